import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import type { Picture } from '../../src/codec/picture.ts';
import { YuvcrDecoder } from '../../src/codec/yuvcr/decoder.ts';
import { YuvcrEncoder } from '../../src/codec/yuvcr/encoder.ts';
import { yuvcrFormat } from '../../src/mixer/formats.ts';
import { type GridTiler, TileError } from '../../src/mixer/grid-tiler.ts';
import { depacketizeYuvcr, packetizeYuvcr, YuvcrError } from '../../src/net/rtp/payloads/yuvcr.ts';
import { paint } from '../codec/h264-scenes.ts';
import { toI420 } from '../support/ffmpeg.ts';

const SEAT = { width: 80, height: 64 };
const GRID = { columns: 3, rows: 2 };

const pattern = (variant: number, size = SEAT) =>
  paint(size, (x, y, plane) => (7 * x + 13 * y + 50 * plane + 31 * variant) % 256);
const keyFrame = (picture: Picture) => ({
  payloads: packetizeYuvcr(new YuvcrEncoder(picture).encode(picture, 0)),
  damaged: false,
});

/** What a grid of these cells must look like. */
function mosaic(cells: (Picture | undefined)[], { columns, rows } = GRID) {
  return paint({ width: columns * SEAT.width, height: rows * SEAT.height }, (x, y, plane) => {
    const cell = cells[Math.floor(y / SEAT.height) * columns + Math.floor(x / SEAT.width)];
    const [left, top, width] = [x % SEAT.width, y % SEAT.height, SEAT.width].map((n) => (plane === 0 ? n : n >> 1));
    return cell ? [cell.y, cell.u, cell.v][plane][top * width + left] : 128;
  });
}

function show(tiler: GridTiler, now: number, decoder = new YuvcrDecoder()) {
  const [payloads] = tiler.tick(now);
  return toI420(decoder.decode(depacketizeYuvcr(payloads)));
}

describe('the payload', () => {
  test("has the papers' packet sizes, with the height first", () => {
    const { blocks } = new YuvcrEncoder(SEAT).encode(pattern(0), 0);
    const packets = [1, 2, 3, 4].map((count) => packetizeYuvcr({ ...SEAT, blocks: blocks.slice(7, 7 + count) }));
    expect(packets.map((payloads) => payloads.map(({ length }) => 12 + length))).toEqual([
      [400],
      [786],
      [1172],
      [1172, 400],
    ]);
    const { y, u, v } = pattern(0);
    const [payload] = packets[0];
    expect([...payload.subarray(0, 4)]).toEqual([8, 10, 2, 1]);
    expect([payload[4], payload[20], payload[260], payload[324]]).toEqual([y[1312], y[1392], u[336], v[336]]);
  });

  test('takes four bytes more only for a side beyond 2,032, and reaches the last block of 4,096', () => {
    const samples = new Uint8Array(384).fill(7);
    const frameOf = (width: number, height: number) => ({
      width,
      height,
      blocks: [{ x: width / 16 - 1, y: height / 16 - 1, samples }],
    });
    const frames = [frameOf(2032, 2032), frameOf(2048, 16), frameOf(4096, 1024), frameOf(16, 4096)];
    const packets = frames.map(packetizeYuvcr);
    expect(packets.map(([{ length }]) => 12 + length)).toEqual([400, 404, 404, 404]);
    expect([...packets[2][0].subarray(0, 8)]).toEqual([0, 0, 0, 128, 2, 0, 255, 63]);
    expect(packets.map(depacketizeYuvcr)).toEqual(frames);
    expect(() => depacketizeYuvcr([Uint8Array.of(0, 0, 2, 0, 2, 0)])).toThrow(/4 megapixels/);
    expect(() => depacketizeYuvcr([...packets[1], ...packets[2]])).toThrow(/different sizes/);
  });

  test('is read, or refused with a reason, whatever its bytes', () => {
    const payload = fc
      .tuple(
        fc.array(fc.oneof(fc.constant(0), fc.nat(255)), { minLength: 8, maxLength: 8 }),
        fc.constantFrom(0, 1, 2, 6, 387, 388, 392, 774),
      )
      .map(([head, length]) => Uint8Array.from({ length }, (_, at) => head[at] ?? 0));
    fc.assert(
      fc.property(fc.array(payload, { maxLength: 2 }), (payloads) => {
        try {
          const { width, height, blocks } = depacketizeYuvcr(payloads);
          expect(blocks.every(({ x, y }) => 16 * x < width && 16 * y < height)).toBe(true);
          expect(Math.max(width, height)).toBeLessThanOrEqual(4096);
        } catch (error) {
          if (!(error instanceof YuvcrError)) throw error;
        }
      }),
      { seed: 1, numRuns: 500 },
    );
  });
});

describe('the encoder', () => {
  test('sends a changed block at once, in any plane, and passes over noise', () => {
    const encoder = new YuvcrEncoder(SEAT);
    const flat = (change: (x: number, y: number, plane: number) => number) =>
      paint(SEAT, (x, y, plane) => 100 + change(x, y, plane));
    const sent = (picture: Picture, now: number) => encoder.encode(picture, now).blocks.map(({ x, y }) => [x, y]);
    const noise = flat((x, y) => ((x + y) % 7) - 3);
    const blink = flat((x, y, plane) => (plane === 0 && x >> 2 === 9 && y >> 2 === 5 ? 20 : 0));
    const blush = flat((x, y, plane) => (plane === 2 && x >= 72 && y >= 56 ? 20 : 0));
    expect(
      sent(
        flat(() => 0),
        0,
      ),
    ).toHaveLength(20);
    expect(sent(noise, 100)).toEqual([]);
    expect(sent(blink, 200)).toEqual([[2, 1]]);
    expect(sent(blush, 300)).toEqual([
      [2, 1],
      [4, 3],
    ]);
  });

  test('gives a late receiver a still picture within 2 s, a few blocks at a time', () => {
    const [encoder, decoder, picture] = [new YuvcrEncoder(SEAT), new YuvcrDecoder(), pattern(1)];
    encoder.encode(picture, 0);
    const frames = Array.from({ length: 16 }, (_, n) => encoder.encode(picture, 125 * (n + 1)));
    expect(toI420(frames.map((frame) => decoder.decode(frame))[15])).toEqual(toI420(picture));
    expect(Math.max(...frames.map(({ blocks }) => blocks.length))).toBeLessThan(8);
  });
});

describe('the tiler', () => {
  test('puts each sender in its cell, and greys empty and vacated ones', () => {
    const [tiler, decoder] = [yuvcrFormat.createTiler(GRID), new YuvcrDecoder()];
    const cells = [pattern(0), undefined, pattern(2), undefined, pattern(4)];
    for (const [cell, picture] of cells.entries()) if (picture) tiler.accept(cell, keyFrame(picture));
    expect(show(tiler, 0, decoder)).toEqual(toI420(mosaic(cells)));
    expect(tiler.tick(125)).toEqual([]);
    tiler.vacate(2);
    expect(show(tiler, 250, decoder)).toEqual(toI420(mosaic(cells.with(2, undefined))));
  });

  test('sends a block once however often it has changed, and all of them on request or with age', () => {
    const tiler = yuvcrFormat.createTiler(GRID);
    const count = (now: number) => depacketizeYuvcr(tiler.tick(now)[0]).blocks.length;
    tiler.accept(0, keyFrame(pattern(0)));
    expect(count(0)).toBe(120);
    for (const variant of [1, 2, 3]) tiler.accept(0, keyFrame(pattern(variant)));
    expect(count(1000)).toBe(20);
    tiler.refresh();
    expect(show(tiler, 1125)).toEqual(toI420(mosaic([pattern(3)])));
    expect(count(1125 + 2750)).toBe(120);
  });

  test('asks a sender that it meets in mid-stream for a whole picture', () => {
    const tiler = yuvcrFormat.createTiler(GRID);
    tiler.accept(0, keyFrame(pattern(0)));
    tiler.accept(1, { payloads: keyFrame(pattern(1)).payloads.slice(2), damaged: false });
    expect(tiler.takeKeyRequests()).toEqual([1]);
    expect(tiler.takeKeyRequests()).toEqual([]);
  });

  test('refuses garbage, another size and a grid that is too large, and harms no seat', () => {
    const tiler = yuvcrFormat.createTiler(GRID);
    const large = keyFrame(pattern(0, { width: 1376, height: 16 }));
    expect(() => tiler.accept(0, large)).toThrow(/4096 pixels a side/);
    tiler.accept(0, keyFrame(pattern(0)));
    expect(() => tiler.accept(1, large)).toThrow(/seats of this stream are 80x64/);
    const payloads = [...keyFrame(pattern(5)).payloads, Uint8Array.of(8, 10, 0)];
    expect(() => tiler.accept(0, { payloads, damaged: false })).toThrow(TileError);
    expect(show(tiler, 0)).toEqual(toI420(mosaic([pattern(0)])));
    tiler.vacate(0);
    tiler.accept(1, keyFrame(pattern(0, { width: 32, height: 16 })));
    expect(depacketizeYuvcr(tiler.tick(125)[0])).toMatchObject({ width: 96, height: 32 });
  });

  test("tiles a lower agent's seats again", () => {
    const upperGrid = { columns: 2, rows: 2 };
    const [lower, upper] = [yuvcrFormat.createTiler(GRID), yuvcrFormat.createTiler(upperGrid)];
    lower.accept(2, keyFrame(pattern(2)));
    lower.accept(4, keyFrame(pattern(4)));
    const tiled = { payloads: lower.tick(0)[0], damaged: false };
    const frames = yuvcrFormat.createSplitter(GRID).split(tiled, 97);
    for (const [cell, from] of [2, 4].entries()) upper.accept(cell + 1, frames[from] ?? expect.fail());
    expect(show(upper, 0)).toEqual(toI420(mosaic([undefined, pattern(2), pattern(4)], upperGrid)));
    expect(() => yuvcrFormat.createSplitter(upperGrid).split(tiled, 97)).toThrow(/not a grid of 2x2/);
  });
});
