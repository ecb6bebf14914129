/** The variable-length codes of H.261 clause 4.2, as tables that one look-up decodes. */

const words = (text: string): string[] => text.trim().split(/\s+/);

/** A code for the symbols 0, 1, 2 and so on. Each entry of a table holds a length in its four lowest bits. */
export interface Code {
  /** By the next `width` bits of the stream: the symbol, or 0 for no code at all. */
  readonly symbols: Uint16Array;
  readonly width: number;
  /** By symbol: the codeword. */
  readonly codewords: Uint16Array;
}

/** `-` stands for a symbol that has no codeword. */
function code(list: readonly string[]): Code {
  const width = Math.max(...list.map((word) => word.length));
  const symbols = new Uint16Array(1 << width);
  const codewords = new Uint16Array(list.length);
  for (const [symbol, word] of list.entries()) {
    if (word === '-') continue;
    const value = Number.parseInt(word, 2);
    const free = width - word.length;
    symbols.fill((symbol << 4) | word.length, value << free, (value + 1) << free);
    codewords[symbol] = (value << 4) | word.length;
  }
  return { symbols, width, codewords };
}

/** Table 1: stuffing, then the steps 1 to 33. */
export const MBA: Code = code(
  words(`
  00000001111 1 011 010 0011 0010 00011 00010 0000111 0000110 00001011 00001010 00001001 00001000 00000111
  00000110 0000010111 0000010110 0000010101 0000010100 0000010011 0000010010 00000100011 00000100010 00000100001
  00000100000 00000011111 00000011110 00000011101 00000011100 00000011011 00000011010 00000011001 00000011000`),
);

/** What a macroblock holds. A symbol of `MTYPE` is a sum of these. */
export const HAS_MQUANT = 1;
export const HAS_CBP = 2;
export const HAS_MVD = 4;
export const FILTERED = 8;
export const INTRA = 16;

/** Table 2. */
const TYPES: Record<number, string> = {
  [INTRA]: '0001',
  [INTRA | HAS_MQUANT]: '0000001',
  [HAS_CBP]: '1',
  [HAS_CBP | HAS_MQUANT]: '00001',
  [HAS_MVD]: '000000001',
  [HAS_MVD | HAS_CBP]: '00000001',
  [HAS_MVD | HAS_CBP | HAS_MQUANT]: '0000000001',
  [FILTERED | HAS_MVD]: '001',
  [FILTERED | HAS_MVD | HAS_CBP]: '01',
  [FILTERED | HAS_MVD | HAS_CBP | HAS_MQUANT]: '000001',
};
export const MTYPE: Code = code(Array.from({ length: INTRA + 2 }, (_, type) => TYPES[type] ?? '-'));

/** Table 3: the differences -16 to 15, which count modulo 32. The last is +16, which some encoders write for -16. */
export const MVD: Code = code(
  words(`
  00000011001 00000011011 00000011101 00000011111 00000100001 00000100011 0000010011 0000010101 0000010111
  00000111 00001001 00001011 0000111 00011 0011 011 1 010 0010 00010 0000110 00001010 00001000 00000110 0000010110
  0000010100 0000010010 00000100010 00000100000 00000011110 00000011100 00000011010 00000011000`),
);

/** Table 4: the patterns 0 to 63. */
export const CBP: Code = code(
  words(`
  - 01011 01001 001101 1101 0010111 0010011 00011111 1100 0010110 0010010 00011110 10011 00011011 00010111
  00010011 1011 0010101 0010001 00011101 10001 00011001 00010101 00010001 001111 00001111 00001101 000000011 01111
  00001011 00000111 000000111 1010 0010100 0010000 00011100 001110 00001110 00001100 000000010 10000 00011000
  00010100 00010000 01110 00001010 00000110 000000110 10010 00011010 00010110 00010010 01101 00001001 00000101
  000000101 01100 00001000 00000100 000000100 111 01010 01000 001100`),
);

/** Table 5, by run, without the sign bit that follows each codeword. Only pixels would need the levels. */
const TCOEFF_BY_RUN = [
  `11 0100 00101 0000110 00100110 00100001 0000001010 000000011101 000000011000 000000010011 000000010000
  0000000011010 0000000011001 0000000011000 0000000010111`,
  '011 000110 00100101 0000001100 000000011011 0000000010110 0000000010101',
  '0101 0000100 0000001011 000000010100 0000000010100',
  '00111 00100100 000000011100 0000000010011',
  '00110 0000001111 000000010010',
  '000111 0000001001 0000000010010',
  '000101 000000011110',
  '000100 000000010101',
  '0000111 000000010001',
  '0000101 0000000010001',
  '00100111 0000000010000',
  ...words(`00100011 00100010 00100000 0000001110 0000001101 0000001000 000000011111 000000011010 000000011001 000000010111
  000000010110 0000000011111 0000000011110 0000000011101 0000000011100 0000000011011`),
];
const EOB = '10';
export const ESCAPE = 0b000001;

export const TCOEFF_WIDTH = 13;
export const ENDS_BLOCK = 16;
/**
 * By the next 13 bits: all the coefficients whose codewords lie within them. An entry holds the bits that they take,
 * plus `ENDS_BLOCK` if EOB is among them, plus 32 for each place that they advance. It is 0 before an escape or a fault.
 */
export const TCOEFF_STRIDES: Uint16Array = strides();

function strides(): Uint16Array {
  const coefficients = TCOEFF_BY_RUN.flatMap((list, run) => words(list).map((word) => ({ word, run })));
  const table = new Uint16Array(1 << TCOEFF_WIDTH);
  const fill = (prefix: string, entry: number): void => {
    const first = Number.parseInt(prefix.padEnd(TCOEFF_WIDTH, '0'), 2);
    table.fill(entry, first, first + (1 << (TCOEFF_WIDTH - prefix.length)));
  };
  const extend = (prefix: string, places: number): void => {
    const room = TCOEFF_WIDTH - prefix.length;
    if (room >= EOB.length) fill(prefix + EOB, (places << 5) | ENDS_BLOCK | (prefix.length + EOB.length));
    for (const { word, run } of coefficients) {
      if (word.length > room) continue;
      fill(prefix + word, ((places + run + 1) << 5) | (prefix.length + word.length + 1));
      for (const sign of '01') extend(prefix + word + sign, places + run + 1);
    }
  };
  extend('', 0);
  return table;
}
