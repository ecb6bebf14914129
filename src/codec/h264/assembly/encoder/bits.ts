/** Writes one RBSP. Each function returns the length of its code, and only measures it unless it `writes`. */
import { CODEWORDS } from '../tables.ts';

let to: usize = 0;
let pending: u64 = 0;
let pendingBits: i32 = 0;

export function startBits(at: usize): void {
  to = at;
  pendingBits = 0;
}

function put(count: i32, value: i32): void {
  pending = (pending << count) | <u32>value;
  for (pendingBits += count; pendingBits >= 8; pendingBits -= 8) store<u8>(to++, <u8>(pending >> (pendingBits - 8)));
}

export function u(writes: bool, count: i32, value: i32): i32 {
  if (writes) put(count, value);
  return count;
}

export function ue(writes: bool, value: i32): i32 {
  return u(writes, 63 - 2 * clz(value + 1), value + 1);
}

export function se(writes: bool, value: i32): i32 {
  return ue(writes, 2 * abs(value) - i32(value > 0));
}

/** `code` is one of `../codes.ts`. */
export function symbol(writes: bool, code: i32, value: i32): i32 {
  const word = load<i32>(load<usize>(CODEWORDS + 4 * code) + 4 * value);
  return u(writes, word >> 16, word & 0xffff);
}

/** Adds `rbsp_trailing_bits()`, and returns where they end. */
export function finishBits(): usize {
  put(8 - pendingBits, 128 >> pendingBits);
  return to;
}
