/** Collects records into messages. Neighbours in one buffer become one message, with no copy. */
export class Messages {
  readonly #done: Uint8Array[] = [];
  #buffer: ArrayBufferLike | undefined;
  #start = 0;
  #end = 0;

  add({ buffer, byteOffset, length }: Uint8Array): void {
    if (buffer !== this.#buffer || byteOffset !== this.#end) {
      this.finish();
      this.#buffer = buffer;
      this.#start = byteOffset;
    }
    this.#end = byteOffset + length;
  }

  finish(): Uint8Array[] {
    if (this.#buffer) this.#done.push(new Uint8Array(this.#buffer, this.#start, this.#end - this.#start));
    this.#buffer = undefined;
    return this.#done;
  }
}
