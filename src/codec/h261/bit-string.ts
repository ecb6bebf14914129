/** Zero bytes after the last bit, so that a parser may look ahead in whole words, and check its place afterwards. */
const PADDING = 12;

/** Bits `start` to `end` of `data`, which goes on for at least four bytes more. */
export interface BitSpan {
  readonly data: DataView;
  readonly start: number;
  readonly end: number;
}

/** At least 25 bits from `position` on, at the top of a 32-bit word. */
export function peek(data: DataView, position: number): number {
  return data.getInt32(position >> 3) << (position & 7);
}

/** Joins codewords and long runs of bits at any alignment. Unlike `BitWriter` it moves 32 bits at a time. */
export class BitString implements BitSpan {
  readonly start = 0;
  readonly bytes: Uint8Array;
  readonly data: DataView;
  end = 0;

  /** `capacity` is in bits. */
  constructor(capacity: number) {
    this.bytes = new Uint8Array((capacity >> 3) + PADDING);
    this.data = new DataView(this.bytes.buffer);
  }

  /** From 1 to 24 bits. `value` must fit in them. */
  put(bits: number, value: number): void {
    const at = this.end >> 3;
    this.data.setInt32(at, (this.bytes[at] << 24) | (value << (32 - bits - (this.end & 7))));
    this.end += bits;
  }

  append({ data, start, end }: BitSpan): void {
    let position = start;
    const lead = Math.min(-this.end & 7, end - position);
    if (lead > 0) this.put(lead, peek(data, position) >>> (32 - lead));
    position += lead;
    const shift = position & 7;
    const target = this.data;
    let to = this.end >> 3;
    for (; position + 32 <= end; position += 32, to += 4) {
      const from = position >> 3;
      target.setInt32(to, (data.getInt32(from) << shift) | (data.getUint8(from + 4) >> (8 - shift)));
    }
    this.end += position - start - lead;
    for (; position < end; position += 24) {
      const bits = Math.min(24, end - position);
      this.put(bits, peek(data, position) >>> (32 - bits));
    }
  }

  /** All of `bytes` but its first `skipFirst` and last `skipLast` bits, each at most 7. */
  appendBytes(bytes: Uint8Array, skipFirst = 0, skipLast = 0): void {
    const length = 8 * bytes.length - skipFirst - skipLast;
    if (length <= 0) return;
    if ((this.end & 7) !== skipFirst) {
      const whole = new BitString(8 * bytes.length);
      whole.bytes.set(bytes);
      this.append({ data: whole.data, start: skipFirst, end: skipFirst + length });
      return;
    }
    const at = this.end >> 3;
    const first = this.bytes[at] | (bytes[0] & (0xff >> skipFirst));
    this.bytes.set(bytes, at);
    this.bytes[at] = first;
    this.bytes[at + bytes.length - 1] &= 0xff << skipLast;
    this.end += length;
  }
}
