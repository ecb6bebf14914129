/** The one `Sprite` that is being worked on. */

/** Of the largest, which is a stand-in. */
const MAX_WIDTH = 640;
const MAX_HEIGHT = 512;

export function spansStart(): usize {
  return __heap_base;
}

export function pixelsStart(): usize {
  return spansStart() + 4 * MAX_HEIGHT;
}

/** All memory from here on is the caller's. A row's last vector may reach into one more row. */
export function firstFreeByte(): usize {
  return pixelsStart() + 4 * MAX_WIDTH * (MAX_HEIGHT + 1);
}

/** Of that row and the next: the first column that is not clear, and the one after the last. */
export function firstOfTwo(row: i32): i32 {
  return min<i32>(load<u16>(spansStart() + 4 * row), load<u16>(spansStart() + 4 * row, 4));
}

export function endOfTwo(row: i32): i32 {
  return max<i32>(load<u16>(spansStart() + 4 * row, 2), load<u16>(spansStart() + 4 * row, 6));
}

export function setSpan(row: i32, first: i32, end: i32): void {
  store<u32>(spansStart() + 4 * row, first | (end << 16));
}

/** In place, from that size. */
export function halve(width: i32, height: i32): void {
  let to = pixelsStart();
  for (let y = 0; y < height; y += 2) {
    const row = pixelsStart() + 4 * y * width;
    for (let at = row; at < row + 4 * width; at += 32, to += 16) {
      const a = i8x16.avgr_u(v128.load(at), v128.load(at + 4 * width));
      const b = i8x16.avgr_u(v128.load(at, 16), v128.load(at + 4 * width, 16));
      v128.store(to, i8x16.avgr_u(v128.shuffle<i32>(a, b, 0, 2, 4, 6), v128.shuffle<i32>(a, b, 1, 3, 5, 7)));
    }
    setSpan(y >> 1, firstOfTwo(y) >> 1, (endOfTwo(y) + 1) >> 1);
  }
}
