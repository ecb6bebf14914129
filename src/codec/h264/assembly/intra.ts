/** Intra prediction (clause 8.3), in place, from samples that are not yet deblocked. */
import { blockAt, cb, chromaOffset, cr, luma, lumaOffset, mbX, mbY, placeOf, width } from './seat.ts';
import { INTRA_4X4_TAPS } from './tables.ts';

const LEFT = 1;
const TOP = 2;
const BOTH = LEFT | TOP;
const INTRA_4X4_DC = 2;
/** A bit for each block below the top row whose upper right neighbour is decoded after it. */
const NO_TOP_RIGHT = (1 << 3) | (1 << 7) | (1 << 11) | (1 << 13) | (1 << 15);
/** A block's 13 neighbours, in the order that INTRA_4X4_TAPS counts them. The other three bytes stay zero. */
const line = memory.data(16, 16);

function sample(at: usize): i32 {
  return load<u8>(at);
}

export function sidesAt(x: i32, y: i32): i32 {
  return (x > 0 ? LEFT : 0) | (y > 0 ? TOP : 0);
}

/** The mean of `count` samples on each of those sides. */
function meanOf(left: usize, top: usize, stride: i32, count: i32, sides: i32): i32 {
  if (sides === 0) return 128;
  let sum = 0;
  if (sides & LEFT) for (let i = 0; i < count; i++) sum += sample(left + i * stride);
  if (sides & TOP) for (let i = 0; i < count; i++) sum += sample(top + i);
  const shift = ctz(count) + i32(sides === BOTH);
  return (sum + (1 << (shift - 1))) >> shift;
}

function fillSquare(at: usize, stride: i32, size: i32, value: i32): void {
  for (let y = 0; y < size; y++) for (let x = 0; x < size; x += 4) store<u32>(at + y * stride + x, value * 0x01010101);
}

export function predict4x4(block: i32, mode: i32): void {
  const at = blockAt(block);
  const x = mbX + 4 * (placeOf(block) & 3);
  const y = mbY + (placeOf(block) & 12);
  const top = at - width;
  if (mode === INTRA_4X4_DC) {
    fillSquare(at, width, 4, meanOf(at - 1, top, width, 4, sidesAt(x, y)));
    return;
  }
  for (let i = 0; i < 5; i++) store<u8>(line + i, sample(at + (3 - i) * width - 1));
  const hasTopRight = y === mbY ? x + 4 < width : (NO_TOP_RIGHT & (1 << block)) === 0;
  store<u32>(line, load<u32>(top), 5);
  store<u32>(line, hasTopRight ? load<u32>(top + 4) : sample(top + 3) * 0x01010101, 9);
  const plain = v128.load(line);
  const before = i8x16.shuffle(plain, plain, 0, 0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 15, 15, 15);
  const after = i8x16.shuffle(plain, plain, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 12, 15, 15, 15);
  const outer = i8x16.sub(i8x16.avgr_u(before, after), v128.and(v128.xor(before, after), i8x16.splat(1)));
  const taps = v128.load(INTRA_4X4_TAPS + 16 * mode);
  const means = i8x16.swizzle(i8x16.avgr_u(plain, after), i8x16.sub(taps, i8x16.splat(13)));
  const filtered = i8x16.swizzle(i8x16.avgr_u(plain, outer), i8x16.sub(taps, i8x16.splat(26)));
  const samples = v128.or(i8x16.swizzle(plain, taps), v128.or(means, filtered));
  v128.store32_lane(at, samples, 0);
  v128.store32_lane(at + width, samples, 1);
  v128.store32_lane(at + 2 * width, samples, 2);
  v128.store32_lane(at + 3 * width, samples, 3);
}

/** Horizontal, vertical or plane prediction of a square: from the left, the top or both. */
function extend(at: usize, stride: i32, size: i32, sides: i32): void {
  const top = at - stride;
  const left = at - 1;
  if (sides !== BOTH) {
    for (let y = 0; y < size; y++) {
      for (let x = 0; x < size; x += 4)
        store<u32>(at + y * stride + x, sides === TOP ? load<u32>(top + x) : sample(left + y * stride) * 0x01010101);
    }
    return;
  }
  const middle = (size >> 1) - 1;
  let h = 0;
  let v = 0;
  for (let i = 1; i <= size >> 1; i++) {
    h += i * (sample(top + middle + i) - sample(top + middle - i));
    v += i * (sample(left + (middle + i) * stride) - sample(left + (middle - i) * stride));
  }
  const weight = size === 16 ? 5 : 34;
  const a = 16 * (sample(left + (size - 1) * stride) + sample(top + size - 1));
  const b = (weight * h + 32) >> 6;
  const c = (weight * v + 32) >> 6;
  const ramp = i16x8.mul(i16x8.splat(<i16>b), i16x8(0, 1, 2, 3, 4, 5, 6, 7));
  for (let y = 0; y < size; y++) {
    for (let x = 0; x < size; x += 8) {
      const first = i16x8.splat(<i16>(a + b * (x - middle) + c * (y - middle) + 16));
      const row = i16x8.shr_s(i16x8.add(first, ramp), 5);
      v128.store64_lane(at + y * stride + x, i8x16.narrow_i16x8_u(row, row), 0);
    }
  }
}

/** Table 8-4: vertical, horizontal, DC, plane. */
export function predict16x16(mode: i32): void {
  const at = luma + lumaOffset();
  if (mode === 2) fillSquare(at, width, 16, meanOf(at - 1, at - width, width, 16, sidesAt(mbX, mbY)));
  else extend(at, width, 16, mode === 0 ? TOP : mode === 1 ? LEFT : BOTH);
}

function predictChromaPlane(at: usize, mode: i32): void {
  const stride = width >> 1;
  if (mode > 0) {
    extend(at, stride, 8, mode);
    return;
  }
  const sides = sidesAt(mbX, mbY);
  for (let y = 0; y < 8; y += 4) {
    for (let x = 0; x < 8; x += 4) {
      // The two blocks off the diagonal use only the side that they touch, if there is a choice.
      const used = sides !== BOTH || x === y ? sides : x > y ? TOP : LEFT;
      fillSquare(at + y * stride + x, stride, 4, meanOf(at + y * stride - 1, at - stride + x, stride, 4, used));
    }
  }
}

/** Table 8-5: DC, and then the mode is its sides. */
export function predictChroma(mode: i32): void {
  predictChromaPlane(cb + chromaOffset(), mode);
  predictChromaPlane(cr + chromaOffset(), mode);
}
