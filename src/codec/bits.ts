/** Bit strings, most significant bit first. Methods are named after the descriptors of H.264 clause 7.2. */

/** The input ended early, or holds a code that cannot exist. */
export class BitstreamError extends Error {
  override readonly name = 'BitstreamError';
}

/** Length in bits of `value` as an unsigned Exp-Golomb code. */
export function ueBits(value: number): number {
  return 63 - 2 * Math.clz32(value + 1);
}

/** Length in bits of `value` as a signed Exp-Golomb code. */
export function seBits(value: number): number {
  return ueBits(signedCodeNum(value));
}

function signedCodeNum(value: number): number {
  return value > 0 ? 2 * value - 1 : -2 * value;
}

export class BitWriter {
  #bytes = new Uint8Array(256);
  #length = 0;
  /** Only its lowest `#pendingBits` bits count. */
  #pending = 0;
  #pendingBits = 0;

  /** Bits written so far. */
  get position(): number {
    return 8 * this.#length + this.#pendingBits;
  }

  /** Starts again, and keeps the memory. */
  reset(): void {
    this.#length = 0;
    this.#pendingBits = 0;
  }

  /** Up to 32 bits. `value` must fit in them. */
  u(bits: number, value: number): void {
    if (bits > 24) {
      this.u(bits - 16, value >>> 16);
      this.u(16, value & 0xffff);
      return;
    }
    if (this.#length + 4 > this.#bytes.length) this.#grow();
    const pending = (this.#pending << bits) | value;
    let count = this.#pendingBits + bits;
    for (; count >= 8; count -= 8) this.#bytes[this.#length++] = pending >> (count - 8);
    this.#pending = pending & 0xff;
    this.#pendingBits = count;
  }

  flag(value: boolean): void {
    this.u(1, value ? 1 : 0);
  }

  /** Up to 2^31 - 2. */
  ue(value: number): void {
    const zeros = 31 - Math.clz32(value + 1);
    this.u(zeros, 0);
    this.u(zeros + 1, value + 1);
  }

  se(value: number): void {
    this.ue(signedCodeNum(value));
  }

  /** Pads the last byte with zeros. The result is a view, good until the next write. */
  finish(): Uint8Array {
    this.u(-this.#pendingBits & 7, 0);
    return this.#bytes.subarray(0, this.#length);
  }

  #grow(): void {
    const larger = new Uint8Array(2 * this.#bytes.length);
    larger.set(this.#bytes);
    this.#bytes = larger;
  }
}

/** Every read past the end throws `BitstreamError`. */
export class BitReader {
  readonly #bytes: Uint8Array;
  readonly #end: number;
  #position = 0;

  /** Reads the first `bits` bits of `bytes`. */
  constructor(bytes: Uint8Array, bits: number = 8 * bytes.length) {
    this.#bytes = bytes;
    this.#end = Math.min(bits, 8 * bytes.length);
  }

  /** Bits read so far. */
  get position(): number {
    return this.#position;
  }

  get remaining(): number {
    return this.#end - this.#position;
  }

  bit(): number {
    const at = this.#position;
    if (at >= this.#end) throw new BitstreamError('it is cut short');
    this.#position = at + 1;
    return (this.#bytes[at >> 3] >> (~at & 7)) & 1;
  }

  /** At least the next 25 bits, from the top of a 32-bit number. Past the end they mean nothing. */
  peek(): number {
    const bytes = this.#bytes;
    const at = this.#position >> 3;
    let word = 0;
    if (at + 4 <= bytes.length) word = (bytes[at] << 24) | (bytes[at + 1] << 16) | (bytes[at + 2] << 8) | bytes[at + 3];
    else for (let i = at; i < bytes.length; i++) word |= bytes[i] << (24 - 8 * (i - at));
    return word << (this.#position & 7);
  }

  skip(bits: number): void {
    if (this.#position + bits > this.#end) throw new BitstreamError('it is cut short');
    this.#position += bits;
  }

  /** Up to 32 bits. */
  u(bits: number): number {
    if (bits > 24) return this.u(bits - 16) * 0x10000 + this.u(16);
    const value = (this.peek() >>> 8) >> (24 - bits);
    this.skip(bits);
    return value;
  }

  /** Counts zeros, and consumes the one that ends them. */
  zeros(limit: number): number {
    let count = Math.clz32(this.peek());
    if (count <= Math.min(limit, 24)) {
      this.skip(count + 1);
      return count;
    }
    count = 0;
    while (this.bit() === 0) {
      if (++count > limit) throw new BitstreamError(`a code starts with more than ${limit} zeros`);
    }
    return count;
  }

  /** Up to 2^31 - 2. */
  ue(): number {
    const zeros = this.zeros(30);
    return (1 << zeros) - 1 + this.u(zeros);
  }

  se(): number {
    const codeNum = this.ue();
    return codeNum & 1 ? (codeNum + 1) >> 1 : 0 - (codeNum >> 1);
  }
}

/** The ones in a 32-bit mask. */
export function countBits(bits: number): number {
  const pairs = bits - ((bits >>> 1) & 0x55555555);
  const nibbles = (pairs & 0x33333333) + ((pairs >>> 2) & 0x33333333);
  return Math.imul((nibbles + (nibbles >>> 4)) & 0x0f0f0f0f, 0x01010101) >>> 24;
}
