import { beforeAll, describe, expect, test } from 'vitest';
import { countBytes } from '../../src/base/bytes.ts';
import type { H261Picture } from '../../src/codec/h261/picture.ts';
import { INTRA } from '../../src/codec/h261/tables.ts';
import { writePicture } from '../../src/codec/h261/writer.ts';
import { type Grid, MAX_PAYLOAD_BYTES, TileError } from '../../src/mixer/grid-tiler.ts';
import { MAX_WAITING, REFRESH_MS } from '../../src/mixer/h261/cell.ts';
import { H261Tiler } from '../../src/mixer/h261/tiler.ts';
import { H261Untiler } from '../../src/mixer/h261/untiler.ts';
import type { PayloadFrame } from '../../src/net/rtp/frame-assembler.ts';
import { H261Depacketizer } from '../../src/net/rtp/payloads/h261.ts';
import { type Clip, cutAnywhere, cutCell, decodeH261, encodeClip, identify, range } from '../support/h261.ts';
import { findProgram } from '../support/outside.ts';
import { seededRandom } from '../support/random.ts';

const ffmpeg = findProgram('ffmpeg') ?? '';
const CIF = { columns: 2, rows: 2 };
const WIDE = { columns: 5, rows: 3 };
const FRAMES = 24;

type Sender = Clip & { readonly pictures: Buffer[] };

/** A tiler on a clock that moves 125 ms at each tick, and all that it has sent. */
class Rig {
  readonly grid: Grid;
  readonly tiler: H261Tiler;
  sent: PayloadFrame[] = [];
  now = 0;

  constructor(grid: Grid) {
    this.grid = grid;
    this.tiler = new H261Tiler(grid);
  }

  send(cell: number, { frames }: Clip, ...indices: number[]): void {
    for (const index of indices) this.tiler.accept(cell, cutAnywhere(frames[index]));
  }

  tick(ms = 125, congested = false): PayloadFrame[] {
    this.now += ms;
    const frames = this.tiler.tick(this.now, congested).map((payloads) => ({ payloads, damaged: false }));
    this.sent.push(...frames);
    return frames;
  }

  play(cell: number, clip: Clip, indices: number[]): void {
    for (const index of indices) {
      this.send(cell, clip, index);
      this.tick();
    }
  }

  /** The kinds of macroblock that the cell has at the next tick. */
  nextTypes(cell: number): number[] {
    const picture = new H261Untiler(this.grid).untile(this.tick()[0])[cell];
    return [...new Set(picture?.gobs.flat().map(({ type }) => type))];
  }

  /** Which of the sender's own pictures a receiver's FFmpeg shows in the cell, one after another. */
  shown(cell: number, sender: Sender) {
    const untiler = new H261Untiler(this.grid);
    const stream = this.sent
      .map((frame) => untiler.untile(frame)[cell])
      .filter((picture): picture is H261Picture => picture?.format === sender.format);
    return identify(decodeH261(ffmpeg, stream.map(writePicture), sender.format), sender.pictures);
  }
}

describe.runIf(ffmpeg)('tiling H.261', () => {
  /** `inter`, `filtered` and `large` have a key frame every 12, and `intra` has nothing else. */
  let inter: Sender;
  let filtered: Sender;
  let large: Sender;
  let intra: Sender;
  const all = range(0, FRAMES);

  beforeAll(() => {
    [inter, filtered, large, intra] = (
      [
        ['qcif', '-q:v 6'],
        ['qcif', '-b:v 90k -lumi_mask 0.3 -flags +loop'],
        ['cif', '-q:v 14'],
        ['qcif', '-q:v 10 -g 1'],
      ] as const
    ).map(([format, options], seed) => {
      const clip = encodeClip(ffmpeg, format, seed, FRAMES, `${options} -sc_threshold 1000000000`);
      return { ...clip, pictures: decodeH261(ffmpeg, clip.frames, format) };
    });
  });

  test('2x2 is plain CIF, each quarter bit-exact and the empty one grey', () => {
    const rig = new Rig(CIF);
    for (const index of all) {
      rig.send(0, inter, index);
      rig.send(1, filtered, index);
      rig.send(3, intra, index);
      expect(rig.tick()).toHaveLength(1);
    }
    const depacketizer = new H261Depacketizer();
    const stream = rig.sent.flatMap((frame) => depacketizer.read(frame)).map(writePicture);
    const pictures = decodeH261(ffmpeg, stream, 'cif');
    const quarter = (cell: number) => pictures.map((picture) => cutCell(picture, cell));
    const senders = [inter, filtered, inter, intra];
    expect(senders.map((sender, cell) => identify(quarter(cell), sender.pictures))).toEqual([all, all, ['grey'], all]);
  });

  test('H.261t mixes QCIF and CIF, and no inter-coded frame is dropped at any rate', () => {
    const rig = new Rig(WIDE);
    for (const index of all) {
      rig.send(0, inter, index);
      if (index < FRAMES / 4) rig.send(3, large, ...range(4 * index, 4 * index + 4));
      if (index % 2 === 0) rig.send(14, filtered, index / 2);
      if (index < 6 || index % 8 === 7) rig.tick();
    }
    expect(rig.shown(0, inter)).toEqual(all);
    expect(rig.shown(3, large)).toEqual(all);
    expect(rig.shown(14, filtered)).toEqual(range(0, FRAMES / 2));
    const formats = new H261Untiler(WIDE).untile(rig.sent[0]).map((picture) => picture?.format);
    expect(formats).toEqual(range(0, 15).map((cell) => ({ 0: 'qcif', 3: 'cif', 14: 'qcif' })[cell]));
    const lengths = rig.sent.flatMap(({ payloads }) => payloads.map(({ length }) => length));
    expect(Math.max(...lengths)).toBeLessThanOrEqual(MAX_PAYLOAD_BYTES);
  });

  test("GOBs are numbered on from 1 in eight bits, after one standard picture header and the cells' layout", () => {
    const rig = new Rig(WIDE);
    rig.send(0, intra, 0);
    rig.send(2, large, 0);
    const [{ payloads }] = rig.tick();
    const toBits = (byte: number) => byte.toString(2).padStart(8, '0');
    const bits = Array.from(payloads[0].subarray(0, 13), toBits).join('');
    const header = '000 ... 0 1 00000000 00000 00000 1 .....';
    const picture = '00000000000000010000 00100 000111 1 01001000 0';
    expect(bits).toMatch(new RegExp(`^${header} ${picture} 0000000000000001 00000001 01010`.replaceAll(' ', '')));
    const rest = payloads.map((payload) => Array.from(payload.subarray(4), toBits).join('')).join(' ');
    const numbers = [...rest.matchAll(/0{15}1(.{8})/g)].map(([, number]) => Number.parseInt(number, 2));
    expect(numbers.slice(1)).toEqual(range(1, 1 + 3 + 12));
  });

  test("an intra-only sender goes out at the output's rate", () => {
    const rig = new Rig(WIDE);
    for (const first of [0, 4, 8]) {
      rig.send(0, intra, ...range(first, first + 4));
      expect(rig.tick()).toHaveLength(1);
    }
    expect(rig.shown(0, intra)).toEqual([3, 7, 11]);
  });

  test('a congested stream passes two pictures of a sender a tick, and rests until their next key frame', () => {
    const rig = new Rig(WIDE);
    for (const first of [0, 6, 12, 18]) {
      rig.send(0, inter, ...range(first, first + 6));
      expect(rig.tick(500, true).length).toBeLessThanOrEqual(2);
      expect(rig.tiler.takeKeyRequests()).toEqual([]);
    }
    rig.play(0, inter, [0, 1, 2]);
    // Between key frames, a stray intra macroblock may show.
    expect(rig.shown(0, inter).filter((shown) => shown !== 'wrong')).toEqual([0, 1, 12, 13, 0, 1, 2]);
  });

  test('after a full queue only intra macroblocks pass, until the next key frame', () => {
    const rig = new Rig(WIDE);
    rig.send(0, inter, ...range(0, MAX_WAITING).map((index) => index % FRAMES));
    expect(() => rig.send(0, inter, MAX_WAITING % FRAMES)).toThrow(/faster than they can go out/);
    expect(rig.tick()).toHaveLength(MAX_WAITING);
    expect(rig.tiler.takeKeyRequests()).toEqual([0]);
    rig.send(0, inter, 17);
    expect(rig.nextTypes(0)).toEqual([INTRA]);
    rig.play(0, inter, [0, 1]);
    expect(rig.shown(0, inter)).toEqual([...all, ...all, ...range(0, 16), 'wrong', 0, 1]);
  });

  test.each([CIF, WIDE])('in %o, a newcomer between key frames is asked for one and inherits nothing', (grid) => {
    const rig = new Rig(grid);
    rig.play(1, filtered, [0, 1]);
    expect(rig.tiler.takeKeyRequests()).toEqual([]);
    rig.tiler.vacate(1);
    rig.send(1, inter, 5);
    expect(rig.nextTypes(1)).toEqual([INTRA]);
    expect(new H261Untiler(grid).untile(rig.sent[2])[1]?.gobs.flat()).toHaveLength(99);
    expect(rig.tiler.takeKeyRequests()).toEqual([1]);
    rig.play(1, inter, [12, 13]);
    rig.tiler.vacate(1);
    rig.tick();
    expect(rig.shown(1, inter).slice(3)).toEqual(grid === CIF ? [12, 13, 'grey'] : [12, 13]);
  });

  test('a sender may change its size, but not to CIF in 2x2, nor past 255 GOBs', () => {
    const rig = new Rig({ columns: 6, rows: 4 });
    rig.play(0, inter, [0, 1]);
    rig.play(0, large, [0, 1]);
    expect([rig.shown(0, inter), rig.shown(0, large)]).toEqual([range(0, 2), range(0, 2)]);
    for (const cell of range(1, 21)) rig.send(cell, large, 0);
    expect(() => rig.send(21, large, 0)).toThrow(/only 255 GOBs/);
    rig.play(21, inter, [0]);
    expect(rig.shown(21, inter)).toEqual([0]);
    expect(() => new Rig(CIF).send(0, large, 0)).toThrow(/2x2 grid has no room for CIF/);
  });

  test("one sender's garbage and losses touch no other cell, and heal at its next key frame", () => {
    const rig = new Rig(CIF);
    for (const index of range(0, 14)) {
      const { payloads } = cutAnywhere(filtered.frames[index], 200);
      const garbage = { payloads: [Buffer.from('not a picture at all')], damaged: false };
      if (index === 2) expect(() => rig.tiler.accept(0, garbage)).toThrow(TileError);
      else if (index === 11) rig.tiler.accept(0, { payloads: payloads.slice(1), damaged: true, gaps: [0] });
      else rig.tiler.accept(0, { payloads, damaged: index === 12, gaps: [0] });
      rig.play(1, inter, [index]);
      expect(rig.tiler.takeKeyRequests()).toEqual(index === 2 || index === 11 ? [0] : []);
    }
    expect(rig.shown(1, inter)).toEqual(range(0, 14));
    expect(rig.shown(0, filtered).filter((index) => index !== 'wrong')).toEqual([0, 1, 12, 13]);
  });

  test.each([CIF, WIDE])('in %o, a receiver that loses packets is exact again at the next key frame', (grid) => {
    const rig = new Rig(grid);
    for (const index of all) {
      rig.send(0, intra, index);
      rig.play(3, inter, [index]);
    }
    const random = seededRandom(7);
    rig.sent = rig.sent.map((frame, index) => {
      if (index >= 12) return frame;
      return { payloads: frame.payloads.filter(() => random() > 0.3), damaged: true };
    });
    expect(rig.shown(3, inter).slice(-13)).toEqual(['wrong', ...range(12, FRAMES)]);
  });

  test('a lost picture header costs only its packet, unless the layout has changed', () => {
    const rig = new Rig(WIDE);
    rig.play(5, intra, [0, 1]);
    rig.send(5, intra, 2);
    rig.play(0, intra, [0]);
    const untiler = new H261Untiler(WIDE);
    const [known, changed] = rig.sent.slice(1).map(({ payloads }) => ({ payloads: payloads.slice(1), damaged: true }));
    untiler.untile(rig.sent[0]);
    expect(untiler.untile(known)[5]?.gobs[2]).toHaveLength(33);
    expect(untiler.untile(changed)).toEqual([]);
  });

  test('a late receiver gets still cells again, and a sender with no key frame for long is asked', () => {
    const rig = new Rig(CIF);
    rig.send(0, intra, 0);
    rig.play(1, inter, [0, 1]);
    rig.sent = [];
    rig.tick(REFRESH_MS - 200);
    expect(countBytes(rig.sent[0].payloads)).toBeLessThan(50);
    expect(rig.tiler.takeKeyRequests()).toEqual([]);
    rig.tick(400);
    expect(rig.tiler.takeKeyRequests()).toEqual([1]);
    expect(rig.shown(0, intra).at(-1)).toBe(0);
    expect(new H261Untiler(CIF).untile(rig.sent[1])[2]?.gobs.flat()).toHaveLength(99);
  });

  test('repeats at a request change nothing for those who were there', () => {
    const rig = new Rig(WIDE);
    for (const index of all) {
      rig.tiler.refresh();
      rig.play(0, filtered, [index]);
    }
    expect(rig.shown(0, filtered)).toEqual(all);
    rig.play(1, intra, [5]);
    rig.tiler.refresh();
    rig.sent = rig.tick();
    expect(rig.shown(1, intra)).toEqual([5]);
  });

  test.each([CIF, WIDE])('a higher agent takes %o apart and tiles it again, bit-exactly', (grid) => {
    const [lower, upper] = [new Rig(grid), new Rig({ columns: 4, rows: 4 })];
    const splitter = new H261Untiler(grid);
    const second = grid === CIF ? filtered : large;
    for (const index of all) {
      lower.send(0, inter, index);
      lower.send(3, second, index);
      for (const frame of index % 2 ? lower.tick(250) : []) {
        for (const [cell, part] of splitter.split(frame).entries()) if (part) upper.tiler.accept(cell + 1, part);
      }
      if (index % 3 === 2) upper.tick(375);
    }
    expect([upper.shown(1, inter), upper.shown(4, second)]).toEqual([all, all]);
  });

  test('15 senders at 8 fps come out in 35% fewer packets', () => {
    const rig = new Rig(WIDE);
    const { frames } = encodeClip(ffmpeg, 'qcif', 7, FRAMES, '-q:v 12');
    let packets = 0;
    for (const index of all) {
      for (const cell of range(0, 15)) {
        const frame = cutAnywhere(frames[index], 1020);
        packets += frame.payloads.length;
        rig.tiler.accept(cell, frame);
      }
      rig.tick();
    }
    expect(rig.sent.flatMap(({ payloads }) => payloads).length).toBeLessThan(0.65 * packets);
  });
});
