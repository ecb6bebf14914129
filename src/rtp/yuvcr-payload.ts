/**
 * YUVCR's RTP payload. No specification is public: this is the layout that gives the papers' packet sizes.
 *
 *     +------------+-----------+---+---+-------------+---+---+-------------+- - -
 *     | height / 8 | width / 8 | x | y | 384 samples | x | y | 384 samples |
 *     +------------+-----------+---+---+-------------+---+---+-------------+- - -
 *
 * Each field is a byte, and x and y count blocks.
 */
import { BLOCK_BYTES, BLOCK_SIDE, type Block, type BlockFrame } from '../codec/yuvcr/blocks.ts';

/** The sender's fault. */
export class YuvcrError extends Error {
  override readonly name = 'YuvcrError';
}

const SIZE_UNIT = 8;
/** The most whole blocks that a byte of `SIZE_UNIT`s can state. */
export const MAX_YUVCR_SIDE = 2032;

const HEADER_BYTES = 2;
const ENTRY_BYTES = 2 + BLOCK_BYTES;
/** A fourth would not fit an Ethernet frame. */
const BLOCKS_PER_PACKET = 3;

/** A frame with no blocks has no packets. */
export function packetizeYuvcr({ width, height, blocks }: BlockFrame): Uint8Array[] {
  if (Math.max(width, height) > MAX_YUVCR_SIDE) {
    throw new RangeError(`a YUVCR picture is at most ${MAX_YUVCR_SIDE} pixels a side, not ${width}x${height}`);
  }
  const payloads: Uint8Array[] = [];
  // One allocation for the frame: a typed array costs more to make than to fill.
  const bytes = new Uint8Array(
    HEADER_BYTES * Math.ceil(blocks.length / BLOCKS_PER_PACKET) + ENTRY_BYTES * blocks.length,
  );
  for (let first = 0, at = 0; first < blocks.length; first += BLOCKS_PER_PACKET) {
    const start = at;
    bytes[at++] = height / SIZE_UNIT;
    bytes[at++] = width / SIZE_UNIT;
    for (const { x, y, samples } of blocks.slice(first, first + BLOCKS_PER_PACKET)) {
      bytes[at] = x;
      bytes[at + 1] = y;
      bytes.set(samples, at + 2);
      at += ENTRY_BYTES;
    }
    payloads.push(bytes.subarray(start, at));
  }
  return payloads;
}

/** The blocks view the payloads. A size that ends in half a block is rounded up. Throws `YuvcrError`. */
export function depacketizeYuvcr(payloads: readonly Uint8Array[]): BlockFrame {
  if (payloads.length === 0) throw new YuvcrError('the frame has no packets');
  const [heightUnits, widthUnits] = payloads[0];
  const [across, down] = [widthUnits, heightUnits].map((units) => Math.ceil((units * SIZE_UNIT) / BLOCK_SIDE));
  const blocks: Block[] = [];
  for (const payload of payloads) {
    if (payload.length % ENTRY_BYTES !== HEADER_BYTES) {
      throw new YuvcrError(`a payload of ${payload.length} bytes is not a YUVCR header and whole blocks`);
    }
    if (payload[0] !== heightUnits || payload[1] !== widthUnits) {
      throw new YuvcrError('the packets of one YUVCR frame state different sizes');
    }
    for (let at = HEADER_BYTES; at < payload.length; at += ENTRY_BYTES) {
      const [x, y] = [payload[at], payload[at + 1]];
      if (x >= across || y >= down) throw new YuvcrError(`block (${x}, ${y}) lies outside its YUVCR picture`);
      blocks.push({ x, y, samples: payload.subarray(at + 2, at + ENTRY_BYTES) });
    }
  }
  const [width, height] = [across * BLOCK_SIDE, down * BLOCK_SIDE];
  if (width === 0 || height === 0 || Math.max(width, height) > MAX_YUVCR_SIDE) {
    throw new YuvcrError(`a YUVCR picture is 8 to ${MAX_YUVCR_SIDE} pixels a side`);
  }
  return { width, height, blocks };
}
