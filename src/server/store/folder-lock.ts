/** One node to a data folder. The lock is SQLite's on an empty file, so the system lifts it when a process dies. */
import { existsSync, mkdirSync } from 'node:fs';
import { join } from 'node:path';
import Database from 'libsql';

const LOCK_FILE = 'node.lock';
/** Long enough to outlast a look by `isLocked`. */
const WAIT_MS = 200;

function isBusy(error: unknown): boolean {
  return (error as NodeJS.ErrnoException).code === 'SQLITE_BUSY';
}

/** Makes the folder if need be, and holds it until the returned function is called. */
export function lockFolder(folder: string): () => void {
  let lock: Database.Database | undefined;
  const unlock = (): void => {
    if (lock?.open) lock.close();
  };
  try {
    mkdirSync(folder, { recursive: true, mode: 0o700 });
    lock = new Database(join(folder, LOCK_FILE));
    lock.exec(`PRAGMA busy_timeout = ${WAIT_MS}; PRAGMA journal_mode = MEMORY; BEGIN EXCLUSIVE`);
    return unlock;
  } catch (cause) {
    unlock();
    const message = isBusy(cause)
      ? `Another node is using ${folder}. Stop it, or give another folder with --data.`
      : `Cannot use ${folder} (${(cause as Error).message}). Make this user its owner with chown -R, or give a folder that they may write with --data.`;
    throw new Error(message, { cause });
  }
}

export function isLocked(folder: string): boolean {
  const path = join(folder, LOCK_FILE);
  if (!existsSync(path)) return false;
  let lock: Database.Database | undefined;
  try {
    lock = new Database(path);
    lock.exec('PRAGMA schema_version');
    return false;
  } catch (error) {
    return isBusy(error);
  } finally {
    lock?.close();
  }
}
