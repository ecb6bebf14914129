import { createWriteStream } from 'node:fs';
import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { DATABASE_FILE, openToRead } from '../store/database-file.ts';
import { tablesOf, versionOf } from '../store/migrations.ts';
import { MissingPack, PackFolder, type PackName, type Packs } from '../store/packs.ts';

export interface DeckCount {
  readonly decks: number;
  /** Those whose packs were not there: they were deleted during the backup, or had been lost before it. */
  readonly lostDecks: number;
}

function decksIn(folder: string): (PackName & { bytes: number })[] {
  const database = openToRead(join(folder, DATABASE_FILE), true);
  try {
    if (!tablesOf(versionOf(database)).includes('decks')) return [];
    const query = "SELECT hall, id AS deck, row ->> 'storedBytes' AS bytes FROM decks";
    return database.prepare(query).all() as ReturnType<typeof decksIn>;
  } finally {
    database.close();
  }
}

/** Into a backup's folder, for each deck that the database in it names. */
export async function copyDecks(originals: Packs, folder: string): Promise<DeckCount> {
  const [copies, partial] = [new PackFolder(folder), join(folder, 'deck.partial')];
  const count = { decks: 0, lostDecks: 0 };
  for (const { bytes, ...name } of decksIn(folder)) {
    try {
      await pipeline(originals.read(name, { start: 0, end: bytes }), createWriteStream(partial, { mode: 0o600 }));
      await copies.put(name, partial);
      count.decks++;
    } catch (cause) {
      if (!(cause instanceof MissingPack))
        throw new Error(`Cannot back up deck ${name.deck} of hall ${name.hall}: ${(cause as Error).message}`, {
          cause,
        });
      await rm(partial, { force: true });
      count.lostDecks++;
    }
  }
  return count;
}
