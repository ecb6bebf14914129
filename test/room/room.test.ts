import { describe, expect, test } from 'vitest';
import { createRgba } from '../../src/codec/picture.ts';
import { AUDIENCE, RUNGS } from '../../src/protocol/rungs.ts';
import { initialsOf } from '../../src/room/initials.ts';
import { PeopleLayer } from '../../src/room/people-layer.ts';
import { shortName } from '../../src/room/short-name.ts';
import { createSprite, cutSeat } from '../../src/room/sprite.ts';
import { SeatPacker } from '../../src/vision/seat-picture.ts';

describe('a packed seat', () => {
  const WHOLE = { left: 0, top: 0, right: 200, bottom: 200 };

  /** `left` and `top` are in eightieths of the width. */
  function spriteOf(colour, { left, top } = { left: 20, top: 10 }, earlier = undefined, rung = AUDIENCE) {
    const { width, height } = rung;
    const person = createRgba(width, height);
    for (let y = (top * width) / 80; y < height; y++)
      for (let x = 0; x < width / 2; x++) person.data.set([...colour, 255], 4 * (width * y + x + (left * width) / 80));
    const sprite = earlier ?? createSprite(rung);
    cutSeat(rung, new SeatPacker(rung).pack(person), 0, sprite);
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

  test('drawn small looks the same from a large picture as from a small one', () => {
    const [small, large] = [RUNGS[1], RUNGS[3]].map((rung) => {
      const layer = new PeopleLayer({ width: 41, height: 33 });
      layer.draw(
        spriteOf([200, 40, 90], undefined, undefined, rung),
        { left: 0, top: 0, right: 40, bottom: 32 },
        32,
        0,
        WHOLE,
      );
      return layer.bytes.filter((_, i) => i % 4 === 3);
    });
    expect(small.filter((alpha) => alpha === 255).length).toBeGreaterThan(100);
    expect(small.filter((alpha, i) => Math.abs(alpha - large[i]) > 128)).toHaveLength(0);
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
        spriteOf([10, 180, 250], undefined, undefined, rung),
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
  ['ليلى الخطيب', 'ل\u200cا'],
  ['👩‍👩‍👧', '👩‍👩‍👧'],
  ['<b>émile</b> (guest)', 'BG'],
  ['?!', ''],
])('the initials of %s are %s', (name, initials) => {
  expect(initialsOf(name)).toBe(initials);
});

test.each([
  ['Ada King Lovelace', 17, 'Ada King Lovelace'],
  ['Ada King Lovelace', 16, 'Ada L.'],
  ['Ada King Lovelace', 5, 'Ada'],
  ['Dr. Ada Lovelace', 8, 'Ada L.'],
  ['Lovelace, Ada', 11, 'Lovelace A.'],
  ['Bartholomew Li', 6, 'Barth…'],
  ['Simulated 12', 8, 'Simu… 12'],
  ['Bartholomew Li', 8, 'Bar… (2)', 2],
  ['👩‍👩‍👧👩‍👩‍👧', 0, '👩‍👩‍👧…'],
])('%s in %i characters is %s', (name, most, short, namesake = undefined) => {
  expect(shortName({ name, namesake }, ({ length }) => length <= most).join('')).toBe(short);
});
