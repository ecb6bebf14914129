import { mkdtempSync, rmSync } from 'node:fs';
import { mkdir, readdir, readFile, rename, rm, stat, statfs, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Logger } from 'pino';
import { mendRecording } from '../../bridges/recorder/mend.ts';
import { syncFile, syncFolder } from '../../io/sync.ts';
import { newId } from '../common/secrets.ts';

export const RECORDINGS_FOLDER = 'recordings';
/** Recording leaves this much of the disk to the database. */
export const KEEP_FREE_BYTES = 200e6;
/** The recorder of a node that was killed may write for a moment more. */
const ORPHAN_MS = 3000;
/** Longer than a job may be silent. */
const STILL_MS = 60_000;
const CUT_OFF = 'The recording was cut off when the server stopped without warning.';
export const FILE_NAME = /^(\w+)\.mp4$/;

/** Kept beside the MP4 file, as JSON. */
export interface Note {
  readonly startedAt: number;
  readonly audience: boolean;
  /** The node that began it. Several may share the folder. */
  readonly pid?: number;
  /** Undefined until its recorder is known to have stopped. */
  readonly durationMs?: number;
  /** It has its index. Without one it plays, but a player may not seek in it. */
  readonly whole?: boolean;
  /** Why it stopped, unless that was in order. */
  readonly trouble?: string;
}

export interface Recording extends Note {
  readonly id: string;
  readonly file: string;
  readonly bytes: number;
  /** It is still being written. */
  readonly live: boolean;
}

const noteFile = (file: string): string => file.replace(/mp4$/, 'json');
const namesIn = (folder: string): Promise<string[]> => readdir(folder).catch(() => []);

export async function writeNote(file: string, note: Note): Promise<void> {
  await writeFile(`${noteFile(file)}.new`, JSON.stringify(note), { mode: 0o600 });
  await syncFile(`${noteFile(file)}.new`);
  await rename(`${noteFile(file)}.new`, noteFile(file));
  await syncFolder(dirname(file));
}

/** Makes a deletion in it survive a power cut, unless the folder has gone too. */
async function syncIfThere(folder: string): Promise<void> {
  await syncFolder(folder).catch((error) => {
    if (error.code !== 'ENOENT') throw error;
  });
}

/** A node's recordings, as `HALL/ID.mp4`. The folder is the only list, so an operator may move files out of it. */
export class Recordings {
  readonly #log: Logger;
  readonly #temporary: boolean;
  readonly #live = new Map<string, Note>();
  readonly #mending = new Map<string, Promise<void>>();
  #folder: string | undefined;

  /** With no data folder, they go when the node stops. */
  constructor(data: string | undefined, log: Logger) {
    this.#log = log;
    this.#temporary = data === undefined;
    this.#folder = data && join(data, RECORDINGS_FOLDER);
  }

  /** Of all halls together. */
  async usedBytes(): Promise<number> {
    if (!this.#folder) return 0;
    let bytes = 0;
    for (const hall of await namesIn(this.#folder)) {
      for (const name of await namesIn(join(this.#folder, hall))) {
        if (FILE_NAME.test(name)) bytes += await sizeOf(join(this.#folder, hall, name));
      }
    }
    return bytes;
  }

  /** Returns the file to record into. It counts as live until `finish`. Rejects in words for a host. */
  async begin(hall: string, audience: boolean): Promise<string> {
    this.#folder ??= mkdtempSync(join(tmpdir(), 'amphitheater-recordings-'));
    const file = join(this.#folder, hall, `${newId()}.mp4`);
    const note = { startedAt: Date.now(), audience, pid: process.pid };
    try {
      await mkdir(join(this.#folder, hall), { recursive: true, mode: 0o700 });
      const { bavail, bsize } = await statfs(this.#folder);
      if (bavail * bsize < KEEP_FREE_BYTES) throw new Error('the disk is full');
      await writeNote(file, note);
      for (const folder of [this.#folder, dirname(this.#folder)]) await syncFolder(folder);
    } catch (cause) {
      this.#log.error({ err: cause, hall }, 'cannot begin a recording');
      const full = /full|ENOSPC/.test(String(cause));
      throw new Error(`The server’s disk ${full ? 'is full' : 'cannot be written'}. Tell whoever runs it.`, { cause });
    }
    this.#live.set(file, note);
    return file;
  }

  /** Its first moment is now. Its process has taken a second or so to get here, which would shift its captions. */
  async started(file: string): Promise<void> {
    const begun = this.#live.get(file);
    if (!begun) return;
    const note = { ...begun, startedAt: Date.now() };
    this.#live.set(file, note);
    // `finish` writes it again, and reports a failure.
    await writeNote(file, note).catch(() => {});
  }

  /** Call once nothing writes to it. */
  async finish(file: string, trouble: string | undefined): Promise<void> {
    const note = this.#live.get(file);
    if (note) await this.#mend(file, { ...note, trouble });
    this.#live.delete(file);
  }

  /** Oldest first. Those that a crash of the node cut off are mended on the way. */
  async list(hall: string): Promise<Recording[]> {
    const names = this.#folder ? await namesIn(join(this.#folder, hall)) : [];
    const found = await Promise.all(names.map((name) => this.find(hall, FILE_NAME.exec(name)?.[1] ?? '')));
    return found.filter((one) => one !== undefined).sort((a, b) => a.startedAt - b.startedAt);
  }

  async find(hall: string, id: string): Promise<Recording | undefined> {
    if (!this.#folder || !/^\w{1,64}$/.test(id)) return undefined;
    const file = join(this.#folder, hall, `${id}.mp4`);
    const live = this.#live.get(file) ?? (await writtenByAnother(file));
    let note = live ?? (await readNote(file));
    if (note && !live && !note.whole) {
      const mending = this.#mending.get(file) ?? this.#mendOrphan(file, note);
      this.#mending.set(file, mending);
      await mending.finally(() => this.#mending.delete(file));
      note = await readNote(file);
    }
    return note && { ...note, id, file, bytes: await sizeOf(file), live: live !== undefined };
  }

  async delete(file: string): Promise<void> {
    await rm(file, { force: true });
    await rm(noteFile(file), { force: true });
    await syncIfThere(dirname(file));
  }

  async deleteHall(hall: string): Promise<void> {
    if (!this.#folder) return;
    await rm(join(this.#folder, hall), { recursive: true, force: true });
    await syncIfThere(this.#folder);
  }

  close(): void {
    if (this.#temporary && this.#folder) rmSync(this.#folder, { recursive: true, force: true });
  }

  async #mendOrphan(file: string, note: Note): Promise<void> {
    const { mtimeMs } = await stat(file);
    await sleep(Math.min(ORPHAN_MS, Math.max(0, mtimeMs + ORPHAN_MS - Date.now())));
    await this.#mend(file, note.durationMs === undefined ? { ...note, trouble: CUT_OFF } : note);
  }

  async #mend(file: string, note: Note): Promise<void> {
    try {
      const { durationMs, whole } = (await sizeOf(file)) > 0 ? await mendRecording(file) : { durationMs: 0 };
      if (durationMs > 0) await writeNote(file, { ...note, durationMs, whole });
      else await this.delete(file);
    } catch (error) {
      // The file stays as it is, and the next look at it tries again.
      this.#log.error({ err: error, file }, 'cannot mend a recording');
    }
  }
}

async function sizeOf(file: string): Promise<number> {
  return (await stat(file).catch(() => undefined))?.size ?? 0;
}

/** Its note, if a node that shares the folder is still at it. Process ids are used again, so it must also be fresh. */
async function writtenByAnother(file: string): Promise<Note | undefined> {
  const note = await readNote(file);
  if (note?.pid === undefined || note.pid === process.pid || note.durationMs !== undefined) return undefined;
  try {
    process.kill(note.pid, 0);
    return Date.now() - (await stat(file)).mtimeMs < STILL_MS ? note : undefined;
  } catch {
    return undefined;
  }
}

/** Undefined if there is no such recording. One that has lost its note is left as it is. */
export async function readNote(file: string): Promise<Note | undefined> {
  const stats = await stat(file).catch(() => undefined);
  if (!stats?.isFile()) return undefined;
  const bare = { startedAt: Math.round(stats.mtimeMs), audience: false, durationMs: 0, whole: true };
  const note = await readFile(noteFile(file), 'utf8')
    .then(JSON.parse)
    .catch(() => undefined);
  return Number.isFinite(note?.startedAt) ? note : bare;
}
