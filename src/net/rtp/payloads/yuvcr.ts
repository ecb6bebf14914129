/**
 * YUVCR's RTP payload. No specification is public: this is the layout that gives the papers' packet sizes.
 *
 *     +------------+-----------+---+---+-------------+---+---+-------------+- - -
 *     | height / 8 | width / 8 | x | y | 384 samples | x | y | 384 samples |
 *     +------------+-----------+---+---+-------------+---+---+-------------+- - -
 *
 * Each field is a byte, and x and y count blocks. Where a side is too long for its byte, both bytes are zero, and the
 * height and the width follow in two bytes each.
 */
import type { Size } from '../../../codec/picture.ts';
import { BLOCK_BYTES, BLOCK_SIDE, type Block, type BlockFrame } from '../../../codec/yuvcr/blocks.ts';

/** The sender's fault. */
export class YuvcrError extends Error {
  override readonly name = 'YuvcrError';
}

const SIZE_UNIT = 8;
/** As many blocks as a byte can count. */
const MAX_SIDE = 4096;
/** One packet makes its receiver keep a whole picture, and an agent repeat it. */
const MAX_PIXELS = 2048 * 2048;
export const YUVCR_LIMITS = `${MAX_SIDE} pixels a side and 4 megapixels`;

const SHORT_HEADER_BYTES = 2;
const LONG_HEADER_BYTES = 6;
const ENTRY_BYTES = 2 + BLOCK_BYTES;
/** A fourth would not fit an Ethernet frame. */
const BLOCKS_PER_PACKET = 3;

export function fitsYuvcr({ width, height }: Size): boolean {
  return Math.max(width, height) <= MAX_SIDE && width * height <= MAX_PIXELS;
}

function writeHeader({ width, height }: Size): number[] {
  const units = [height / SIZE_UNIT, width / SIZE_UNIT];
  return Math.max(...units) <= 0xff ? units : [0, ...units].flatMap((value) => [value >> 8, value & 0xff]);
}

/** A frame with no blocks has no packets. */
export function packetizeYuvcr(frame: BlockFrame): Uint8Array[] {
  const { width, height, blocks } = frame;
  if (!fitsYuvcr(frame)) throw new RangeError(`a YUVCR picture has at most ${YUVCR_LIMITS}, not ${width}x${height}`);
  const header = writeHeader(frame);
  const payloads: Uint8Array[] = [];
  // One allocation for the frame: a typed array costs more to make than to fill.
  const bytes = new Uint8Array(
    header.length * Math.ceil(blocks.length / BLOCKS_PER_PACKET) + ENTRY_BYTES * blocks.length,
  );
  for (let first = 0, at = 0; first < blocks.length; first += BLOCKS_PER_PACKET) {
    const start = at;
    for (const byte of header) bytes[at++] = byte;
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
  const [first] = payloads;
  const isLong = first[0] === 0 && first[1] === 0;
  const headerBytes = isLong ? LONG_HEADER_BYTES : SHORT_HEADER_BYTES;
  const [heightUnits, widthUnits] = isLong ? [2, 4].map((at) => (first[at] << 8) | first[at + 1]) : first;
  const [across, down] = [widthUnits, heightUnits].map((units) => Math.ceil((units * SIZE_UNIT) / BLOCK_SIDE));
  const blocks: Block[] = [];
  for (const payload of payloads) {
    if (payload.length % ENTRY_BYTES !== headerBytes) {
      throw new YuvcrError(`a payload of ${payload.length} bytes is not a YUVCR header and whole blocks`);
    }
    for (let at = 0; at < headerBytes; at++) {
      if (payload[at] !== first[at]) throw new YuvcrError('the packets of one YUVCR frame state different sizes');
    }
    for (let at = headerBytes; at < payload.length; at += ENTRY_BYTES) {
      const [x, y] = [payload[at], payload[at + 1]];
      if (x >= across || y >= down) throw new YuvcrError(`block (${x}, ${y}) lies outside its YUVCR picture`);
      blocks.push({ x, y, samples: payload.subarray(at + 2, at + ENTRY_BYTES) });
    }
  }
  const frame = { width: across * BLOCK_SIDE, height: down * BLOCK_SIDE, blocks };
  if (across === 0 || down === 0 || !fitsYuvcr(frame)) {
    throw new YuvcrError(`a YUVCR picture has at least one block, and at most ${YUVCR_LIMITS}`);
  }
  return frame;
}
