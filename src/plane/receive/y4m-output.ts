import { createWriteStream } from 'node:fs';
import type { Writable } from 'node:stream';
import type { Picture } from '../../codec/picture.ts';

/** Pictures that may wait for a slow reader. Later ones are dropped. */
const MAX_WAITING = 8;

/** Writes pictures of one size as Y4M, to a file or a pipe, and never makes the caller wait. */
export class Y4mOutput {
  readonly #path: string;
  readonly #stream: Writable;
  readonly #fps: number;
  #started = false;
  #fault: NodeJS.ErrnoException | undefined;

  /** `-` is standard output. */
  constructor(path: string, fps: number) {
    // Node makes a pipe non-blocking. `process.stdout` then queues when it is full, where a file stream would fail.
    this.#stream = path === '-' ? process.stdout : createWriteStream(path);
    this.#stream.on('error', (error) => (this.#fault ??= error));
    this.#path = path;
    this.#fps = fps;
  }

  /** The reader has gone, or writing has failed. */
  get ended(): boolean {
    return this.#fault !== undefined;
  }

  write({ width, height, y, u, v }: Picture): void {
    if (this.ended || this.#stream.writableLength > MAX_WAITING * 1.5 * y.length) return;
    const rate = Number.isInteger(this.#fps) ? `${this.#fps}:1` : `${Math.round(1000 * this.#fps)}:1000`;
    const header = this.#started
      ? ''
      : `YUV4MPEG2 W${width} H${height} F${rate} Ip A1:1 C420mpeg2 XCOLORRANGE=LIMITED\n`;
    this.#started = true;
    this.#stream.write(Buffer.concat([Buffer.from(`${header}FRAME\n`), y, u, v]));
  }

  /** Rejects if writing has failed, but not because a player was closed. */
  async close(): Promise<void> {
    const last = await new Promise<Error | null | undefined>((resolve) =>
      this.#path === '-' ? this.#stream.write('', resolve) : this.#stream.end(resolve),
    );
    const cause: NodeJS.ErrnoException | null | undefined = this.#fault ?? last;
    if (!cause || cause.code === 'EPIPE' || cause.code === 'ECONNRESET') return;
    const reason = /^\w+: ([^,]+)/.exec(cause.message)?.[1] ?? cause.message;
    throw new Error(`cannot write ${this.#path === '-' ? 'to standard output' : this.#path}: ${reason}`, { cause });
  }
}
