/** Attendees who are coloured squares, and so easy to find in a screenshot. */
import { onTestFinished } from 'vitest';
import { createRgba } from '../../src/codec/picture.ts';
import { Crowd } from '../../src/crowd/crowd.ts';
import { SeatLoop } from '../../src/crowd/loops.ts';
import { SeatPacker } from '../../src/vision/seat-picture.ts';

/** The square is where a face would be, in the colour that `colourAt` gives for each rung. */
export function squareLoop(colourAt) {
  return new SeatLoop({
    seconds: 2,
    film(rung) {
      const { width, height } = rung;
      const square = createRgba(width, height);
      const colour = [...colourAt(rung), 255];
      for (let y = 0.1 * width; y < 0.5 * width; y++) {
        for (let x = 0.3 * width; x < 0.7 * width; x++) square.data.set(colour, 4 * (width * y + x));
      }
      const picture = new SeatPacker(rung).pack(square);
      return () => picture;
    },
  });
}

export async function seatSquares(link, loops, options = {}) {
  const crowd = new Crowd(new URL(link));
  onTestFinished(() => crowd.close());
  await crowd.fill({ size: loops.length, loops, watching: 'nothing', ...options });
}
