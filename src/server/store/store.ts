import { statfs } from 'node:fs/promises';
import { join } from 'node:path';
import Database from 'libsql';
import type { Write } from '../../hall/events.ts';
import { type HallRow, MEETING_TABLES, type MeetingRow, type StoredHall, TABLES, type Table } from '../../hall/rows.ts';
import { repairsOf, snapshotOf, writesOf } from '../../hall/snapshot.ts';
import { HallState } from '../../hall/state.ts';
import { upgradeHall } from '../../hall/upgrade.ts';
import type { Attachment } from '../../protocol/attachments.ts';
import type { ArtKind } from '../../protocol/hall-info.ts';
import { DATABASE_FILE, DamagedDatabase, openToWrite } from './database-file.ts';
import { migrate } from './migrations.ts';
import { BUSY_MS, TOUCH, WriteAheadLog } from './write-ahead-log.ts';

/** A disk that takes longer than this counts as one that cannot be written. */
const PATIENCE_MS = 10_000;
/** How often a disk that has failed is tried again. */
export const RETRY_MS = 1000;
/** With less room, a small write that succeeds says nothing of the next. */
const ROOM_BYTES = 256 * 1024;
const ERASED_TABLES: readonly Table[] = ['chat', 'questions', 'polls', 'attachments', 'decks', 'links', 'people'];
const PAGES_A_DELETION = 4;
const ROWS_A_STEP = 400;

/** A hall as it was stored, and when it was last known alive. */
export interface Found {
  readonly stored: StoredHall;
  readonly aliveAt: number;
}

export interface Art {
  readonly name: string;
  /** Its media type. */
  readonly type: string;
  readonly bytes: Uint8Array;
}

/** The store could not be written. The message is for users, and the cause for the log. */
export class StorageError extends Error {
  constructor(cause: unknown) {
    const full = /full|ENOSPC|EDQUOT/i.test(String(cause));
    super(`the server's disk ${full ? 'is full' : 'cannot be written'}. Tell whoever runs it.`, { cause });
  }
}

/** Whether it takes away what somebody wrote, or who voted for what. */
function deletes(write: Write): boolean {
  if (write.type === 'put') return write.table === 'polls' && write.row.state === 'closed';
  return write.type === 'clear' || (write.type === 'drop' && ERASED_TABLES.includes(write.table));
}

/**
 * What a node keeps across restarts. Whatever a call has returned from survives the death of the process, and once
 * `synced` has resolved, a power cut.
 */
export class Store {
  /** Why the disk cannot be written at present, in words for a user. */
  trouble: string | undefined;
  readonly #folder: string | undefined;
  readonly #besideNode: boolean;
  readonly #database: Database.Database;
  readonly #wal: WriteAheadLog | undefined;
  #retry: NodeJS.Timeout | undefined;
  readonly #statements = new Map<string, Database.Statement>();

  /** With no folder, nothing outlives the process. `besideNode`: it waits for that node, and leaves the log to it. */
  constructor(folder: string | undefined, besideNode = false) {
    const path = folder === undefined ? ':memory:' : join(folder, DATABASE_FILE);
    this.#folder = folder;
    this.#besideNode = besideNode;
    try {
      this.#database = folder === undefined ? new Database(path) : openToWrite(path);
      this.#database.exec(`PRAGMA busy_timeout = ${besideNode ? PATIENCE_MS : BUSY_MS}`);
      migrate(this.#database);
      this.#database.exec('PRAGMA journal_mode = WAL; PRAGMA synchronous = NORMAL');
      this.#database.exec('PRAGMA foreign_keys = ON; PRAGMA secure_delete = ON');
      this.#upgradeHalls();
      this.#dropStrayPages();
      if (folder !== undefined) this.#wal = new WriteAheadLog(path, this.#database);
    } catch (cause) {
      if (cause instanceof DamagedDatabase) throw cause;
      throw new Error(`Cannot use ${path}: ${cause instanceof Error ? cause.message : cause}`, { cause });
    }
  }

  get isSynced(): boolean {
    return this.#wal?.isSynced ?? true;
  }

  /** A write now would hold up every hall. One that can wait does so, with `whenFree`. */
  get isBusy(): boolean {
    return this.#wal?.isEmptying ?? false;
  }

  /** Does the work once the store is not busy. Rejects with a StorageError if that takes too long. */
  async whenFree<Result>(work: () => Result): Promise<Result> {
    while (this.isBusy) await this.#patiently(this.#wal?.emptied());
    return work();
  }

  /** Resolves once all that has been stored would survive a power cut, or rejects with a StorageError. */
  async synced(): Promise<void> {
    if (!this.isSynced) await this.#patiently(this.#wal?.synced());
  }

  /** Resolves once what was deleted has left the log. If a backup or a full disk forbids that, it follows later. */
  async emptyLog(): Promise<void> {
    await this.#patiently(this.#wal?.empty());
    await this.synced();
  }

  /** Oldest first. */
  halls(): HallRow[] {
    return this.#list('row', 'halls');
  }

  /** The ids of those that were stored without meetings. */
  hallsToUpgrade(): string[] {
    return this.#all<{ id: string }>("SELECT id FROM halls WHERE row ->> 'format' IS NULL").map(({ id }) => id);
  }

  hallCount(): number {
    return this.#all<{ count: number }>('SELECT count(*) AS count FROM halls')[0].count;
  }

  has(id: string): boolean {
    return this.#all('SELECT 1 FROM halls WHERE id = ?', id).length > 0;
  }

  aliveAt(id: string): number | undefined {
    return this.#all<{ alive_at: number }>('SELECT alive_at FROM halls WHERE id = ?', id)[0]?.alive_at;
  }

  read(id: string): Found | undefined {
    const steps = this.readInSteps(id);
    for (;;) {
      const step = steps.next();
      if (step.done) return step.value;
    }
  }

  /** It yields between some hundreds of rows. What is written meanwhile may be missing from the result. */
  *readInSteps(id: string): Generator<void, Found | undefined> {
    const [found] = this.#all<{ row: string; alive_at: number }>('SELECT row, alive_at FROM halls WHERE id = ?', id);
    if (!found) return undefined;
    const tables: Record<string, unknown[]> = {};
    for (const table of TABLES) {
      const rowids = this.#list<number>('rowid', `${table} WHERE hall = ?`, id);
      tables[table] = [];
      for (let at = 0; at < rowids.length; at += ROWS_A_STEP) {
        // A row's number is given out again once it has been deleted.
        const from = `${table} WHERE +hall = ? AND rowid IN (SELECT value FROM json_each(?))`;
        tables[table].push(...this.#list('row', from, id, JSON.stringify(rowids.slice(at, at + ROWS_A_STEP))));
        yield;
      }
    }
    return { stored: { ...tables, hall: JSON.parse(found.row) }, aliveAt: found.alive_at };
  }

  /** Whoever was in the hall when the node died left when it was last known alive, and has their seat held from `now`. */
  repair(found: Found, now: WallTime): StoredHall {
    const repairs = repairsOf(found.stored, new Set(), found.aliveAt, now);
    if (repairs.length === 0) return found.stored;
    try {
      this.save(found.stored.hall.id, repairs, now);
    } catch {
      // A full disk must not keep the hall shut. The next load makes the same repairs.
    }
    const state = new HallState(found.stored);
    for (const repair of repairs) state.apply(repair);
    return snapshotOf(state).stored;
  }

  /** Stores all of the writes or none, and notes that the hall is alive. Throws a StorageError. */
  save(hall: string, writes: readonly Write[], now: WallTime): void {
    this.#transaction(() => {
      for (const write of writes) this.#write(hall, write, now);
      this.#run('UPDATE halls SET alive_at = ?1 WHERE id = ?2 AND alive_at < ?1 - 1000', now, hall);
    }, writes.some(deletes));
  }

  page(hall: string, meeting: string, key: string): string | undefined {
    const query = 'SELECT text FROM pages WHERE hall = ? AND meeting = ? AND key = ?';
    return this.#all<{ text: string }>(query, hall, meeting, key)[0]?.text;
  }

  /** Overwrites a few pages of that record, of that meeting, or of any. Returns false once none is left. */
  deleteSomePages(hall: string, meeting?: string, record?: string): boolean {
    const within = meeting ? 'AND meeting = ?2 AND instr(key, ?3) = 1' : '';
    const query = `SELECT rowid FROM pages WHERE hall = ?1 ${within} LIMIT ${PAGES_A_DELETION}`;
    const found = this.#all<{ rowid: number }>(query, hall, ...(meeting ? [meeting, record ? `${record}.` : ''] : []));
    this.#transaction(() => {
      for (const { rowid } of found) this.#run('DELETE FROM pages WHERE rowid = ?', rowid);
    }, true);
    return found.length > 0;
  }

  /** Overwrites all that was stored of a hall but its pages. */
  delete(hall: string): void {
    this.#transaction(() => this.#run('DELETE FROM halls WHERE id = ?', hall), true);
  }

  pinHolder(pin: string): { hall: string; attachment: string } | undefined {
    const query = "SELECT hall, id AS attachment FROM attachments WHERE row ->> 'pin' = ?";
    const [found] = this.#all<{ hall: string; attachment: string }>(query, pin);
    return found && { hall: found.hall, attachment: found.attachment };
  }

  /** Of every hall, oldest first. */
  attachments(): { hall: string; attachment: Attachment }[] {
    const all = this.#all<{ hall: string; row: string }>('SELECT hall, row FROM attachments ORDER BY rowid');
    return all.map(({ hall, row }) => ({ hall, attachment: JSON.parse(row) }));
  }

  /** Oldest first, without bringing the hall into memory. */
  meetings(hall: string): MeetingRow[] {
    return this.#list('row', 'meetings WHERE hall = ?', hall);
  }

  /** Of every hall: those that have not ended, or those of which a course platform is still to be told. */
  meetingsThatAre(kind: 'open' | 'owing'): { hall: string; meeting: MeetingRow }[] {
    const test = kind === 'open' ? "'endedAt' IS NULL" : "'$.booking.owed' IS NOT NULL";
    const all = this.#all<{ hall: string; row: string }>(`SELECT hall, row FROM meetings WHERE row ->> ${test}`);
    return all.map(({ hall, row }) => ({ hall, meeting: JSON.parse(row) }));
  }

  /** The ids of a hall's decks. */
  deckIds(hall: string): string[] {
    return this.#all<{ id: string }>('SELECT id FROM decks WHERE hall = ?', hall).map(({ id }) => id);
  }

  art(hall: string, name: string): Art | undefined {
    const query = 'SELECT name, type, bytes FROM art WHERE hall = ? AND name = ?';
    const [art] = this.#all<Omit<Art, 'bytes'> & { bytes: ArrayBuffer }>(query, hall, name);
    return art && { ...art, bytes: new Uint8Array(art.bytes) };
  }

  /** Replaces the hall's picture of that kind, or with null removes it. */
  setArt(hall: string, kind: ArtKind, art: Art | null): void {
    this.#transaction(() => {
      this.#run('DELETE FROM art WHERE hall = ? AND kind = ?', hall, kind);
      if (art)
        this.#run('INSERT INTO art VALUES (?, ?, ?, ?, ?)', hall, kind, art.name, art.type, Buffer.from(art.bytes));
    }, true);
  }

  /** A value of the node's own. */
  setting(name: string): string | undefined {
    return this.#all<{ value: string }>('SELECT value FROM settings WHERE name = ?', name)[0]?.value;
  }

  /** Those that begin with `prefix`, oldest first, but for the first `skipped`. */
  settingNames(prefix: string, skipped: number): string[] {
    const query = 'SELECT name FROM settings WHERE instr(name, ?) = 1 ORDER BY rowid LIMIT -1 OFFSET ?';
    return this.#all<{ name: string }>(query, prefix, skipped).map(({ name }) => name);
  }

  setSetting(name: string, value: string): void {
    this.#transaction(() => this.#run('INSERT OR REPLACE INTO settings VALUES (?, ?)', name, value));
  }

  close(): void {
    if (!this.#database.open) return;
    clearTimeout(this.#retry);
    this.#wal?.close();
    if (!this.#besideNode) this.#emptyLogNow();
    this.#database.close();
  }

  #write(hall: string, write: Write, now: WallTime): void {
    const upsert = (table: string): string =>
      `INSERT INTO ${table} VALUES (?, ?, ?) ON CONFLICT DO UPDATE SET row = excluded.row`;
    switch (write.type) {
      case 'hall':
        this.#run(upsert('halls'), hall, now, JSON.stringify(write.hall));
        break;
      case 'put':
        this.#run(upsert(write.table), hall, write.row.id, JSON.stringify(write.row));
        break;
      case 'drop':
        this.#run(`DELETE FROM ${write.table} WHERE hall = ? AND id = ?`, hall, write.id);
        break;
      case 'record':
        for (const { key, text } of write.pages)
          this.#run('INSERT INTO pages VALUES (?, ?, ?, ?)', hall, write.meeting, key, text);
        break;
      case 'clear':
        for (const table of MEETING_TABLES) this.#run(`DELETE FROM ${table} WHERE hall = ?`, hall);
        this.#run("DELETE FROM polls WHERE hall = ? AND row ->> 'state' <> 'draft'", hall);
        break;
    }
  }

  /** Each hall is a transaction of its own, so the next start goes on where one was cut off. */
  #upgradeHalls(): void {
    const ids = this.hallsToUpgrade();
    for (const id of ids) {
      const { stored: old, aliveAt } = this.read(id) as Found;
      const { stored, meeting, pages } = upgradeHall(old, aliveAt);
      this.save(id, [{ type: 'clear' }, { type: 'record', meeting, pages }, ...writesOf(stored)], aliveAt);
    }
    if (ids.length > 0) this.#emptyLogNow();
  }

  /** Those of a deletion that was cut off. */
  #dropStrayPages(): void {
    const query = `SELECT DISTINCT hall, meeting FROM pages WHERE NOT EXISTS
      (SELECT 1 FROM meetings WHERE meetings.hall = pages.hall AND id = meeting AND row ->> 'deleted' IS NULL)`;
    for (const { hall, meeting } of this.#all<{ hall: string; meeting: string }>(query))
      while (this.deleteSomePages(hall, meeting));
  }

  #emptyLogNow(): void {
    try {
      this.#database.exec('PRAGMA wal_checkpoint(TRUNCATE)');
    } catch {
      // On a full disk the log stays as it is, and nothing in it is lost.
    }
  }

  async #patiently(work: Promise<unknown> | undefined): Promise<void> {
    let timer: NodeJS.Timeout | undefined;
    const late = new Promise<never>((_, reject) => {
      timer = setTimeout(() => reject(new Error(`the disk took more than ${PATIENCE_MS} ms`)), PATIENCE_MS);
    });
    try {
      await Promise.race([work, late]);
    } catch (cause) {
      throw this.#failed(cause);
    } finally {
      clearTimeout(timer);
    }
  }

  #failed(cause: unknown): StorageError {
    const error = new StorageError(cause);
    // A row of a hall that has just been deleted is no fault of the disk's.
    if (!this.#wal || !this.#database.open || /constraint failed/.test(String(cause))) return error;
    this.trouble = error.message;
    this.#retry ??= setTimeout(() => {
      this.#retry = undefined;
      this.#probe().catch((again) => again instanceof StorageError || this.#failed(again));
    }, RETRY_MS).unref();
    return error;
  }

  /** Ends the trouble, even if nothing else is being written. */
  async #probe(): Promise<void> {
    const { bavail, bsize } = await statfs(this.#folder as string);
    if (bavail * bsize < ROOM_BYTES) throw new Error('the disk is full');
    await this.whenFree(() => this.#database.open && this.#transaction(() => this.#database.exec(TOUCH)));
    await this.synced();
    if (!this.#retry) this.trouble = undefined;
  }

  #transaction(work: () => void, deleting = false): void {
    try {
      this.#run('BEGIN IMMEDIATE');
      work();
      this.#run('COMMIT');
    } catch (cause) {
      // A statement that has failed cannot be run again.
      this.#statements.clear();
      if (this.#database.inTransaction) this.#database.exec('ROLLBACK');
      throw this.#failed(cause);
    }
    this.#wal?.committed(deleting);
  }

  #prepare(sql: string): Database.Statement {
    const statement = this.#statements.get(sql) ?? this.#database.prepare(sql);
    this.#statements.set(sql, statement);
    return statement;
  }

  #run(sql: string, ...values: unknown[]): void {
    this.#prepare(sql).run(values);
  }

  #all<Result>(sql: string, ...values: unknown[]): Result[] {
    return this.#prepare(sql).all(values) as Result[];
  }

  /** Oldest first. One string for them all is several times quicker to fetch than one for each. */
  #list<Row>(column: 'row' | 'rowid', from: string, ...values: unknown[]): Row[] {
    const query = `SELECT group_concat(${column} ORDER BY rowid) AS list FROM ${from}`;
    return JSON.parse(`[${this.#all<{ list: string | null }>(query, ...values)[0].list ?? ''}]`);
  }
}
