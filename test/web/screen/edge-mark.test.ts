import { expect, test } from 'vitest';
import { createPicture, createRgba } from '../../../src/codec/picture.ts';
import { cameraPictureFrom } from '../../../src/vision/camera-colour.ts';
import { DASH_ASPECT, dashColours, MarkFinder } from '../../../src/web/screen/edge-mark.ts';

const [WIDTH, HEIGHT] = [480, 480];
const GREY = [200, 200, 200];
const finder = new MarkFinder();

/** What is found in a picture whose every pixel is the mean of four samples, as in a screen that was scaled down. */
function found(colourAt) {
  const image = createRgba(WIDTH, HEIGHT);
  for (let i = 0; i < WIDTH * HEIGHT; i++) {
    const samples = [0, 1, 2, 3].map(
      (n) => colourAt((i % WIDTH) + (n & 1) / 2, Math.floor(i / WIDTH) + (n >> 1) / 2) ?? GREY,
    );
    for (let c = 0; c < 3; c++) image.data[4 * i + c] = samples.reduce((sum, rgb) => sum + rgb[c], 0) / 4;
  }
  const picture = createPicture(WIDTH, HEIGHT);
  cameraPictureFrom(image, picture);
  return finder.find(picture);
}

/** One edge of a window, all else of which is covered. */
function edge(window, thick, dash = DASH_ASPECT * thick) {
  const colours = dashColours(window);
  return (along, across) => (across >= 101 && across < 101 + thick ? colours[Math.floor(along / dash) % 3] : undefined);
}

test.each([3.5, 4.5, 6, 7.3, 12, 18])('an edge %d pixels thick tells its window, lying or upright', (thick) => {
  const [main, popOut] = [edge('main', thick), edge('popOut', thick)];
  expect(found(main)).toEqual(['main']);
  expect(found((x, y) => popOut(y, x))).toEqual(['popOut']);
});

test('both windows are found in one picture', () => {
  const [main, popOut] = [edge('main', 6), edge('popOut', 6)];
  expect(found((x, y) => main(x, y) ?? popOut(x, y - 50))).toEqual(['main', 'popOut']);
});

test('a window that is fading in is found', () => {
  const main = edge('main', 6);
  expect(found((x, y) => main(x, y)?.map((value) => 0.35 * value + 0.65 * 200))).toEqual(['main']);
});

test('a bar chart in the same colours, and noise, are not the mark', () => {
  expect(found(edge('main', 100, 12))).toEqual([]);
  let seed = 1;
  const random = () => {
    seed = (seed * 48271) % 2147483647;
    return seed % 256;
  };
  expect(found(() => [random(), random(), random()])).toEqual([]);
});
