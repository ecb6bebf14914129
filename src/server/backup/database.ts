import { closeSync, existsSync, fsyncSync, mkdtempSync, openSync, renameSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import type Database from 'libsql';
import { syncFolderNow } from '../../io/sync.ts';
import { checkWhole, DamagedDatabase, existingDatabase, openToRead } from '../store/database-file.ts';

/** Only this user can open the folder, and it goes when the work is done. */
export async function inScratchFolder<Result>(work: (folder: string) => Promise<Result>): Promise<Result> {
  const folder = mkdtempSync(join(tmpdir(), 'amphitheater-'));
  try {
    return await work(folder);
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

export function refuseExisting(output: string): void {
  if (existsSync(output)) throw new Error(`${output} already exists. Remove it, or give another name.`);
}

/** Copies the database as it is at one moment, without holding up a node that writes to it. */
export function backUp(folder: string, output: string): void {
  const source = existingDatabase(folder);
  refuseExisting(output);
  const partial = `${output}.${process.pid}.partial`;
  let file: number | undefined;
  let database: Database.Database | undefined;
  try {
    file = openSync(partial, 'wx', 0o600);
    database = openToRead(source);
    checkWhole(database, source);
    database.prepare('VACUUM INTO ?').run([partial]);
    fsyncSync(file);
    renameSync(partial, output);
    syncFolderNow(dirname(output));
  } catch (cause) {
    if (file !== undefined) rmSync(partial, { force: true });
    if (cause instanceof DamagedDatabase) throw cause;
    throw new Error(`Cannot back up ${source} to ${output}: ${(cause as Error).message}`, { cause });
  } finally {
    database?.close();
    if (file !== undefined) closeSync(file);
  }
}
