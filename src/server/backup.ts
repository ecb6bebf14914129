import { closeSync, existsSync, fsyncSync, mkdtempSync, openSync, renameSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import Database from 'libsql';
import { DATABASE_FILE } from './store.ts';

/** The path of the folder's database. Throws if there is none. */
export function existingDatabase(folder: string): string {
  const path = join(folder, DATABASE_FILE);
  if (existsSync(path)) return path;
  throw new Error(`There is no database in ${folder} that this user may read. Give the node's folder with --data.`);
}

/** `immutable` leaves no files beside it, and is safe only while nothing writes. */
export function openToRead(path: string, immutable = false): Database.Database {
  const database = new Database(`${pathToFileURL(path)}?mode=ro${immutable ? '&immutable=1' : ''}`);
  database.exec('PRAGMA busy_timeout = 5000');
  return database;
}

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
  if (existsSync(output)) throw new Error(`${output} already exists. Remove it, or give another name with -o.`);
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
    database.prepare('VACUUM INTO ?').run([partial]);
    fsyncSync(file);
    renameSync(partial, output);
  } catch (cause) {
    if (file !== undefined) rmSync(partial, { force: true });
    throw new Error(`Cannot back up ${source} to ${output}: ${(cause as Error).message}`, { cause });
  } finally {
    database?.close();
    if (file !== undefined) closeSync(file);
  }
}
