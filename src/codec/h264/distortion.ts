/** How far apart two sets of samples are, both laid out as in a `Macroblock`. */
import { SAMPLES } from './macroblock.ts';

/** The sum of squared differences over a whole macroblock. */
export function ssd(a: Uint8Array, b: Uint8Array): number {
  let total = 0;
  for (let i = 0; i < SAMPLES; i++) {
    const difference = a[i] - b[i];
    total += Math.imul(difference, difference);
  }
  return total;
}

/** Writes a - b for the 4x4 block at `at`, and returns the sum of its squares. */
export function subtract4x4(a: Uint8Array, b: Uint8Array, at: number, block: Int32Array): number {
  let total = 0;
  for (let i = 0, from = at; i < 16; i += 4, from += 16) {
    const d0 = a[from] - b[from];
    const d1 = a[from + 1] - b[from + 1];
    const d2 = a[from + 2] - b[from + 2];
    const d3 = a[from + 3] - b[from + 3];
    block[i] = d0;
    block[i + 1] = d1;
    block[i + 2] = d2;
    block[i + 3] = d3;
    total += Math.imul(d0, d0) + Math.imul(d1, d1) + Math.imul(d2, d2) + Math.imul(d3, d3);
  }
  return total;
}

const rows = new Int32Array(16);

/** Half the sum of absolute Hadamard-transformed differences of a 4x4 block: a guess at what its residual costs. */
export function satd4x4(a: Uint8Array, b: Uint8Array, at: number): number {
  for (let i = 0, from = at; i < 16; i += 4, from += 16) {
    const d0 = a[from] - b[from];
    const d1 = a[from + 1] - b[from + 1];
    const d2 = a[from + 2] - b[from + 2];
    const d3 = a[from + 3] - b[from + 3];
    rows[i] = d0 + d1 + (d2 + d3);
    rows[i + 1] = d0 + d1 - (d2 + d3);
    rows[i + 2] = d0 - d1 + (d2 - d3);
    rows[i + 3] = d0 - d1 - (d2 - d3);
  }
  let total = 0;
  for (let i = 0; i < 4; i++) {
    const s0 = rows[i] + rows[i + 4];
    const s1 = rows[i] - rows[i + 4];
    const s2 = rows[i + 8] + rows[i + 12];
    const s3 = rows[i + 8] - rows[i + 12];
    total += Math.abs(s0 + s2) + Math.abs(s0 - s2) + Math.abs(s1 + s3) + Math.abs(s1 - s3);
  }
  return total >> 1;
}

/** The same over a rectangle that starts at `at`. */
export function satd(a: Uint8Array, b: Uint8Array, at: number, width: number, height: number): number {
  let total = 0;
  for (let y = 0; y < height; y += 4) for (let x = 0; x < width; x += 4) total += satd4x4(a, b, at + 16 * y + x);
  return total;
}
