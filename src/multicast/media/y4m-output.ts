import { createWriteStream, type WriteStream } from 'node:fs';
import { finished } from 'node:stream/promises';
import type { Picture } from '../../codec/picture.ts';

/** Pictures that may wait for a slow reader. Later ones are dropped. */
const MAX_WAITING = 8;

/** Writes pictures of one size as Y4M, to a file or a pipe, and never makes the caller wait. */
export class Y4mOutput {
  /** The reader has gone, or writing has failed. */
  ended = false;
  readonly #stream: WriteStream;
  readonly #fps: number;
  readonly #finished: Promise<void>;
  #started = false;

  /** `-` is standard output. */
  constructor(path: string, fps: number) {
    // `process.stdout` would block on a full pipe, and the network would go unread.
    this.#stream = createWriteStream(path, path === '-' ? { fd: 1, autoClose: false } : {});
    this.#fps = fps;
    this.#finished = finished(this.#stream).catch((cause: NodeJS.ErrnoException) => {
      this.ended = true;
      if (cause.code === 'EPIPE' || cause.code === 'ECONNRESET') return;
      throw new Error(`cannot write ${path}: ${/^\w+: ([^,]+)/.exec(cause.message)?.[1] ?? cause.message}`, { cause });
    });
    // `close` reports it.
    this.#finished.catch(() => {});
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
  close(): Promise<void> {
    this.#stream.end();
    return this.#finished;
  }
}
