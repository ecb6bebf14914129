import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { BitWriter } from '../../src/codec/bits.ts';
import { Column } from '../../src/codec/h264/column.ts';
import { ColumnDecoder } from '../../src/codec/h264/column-decoder.ts';
import { SeatEncoder } from '../../src/codec/h264/seat-encoder.ts';
import type { SeatFrame } from '../../src/codec/h264/seat-frame.ts';
import { maxSliceBytes } from '../../src/codec/h264/seat-rules.ts';
import { SliceChecker } from '../../src/codec/h264/slice-checker.ts';
import { SliceError } from '../../src/codec/h264/slice-error.ts';
import { cutSeat, decodeH264, runFfmpeg, toI420 } from '../support/ffmpeg.ts';
import { findProgram } from '../support/outside.ts';
import { writeBlock } from './cavlc-writer.ts';
import { SCENES, seeded } from './h264-scenes.ts';

const ffmpeg = findProgram('ffmpeg') ?? '';
/** Three macroblocks across and three down. */
const SIZE = { width: 48, height: 48 };
const checker = new SliceChecker(SIZE);

type Step = (out: BitWriter) => void;
const ue =
  (...values: number[]): Step =>
  (out) => {
    for (const value of values) out.ue(value);
  };
const se =
  (...values: number[]): Step =>
  (out) => {
    for (const value of values) out.se(value);
  };
const block =
  (levels: number[], nC = 0): Step =>
  (out) =>
    writeBlock(out, levels, nC);
/** P_L0_16x16 with no residual. */
const moved = (mvdX: number, mvdY: number) => [ue(0), se(mvdX, mvdY), ue(0)];
const dcOnly = (level: number) => [level, ...Array(15).fill(0)];

function slice(steps: (Step | Step[])[], qp = 26): SeatFrame {
  const out = new BitWriter();
  for (const step of steps.flat()) step(out);
  out.flag(true);
  return { key: false, qp, data: out.finish() };
}

/** A P slice in which only macroblock `mbAddr` is coded. */
function only(mbAddr: number, steps: Step[], qp?: number): SeatFrame {
  return slice([ue(mbAddr), steps, mbAddr < 8 ? ue(8 - mbAddr) : []], qp);
}

function accepts(frame: SeatFrame): boolean {
  try {
    checker.check(frame);
    return true;
  } catch (error) {
    if (error instanceof SliceError) return false;
    throw error;
  }
}

const samples = Object.values(SCENES).flatMap((scene) =>
  [14, 30, 44].flatMap((qp) => {
    const encoder = new SeatEncoder({ ...SIZE, qp });
    return [0, 1, 2].map((time) => encoder.encode(scene(SIZE, time)));
  }),
);

test('it counts the macroblocks that are not skipped', () => {
  expect([slice([ue(9)]), only(4, moved(3, 3)), samples[0]].map((frame) => checker.check(frame))).toEqual([0, 1, 9]);
});

test.each<[string, SeatFrame, string]>([
  ['no bytes', { key: true, qp: 26, data: new Uint8Array() }, 'is empty'],
  ['too many bytes', { key: true, qp: 26, data: new Uint8Array(maxSliceBytes(SIZE) + 1).fill(1) }, 'too large'],
  ['a QP of 52', slice([ue(9)], 52), 'QP is 52'],
  ['a zero byte at the end', { ...samples[0], data: Uint8Array.of(...samples[0].data, 0) }, 'stop bit'],
  ['too few macroblocks', slice([ue(8)]), 'after 8 of 9 macroblocks: it is cut short'],
  ['too long a skip run', slice([ue(10)]), 'skips past the end'],
  ['a macroblock too many', slice([ue(9), moved(0, 0)]), 'goes on past the end'],
  ['I_PCM', only(0, [ue(30)]), 'I_PCM'],
  ['an unknown type', only(0, [ue(31)]), 'no mb_type 31'],
  ['a 4x4 partition', only(0, [ue(3, 3)]), 'smaller than 8x8'],
  ['a vector of 64 pixels', only(4, moved(256, 0)), 'longer than 64 pixels'],
  ['a vector that wraps in 16 bits', only(4, moved(0, 65536)), 'longer than 64 pixels'],
  ['16x16 prediction from above', only(1, [ue(6, 0)]), 'intra prediction reads outside'],
  ['16x16 prediction from the left', only(3, [ue(7, 0)]), 'intra prediction reads outside'],
  ['chroma prediction from above', only(1, [ue(8, 2)]), 'intra prediction reads outside'],
  ['4x4 prediction from above', only(1, [ue(5), (out) => out.u(4, 0)]), 'intra prediction reads outside'],
  ['an unknown chroma mode', only(4, [ue(8, 4)]), 'no intra prediction mode 4'],
  ['an unknown pattern', only(4, [ue(0), se(0, 0), ue(48)]), 'coded_block_pattern'],
  ['a QP step of 26', only(4, [ue(8, 0), se(26)]), 'mb_qp_delta'],
  ['a luma DC that overflows', only(4, [ue(8, 0), se(0), block(dcOnly(40))], 51), 'overflow'],
  ['an overflow after a QP step', only(4, [ue(8, 0), se(-1), block(dcOnly(40))], 0), 'overflow'],
  [
    'a chroma DC that overflows',
    only(4, [ue(0), se(0, 0), ue(1), se(0), block([99, 0, 0, 0], -1), block([0, 0, 0, 0], -1)], 51),
    'overflow',
  ],
  [
    'levels that overflow only together',
    only(4, [ue(0), se(0, 0), ue(2), se(0), block(Array(16).fill(1))], 51),
    'overflow',
  ],
])('it refuses %s', (_, frame, reason) => {
  expect(() => checker.check(frame)).toThrow(SliceError);
  expect(() => checker.check(frame)).toThrow(reason);
});

test('it refuses a macroblock of over 3,200 bits', () => {
  const dense = Array(16).fill(40);
  const blocks = (count: number, levels: number[]) =>
    Array.from({ length: count }, (_, i) => block(levels, i === 0 ? 0 : 8));
  const chroma = [
    block([0, 0, 0, 0], -1),
    block([0, 0, 0, 0], -1),
    ...blocks(4, dense.slice(1)),
    ...blocks(4, dense.slice(1)),
  ];
  const frame = only(0, [ue(0), se(0, 0), ue(12), se(0), ...blocks(16, dense), ...chroma], 0);
  expect(() => checker.check(frame)).toThrow('longer than 3200 bits');
});

test('a vertical vector may go exactly as far as its interpolation taps allow', () => {
  const allowed = (mbAddr: number, from: number, to: number) =>
    Array.from({ length: to - from + 1 }, (_, i) => from + i).filter((mvY) => accepts(only(mbAddr, moved(1, mvY))));
  expect(allowed(2, -8, 10)).toEqual([0, 4, 8, 9, 10]);
  expect(allowed(8, -10, 8)).toEqual([-10, -9, -8, -4, 0]);
});

test('the vector that P_Skip infers is checked too', () => {
  // The middle row moves down by a pixel. In the bottom row, the second macroblock inherits that from above, and from
  // its left unless that one is still.
  const middleRow = [ue(3), moved(0, 4), ue(0), moved(0, 4), ue(0), moved(0, 4)];
  expect(accepts(slice([...middleRow, ue(3)]))).toBe(true);
  const intra = [ue(8, 0), se(0), block(dcOnly(0))];
  expect(() => checker.check(slice([...middleRow, ue(0), intra, ue(2)]))).toThrow(
    'after 7 of 9 macroblocks: a motion vector reads outside',
  );
});

test('any bytes are accepted or refused with a SliceError, and leave no trace on the next slice', () => {
  const frame = fc.record({ key: fc.boolean(), qp: fc.nat(51), data: fc.uint8Array({ size: 'medium' }) });
  fc.assert(
    fc.property(frame, fc.constantFrom(...samples), fc.nat(), (garbage, good, cut) => {
      accepts(garbage);
      expect(accepts({ ...good, data: good.data.subarray(0, cut % good.data.length) })).toBe(false);
      expect(accepts(good)).toBe(true);
    }),
    { seed: 1, numRuns: 400 },
  );
});

describe.skipIf(!ffmpeg)('mutated slices that it accepts', () => {
  test('decode without error, the same in any place and on any code path, ours too, and leave their neighbours alone', async () => {
    const random = seeded(1);
    const pick = (count: number) => Math.floor(random() * count);
    const pool = samples.filter(({ data }) => data.length < 600);
    const mutants: SeatFrame[] = [];
    let refused = 0;
    while (mutants.length < 1500) {
      // Survivors breed, so that they drift far from anything that the encoder writes.
      const parent = pick(pool.length);
      const { key, qp, data } = pool[parent];
      const mutant = { key, qp: pick(4) === 0 ? pick(52) : qp, data: data.slice() };
      for (let flips = 1 + pick(3); flips > 0; flips--) mutant.data[pick(data.length)] ^= 1 << pick(8);
      if (accepts(mutant)) {
        mutants.push(mutant);
        pool[parent] = mutant;
      } else {
        refused++;
      }
    }
    expect(refused).toBeGreaterThan(mutants.length);

    const neighbours = [SCENES.noise, SCENES.saturated].map((scene) => {
      const encoder = new SeatEncoder({ ...SIZE, qp: 40 });
      return { frame: encoder.encode(scene(SIZE, 1)), pixels: toI420(encoder.reconstruction) };
    });
    const column = new Column({ ...SIZE, seats: 5 });
    const stream = [
      column.idrPicture([samples[0], neighbours[0].frame, samples[0], neighbours[1].frame, samples[0]], 0),
      ...mutants.map((mutant, i) =>
        column.picture(
          [0, 1, 2, 3, 4].map((seat) => (seat % 2 ? undefined : column.place(seat, mutant))),
          i + 1,
        ),
      ),
    ];
    const decoded = decodeH264(ffmpeg, stream, { width: SIZE.width, height: 5 * SIZE.height });
    expect(decoded.length).toBe(stream.length);
    const firstHarmed = decoded.findIndex((picture) => {
      const top = cutSeat(picture, 0, SIZE.height);
      return [top, neighbours[0].pixels, top, neighbours[1].pixels, top].some(
        (pixels, seat) => !cutSeat(picture, seat, SIZE.height).equals(pixels),
      );
    });
    expect(firstHarmed).toBe(-1);
    const withoutSimd = runFfmpeg(
      ffmpeg,
      ['-cpuflags', '0', '-f', 'h264', '-i', '-', '-f', 'rawvideo', '-'],
      Buffer.concat(stream),
    );
    expect(withoutSimd.output.equals(Buffer.concat(decoded.map(toI420)))).toBe(true);
    const ours = new ColumnDecoder().open({ ...SIZE, seats: 5 });
    const firstUnlike = stream.findIndex((unit, i) => {
      ours.decode(unit);
      return !toI420(ours.picture()).equals(toI420(decoded[i]));
    });
    expect(firstUnlike).toBe(-1);
  });
});
