import { type FileHandle, open, rm, statfs } from 'node:fs/promises';
import { dirname } from 'node:path';
import { append, isOutOfRoom, mendRecording, type RecordingFile, writeAt } from './mend.ts';
import {
  durationMsOf,
  readHead,
  type Sample,
  SOUND,
  TIMESCALES,
  writeDuration,
  writeFragment,
  writeHead,
} from './mp4.ts';

/** A fragment ends after this much sound, or at this many samples, which keeps its header small. */
const FRAGMENT_TICKS = TIMESCALES[SOUND];
const FRAGMENT_SAMPLES = 200;
/** What may wait for a slow disk: more than a minute at the highest rate. */
const MAX_WAITING_BYTES = 64 * 2 ** 20;

/** Its message completes "The recording stopped because". */
export class DiskError extends Error {}

function diskError(cause: unknown): DiskError {
  if (cause instanceof DiskError) return cause;
  const { code, message } = cause as NodeJS.ErrnoException;
  const reason = isOutOfRoom(cause) ? "the server's disk is full" : `its file cannot be written (${code ?? message})`;
  return new DiskError(reason, { cause });
}

async function checkRoom(file: string, keepFreeBytes: number, bytes: number): Promise<void> {
  const { bavail, bsize } = await statfs(dirname(file));
  if (bavail * bsize - bytes < keepFreeBytes) throw new DiskError("the server's disk is nearly full");
}

export interface Destination {
  readonly file: string;
  readonly keepFreeBytes: number;
}

/** Writes samples to disk a fragment at a time, without making the caller wait. */
export class Mp4Writer {
  readonly #destination: Destination;
  readonly #handle: FileHandle;
  readonly #durationAt: number;
  readonly #failed: (error: DiskError) => void;
  /** By track: the next fragment's samples, and the ticks at its start and its end. */
  #samples: Sample[][] = [[], []];
  #starts = [0, 0];
  readonly #ends = [0, 0];
  #fragments = 0;
  #size: number;
  #waitingBytes = 0;
  #writing = Promise.resolve();
  #broken = false;

  /** Rejects with a DiskError, and then leaves no file. `failed` is called at most once, and nothing more is written. */
  static async create(to: Destination, entries: Buffer[], failed: (error: DiskError) => void): Promise<Mp4Writer> {
    const head = writeHead(entries);
    let handle: FileHandle | undefined;
    try {
      await checkRoom(to.file, to.keepFreeBytes, head.length);
      handle = await open(to.file, 'wx', 0o600);
      await writeAt(handle, head, 0);
      return new Mp4Writer(to, handle, head, failed);
    } catch (error) {
      await handle?.close().then(() => rm(to.file));
      throw diskError(error);
    }
  }

  private constructor(destination: Destination, handle: FileHandle, head: Buffer, failed: (error: DiskError) => void) {
    this.#destination = destination;
    this.#handle = handle;
    this.#durationAt = readHead(head).durationAt;
    this.#size = head.length;
    this.#failed = failed;
  }

  add(track: number, sample: Sample): void {
    this.#samples[track].push(sample);
    this.#ends[track] += sample.ticks;
    const full = this.#samples[track].length >= FRAGMENT_SAMPLES;
    if (full || this.#ends[SOUND] - this.#starts[SOUND] >= FRAGMENT_TICKS) this.#flush();
  }

  async finish(): Promise<RecordingFile> {
    if (this.#samples.some(({ length }) => length > 0)) this.#flush();
    await this.#writing;
    await this.#handle.close();
    return mendRecording(this.#destination.file);
  }

  #flush(): void {
    const fragment = writeFragment(++this.#fragments, this.#samples, this.#starts);
    const durationMs = durationMsOf(this.#ends);
    this.#samples = [[], []];
    this.#starts = [...this.#ends];
    this.#waitingBytes += fragment.length;
    if (this.#waitingBytes > MAX_WAITING_BYTES) this.#fail(new DiskError("the server's disk cannot keep up"));
    this.#writing = this.#writing.then(() => this.#write(fragment, durationMs)).catch((error) => this.#fail(error));
  }

  async #write(fragment: Buffer, durationMs: number): Promise<void> {
    if (this.#broken) return;
    await checkRoom(this.#destination.file, this.#destination.keepFreeBytes, fragment.length);
    await append(this.#handle, fragment, this.#size);
    this.#size += fragment.length;
    await writeAt(this.#handle, writeDuration(durationMs), this.#durationAt);
    this.#waitingBytes -= fragment.length;
    // For a power cut. Behind a slow disk, one call serves all that waited.
    if (this.#waitingBytes === 0) await this.#handle.datasync();
  }

  #fail(error: unknown): void {
    if (this.#broken) return;
    this.#broken = true;
    this.#failed(diskError(error));
  }
}
