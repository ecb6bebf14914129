/** Reads one RBSP. It may run a little past the end, which the slice then notices. */

let data: usize = 0;
let position: i32 = 0;
let end: i32 = 0;

/** Whatever is wrong with a stream ends in a trap. */
export function check(holds: bool): void {
  if (!holds) unreachable();
}

export function startBits(from: usize, bytes: i32): void {
  data = from;
  position = 0;
  end = 8 * bytes - 1 - ctz<i32>(load<u8>(from + bytes - 1));
}

/** Before the stop bit. */
export function bitsLeft(): i32 {
  return end - position;
}

/** The next 25 bits or more, from the top. */
function peek(): u32 {
  return bswap<u32>(load<u32>(data + (position >> 3))) << (position & 7);
}

/** From 0 to 25 bits. */
export function u(count: i32): i32 {
  const value = (peek() >> 1) >> (31 - count);
  position += count;
  return value;
}

/** Counts the zeros before the next one, and takes that too. */
export function zeros(most: i32): i32 {
  const count = <i32>clz<u32>(peek());
  check(count <= most);
  position += count + 1;
  return count;
}

export function ue(): i32 {
  const count = zeros(24);
  return (1 << count) - 1 + u(count);
}

export function se(): i32 {
  const code = ue();
  return code & 1 ? (code + 1) >> 1 : -(code >> 1);
}

/** Walks a `VlcTable`'s tree. */
export function symbol(tree: usize): i32 {
  let bits = peek();
  let node = 0;
  do {
    node = load<i16>(tree + 2 * (node + <i32>(bits >> 31)));
    bits <<= 1;
    position++;
  } while (node > 0);
  check(node < 0);
  return ~node;
}
