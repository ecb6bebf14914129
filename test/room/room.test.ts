import { createHash } from 'node:crypto';
import { describe, expect, test } from 'vitest';
import { createRgba } from '../../src/codec/picture.ts';
import { MAX_SEATS } from '../../src/protocol/limits.ts';
import { AUDIENCE, RUNGS } from '../../src/protocol/rungs.ts';
import { overlaps, pictureBox, union } from '../../src/room/geometry.ts';
import { initialsOf } from '../../src/room/initials.ts';
import { PeopleLayer } from '../../src/room/people-layer.ts';
import { planFor } from '../../src/room/plan.ts';
import { createSprite, halved, SeatCutter } from '../../src/room/sprite.ts';
import { confine, fitView, toRoom, visibleBox, zoomAt } from '../../src/room/view.ts';
import { SeatPacker } from '../../src/vision/seat-picture.ts';
import { toI420 } from '../support/ffmpeg.ts';

describe.each([
  ['wide', { width: 1920, height: 700 }],
  ['square', { width: 1230, height: 1020 }],
  ['tall', { width: 390, height: 460 }],
])('the %s plan', (shape, size) => {
  const { chairs } = planFor(shape);
  const crowdOf = (count) => chairs.slice(0, count).map(pictureBox).reduce(union);

  test('gives every seat a chair of its own', () => {
    expect(new Set(chairs.map(({ x, y }) => `${x} ${y}`)).size).toBe(MAX_SEATS);
  });

  test('keeps the first 4,096 where earlier releases had them', () => {
    const places = chairs.slice(0, 4096).map(({ row, x }) => `${row.index} ${x.toFixed(4)}`);
    const earlier = { wide: '53ff915615d1', square: 'f355ffe2cce3', tall: '67f86e23b264' };
    expect(createHash('sha256').update(places.join()).digest('hex').slice(0, 12)).toBe(earlier[shape]);
  });

  test.each([2, 12, 60, 300, 1000, MAX_SEATS])('shows all of %i', (count) => {
    const crowd = crowdOf(count);
    const seen = visibleBox(fitView(crowd, size), size);
    expect(union(seen, crowd)).toEqual(seen);
  });

  test('needs few sections for a close look', () => {
    for (const seat of [5, 500, 900, 5000, 10_000]) {
      const seen = visibleBox({ ...chairs[seat], zoom: size.width / 4 }, size);
      const sections = chairs.flatMap((chair, seat) => (overlaps(pictureBox(chair), seen) ? seat >> 5 : []));
      expect(new Set(sections).size).toBeLessThan(seat < 1000 ? 14 : 20);
    }
  });

  test('zooms about the pointer, and cannot be lost', () => {
    const fit = fitView(crowdOf(300), size);
    const at = { x: 100, y: 50 };
    expect(toRoom(zoomAt(fit, size, at, 3 * fit.zoom), size, at).x).toBeCloseTo(toRoom(fit, size, at).x);
    expect(confine({ x: 999, y: -999, zoom: 0.001 }, fit, size)).toEqual(fit);
  });
});

test('a thousand seats on a 1080p screen are each at least 32 pixels wide', () => {
  const chairs = planFor('wide').chairs.slice(0, 1000);
  const { zoom } = fitView(chairs.map(pictureBox).reduce(union), { width: 1920, height: 700 });
  expect(Math.min(...chairs.map(({ row }) => row.scale * zoom))).toBeGreaterThan(32);
});

describe('a packed seat', () => {
  const WHOLE = { left: 0, top: 0, right: 200, bottom: 200 };

  /** `left` and `top` are in eightieths of the width. */
  function spriteOf(colour, { left, top } = { left: 20, top: 10 }, earlier = undefined, rung = AUDIENCE) {
    const { width, height, coded } = rung;
    const person = createRgba(width, height);
    for (let y = (top * width) / 80; y < height; y++)
      for (let x = 0; x < width / 2; x++) person.data.set([...colour, 255], 4 * (width * y + x + (left * width) / 80));
    const bytes = toI420(new SeatPacker(rung).pack(person));
    const luma = coded.width * coded.height;
    const planes = [0, luma, 1.25 * luma].map((offset) => ({ offset, stride: coded.width / (offset ? 2 : 1) }));
    const sprite = earlier ?? createSprite(rung);
    new SeatCutter(rung).cut({ format: 'I420', bytes, planes }, 0, sprite);
    return sprite;
  }

  test('leaves nothing of the picture before it', () => {
    const moved = { left: 36, top: 30 };
    expect(spriteOf([9, 9, 9], moved, spriteOf([200, 40, 90]))).toEqual(spriteOf([9, 9, 9], moved));
    expect(spriteOf([9, 9, 9], undefined, spriteOf([200, 40, 90], moved))).toEqual(spriteOf([9, 9, 9]));
  });

  test('drawn again in a patch gives what drawing everything gives', () => {
    const draw = (layer, colour, within) => {
      layer.clear(within);
      layer.draw(spriteOf(colour), { left: 10.4, top: 3.3, right: 90.4, bottom: 67.3 }, 65, 0.1, within);
      layer.draw(spriteOf([10, 180, 250]), { left: 40, top: 30, right: 200, bottom: 158 }, 150, 0, within);
      return layer;
    };
    const blank = () => new PeopleLayer({ width: 200, height: 200 });
    const patched = draw(draw(blank(), [9, 9, 9], WHOLE), [200, 40, 90], { left: 10, top: 3, right: 91, bottom: 70 });
    expect(Buffer.compare(Buffer.from(patched.bytes), Buffer.from(draw(blank(), [200, 40, 90], WHOLE).bytes))).toBe(0);
  });

  test.each(RUNGS)(
    'at $name is drawn in its colour where its matte is, behind the next row and above its desk',
    (rung) => {
      const layer = new PeopleLayer({ width: 200, height: 200 });
      layer.draw(
        spriteOf([200, 40, 90], undefined, undefined, rung),
        { left: 0, top: 0, right: 160, bottom: 128 },
        120,
        0,
        WHOLE,
      );
      layer.draw(
        halved(spriteOf([10, 180, 250], undefined, undefined, rung)),
        { left: 60, top: 60, right: 220, bottom: 188 },
        180,
        0,
        WHOLE,
      );
      const expectPixel = (x, y, rgba) => {
        for (const [i, value] of rgba.entries())
          expect(Math.abs(layer.bytes[4 * (200 * y + x) + i] - value)).toBeLessThan(3);
      };
      expectPixel(80, 60, [200, 40, 90, 255]);
      expectPixel(106, 62, [200, 40, 90, 255]);
      expectPixel(116, 100, [10, 180, 250, 255]);
      expectPixel(20, 100, [0, 0, 0, 0]);
      expectPixel(80, 124, [0, 0, 0, 0]);
    },
  );
});

test.each([
  ['ada king lovelace', 'AL'],
  ['山田 太郎', '山太'],
  ['👩‍👩‍👧', '👩‍👩‍👧'],
  ['<b>émile</b> (guest)', 'BG'],
  ['?!', ''],
])('the initials of %s are %s', (name, initials) => {
  expect(initialsOf(name)).toBe(initials);
});
