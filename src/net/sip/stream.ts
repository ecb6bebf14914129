import { Refusal } from '../seal.ts';
import { findBody, leadingLineEnds, MAX_BODY_BYTES, MAX_HEAD_BYTES, parseHead } from './message.ts';

/** Cuts a TCP stream into SIP messages (RFC 3261, clause 18.3). It holds at most one, and reads each byte once. */
export class SipStream {
  readonly #buffer = new Uint8Array(MAX_HEAD_BYTES + MAX_BODY_BYTES);
  #filled = 0;
  #searched = 0;
  /** Where the first message ends, once its headers are in. */
  #end: number | undefined;

  /** Gives each message that the chunk completes. After a `Refusal` the stream is out of step, and must be closed. */
  *push(chunk: Uint8Array): Generator<Uint8Array> {
    let rest = chunk;
    while (rest.length > 0) {
      if (this.#filled === 0) rest = rest.subarray(leadingLineEnds(rest));
      const piece = rest.subarray(0, (this.#end ?? MAX_HEAD_BYTES) - this.#filled);
      this.#buffer.set(piece, this.#filled);
      this.#filled += piece.length;
      this.#end ??= this.#findEnd();
      const surplus = this.#filled - (this.#end ?? Number.POSITIVE_INFINITY);
      rest = rest.subarray(piece.length - Math.max(0, surplus));
      if (surplus < 0) continue;
      const message = this.#buffer.slice(0, this.#end);
      [this.#filled, this.#searched, this.#end] = [0, 0, undefined];
      yield message;
    }
  }

  #findEnd(): number | undefined {
    const start = findBody(this.#buffer.subarray(0, this.#filled), this.#searched);
    this.#searched = Math.max(0, this.#filled - 2);
    if (start === undefined) return undefined;
    const { length } = parseHead(this.#buffer.subarray(0, start));
    if (length === undefined) throw new Refusal('a SIP message over TCP without Content-Length');
    return start + length;
  }
}
