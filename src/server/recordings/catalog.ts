import { createReadStream } from 'node:fs';
import { Readable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import type { Cluster } from '../live/cluster.ts';
import type { Recording, Recordings } from './recordings.ts';

/** A file on another node is read this much at a time, as the download takes it. */
const PIECE_BYTES = 512 * 1024;

export interface CatalogEntry extends Recording {
  readonly hall: string;
  /** The other node that has the file. */
  readonly node?: string;
}

/** Both ends count. */
interface Range {
  readonly start: number;
  readonly end: number;
}

type Name = Pick<CatalogEntry, 'hall' | 'id'>;

/** Every recording that hosts can reach: this node's, and in a cluster those on the disks of the others. */
export class RecordingCatalog {
  readonly #own: Recordings;
  readonly #others: Cluster;

  constructor(own: Recordings, others: Cluster) {
    this.#own = own;
    this.#others = others;
    others.answer('recordings', (hall: string) => own.list(hall));
    others.answer('deleteRecordings', (hall: string) => own.deleteHall(hall));
    others.answer('deleteRecording', async ({ hall, id }: Name) => {
      const found = await own.find(hall, id);
      if (found && !found.live) await own.delete(found.file);
      return found && !found.live;
    });
    others.answer('readRecording', async ({ hall, id, start, end }: Name & Range) => {
      const found = await own.find(hall, id);
      return found && buffer(createReadStream(found.file, { start, end }));
    });
  }

  /** Oldest first. Nodes that share a folder each have all of its files. */
  async list(hall: string): Promise<CatalogEntry[]> {
    const [own, others] = await Promise.all([this.#own.list(hall), this.#others.ask<Recording[]>('recordings', hall)]);
    const all = [...[...others].flatMap(([node, list]) => list.map((one) => ({ ...one, node }))), ...own];
    return [...new Map(all.map((one) => [one.id, { ...one, hall }])).values()].sort(
      (a, b) => a.startedAt - b.startedAt,
    );
  }

  async find(hall: string, id: string): Promise<CatalogEntry | undefined> {
    const own = await this.#own.find(hall, id);
    if (own) return { ...own, hall };
    return (await this.list(hall)).find((one) => one.id === id);
  }

  read(recording: CatalogEntry, range: Range = { start: 0, end: Math.max(0, recording.bytes - 1) }): Readable {
    if (recording.node === undefined) return createReadStream(recording.file, range);
    return Readable.from(this.#fetch(recording, recording.node, range), { objectMode: false });
  }

  /** Resolves with whether it is gone. */
  async delete({ hall, id, file, node }: CatalogEntry): Promise<boolean> {
    if (node !== undefined) return !!(await this.#others.ask('deleteRecording', { hall, id }, node)).get(node);
    await this.#own.delete(file);
    return true;
  }

  async deleteHall(hall: string): Promise<void> {
    await Promise.all([this.#own.deleteHall(hall), this.#others.ask('deleteRecordings', hall)]);
  }

  async *#fetch({ hall, id }: Name, node: string, range: Range): AsyncGenerator<Uint8Array> {
    for (let start = range.start; start <= range.end; start += PIECE_BYTES) {
      const end = Math.min(range.end, start + PIECE_BYTES - 1);
      const piece = (await this.#others.ask<Uint8Array>('readRecording', { hall, id, start, end }, node)).get(node);
      if (piece?.length !== end - start + 1) throw new Error('the node that has this recording has stopped answering');
      yield piece;
    }
  }
}
