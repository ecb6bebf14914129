/** Copies recordings for a backup. It changes no original, and a recorder may be writing one meanwhile. */
import { constants } from 'node:fs';
import { chmod, copyFile, mkdir, readdir, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { inspectRecording, mendRecording } from '../../bridges/recorder/mend.ts';
import { syncFile, syncFolder } from '../../io/sync.ts';
import { FILE_NAME, type Note, RECORDINGS_FOLDER, readNote, writeNote } from '../recordings/recordings.ts';

const UNFINISHED = 'This is from a backup that was made before the recording had finished.';

export interface Original {
  readonly hall: string;
  readonly id: string;
  /** Copies it as it is now. Resolves with its note of just before, or with undefined if it has been deleted. */
  copyTo(file: string): Promise<Note | undefined>;
}

/** Anything else that cannot be read must fail the backup, not be missing from it. */
function ifAbsent<Value>(value: Value): (error: NodeJS.ErrnoException) => Value {
  return (error) => {
    if (error.code !== 'ENOENT' && error.code !== 'ENOTDIR') throw error;
    return value;
  };
}

export async function recordingsIn(data: string): Promise<Original[]> {
  const folder = join(data, RECORDINGS_FOLDER);
  const namesIn = (path: string): Promise<string[]> => readdir(path).catch(ifAbsent([]));
  const originals: Original[] = [];
  for (const hall of await namesIn(folder)) {
    for (const name of await namesIn(join(folder, hall))) {
      const [id, path] = [FILE_NAME.exec(name)?.[1], join(folder, hall, name)];
      const copyTo = async (file: string): Promise<Note | undefined> => {
        const note = await readNote(path);
        return note && copyFile(path, file, constants.COPYFILE_FICLONE).then(() => note, ifAbsent(undefined));
      };
      if (id) originals.push({ hall, id, copyTo });
    }
  }
  return originals;
}

/** Gives the copy of an unfinished recording its index. Resolves with its note, unless it has nothing to play yet. */
async function finishCopy(original: Original, file: string, note: Note): Promise<Note | undefined> {
  // Its head may have been copied after it was finished, and its length taken before. Now it changes no more.
  const finished = (await inspectRecording(file)).whole;
  if (finished && !(await original.copyTo(file))) return undefined;
  const { durationMs, whole } = await mendRecording(file);
  const trouble = note.trouble ?? (finished || note.durationMs !== undefined ? undefined : UNFINISHED);
  return durationMs > 0 ? { ...note, durationMs, whole, trouble } : undefined;
}

async function copyRecording(original: Original, file: string): Promise<Note | undefined> {
  const found = await original.copyTo(file);
  if (found) await chmod(file, 0o600);
  // One that is too damaged to mend is kept as it is, as the node keeps it.
  const keep = (error: Error): Note | undefined => {
    if (!/is not a recording/.test(error.message)) throw error;
    return found;
  };
  const note = found && !found.whole ? await finishCopy(original, file, found).catch(keep) : found;
  if (note) {
    await syncFile(file);
    await writeNote(file, { ...note, pid: undefined });
  } else await rm(file, { force: true });
  return note;
}

/** Into the data folder `data`. */
export async function copyRecordings(
  originals: readonly Original[],
  data: string,
): Promise<{ recordings: number; live: number }> {
  const count = { recordings: 0, live: 0 };
  for (const original of originals) {
    const folder = join(data, RECORDINGS_FOLDER, original.hall);
    await mkdir(folder, { recursive: true, mode: 0o700 });
    const note = await copyRecording(original, join(folder, `${original.id}.mp4`)).catch((cause) => {
      throw new Error(`Cannot back up recording ${original.id} of hall ${original.hall}: ${cause.message}`, { cause });
    });
    if (note) count.recordings++;
    if (note?.trouble === UNFINISHED) count.live++;
  }
  if (originals.length > 0) await syncFolder(join(data, RECORDINGS_FOLDER));
  return count;
}
