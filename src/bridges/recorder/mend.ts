/** Recordings on disk. The node calls these in its own process, so they load no codec and never block for long. */
import { type FileHandle, open } from 'node:fs/promises';
import {
  durationMsOf,
  FREE_TO_END,
  type Head,
  Mp4Error,
  PLACEHOLDER_AT,
  readFragment,
  readHead,
  SampleTable,
  writeCover,
  writeDuration,
  writeMovie,
} from './mp4.ts';

/** More than a file's head, or the header of a fragment, ever takes. */
const HEADER_BYTES = 4096;

export interface RecordingFile {
  /** 0 if there is nothing to play. */
  readonly durationMs: number;
  readonly bytes: number;
  /** Whether it has its index. One without is being written or needs mending, and plays all the same. */
  readonly whole: boolean;
}

export function isOutOfRoom(error: unknown): boolean {
  return ['ENOSPC', 'EDQUOT', 'EFBIG'].includes((error as NodeJS.ErrnoException).code ?? '');
}

/** A disk that is nearly full takes part of a write without an error. */
export async function writeAt(handle: FileHandle, bytes: Uint8Array, at: number): Promise<void> {
  for (let done = 0; done < bytes.length; ) {
    done += (await handle.write(bytes, done, bytes.length - done, at + done)).bytesWritten;
  }
}

/** Until all its bytes are there it passes for free space, since Firefox gives up on a file that ends in half a fragment. */
export async function append(handle: FileHandle, boxes: Buffer, at: number): Promise<void> {
  await writeAt(handle, Buffer.concat([FREE_TO_END, boxes.subarray(FREE_TO_END.length)]), at);
  await writeAt(handle, boxes.subarray(0, FREE_TO_END.length), at);
}

async function headerAt(handle: FileHandle, at: number): Promise<Buffer> {
  const { buffer, bytesRead } = await handle.read(Buffer.alloc(HEADER_BYTES), 0, HEADER_BYTES, at);
  return buffer.subarray(0, bytesRead);
}

async function withRecording(
  file: string,
  flags: 'r' | 'r+',
  use: (handle: FileHandle, head: Head, found: RecordingFile) => Promise<RecordingFile>,
): Promise<RecordingFile> {
  const handle = await open(file, flags);
  try {
    const { size: bytes } = await handle.stat();
    if (bytes === 0) return { durationMs: 0, bytes, whole: false };
    const head = readHead(await headerAt(handle, 0));
    return await use(handle, head, { durationMs: head.durationMs, bytes, whole: head.whole });
  } catch (cause) {
    if (cause instanceof Mp4Error) throw new Error(`${file} is not a recording: ${cause.message}.`, { cause });
    throw cause;
  } finally {
    await handle.close();
  }
}

/** Reads only the head, and may be called while the file is written. */
export function inspectRecording(file: string): Promise<RecordingFile> {
  return withRecording(file, 'r', async (_handle, _head, found) => found);
}

/** The samples of all whole fragments, and where the last of those ends. */
async function scan(handle: FileHandle, head: Head, size: number): Promise<{ tables: SampleTable[]; end: number }> {
  const tables = head.entries.map(() => new SampleTable());
  let end = head.length;
  try {
    while (end < size) {
      const { length, runs } = readFragment(await headerAt(handle, end));
      if (end + length > size) break;
      for (const run of runs) tables[run.track].add(run, end);
      end += length;
    }
  } catch (error) {
    if (!(error instanceof Mp4Error)) throw error;
  }
  return { tables, end };
}

/**
 * Cuts off a torn end and adds the index, in place. The file plays at every step, and a whole one is left alone.
 * Without room for the index it stays in fragments. Nothing may be writing it.
 */
export function mendRecording(file: string): Promise<RecordingFile> {
  return withRecording(file, 'r+', async (handle, head, found) => {
    if (found.whole) return found;
    const { tables, end } = await scan(handle, head, found.bytes);
    if (tables.some(({ ticks }) => ticks >= 2 ** 32)) throw new Mp4Error('its samples last longer than any recording');
    const durationMs = tables.every(({ ticks }) => ticks > 0) ? durationMsOf(tables.map(({ ticks }) => ticks)) : 0;
    const unindexed = { durationMs, bytes: end, whole: false };
    await handle.truncate(end);
    try {
      await writeAt(handle, writeDuration(durationMs), head.durationAt);
      if (durationMs === 0) return unindexed;
      const index = writeMovie(head.entries, tables);
      await append(handle, index, end);
      await handle.datasync();
      await writeAt(handle, writeCover(end), PLACEHOLDER_AT);
      await handle.datasync();
      return { durationMs, bytes: end + index.length, whole: true };
    } catch (error) {
      if (!isOutOfRoom(error)) throw error;
      if (!readHead(await headerAt(handle, 0)).whole) await handle.truncate(end);
      return unindexed;
    }
  });
}
