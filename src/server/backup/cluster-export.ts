import { createWriteStream } from 'node:fs';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { setTimeout as sleep } from 'node:timers/promises';
import { writesOf } from '../../hall/snapshot.ts';
import { ART_KINDS } from '../../protocol/hall-info.ts';
import type { ClusterHalls } from '../cluster/cluster-halls.ts';
import { inExistingCluster } from '../cluster/commands.ts';
import type { NatsSetup } from '../common/setup.ts';
import { pagesOf } from '../live/records.ts';
import { type CatalogEntry, RecordingCatalog } from '../recordings/catalog.ts';
import { type Note, type Recording, Recordings } from '../recordings/recordings.ts';
import { DATABASE_FILE } from '../store/database-file.ts';
import { lecturerTokens, storedTokenHash, TOKEN_SETTING } from '../store/operator-token.ts';
import { type Found, Store } from '../store/store.ts';
import { backUp, inScratchFolder, refuseExisting } from './database.ts';
import { type BackupReport, copyFiles, writeBackup } from './folder.ts';
import type { Original } from './recordings.ts';

/** Every node that is running says hello within this time. */
const HEAR_NODES_MS = 2000;

async function copyInto(copy: Store, halls: ClusterHalls): Promise<void> {
  const { store } = halls;
  // With no wait among them, all rows are of one moment.
  const rows = store.halls();
  for (const { id } of rows) {
    const { stored, aliveAt } = store.read(id) as Found;
    copy.save(id, writesOf(stored), aliveAt);
  }
  const hash = storedTokenHash(store);
  if (hash !== undefined) copy.setSetting(TOKEN_SETTING, hash);
  for (const [name, value] of Object.entries(lecturerTokens(store))) copy.setSetting(name, value);
  for (const hall of rows) {
    const { stored, aliveAt } = copy.read(hall.id) as Found;
    for (const meeting of stored.meetings ?? []) {
      const pages = await pagesOf(meeting, (key) => halls.page(hall.id, meeting.id, key));
      copy.save(hall.id, [{ type: 'record', meeting: meeting.id, pages }], aliveAt);
    }
    for (const kind of ART_KINDS) {
      const name = hall[kind];
      if (name) copy.setArt(hall.id, kind, (await halls.art(hall.id, name)) ?? null);
    }
  }
}

async function writeDatabase(halls: ClusterHalls, output: string): Promise<void> {
  await inScratchFolder(async (scratch) => {
    const copy = new Store(scratch);
    await copyInto(copy, halls).finally(() => copy.whenFree(() => copy.close()));
    backUp(scratch, output);
  });
}

/** Throws if a node that is running does not answer, since its recordings would be missing without a word. */
async function recordingsOfNodes(halls: ClusterHalls): Promise<Original[]> {
  const { cluster } = halls;
  const catalog = new RecordingCatalog(new Recordings(undefined, halls.services.log), cluster);
  const list = async (hall: string, only?: string): Promise<CatalogEntry[]> => {
    const asked = only ? 1 : cluster.size;
    const answers = await cluster.ask<Recording[]>('recordings', hall, only);
    if (answers.size < asked) throw new Error('A node did not say which recordings it has. Try again.');
    return [...answers].flatMap(([node, some]) => some.map((one) => ({ ...one, hall, node })));
  };
  const originals: Original[] = [];
  for (const { id: hall } of halls.list()) {
    for (const { id, node } of await list(hall)) {
      const copyTo = async (file: string): Promise<Note | undefined> => {
        const found = (await list(hall, node)).find((one) => one.id === id);
        if (!found?.bytes) return undefined;
        await pipeline(catalog.read(found), createWriteStream(file, { mode: 0o600 }));
        const { startedAt, audience, durationMs, whole, trouble } = found;
        return { startedAt, audience, durationMs, whole, trouble };
      };
      originals.push({ hall, id, copyTo });
    }
  }
  return originals;
}

/** Writes what a cluster keeps in NATS as a single node's database. */
export async function backUpCluster(setup: NatsSetup, output: string): Promise<void> {
  refuseExisting(output);
  await inExistingCluster(setup, 'read', (halls) => writeDatabase(halls, output));
}

/** The same as a data folder, with its decks, and the recordings of `data` and of every node that is running. */
export function backUpAllOfCluster(setup: NatsSetup, data: string, output: string): Promise<BackupReport> {
  return writeBackup(output, (folder) =>
    inExistingCluster(setup, 'read', async (halls) => {
      await Promise.all([writeDatabase(halls, join(folder, DATABASE_FILE)), sleep(HEAR_NODES_MS)]);
      const nodes = halls.cluster.size;
      return { ...(await copyFiles(data, halls.packs, folder, await recordingsOfNodes(halls))), nodes };
    }),
  );
}
