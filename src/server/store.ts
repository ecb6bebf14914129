import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import Database from 'libsql';
import type { Claim } from '../hall/seating.ts';

/** Migration n takes the database from `user_version` n to n + 1. A released one never changes. */
const MIGRATIONS = [
  `CREATE TABLE seats (
     hall TEXT NOT NULL,
     seat INTEGER NOT NULL,
     key_hash TEXT NOT NULL,
     left_at INTEGER,
     PRIMARY KEY (hall, seat)
   ) STRICT`,
];

function migrate(database: Database.Database): void {
  const [{ user_version: version }] = database.prepare('PRAGMA user_version').all() as { user_version: number }[];
  if (version > MIGRATIONS.length) {
    throw new Error('it was written by a newer release. Upgrade Amphitheater, or give another folder with --data');
  }
  for (let next = version; next < MIGRATIONS.length; next++) {
    database.exec(`BEGIN; ${MIGRATIONS[next]}; PRAGMA user_version = ${next + 1}; COMMIT`);
  }
}

/** What a node keeps across restarts. */
export class Store {
  readonly #database: Database.Database;
  readonly #saveClaim: Database.Statement;

  /** With no folder, nothing outlives the process. */
  constructor(folder: string | undefined) {
    const path = folder === undefined ? ':memory:' : join(folder, 'amphitheater.db');
    try {
      if (folder !== undefined) mkdirSync(folder, { recursive: true, mode: 0o700 });
      this.#database = new Database(path);
      migrate(this.#database);
      this.#database.exec('PRAGMA journal_mode = WAL; PRAGMA synchronous = NORMAL');
      this.#saveClaim = this.#database.prepare('INSERT OR REPLACE INTO seats VALUES (?, ?, ?, ?)');
    } catch (cause) {
      throw new Error(`Cannot use ${path}: ${cause instanceof Error ? cause.message : cause}`, { cause });
    }
  }

  /** Whoever was still seated when the node stopped counts as having left `now`. */
  loadClaims(hall: string, now: number): Claim[] {
    this.#database.prepare('UPDATE seats SET left_at = ? WHERE hall = ? AND left_at IS NULL').run(now, hall);
    const query = 'SELECT seat, key_hash AS key, left_at AS leftAt FROM seats WHERE hall = ? ORDER BY left_at';
    return this.#database.prepare(query).all(hall) as Claim[];
  }

  saveClaim(hall: string, { seat, key, leftAt }: Claim): void {
    this.#saveClaim.run(hall, seat, key, leftAt);
  }

  close(): void {
    if (this.#database.open) this.#database.close();
  }
}
