/** A backup of everything is a data folder of its own, which `serve` and `import` take as it is. */
import { constants, existsSync } from 'node:fs';
import { chmod, copyFile, mkdir, rename, rm } from 'node:fs/promises';
import { dirname, join, resolve } from 'node:path';
import { syncFile, syncFolder } from '../../io/sync.ts';
import { DATABASE_FILE, existingDatabase } from '../store/database-file.ts';
import { PackFolder, type Packs } from '../store/packs.ts';
import { selfSignedPaths } from '../tls/self-signed.ts';
import { backUp, refuseExisting } from './database.ts';
import { copyDecks, type DeckCount } from './decks.ts';
import { copyRecordings, type Original, recordingsIn } from './recordings.ts';

export interface BackupReport extends DeckCount {
  readonly recordings: number;
  /** How many of them were still going on. */
  readonly live: number;
  /** In a cluster: how many nodes were running, and so could hand over theirs. */
  readonly nodes?: number;
}

/** The folder gets its name only once `fill` has succeeded and all of it is on the disk. */
export async function writeBackup<Report>(output: string, fill: (folder: string) => Promise<Report>): Promise<Report> {
  refuseExisting(output);
  const partial = `${resolve(output)}.${process.pid}.partial`;
  await mkdir(partial, { mode: 0o700 }).catch((cause) => {
    throw new Error(`Cannot make ${output}: ${cause.message}`, { cause });
  });
  try {
    const report = await fill(partial);
    await syncFolder(partial);
    await rename(partial, output);
    await syncFolder(dirname(partial));
    return report;
  } finally {
    await rm(partial, { recursive: true, force: true });
  }
}

/** Copies what a data folder holds beside its database, which is there already. `elsewhere`: recordings that other nodes have. */
export async function copyFiles(
  data: string,
  packs: Packs,
  folder: string,
  elsewhere: Original[] = [],
): Promise<BackupReport> {
  const decks = await copyDecks(packs, folder);
  const copies = selfSignedPaths(folder);
  for (const [i, path] of selfSignedPaths(data).entries()) {
    if (!existsSync(path)) continue;
    await copyFile(path, copies[i], constants.COPYFILE_EXCL);
    await chmod(copies[i], 0o600);
    await syncFile(copies[i]);
  }
  const byName = new Map([...elsewhere, ...(await recordingsIn(data))].map((one) => [join(one.hall, one.id), one]));
  return { ...decks, ...(await copyRecordings([...byName.values()], folder)) };
}

export function backUpAll(data: string, output: string): Promise<BackupReport> {
  existingDatabase(data);
  return writeBackup(output, (folder) => {
    backUp(data, join(folder, DATABASE_FILE));
    return copyFiles(data, new PackFolder(data), folder);
  });
}
