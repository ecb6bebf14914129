/** Makes a folder's database, and tells a whole one from what is left of one. */
import { chmodSync, existsSync, mkdirSync, renameSync, rmSync, statSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import Database from 'libsql';
import { syncFolderNow } from '../../io/sync.ts';
import { DATABASE_VERSION, SCHEMA, tablesOf, versionOf } from './migrations.ts';

export const DATABASE_FILE = 'amphitheater.db';

export class DamagedDatabase extends Error {
  constructor(path: string, why: string) {
    const advice = `Restore a backup. To start with no halls instead, remove it and any ${DATABASE_FILE}-wal.`;
    super(`${path} is damaged (${why.replaceAll('\n', ' ')}). ${advice}`);
  }
}

const sizeOf = (path: string): number => statSync(path, { throwIfNoEntry: false })?.size ?? 0;

/** Throws for one that is empty or has left only its log. Ask before opening it, since SQLite would delete that log. */
export function hasDatabase(path: string): boolean {
  const exists = existsSync(path);
  if (exists && sizeOf(path) === 0) throw new DamagedDatabase(path, 'it is empty');
  if (!exists && existsSync(`${path}-wal`) && sizeOf(`${path}-wal`) > 0)
    throw new DamagedDatabase(path, 'only its log is there');
  return exists;
}

/** The path of the folder's database. Throws if there is none. */
export function existingDatabase(folder: string): string {
  const path = join(folder, DATABASE_FILE);
  if (hasDatabase(path)) return path;
  throw new Error(`There is no database in ${folder} that this user may read. Give the node's folder with --data.`);
}

/** It gets its name only when it is whole, so a start that is killed leaves nothing that looks damaged. */
function createDatabase(path: string): void {
  const [folder, draft] = [dirname(resolve(path)), `${path}.new`];
  mkdirSync(folder, { recursive: true, mode: 0o700 });
  rmSync(draft, { force: true });
  const database = new Database(draft);
  try {
    chmodSync(draft, 0o600);
    database.exec(`PRAGMA journal_mode = MEMORY; PRAGMA synchronous = FULL; BEGIN; ${SCHEMA}; COMMIT`);
  } finally {
    database.close();
  }
  renameSync(draft, path);
  for (const named of [folder, dirname(folder)]) syncFolderNow(named);
}

/** `immutable` leaves no files beside it, and is safe only while nothing writes. */
export function openToRead(path: string, immutable = false): Database.Database {
  const database = new Database(`${pathToFileURL(path)}?mode=ro${immutable ? '&immutable=1' : ''}`);
  database.exec('PRAGMA busy_timeout = 5000');
  return database;
}

function column<Value>(database: Database.Database, query: string): Value[] {
  return (database.prepare(query).all() as Record<string, Value>[]).map((row) => Object.values(row)[0]);
}

function damageOf(database: Database.Database, path: string, thorough: boolean): string | undefined {
  const version = versionOf(database);
  if (version > DATABASE_VERSION) return undefined;
  const tables = column<string>(database, "SELECT name FROM sqlite_schema WHERE type = 'table'");
  const missing = version < 1 ? 'halls' : tablesOf(version).find((name) => !tables.includes(name));
  if (missing) return `it has no table of ${missing}`;
  // In this order, since a node may be moving pages from the log to the file.
  const bytes = column<number>(database, 'PRAGMA page_count')[0] * column<number>(database, 'PRAGMA page_size')[0];
  const hasLog = sizeOf(`${path}-wal`) > 0;
  const isShort = sizeOf(path) < bytes;
  if (isShort && !hasLog) return 'its end is missing';
  // The last pages may be in the log alone, and only reading them all tells.
  if (!isShort && !thorough) return undefined;
  const [verdict] = column<string>(database, `PRAGMA ${thorough ? 'integrity' : 'quick'}_check(1)`);
  return verdict === 'ok' ? undefined : verdict;
}

/** Throws a DamagedDatabase for one that is cut short or lacks a table. `thorough` also reads every page and index. */
export function checkWhole(database: Database.Database, path: string, thorough = false): void {
  let damage: string | undefined;
  try {
    damage = damageOf(database, path, thorough);
  } catch (error) {
    if (!/malformed|not a database/.test(String(error))) throw error;
    damage = (error as Error).message;
  }
  if (damage) throw new DamagedDatabase(path, damage);
}

/** Makes it if there is none. A damaged one is refused, and left as it is. */
export function openToWrite(path: string): Database.Database {
  if (!hasDatabase(path)) createDatabase(path);
  chmodSync(path, 0o600);
  // A writer would move the log into a damaged file as it closes. Without a log it may have half a migration to undo.
  const checked = sizeOf(`${path}-wal`) > 0 ? openToRead(path) : new Database(path, { timeout: 5000 });
  try {
    checkWhole(checked, path);
  } finally {
    checked.close();
  }
  return new Database(path);
}
