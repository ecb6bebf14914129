import { closeSync, fdatasync, fstatSync, openSync } from 'node:fs';
import { dirname } from 'node:path';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { promisify } from 'node:util';
import type Database from 'libsql';
import BackgroundDatabase from 'libsql/promise';
import { syncFolderNow } from '../../io/sync.ts';
import { DATABASE_VERSION } from './migrations.ts';

/** How long to wait for `amphitheater token` or a backup. Every hall stands still meanwhile. */
export const BUSY_MS = 100;
/** How long a write waits that comes while the log is being emptied, from a caller who could not put it off. */
const EMPTYING_MS = 5000;
/** What nobody waits for is synced, and what was deleted leaves the log, after this long. */
const TEND_AFTER_MS = 1000;
const EMPTY_PAST_BYTES = 4 * 2 ** 20;
/** Past this many pages, 256 MiB, SQLite empties the log itself on the thread that commits. */
const MAX_PAGES = 65_536;
/** The least that can be committed. It changes nothing. */
export const TOUCH = `PRAGMA user_version = ${DATABASE_VERSION}`;

/**
 * Does a database's waiting for the disk on other threads. With `synchronous = NORMAL` a commit only appends to the
 * log, and SQLite syncs in two places: in a checkpoint, and after the header of a log that begins anew. A second
 * connection does both here, and one sync of the log makes all commits so far durable.
 */
export class WriteAheadLog {
  readonly #writer: Database.Database;
  readonly #background: BackgroundDatabase;
  /** SQLite locks the database and its -shm file but not the log, so a descriptor of our own does no harm. */
  readonly #file: number;
  /** It starts at one, for whatever an earlier process has left unsynced. */
  #commits = 1;
  #syncedCommits = 0;
  #syncing: Promise<void> | undefined;
  #emptying: Promise<boolean> | undefined;
  #holdsDeleted = false;
  /** After a failed sync the system may never write those pages, and a later sync would not say so. */
  #mayHaveHoles = false;
  #timer: NodeJS.Timeout | undefined;
  #closed = false;

  /** `writer` is in WAL mode, and has read from the database. */
  constructor(path: string, writer: Database.Database) {
    this.#writer = writer;
    writer.exec(`PRAGMA synchronous = NORMAL; PRAGMA wal_autocheckpoint = ${MAX_PAGES}`);
    this.#file = openSync(`${path}-wal`, 'r+');
    syncFolderNow(dirname(path));
    this.#background = new BackgroundDatabase(path, {});
  }

  get isSynced(): boolean {
    return this.#closed || this.#syncedCommits === this.#commits;
  }

  /** A commit now would block until that is over. */
  get isEmptying(): boolean {
    return this.#emptying !== undefined;
  }

  /** `deletes`: it has overwritten something that must not stay in the log either. */
  committed(deletes: boolean): void {
    this.#commits++;
    this.#holdsDeleted ||= deletes;
    this.#tendSoon();
  }

  /** Resolves once all commits so far would survive a power cut. All who wait share one sync. */
  async synced(): Promise<void> {
    for (const wanted = this.#commits; this.#syncedCommits < wanted && !this.#closed; ) {
      this.#syncing ??= this.#sync().finally(() => (this.#syncing = undefined));
      await this.#syncing;
    }
  }

  async emptied(): Promise<void> {
    while (this.#emptying) await this.#emptying;
  }

  /** Moves all commits into the database. Resolves with false if a reader or a full disk forbids it, and tries later. */
  async empty(): Promise<boolean> {
    await this.#emptying;
    // Writes that have waited for the last time go first.
    await nextTurn();
    if (this.#closed) return false;
    this.#emptying ??= this.#empty().finally(() => (this.#emptying = undefined));
    return this.#emptying;
  }

  close(): void {
    this.#closed = true;
    clearTimeout(this.#timer);
    const release = (): void => {
      this.#background.close();
      closeSync(this.#file);
    };
    if (this.#syncing || this.#emptying) void Promise.allSettled([this.#syncing, this.#emptying]).then(release);
    else release();
  }

  async #sync(): Promise<void> {
    // What else comes in this turn of the event loop goes with it.
    await nextTurn();
    const commits = this.#commits;
    await promisify(fdatasync)(this.#file).catch((error) => {
      this.#mayHaveHoles = true;
      throw error;
    });
    if (this.#mayHaveHoles && !(await this.empty())) throw new Error('the log cannot be moved into the database');
    this.#syncedCommits = commits;
  }

  async #empty(): Promise<boolean> {
    const heldDeleted = this.#holdsDeleted;
    let emptied = false;
    this.#holdsDeleted = false;
    this.#writer.exec(`PRAGMA busy_timeout = ${EMPTYING_MS}`);
    try {
      await this.#background.exec(
        `PRAGMA busy_timeout = ${BUSY_MS}; PRAGMA synchronous = NORMAL; PRAGMA checkpoint_fullfsync = ON`,
      );
      await this.#background.exec('PRAGMA wal_checkpoint(TRUNCATE)');
      emptied = fstatSync(this.#file).size === 0;
      // The first commit to a log syncs its header.
      await this.#background.exec(TOUCH);
    } catch {
      // The log stays as it is, and nothing in it is lost.
    }
    if (!this.#closed) this.#writer.exec(`PRAGMA busy_timeout = ${BUSY_MS}`);
    if (emptied) this.#mayHaveHoles = false;
    else this.#holdsDeleted ||= heldDeleted;
    if (!emptied) this.#tendSoon();
    return emptied;
  }

  #tendSoon(): void {
    if (this.#closed) return;
    this.#timer ??= setTimeout(() => {
      this.#timer = undefined;
      if (this.#holdsDeleted || fstatSync(this.#file).size > EMPTY_PAST_BYTES) void this.empty();
      this.synced().catch(() => this.#tendSoon());
    }, TEND_AFTER_MS).unref();
  }
}
