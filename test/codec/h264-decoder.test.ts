import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { BitstreamError } from '../../src/codec/bits.ts';
import { Column } from '../../src/codec/h264/column.ts';
import { ColumnDecoder } from '../../src/codec/h264/column-decoder.ts';
import { SeatEncoder } from '../../src/codec/h264/seat-encoder.ts';
import { RUNGS } from '../../src/protocol/rungs.ts';
import { cutSeat, decodeH264, toI420 } from '../support/ffmpeg.ts';
import { findProgram } from '../support/outside.ts';
import { SCENES } from './h264-scenes.ts';

const ffmpeg = findProgram('ffmpeg');
const decoder = new ColumnDecoder();
const scenes = Object.values(SCENES);

/** Each seat has a scene and a QP of its own, and sits out some pictures. */
function streamOf({ coded, seats }, pictures) {
  const column = new Column({ ...coded, seats });
  const encoders = Array.from(
    { length: seats },
    (_, seat) => new SeatEncoder({ ...coded, qp: (29 + 7 * seat) % 52, effort: seat % 4 ? 'fast' : 'best' }),
  );
  const frame = (seat, time) => encoders[seat].encode(scenes[(seat + (time >> 2)) % scenes.length](coded, time));
  const keys = encoders.map((_, seat) => frame(seat, 0));
  const units = [column.idrPicture(keys, 0)];
  for (let time = 1; time < pictures; time++) {
    const slices = encoders.map((_, seat) =>
      (seat + time) % 5 < 2 ? undefined : column.place(seat, frame(seat, time)),
    );
    units.push(column.picture(slices, time));
  }
  return units;
}

describe.skipIf(!ffmpeg)('bit for bit as FFmpeg', () => {
  test('at every rung, with all the streams open at once', () => {
    const streams = RUNGS.map((rung) => {
      const units = streamOf(rung, 10);
      const expected = decodeH264(ffmpeg, units, { width: rung.coded.width, height: rung.seats * rung.coded.height });
      return { rung, units, expected, column: decoder.open({ ...rung.coded, seats: rung.seats }) };
    });
    for (let time = 0; time < 10; time++) {
      for (const { rung, units, expected, column } of streams) {
        column.decode(units[time]);
        expect(toI420(column.picture()).equals(toI420(expected[time])), `${rung.name} ${time}`).toBe(true);
      }
    }
  });
});

describe('a column', () => {
  const small = { coded: { width: 48, height: 48 }, seats: 3 };
  const geometry = { ...small.coded, seats: small.seats };
  const units = streamOf(small, 6);
  const play = (column) => {
    for (const unit of units) column.decode(unit);
    return toI420(column.picture());
  };
  const right = play(decoder.open(geometry));

  test('decodes or refuses a damaged unit, which harms no other column and is forgotten at the next IDR picture', () => {
    const [before, victim, after] = [0, 1, 2].map(() => decoder.open(geometry));
    for (const column of [before, after]) play(column);
    let refused = 0;
    const flips = fc.array(fc.tuple(fc.nat(), fc.integer({ min: 1, max: 255 })), { minLength: 1, maxLength: 6 });
    fc.assert(
      fc.property(fc.constantFrom(...units), flips, fc.nat(40), (unit, changes, cut) => {
        const damaged = unit.slice(0, Math.max(1, unit.length - Math.max(0, cut - 30)));
        for (const [at, bits] of changes) damaged[at % damaged.length] ^= bits;
        try {
          victim.decode(damaged);
        } catch (error) {
          expect(error).toBeInstanceOf(BitstreamError);
          refused++;
        }
        for (const got of [play(victim), toI420(before.picture()), toI420(after.picture())])
          expect(got.equals(right)).toBe(true);
      }),
      { numRuns: 1000 },
    );
    expect(refused).toBeGreaterThan(200);
  });

  test('that is closed gives its memory to the next, with nobody left in it', () => {
    const first = decoder.open(geometry);
    play(first);
    const { byteOffset } = first.picture().y;
    first.close();
    const picture = decoder.open(geometry).picture();
    expect(picture.y.byteOffset).toBe(byteOffset);
    expect(new Set(cutSeat(picture, 1, 48))).toEqual(new Set([128]));
  });
});
