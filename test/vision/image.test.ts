import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { rgbaToPicture } from '../../src/codec/colour.ts';
import { createPicture, createRgba } from '../../src/codec/picture.ts';
import { findBlobs } from '../../src/vision/blobs.ts';
import { cameraPictureFrom, fromBt709, limitRange, workingFrame } from '../../src/vision/camera-colour.ts';
import { createMatte, resample, resampleMatte, wholeOf } from '../../src/vision/image.ts';
import { despeckle, dilate, erode, feather, fillHoles } from '../../src/vision/morphology.ts';

const byte = fc.integer({ min: 0, max: 255 });

function flat(width, height, colour) {
  const picture = createRgba(width, height);
  for (let at = 0; at < picture.data.length; at += 4) picture.data.set(colour, at);
  return picture;
}

function rectangles(...boxes) {
  const matte = createMatte(40, 40);
  for (const [x, y, width, height, value = 255] of boxes) {
    for (let row = y; row < y + height; row++) matte.data.fill(value, row * 40 + x, row * 40 + x + width);
  }
  return matte;
}

describe('resampling', () => {
  it('keeps a flat colour, for any box inside or outside the picture', () => {
    const place = fc.double({ min: -50, max: 50, noNaN: true });
    const length = fc.double({ min: 0.5, max: 200, noNaN: true });
    const boxes = fc.record({ x: place, y: place, width: length, height: length });
    fc.assert(
      fc.property(fc.tuple(byte, byte, byte, byte), boxes, (colour, box) => {
        expect(resample(flat(16, 12, colour), box, { width: 5, height: 7 })).toEqual(flat(5, 7, colour));
      }),
    );
  });

  it('averages when shrinking and interpolates when growing', () => {
    const stripes = { width: 6, height: 1, data: Uint8Array.of(0, 90, 0, 90, 0, 90) };
    expect([...resampleMatte(stripes, wholeOf(stripes), { width: 2, height: 1 }).data]).toEqual([30, 60]);
    const step = { width: 2, height: 1, data: Uint8Array.of(0, 200) };
    expect([...resampleMatte(step, wholeOf(step), { width: 4, height: 1 }).data]).toEqual([0, 50, 150, 200]);
  });
});

describe('camera colour', () => {
  const expectColour = (picture, colour) => {
    const { data } = workingFrame(picture);
    for (let c = 0; c < 3; c++) expect(Math.abs(data[c] - colour[c])).toBeLessThanOrEqual(4);
  };

  it('comes back from BT.601 and from BT.709', () => {
    fc.assert(
      fc.property(fc.tuple(byte, byte, byte), (colour) => {
        const picture = createPicture(2, 2);
        cameraPictureFrom(flat(2, 2, colour), picture);
        expectColour(picture, colour);
        fromBt709(rgbaToPicture(flat(2, 2, colour), picture));
        expectColour(picture, colour);
      }),
    );
  });

  it('limits full range', () => {
    const picture = { width: 2, height: 2, y: Uint8Array.of(0, 255), u: Uint8Array.of(128), v: Uint8Array.of(255) };
    limitRange(picture);
    expect([...picture.y, ...picture.u, ...picture.v]).toEqual([16, 235, 128, 240]);
  });

  it('works at about the same size for every camera, upright too', () => {
    expect(workingFrame(createPicture(1920, 1080))).toMatchObject({ width: 640, height: 360 });
    expect(workingFrame(createPicture(720, 1280))).toMatchObject({ width: 360, height: 640 });
    expect(workingFrame(createPicture(176, 144))).toMatchObject({ width: 176, height: 144 });
  });
});

describe('morphology', () => {
  it('grows and shrinks by the radius, but not from the border', () => {
    expect(dilate(rectangles([10, 10, 5, 5]), 2)).toEqual(rectangles([8, 8, 9, 9]));
    expect(erode(rectangles([10, 30, 9, 10]), 2)).toEqual(rectangles([12, 32, 5, 8]));
  });

  it('removes specks and closes cracks without moving the outline', () => {
    const cracked = rectangles([10, 10, 20, 20], [19, 10, 2, 20, 0], [2, 2, 3, 3]);
    expect(despeckle(cracked, 2, 2)).toEqual(rectangles([10, 10, 20, 20]));
  });

  it('fills a small hole and leaves a large one', () => {
    const matte = rectangles([5, 5, 30, 30], [8, 8, 3, 3, 0], [15, 15, 10, 10, 0]);
    fillHoles(matte, 20);
    expect(matte).toEqual(rectangles([5, 5, 30, 30], [15, 15, 10, 10, 0]));
  });

  it('feathers inwards only', () => {
    const row = [...feather(rectangles([10, 10, 20, 20])).data.subarray(20 * 40 + 9, 20 * 40 + 12)];
    expect(row).toEqual([0, 160, 255]);
  });

  it('lists blobs, the most solid first', () => {
    const { blobs } = findBlobs(rectangles([0, 0, 20, 20, 100], [30, 30, 4, 5]));
    expect(blobs).toMatchObject([
      { box: { x: 30, y: 30, width: 4, height: 5 }, solid: 20 },
      { area: 400, solid: 0 },
    ]);
  });
});
