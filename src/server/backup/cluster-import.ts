/** From a single node's database into a cluster. */
import { copyFileSync, existsSync } from 'node:fs';
import { join } from 'node:path';
import type Database from 'libsql';
import { type HallRow, type StoredHall, TABLES } from '../../hall/rows.ts';
import { writesOf } from '../../hall/snapshot.ts';
import { ART_KINDS } from '../../protocol/hall-info.ts';
import type { ClusterHalls } from '../cluster/cluster-halls.ts';
import { inCluster } from '../cluster/commands.ts';
import { SETTINGS } from '../cluster/journal.ts';
import { hashOf } from '../common/secrets.ts';
import type { ClusterSetup } from '../common/setup.ts';
import { MAIN_HALL, MAX_HALLS } from '../live/halls.ts';
import { pagesOf } from '../live/records.ts';
import { DATABASE_FILE, existingDatabase, openToRead } from '../store/database-file.ts';
import { isLocked } from '../store/folder-lock.ts';
import { lecturerTokens, storedTokenHash, TOKEN_SETTING } from '../store/operator-token.ts';
import { PackFolder } from '../store/packs.ts';
import { type Found, Store } from '../store/store.ts';
import { inScratchFolder } from './database.ts';

/** The fingerprints of the databases that have been imported to the end, with spaces. */
const IMPORTED_SETTING = 'imported';

/** `there`: an earlier run brought it. `deleted`: in the cluster, since. `kept`: the cluster's own main hall stays. */
export type Outcome = 'imported' | 'there' | 'deleted' | 'kept';

export interface ImportReport {
  readonly halls: readonly { readonly id: string; readonly outcome: Outcome }[];
  /** Whose operator's token holds now. Undefined if the database has none. */
  readonly token: 'database' | 'cluster' | undefined;
}

function fingerprintOf(halls: readonly HallRow[]): string {
  return hashOf(halls.map(({ id, createdAt }) => `${id} ${createdAt}`).join());
}

/** A main hall as a node makes it: nobody has entered it, or added to it. */
function isUnusedMain({ hall, ...tables }: StoredHall): boolean {
  const rows = TABLES.reduce((sum, table) => sum + (tables[table]?.length ?? 0), 0);
  return hall.id === MAIN_HALL && hall.title === 'Main hall' && rows <= 2 && ART_KINDS.every((kind) => !hall[kind]);
}

/** Throws where a hall that is in use would be overwritten. */
function outcomeFor(stored: StoredHall, { store, services }: ClusterHalls, keepMain: boolean): Outcome {
  const { id, createdAt } = stored.hall;
  const theirs = store.read(id)?.stored;
  if (!theirs) return id !== MAIN_HALL && services.journal.tipOf(id).sequence > 0 ? 'deleted' : 'imported';
  if (theirs.hall.createdAt === createdAt) return 'there';
  if (id === MAIN_HALL && keepMain) return 'kept';
  if (isUnusedMain(theirs)) return 'imported';
  if (isUnusedMain(stored)) return 'kept';
  const advice = id === MAIN_HALL ? 'Give --keep-main to leave it, or delete it there first' : 'Delete it there first';
  throw new Error(`The cluster has a hall “${id}” of its own, which has been used. ${advice}.`);
}

/** The hall's rows are one entry, and come last: until then nothing refers to its pictures, decks or meetings' records. */
async function importHall(
  id: string,
  source: Store,
  packs: PackFolder,
  halls: ClusterHalls,
  keepMain: boolean,
): Promise<Outcome> {
  const { journal, pages } = halls.services;
  const stored = source.repair(source.read(id) as Found, Date.now());
  const planned = outcomeFor(stored, halls, keepMain);
  if (planned !== 'imported') return planned;
  for (const kind of ART_KINDS) {
    const art = source.art(id, stored.hall[kind] ?? '');
    if (art) await halls.setArt(id, kind, art);
  }
  for (const meeting of stored.meetings ?? [])
    await pages.put(id, meeting.id, await pagesOf(meeting, (key) => source.page(id, meeting.id, key)));
  for (const { id: deck } of stored.decks ?? []) {
    const name = { hall: id, deck };
    // A backup of the database alone has none.
    if (existsSync(packs.pathOf(name))) await halls.packs.put(name, packs.pathOf(name));
  }
  await journal.catchUp();
  const outcome = outcomeFor(stored, halls, keepMain);
  if (outcome === 'imported')
    await journal.append(id, { whole: true, writes: writesOf(stored) }, journal.tipOf(id).sequence);
  return outcome;
}

async function importAll(
  source: Store,
  packs: PackFolder,
  halls: ClusterHalls,
  keepMain: boolean,
): Promise<ImportReport> {
  const { store, services } = halls;
  const rows = source.halls();
  for (const { id } of rows) outcomeFor(source.read(id)?.stored as StoredHall, halls, keepMain);
  if (store.hallCount() + rows.filter(({ id }) => !store.has(id)).length > MAX_HALLS) {
    throw new Error(`A cluster holds at most ${MAX_HALLS} halls. Delete some first.`);
  }
  // A token that is in use, or that has replaced an imported one, must stand.
  const earlier = store.setting(IMPORTED_SETTING)?.split(' ') ?? [];
  const isOwn = ({ id, createdAt }: HallRow): boolean =>
    !rows.some((row) => row.id === id && row.createdAt === createdAt) &&
    !isUnusedMain(store.read(id)?.stored as StoredHall);
  const isNew = earlier.length === 0 && !store.halls().some(isOwn);
  const hash = storedTokenHash(source);
  const takesToken = hash !== undefined && (isNew || (storedTokenHash(store) ?? hash) === hash);

  const done: { id: string; outcome: Outcome }[] = [];
  try {
    for (const { id } of rows) done.push({ id, outcome: await importHall(id, source, packs, halls, keepMain) });
    const imported = [...new Set([...earlier, fingerprintOf(rows)])].join(' ');
    // One that the cluster has revoked since an earlier run stays so.
    const tokens = { ...lecturerTokens(source), ...lecturerTokens(store) };
    const settings = { ...tokens, [IMPORTED_SETTING]: imported, ...(takesToken && { [TOKEN_SETTING]: hash }) };
    await services.journal.append(SETTINGS, { settings });
  } catch (cause) {
    const where = `The import stopped after ${done.length} of ${rows.length} halls`;
    throw new Error(`${where} (${(cause as Error).message}). No hall is there in part: run it again.`, { cause });
  }
  return { halls: done, token: hash === undefined ? undefined : takesToken ? 'database' : 'cluster' };
}

/** It works on a copy, since opening a database may upgrade it. */
export async function importFolder(folder: string, setup: ClusterSetup, keepMain: boolean): Promise<ImportReport> {
  const path = existingDatabase(folder);
  return inScratchFolder(async (scratch) => {
    if (isLocked(folder)) throw new Error(`A node is running on ${folder}. Stop it first.`);
    for (const suffix of ['', '-wal'])
      if (existsSync(path + suffix)) copyFileSync(path + suffix, join(scratch, DATABASE_FILE + suffix));
    let source: Store;
    try {
      source = new Store(scratch);
    } catch (error) {
      throw new Error((error as Error).message.replace(scratch, folder), { cause: error });
    }
    return inCluster(setup, 'write', (halls) => importAll(source, new PackFolder(folder), halls, keepMain)).finally(
      () => source.close(),
    );
  });
}

/** Words for the operator, if the folder has a database that the cluster with this replica has not taken in. */
export function unimported(folder: string, replica: Store | undefined): string | undefined {
  const path = join(folder, DATABASE_FILE);
  if (!existsSync(path)) return undefined;
  let database: Database.Database | undefined;
  try {
    database = openToRead(path, !existsSync(`${path}-wal`));
    const rows = database.prepare('SELECT row FROM halls ORDER BY rowid').all() as { row: string }[];
    const fingerprint = fingerprintOf(rows.map(({ row }) => JSON.parse(row)));
    if (replica?.setting(IMPORTED_SETTING)?.includes(fingerprint)) return undefined;
  } catch {
    // `import` says what is wrong with it.
  } finally {
    database?.close();
  }
  return `The halls in ${path} are not in the cluster. To bring them, run \`amphitheater import\` while this node is stopped.`;
}
