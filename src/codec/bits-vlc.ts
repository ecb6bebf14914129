import { type BitReader, BitstreamError, type BitWriter } from './bits.ts';

/** A variable-length code for the symbols 0, 1, 2 and so on. */
export class VlcTable {
  readonly #name: string;
  /** By symbol: its codeword in the low 16 bits, and the codeword's length above. */
  readonly words: Int32Array;
  /** Pairs of branches. Above zero: where the next pair is. Below: the complement of a symbol. Zero: no such code. */
  readonly tree: Int16Array;
  /** By the next eight bits: 16 times the symbol plus its length, or 0 where its codeword is longer. */
  readonly #short = new Uint16Array(256);

  /** `codewords` are as a standard prints them, in order of symbol, with `-` for a symbol that has none. */
  constructor(name: string, codewords: string) {
    const words = codewords.trim().split(/\s+/);
    const tree = [0, 0];
    this.#name = name;
    this.words = new Int32Array(words.length);
    for (const [symbol, word] of words.entries()) {
      if (word === '-') continue;
      const code = Number.parseInt(word, 2);
      this.words[symbol] = (word.length << 16) | code;
      const spare = 8 - word.length;
      if (spare >= 0) this.#short.fill(16 * symbol + word.length, code << spare, (code + 1) << spare);
      let branch = Number(word[0]);
      for (const bit of word.slice(1)) {
        if (tree[branch] === 0) tree[branch] = tree.push(0, 0) - 2;
        branch = tree[branch] + Number(bit);
      }
      tree[branch] = ~symbol;
    }
    this.tree = Int16Array.from(tree);
  }

  write(out: BitWriter, symbol: number): void {
    out.u(this.words[symbol] >> 16, this.words[symbol] & 0xffff);
  }

  read(reader: BitReader): number {
    const short = this.#short[reader.peek() >>> 24];
    if (short > 0) {
      reader.skip(short & 15);
      return short >> 4;
    }
    let node = 0;
    do node = this.tree[node + reader.bit()];
    while (node > 0);
    if (node === 0) throw new BitstreamError(`${this.#name} is not a valid code`);
    return ~node;
  }
}
