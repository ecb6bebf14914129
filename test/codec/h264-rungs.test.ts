import { describe, expect, test } from 'vitest';
import { Figure } from '../../src/crowd/figures/figure.ts';
import { chooseLooks } from '../../src/crowd/figures/looks.ts';
import { stagePoses } from '../../src/crowd/figures/motion.ts';
import { CLOSE, FAR, FRONT, RUNGS } from '../../src/protocol/rungs.ts';
import { STREAMS } from '../../src/protocol/streams.ts';
import { MATTE_CLEAR, MATTE_OPAQUE, matteOffset, SeatPacker } from '../../src/vision/seat-picture.ts';
import { Rig, sender } from '../splice/section-rig.ts';
import { findProgram } from '../support/outside.ts';
import { psnr } from './h264-scenes.ts';

const ffmpeg = findProgram('ffmpeg') ?? '';
const POSES = stagePoses(3, true, 12);
const draw = (rung, time) => new Figure(chooseLooks(3), rung).draw(POSES[time % POSES.length]);

test.each(RUNGS)('at $name the matte reads back, and shrinking from close gives much the same picture', (rung) => {
  const person = draw(rung, 0);
  const packer = new SeatPacker(rung);
  const picture = packer.pack(person);
  expect(picture).toMatchObject(rung.coded);
  let worst = 0;
  for (let y = 0; y < rung.height; y += 2) {
    for (let x = 0; x < rung.width; x += 2) {
      const at = y * rung.width + x;
      const alphas = [0, 1, rung.width, rung.width + 1].map((beside) => person.data[4 * (at + beside) + 3]);
      const read = (picture.y[matteOffset(rung, x / 2, y / 2)] - MATTE_CLEAR) / (MATTE_OPAQUE - MATTE_CLEAR);
      worst = Math.max(worst, Math.abs(read - alphas.reduce((a, b) => a + b) / 1020));
    }
  }
  expect(worst).toBeLessThan(0.01);
  const shrunk = packer.shrink(new SeatPacker(CLOSE).pack(draw(CLOSE, 0)), CLOSE);
  for (const plane of ['y', 'u', 'v']) expect(psnr(shrunk[plane], picture[plane])).toBeGreaterThan(30);
});

describe.skipIf(!ffmpeg)("FFmpeg shows exactly the encoder's reconstruction, live and after a catch-up", () => {
  test.each([FAR, FRONT, CLOSE])('at $name', (rung) => {
    const packer = new SeatPacker(rung);
    const pictures = [0, 1, 2, 3, 4, 5].map((time) => packer.pack(draw(rung, time)));
    const options = { ...rung.coded, rate: { kbps: STREAMS[rung.name].most, fps: rung.fps } };
    const rig = new Rig(rung.coded, rung.seats);
    const senders = Array.from({ length: rung.seats }, (_, seat) =>
      sender((_size, time) => pictures[time % 6], { ...options, effort: seat % 2 ? 'best' : 'fast' }, seat),
    );
    for (let time = 0; time < 6; time++) {
      for (const [seat, next] of senders.entries()) rig.send(seat, next((seat + time) % 5 === 4));
      rig.tick();
      if (time === 2) rig.join();
    }
    expect(rig.faults(ffmpeg)).toEqual([]);
  });
});
