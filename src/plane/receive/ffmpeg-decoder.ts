import type { Picture } from '../../codec/picture.ts';
import { Y4mParser } from '../../codec/y4m.ts';
import { clock } from '../../io/udp.ts';
import { Ffmpeg } from '../ffmpeg.ts';

/** A 1080p speaker and the largest column both fit. */
const MAX_PIXELS = 4096 * 1024;
/** No stream can make its decoder start more often. */
const RESTART_MS = 1000;

/** How many more processes all of a receiver's decoders may start. */
export interface ProcessBudget {
  left: number;
}

/** Decodes one standard stream in an FFmpeg process, and keeps its latest picture. */
export class FfmpegDecoder {
  /** It stays when the process ends. */
  picture: Picture | undefined;
  readonly #format: string;
  readonly #budget: ProcessBudget;
  #ffmpeg: Ffmpeg | undefined;
  #startedAt = Number.NEGATIVE_INFINITY;

  constructor(format: 'h261' | 'h264', budget: ProcessBudget) {
    this.#format = format;
    this.#budget = budget;
  }

  get running(): boolean {
    return this.#ffmpeg !== undefined;
  }

  /** Does nothing if it runs already, has only just been started, or the budget is spent. */
  start(): void {
    if (this.#ffmpeg || this.#budget.left === 0 || clock() - this.#startedAt < RESTART_MS) return;
    const ffmpeg = new Ffmpeg([
      // FFmpeg would otherwise study the stream for seconds before it shows any.
      ['-probesize', '32', '-analyzeduration', '1', '-fpsprobesize', '0', '-threads', '1'],
      // Loss is no reason to give up.
      ['-max_error_rate', '1', '-max_pixels', String(MAX_PIXELS), '-f', this.#format, '-i', 'pipe:0'],
      ['-vsync', 'passthrough', '-threads', '1', '-pix_fmt', 'yuv420p'],
      ['-flush_packets', '1', '-f', 'yuv4mpegpipe', 'pipe:1'],
    ]);
    this.#ffmpeg = ffmpeg;
    this.#startedAt = clock();
    this.#budget.left--;
    const parser = new Y4mParser();
    ffmpeg.output.on('data', (chunk: Buffer) => {
      try {
        this.picture = parser.push(chunk).at(-1) ?? this.picture;
      } catch {
        // A picture with an odd side, which 4:4:4 H.264 may have.
        ffmpeg.close();
      }
    });
    void ffmpeg.ended.then(() => {
      this.#budget.left++;
      if (this.#ffmpeg === ffmpeg) this.#ffmpeg = undefined;
    });
  }

  /** False if FFmpeg is not running or has fallen behind, and so has missed these bytes. */
  write(bytes: Uint8Array): boolean {
    return this.#ffmpeg?.write(bytes) ?? false;
  }

  /** It can be started again. */
  close(): void {
    this.#ffmpeg?.close();
    this.#ffmpeg = undefined;
  }
}
