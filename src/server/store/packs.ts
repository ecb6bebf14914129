/** Where decks' packs are kept (bridges/slides/pack.ts). A pack never changes. */
import { createReadStream } from 'node:fs';
import { mkdir, readdir, rename, rm } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { entryOf, readEntry, type Span } from '../../bridges/slides/pack.ts';
import { syncFile, syncFolder } from '../../io/sync.ts';

export const DECKS_FOLDER = 'decks';
const FILE_NAME = /^(\w+)\.(\w+)\.deck$/;

export interface PackName {
  readonly hall: string;
  readonly deck: string;
}

export class MissingPack extends Error {}

export interface Packs {
  /** Resolves once it would survive a power cut. It may take the file away. */
  put(name: PackName, file: string): Promise<void>;
  /** Throws a MissingPack unless all of it is there. */
  read(name: PackName, span: Span): AsyncIterable<Uint8Array>;
  /** Erasing it again does no harm. */
  erase(name: PackName): Promise<void>;
  /** Whole or not. */
  list(): Promise<PackName[]>;
}

export async function findItem(packs: Packs, name: PackName, item: number): Promise<Span> {
  const span = readEntry(await buffer(packs.read(name, entryOf(item))));
  if (span.start > span.end) throw new MissingPack();
  return span;
}

function ifAbsent<Value>(value: Value): (error: NodeJS.ErrnoException) => Value {
  return (error) => {
    if (error.code !== 'ENOENT') throw error;
    return value;
  };
}

/** Those of a node that stands alone, as `decks/HALL.DECK.deck` in its data folder. */
export class PackFolder implements Packs {
  readonly #folder: string;

  constructor(data: string) {
    this.#folder = join(data, DECKS_FOLDER);
  }

  pathOf({ hall, deck }: PackName): string {
    return join(this.#folder, `${hall}.${deck}.deck`);
  }

  /** The file must be on the same disk. */
  async put(name: PackName, file: string): Promise<void> {
    await mkdir(this.#folder, { recursive: true, mode: 0o700 });
    await syncFile(file);
    await rename(file, this.pathOf(name));
    for (const folder of [this.#folder, dirname(this.#folder)]) await syncFolder(folder);
  }

  async *read(name: PackName, { start, end }: Span): AsyncGenerator<Uint8Array> {
    if (start === end) return;
    const stream = createReadStream(this.pathOf(name), { start, end: end - 1 });
    try {
      yield* stream;
    } catch (error) {
      ifAbsent(undefined)(error as NodeJS.ErrnoException);
    }
    if (stream.bytesRead < end - start) throw new MissingPack(`${this.pathOf(name)} is missing or cut off`);
  }

  async erase(name: PackName): Promise<void> {
    await rm(this.pathOf(name), { force: true });
    await syncFolder(this.#folder).catch(ifAbsent(undefined));
  }

  async list(): Promise<PackName[]> {
    return (await readdir(this.#folder).catch(ifAbsent([]))).flatMap((file) => {
      const [, hall, deck] = FILE_NAME.exec(file) ?? [];
      return deck ? { hall, deck } : [];
    });
  }
}
