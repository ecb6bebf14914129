/** The FFmpeg program, which reads video files and does for `send` and `receive` what we have no codec for. */
import { type ChildProcessWithoutNullStreams, spawn } from 'node:child_process';

/** Input that FFmpeg has not taken yet. Past this it is not keeping up, and more is dropped. */
const MAX_UNREAD_BYTES = 4 << 20;
const MAX_COMPLAINT_LENGTH = 1000;

/** One FFmpeg process, between two pipes. */
export class Ffmpeg {
  /** Resolves when it has ended: with its last complaint if it failed by itself. */
  readonly ended: Promise<string | undefined>;
  readonly #child: ChildProcessWithoutNullStreams;

  constructor(options: readonly (readonly string[])[]) {
    // Its own process group keeps a terminal's Ctrl-C from it. It still ends with us, when its pipes close.
    const child = spawn('ffmpeg', ['-nostdin', '-loglevel', 'error', ...options.flat()], {
      detached: process.platform !== 'win32',
    });
    let complaints = '';
    child.stderr.on('data', (text) => {
      complaints = (complaints + text).slice(-MAX_COMPLAINT_LENGTH);
    });
    // A broken pipe only says that it has ended.
    child.stdin.on('error', () => {});
    this.#child = child;
    this.ended = new Promise((resolve) => {
      child.once('error', (error) => resolve(error.message));
      child.once('close', (status, signal) => {
        const complaint = complaints.trim().split('\n').at(-1) || `FFmpeg ended with ${signal ?? `status ${status}`}`;
        resolve(status === 0 || child.killed ? undefined : complaint);
      });
    });
  }

  get output(): ChildProcessWithoutNullStreams['stdout'] {
    return this.#child.stdout;
  }

  get hasOutput(): boolean {
    return this.#child.stdout.readableDidRead;
  }

  /** False if the bytes were dropped. */
  write(...parts: Uint8Array[]): boolean {
    const { stdin } = this.#child;
    if (!stdin.writable || stdin.writableLength > MAX_UNREAD_BYTES) return false;
    stdin.write(Buffer.concat(parts));
    return true;
  }

  /** Ends its input, and waits for the rest of its output. */
  async finish(): Promise<void> {
    this.#child.stdin.end();
    await this.ended;
  }

  close(): void {
    this.#child.kill('SIGKILL');
    this.#child.stdout.destroy();
  }
}
