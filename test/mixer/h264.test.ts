import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { h264Format } from '../../src/mixer/formats.ts';
import { TileError } from '../../src/mixer/grid-tiler.ts';
import type { PayloadFrame } from '../../src/net/rtp/frame-assembler.ts';
import { packetizeH264, splitAnnexB } from '../../src/net/rtp/payloads/h264.ts';
import { decodeH264, runFfmpeg, toI420 } from '../support/ffmpeg.ts';
import { findProgram } from '../support/outside.ts';
import { decodeCells, FRAME_MS, GREY, isIdr, type Output, SEAT, Sender, tick } from './h264-rig.ts';

const ffmpeg = findProgram('ffmpeg') ?? '';
const GRID = { columns: 2, rows: 2 };

interface Script {
  frames: number;
  /** Frames of the senders for each tick. */
  slowdown?: number;
  congested?: boolean;
  deaf?: number;
  /** What arrives in place of a sender's frame. */
  alter?: (frame: PayloadFrame, cell: number, n: number) => PayloadFrame | undefined;
}

/** Three senders in a grid of four. */
function run({ frames, slowdown = 1, congested, deaf, alter = (frame) => frame }: Script) {
  const tiler = h264Format.createTiler(GRID);
  const senders = [0, 1, 2].map((variant) => new Sender(variant));
  const answering = senders.map((sender, cell) => (cell === deaf ? undefined : sender));
  const output: Output[] = [];
  for (let n = 0; n < frames; n++) {
    for (const [cell, sender] of senders.entries()) {
      const frame = alter(sender.next(), cell, n);
      if (frame) tiler.accept(cell, frame);
    }
    if (n % slowdown === 0) output.push(...tick(tiler, n * FRAME_MS, answering, congested));
  }
  const idrTimes = output.filter(isIdr).map(({ at }) => at);
  const longestGap = Math.max(...idrTimes.slice(1).map((at, i) => at - idrTimes[i]));
  return { tiler, senders, output, idrTimes, longestGap, wanted: [...senders.map(({ latest }) => latest), GREY] };
}

function x264(...options: string[]) {
  const source = ['-f', 'lavfi', '-i', `testsrc2=size=${SEAT.width}x${SEAT.height}`, '-frames:v', '1'];
  return runFfmpeg(ffmpeg, [...source, '-pix_fmt', 'yuv420p', '-c:v', 'libx264', ...options, '-f', 'h264', '-']).output;
}

const asFrame = (stream: Uint8Array) => ({ payloads: packetizeH264(splitAnnexB(stream), 1200), damaged: false });

describe.runIf(ffmpeg)('FFmpeg decodes', () => {
  test("every sender's every frame, at the tick after it, from any IDR picture", () => {
    const { senders, output, idrTimes } = run({ frames: 60 });
    expect(idrTimes).toEqual([0, 2000, 4000, 6000]);
    for (const start of [0, 4000]) {
      const frames = output.filter(({ at }) => at >= start);
      const wanted = frames.map(({ at }) => [...senders.map(({ pixels }) => pixels[at / FRAME_MS]), GREY]);
      expect(decodeCells(ffmpeg, frames, 4)).toEqual(wanted);
    }
  });

  test('a whole picture within 3 s although a sender never answers, and waits for it only once', () => {
    const { output, idrTimes, wanted } = run({ frames: 60, deaf: 1 });
    expect(idrTimes).toEqual([0, 2375, 4375, 6375]);
    const late = output.filter(({ at }) => at >= 6375);
    expect(decodeCells(ffmpeg, late, 4).at(-1)).toEqual(wanted);
  });

  test('nothing wrong after a lost frame, announced or not, or a lost fragment', () => {
    const { senders, output, wanted } = run({
      frames: 28,
      alter(frame, cell, n) {
        if (cell === 0 && n === 5) return undefined;
        if (cell === 1 && n === 9) return { payloads: [], damaged: true };
        if (cell === 2 && n === 16) return { payloads: frame.payloads.toSpliced(2, 1), damaged: true };
        return frame;
      },
    });
    const pictures = decodeCells(ffmpeg, output, 4);
    for (const [cell, { pixels }] of senders.entries()) {
      expect(pictures.every((cells) => pixels.some((sent) => sent.equals(cells[cell])))).toBe(true);
    }
    expect(pictures[output.findIndex(({ at }) => at === 11 * FRAME_MS)][0]).toEqual(senders[0].pixels[11]);
    expect(pictures.at(-1)).toEqual(wanted);
  });

  test('every frame of senders that are four times as fast as the agent', () => {
    const { senders, output } = run({ frames: 13, slowdown: 4 });
    expect(
      decodeCells(ffmpeg, output, 4)
        .map(([first]) => first)
        .slice(2),
    ).toEqual(senders[0].pixels.slice(1));
  });

  test('a congested stream, which has fewer bytes and still an IDR picture within 3 s', () => {
    const bytes = (frames: Output[]) => Buffer.concat(frames.flatMap(({ payloads }) => payloads)).length;
    const [full, slow] = [run({ frames: 81 }), run({ frames: 81, slowdown: 8, congested: true })];
    expect(bytes(slow.output)).toBeLessThan(0.7 * bytes(full.output));
    expect(slow.longestGap).toBeLessThan(3000);
    const [shown] = decodeCells(ffmpeg, slow.output, 4).at(-1) ?? [];
    expect(slow.senders[0].pixels.slice(-8)).toContainEqual(shown);
  });

  test("a lower agent's seats after a second tiling, in another order, and after a loss between the two", () => {
    const [lower, upper] = [h264Format.createTiler(GRID), h264Format.createTiler({ columns: 3, rows: 1 })];
    const splitter = h264Format.createSplitter(GRID);
    const senders = [new Sender(0), undefined, undefined, new Sender(3)];
    const direct = new Sender(7);
    const output: Output[] = [];
    for (let n = 0; n < 62; n++) {
      for (const [cell, sender] of senders.entries()) if (sender) lower.accept(cell, sender.next());
      upper.accept(1, direct.next());
      for (const { payloads } of tick(lower, n * FRAME_MS, senders)) {
        if (n < 3 || n === 25) continue;
        const frames = splitter.split({ payloads, damaged: false }, 96);
        if (frames[0]) upper.accept(2, frames[0]);
        if (frames[3]) upper.accept(0, frames[3]);
      }
      output.push(...upper.tick(n * FRAME_MS).map((payloads) => ({ at: n * FRAME_MS, payloads })));
      const asked = upper.takeKeyRequests();
      direct.keyWanted ||= asked.includes(1);
      if (asked.some((cell) => cell !== 1)) lower.refresh();
    }
    expect(decodeCells(ffmpeg, output, 3).at(-1)).toEqual([senders[3]?.latest, direct.latest, senders[0]?.latest]);
  });

  test("x264's intra pictures where they happen to keep the rules", () => {
    const stream = x264('-profile:v', 'baseline', '-tune', 'psnr');
    const tiler = h264Format.createTiler(GRID);
    tiler.accept(1, asFrame(stream));
    const [own] = decodeH264(ffmpeg, [stream], SEAT);
    expect(decodeCells(ffmpeg, tick(tiler, 0, []), 4)[0]).toEqual([GREY, toI420(own), GREY, GREY]);
  });
});

describe('the tiler', () => {
  test.runIf(ffmpeg).for([
    ['a High profile', []],
    ['CABAC', ['-profile:v', 'main']],
    ['a chroma QP offset', ['-profile:v', 'baseline']],
    ['no deblocking', ['-preset', 'ultrafast', '-tune', 'psnr']],
    ['several slices', ['-profile:v', 'baseline', '-tune', 'psnr', '-slices', '2']],
  ] as const)('refuses x264 with %s, and points to the gateway', ([reason, options]) => {
    const accept = () => h264Format.createTiler(GRID).accept(0, asFrame(x264(...options)));
    expect(accept).toThrow(TileError);
    expect(accept).toThrow(new RegExp(`${reason}.*amphitheater gateway`));
  });

  test('takes another size only when the stream is empty', () => {
    const { tiler } = run({ frames: 2 });
    const frame = new Sender(0, { width: 32, height: 32 }).next();
    expect(() => tiler.accept(3, frame)).toThrow(/32x32, but the seats of this stream are 48x32/);
    for (const cell of [0, 1, 2]) tiler.vacate(cell);
    expect(tiler.awaitsPicture?.(3)).toBe(true);
    tiler.accept(3, frame);
    expect(tiler.awaitsPicture?.(3)).toBe(false);
    expect(isIdr(tick(tiler, 250, [])[0])).toBe(true);
  });

  test("brings an IDR picture forward at a receiver's request, but not within a second of the last", () => {
    const { tiler, senders } = run({ frames: 2 });
    const output: Output[] = [];
    for (let n = 2; n < 20; n++) {
      tiler.refresh();
      for (const [cell, sender] of senders.entries()) tiler.accept(cell, sender.next());
      output.push(...tick(tiler, n * FRAME_MS, senders));
    }
    expect(output.filter(isIdr).map(({ at }) => at)).toEqual([1125, 2250]);
  });

  test('and the splitter meet damaged bytes with a TileError at worst', () => {
    const { output, senders } = run({ frames: 3 });
    senders[0].keyWanted = true;
    const seat = [senders[0].next().payloads, senders[0].next().payloads];
    const column = output.map(({ payloads }) => payloads);
    const damage = fc.array(fc.tuple(fc.nat(), fc.nat(60), fc.nat(7)), { minLength: 1, maxLength: 3 });
    fc.assert(
      fc.property(damage, fc.boolean(), (flips, tiled) => {
        const frames = (tiled ? column : seat).map((payloads) => payloads.map((payload) => payload.slice()));
        const all = frames.flat();
        for (const [packet, at, bit] of flips) all[packet % all.length][at] ^= 1 << bit;
        const [tiler, splitter] = [h264Format.createTiler(GRID), h264Format.createSplitter(GRID)];
        for (const [n, payloads] of frames.entries()) {
          try {
            const frame = { payloads, damaged: false };
            for (const [cell, part] of (tiled ? splitter.split(frame, 96) : [frame]).entries()) {
              if (part) tiler.accept(cell, part);
            }
          } catch (error) {
            if (!(error instanceof TileError)) throw error;
          }
          tiler.tick(n * FRAME_MS);
        }
      }),
      { seed: 1, numRuns: 1500 },
    );
  });
});
