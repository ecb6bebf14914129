/** The example tables of ITU-T T.81, annex K, which RFC 2435 makes binding. */

/** Table K.1, along the rows. */
const LUMA_QUANTISERS = [
  [16, 11, 10, 16, 24, 40, 51, 61],
  [12, 12, 14, 19, 26, 58, 60, 55],
  [14, 13, 16, 24, 40, 57, 69, 56],
  [14, 17, 22, 29, 51, 87, 80, 62],
  [18, 22, 37, 56, 68, 109, 103, 77],
  [24, 35, 55, 64, 81, 104, 113, 92],
  [49, 64, 78, 87, 103, 121, 120, 101],
  [72, 92, 95, 98, 112, 100, 103, 99],
];
/** The corner of table K.2. The rest is 99. */
const CHROMA_QUANTISERS = [
  [17, 18, 24, 47],
  [18, 21, 26, 66],
  [24, 26, 56],
  [47, 66],
];

/** Figure 5: rows and columns, to and fro along the diagonals. */
const ZIGZAG = Array.from({ length: 64 }, (_, at) => ({ row: at >> 3, column: at & 7 })).sort(
  (a, b) => a.row + a.column - b.row - b.column || ((a.row + a.column) & 1 ? a.row - b.row : b.row - a.row),
);

/** The luma and chroma tables that a Q of 1 to 99 stands for (RFC 2435, 4.2), in zigzag order. */
export function quantisersFor(q: number): Uint8Array[] {
  const percent = q < 50 ? Math.floor(5000 / q) : 200 - 2 * q;
  return [LUMA_QUANTISERS, CHROMA_QUANTISERS].map((table) =>
    Uint8Array.from(ZIGZAG, ({ row, column }) =>
      Math.min(255, Math.max(1, Math.floor(((table[row]?.[column] ?? 99) * percent + 50) / 100))),
    ),
  );
}

const DC_VALUES = Array.from({ length: 12 }, (_, category) => category);
/** Every run and size that baseline JPEG has, ascending. */
const AC_VALUES = Array.from({ length: 256 }, (_, value) => value).filter(
  (value) => value === 0 || value === 0xf0 || ((value & 15) >= 1 && (value & 15) <= 10),
);

/** The values with codes of under 16 bits are given. The others follow in ascending order. */
function acValues(shorter: string): number[] {
  const first = shorter.split(' ').map((value) => Number.parseInt(value, 16));
  return [...first, ...AC_VALUES.filter((value) => !first.includes(value))];
}

/** Tables K.3 to K.6 as a DHT segment has them: class and number, how many codes have each length, and the values. */
export const HUFFMAN_TABLES: readonly (readonly number[])[] = [
  [0x00, 0, 1, 5, 1, 1, 1, 1, 1, 1, 0, 0, 0, 0, 0, 0, 0, ...DC_VALUES],
  [0x01, 0, 3, 1, 1, 1, 1, 1, 1, 1, 1, 1, 0, 0, 0, 0, 0, ...DC_VALUES],
  [
    ...[0x10, 0, 2, 1, 3, 3, 2, 4, 3, 5, 5, 4, 4, 0, 0, 1, 125],
    ...acValues(
      '1 2 3 0 4 11 5 12 21 31 41 6 13 51 61 7 22 71 14 32 81 91 a1 8 23 42 b1 c1 15 52 d1 f0 24 33 62 72 82',
    ),
  ],
  [
    ...[0x11, 0, 2, 1, 2, 4, 4, 3, 4, 7, 5, 4, 4, 0, 1, 2, 119],
    ...acValues(
      '0 1 2 3 11 4 5 21 31 6 12 41 51 7 61 71 13 22 32 81 8 14 42 91 a1 b1 c1 9 23 33 52 f0 15 62 72 d1 a 16 24 34 e1 25 f1',
    ),
  ],
];
