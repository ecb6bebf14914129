/** Intra prediction, clause 8.3, into samples laid out as in a `Macroblock`. */
import type { Picture } from '../picture.ts';
import { BLOCK_OFFSET, BLOCK_X, BLOCK_Y, CB_OFFSET, CR_OFFSET, clipSample } from './macroblock.ts';

/** Sets of sides. In a seat, the corner is available whenever both are. */
const LEFT = 1;
const TOP = 2;
const BOTH = LEFT | TOP;

/** The sides that each mode reads: Tables 8-2, 8-4 and 8-5. */
export const INTRA_4X4_NEEDS = Uint8Array.of(TOP, LEFT, 0, TOP, BOTH, BOTH, BOTH, TOP, LEFT);
export const INTRA_16X16_NEEDS = Uint8Array.of(TOP, LEFT, 0, BOTH);
export const INTRA_CHROMA_NEEDS = Uint8Array.of(0, LEFT, TOP, BOTH);

/** The sides that a block at luma sample (x, y) of a seat cannot read. */
export function missingSides(x: number, y: number): number {
  return (x === 0 ? LEFT : 0) | (y === 0 ? TOP : 0);
}

// A 4x4 block's 13 neighbours form a line, from the bottom left (0) round the corner (4) to the far top right (12).
// Every predicted sample is one of them, the mean of two, a [1 2 1] filter of three, or the DC.
const CORNER = 4;
const MEAN = 13;
const FILTERED = 26;
const DC = 39;

/** Clauses 8.3.1.2.1 to 8.3.1.2.9. MEAN + i joins neighbours i and i + 1; FILTERED + i is centred on i. */
const INTRA_4X4_RULES: ((x: number, y: number) => number)[] = [
  (x) => CORNER + 1 + x,
  (_, y) => CORNER - 1 - y,
  () => DC,
  (x, y) => FILTERED + CORNER + 2 + x + y,
  (x, y) => FILTERED + CORNER + x - y,
  (x, y) => (2 * x - y < -1 ? FILTERED + CORNER + 1 - y : (y & 1 ? FILTERED : MEAN) + CORNER + x - (y >> 1)),
  (x, y) => (2 * y - x < -1 ? FILTERED + CORNER - 1 + x : (x & 1 ? FILTERED : MEAN - 1) + CORNER - y + (x >> 1)),
  (x, y) => (y & 1 ? FILTERED + 1 : MEAN) + CORNER + 1 + x + (y >> 1),
  (x, y) => (x + 2 * y > 5 ? 0 : (x & 1 ? FILTERED : MEAN) + CORNER - 2 - y - (x >> 1)),
];
export const INTRA_4X4_TAPS = Uint8Array.from({ length: 9 * 16 }, (_, i) =>
  INTRA_4X4_RULES[i >> 4](i & 3, (i >> 2) & 3),
);

/** A bit for each block below the top row whose upper right neighbour is decoded after it (clause 6.4.11.4). */
const NO_TOP_RIGHT = (1 << 3) | (1 << 7) | (1 << 11) | (1 << 13) | (1 << 15);

/** Predicts one macroblock at a time from a picture that is not yet deblocked. */
export class IntraPredictor {
  readonly #picture: Picture;
  readonly #taps = new Int32Array(DC + 1);
  #x = 0;
  #y = 0;

  constructor(picture: Picture) {
    this.#picture = picture;
  }

  /** Moves to the macroblock whose top left luma sample is (x, y). */
  seek(x: number, y: number): void {
    this.#x = x;
    this.#y = y;
  }

  /** Gathers a 4x4 block's neighbours, of which `samples` has those inside the macroblock. Returns its missing sides. */
  prepare4x4(block: number, samples: Uint8Array): number {
    const { width, y: luma } = this.#picture;
    const taps = this.#taps;
    const x = this.#x + 4 * BLOCK_X[block];
    const y = this.#y + 4 * BLOCK_Y[block];
    const missing = missingSides(x, y);
    const inside = BLOCK_OFFSET[block];
    const outside = y * width + x;
    const atLeft = BLOCK_X[block] === 0;
    const atTop = BLOCK_Y[block] === 0;
    let left = 0;
    let top = 0;
    if (x > 0) {
      for (let i = 0; i < 4; i++) {
        taps[CORNER - 1 - i] = atLeft ? luma[outside + i * width - 1] : samples[inside + 16 * i - 1];
        left += taps[CORNER - 1 - i];
      }
    }
    if (y > 0) {
      const above = atTop ? luma : samples;
      const from = atTop ? outside - width : inside - 16;
      const last = (atTop ? x + 4 < width : (NO_TOP_RIGHT & (1 << block)) === 0) ? 7 : 3;
      for (let i = 0; i < 8; i++) taps[CORNER + 1 + i] = above[from + Math.min(i, last)];
      top = taps[CORNER + 1] + taps[CORNER + 2] + taps[CORNER + 3] + taps[CORNER + 4];
    }
    if (missing === 0) taps[CORNER] = atLeft || atTop ? luma[outside - width - 1] : samples[inside - 17];
    for (let i = 0; i < 13; i++) {
      const next = taps[Math.min(i + 1, 12)];
      taps[MEAN + i] = (taps[i] + next + 1) >> 1;
      taps[FILTERED + i] = (taps[Math.max(i - 1, 0)] + 2 * taps[i] + next + 2) >> 2;
    }
    taps[DC] = meanOfSides(left, top, missing, 2);
    return missing;
  }

  /** Predicts the block that was last prepared. */
  predict4x4(block: number, mode: number, samples: Uint8Array): void {
    const taps = this.#taps;
    for (let i = 16 * mode, at = BLOCK_OFFSET[block]; i < 16 * mode + 16; i += 4, at += 16) {
      samples[at] = taps[INTRA_4X4_TAPS[i]];
      samples[at + 1] = taps[INTRA_4X4_TAPS[i + 1]];
      samples[at + 2] = taps[INTRA_4X4_TAPS[i + 2]];
      samples[at + 3] = taps[INTRA_4X4_TAPS[i + 3]];
    }
  }

  /** Clause 8.3.3. */
  predict16x16(mode: number, samples: Uint8Array): void {
    const { width, y: luma } = this.#picture;
    const from = this.#y * width + this.#x;
    const needs = INTRA_16X16_NEEDS[mode];
    if (needs !== 0) {
      extend(luma, from, width, needs, samples, 0, 16);
      return;
    }
    const missing = missingSides(this.#x, this.#y);
    const left = missing & LEFT ? 0 : sum(luma, from - 1, width, 16);
    const top = missing & TOP ? 0 : sum(luma, from - width, 1, 16);
    samples.fill(meanOfSides(left, top, missing, 4), 0, 256);
  }

  /** Clause 8.3.4. */
  predictChroma(mode: number, samples: Uint8Array): void {
    this.#predictChromaPlane(this.#picture.u, INTRA_CHROMA_NEEDS[mode], samples, CB_OFFSET);
    this.#predictChromaPlane(this.#picture.v, INTRA_CHROMA_NEEDS[mode], samples, CR_OFFSET);
  }

  #predictChromaPlane(plane: Uint8Array, needs: number, samples: Uint8Array, to: number): void {
    const stride = this.#picture.width >> 1;
    const from = (this.#y >> 1) * stride + (this.#x >> 1);
    if (needs !== 0) {
      extend(plane, from, stride, needs, samples, to, 8);
      return;
    }
    const missing = missingSides(this.#x, this.#y);
    for (let y = 0; y < 8; y += 4) {
      for (let x = 0; x < 8; x += 4) {
        // The two blocks off the diagonal use only the side that they touch, if there is a choice.
        const unused = missing !== 0 || x === y ? missing : x > y ? LEFT : TOP;
        const left = unused & LEFT ? 0 : sum(plane, from + y * stride - 1, stride, 4);
        const top = unused & TOP ? 0 : sum(plane, from - stride + x, 1, 4);
        const dc = meanOfSides(left, top, unused, 2);
        for (let i = 0; i < 16; i++) samples[to + 16 * (y + (i >> 2)) + x + (i & 3)] = dc;
      }
    }
  }
}

function sum(plane: Uint8Array, from: number, step: number, count: number): number {
  let total = 0;
  for (let i = 0; i < count; i++) total += plane[from + i * step];
  return total;
}

/** DC prediction from the sums of two sides, of which a missing one is zero. */
function meanOfSides(left: number, top: number, missing: number, log2Side: number): number {
  if (missing === BOTH) return 128;
  const shift = missing === 0 ? log2Side + 1 : log2Side;
  return (left + top + (1 << (shift - 1))) >> shift;
}

/** Horizontal, vertical or plane prediction of a square: from the left, the top or both. */
function extend(
  plane: Uint8Array,
  from: number,
  stride: number,
  sides: number,
  samples: Uint8Array,
  to: number,
  size: number,
): void {
  const top = from - stride;
  const left = from - 1;
  if (sides !== BOTH) {
    for (let y = 0; y < size; y++) {
      for (let x = 0; x < size; x++) samples[to + 16 * y + x] = plane[sides === TOP ? top + x : left + y * stride];
    }
    return;
  }
  const middle = (size >> 1) - 1;
  let h = 0;
  let v = 0;
  for (let i = 1; i <= size >> 1; i++) {
    h += i * (plane[top + middle + i] - plane[top + middle - i]);
    v += i * (plane[left + (middle + i) * stride] - plane[left + (middle - i) * stride]);
  }
  const weight = size === 16 ? 5 : 34;
  const a = 16 * (plane[left + (size - 1) * stride] + plane[top + size - 1]);
  const b = (weight * h + 32) >> 6;
  const c = (weight * v + 32) >> 6;
  for (let y = 0; y < size; y++) {
    for (let x = 0; x < size; x++) {
      samples[to + 16 * y + x] = clipSample((a + b * (x - middle) + c * (y - middle) + 16) >> 5);
    }
  }
}
