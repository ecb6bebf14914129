/** What each mode of intra prediction reads (clause 8.3). */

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
