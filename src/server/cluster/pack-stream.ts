import { createReadStream } from 'node:fs';
import type { JetStreamManager } from '@nats-io/jetstream';
import type { Span } from '../../bridges/slides/pack.ts';
import { MissingPack, type PackName, type Packs } from '../store/packs.ts';
import type { Nats } from './nats.ts';
import { ensureStream } from './page-store.ts';
import { patiently } from './retries.ts';

const STREAM = 'AMPHITHEATER_DECKS';
const SUBJECT = 'amphitheater.decks';
/** One is on its way at a time, so voice between nodes waits behind no more than this. */
const CHUNK_BYTES = 60_000;

const subjectOf = ({ hall, deck }: PackName, chunk: number | '*'): string => `${SUBJECT}.${hall}.${deck}.${chunk}`;

/** Turns NATS's failures into words for a user. */
type Guard = <Result>(work: () => Promise<Result>) => Promise<Result>;

/** A cluster's packs, as numbered chunks in a stream of their own. No node keeps a copy, so none can keep one too long. */
export class PackStream implements Packs {
  readonly #manager: JetStreamManager;
  readonly #ask: Guard;

  static open(nats: Nats, manager: JetStreamManager, copies: number): Promise<void> {
    return ensureStream(nats, manager, { name: STREAM, subjects: [`${SUBJECT}.>`], num_replicas: copies });
  }

  constructor(nats: Nats, manager: JetStreamManager, guard: Guard) {
    this.#manager = manager;
    this.#ask = (work) => guard(() => patiently(nats, work));
  }

  async put(name: PackName, file: string): Promise<void> {
    const client = this.#manager.jetstream();
    let number = 0;
    for await (const chunk of createReadStream(file, { highWaterMark: CHUNK_BYTES })) {
      const subject = subjectOf(name, number++);
      await this.#ask(() => client.publish(subject, chunk));
    }
  }

  async *read(name: PackName, { start, end }: Span): AsyncGenerator<Uint8Array> {
    for (let at = start; at < end; ) {
      const [query, from] = [{ last_by_subj: subjectOf(name, Math.floor(at / CHUNK_BYTES)) }, at % CHUNK_BYTES];
      const chunk = await this.#ask(() => this.#manager.streams.getMessage(STREAM, query));
      const wanted = chunk?.data.subarray(from, from + end - at);
      if (!wanted?.length) throw new MissingPack(`NATS lacks ${query.last_by_subj}`);
      at += wanted.length;
      yield wanted;
    }
  }

  async erase(name: PackName): Promise<void> {
    await this.#ask(() => this.#manager.streams.purge(STREAM, { filter: subjectOf(name, '*') }));
  }

  async list(): Promise<PackName[]> {
    const firsts = { subjects_filter: subjectOf({ hall: '*', deck: '*' }, 0) };
    const { state } = await this.#ask(() => this.#manager.streams.info(STREAM, firsts));
    return Object.keys(state.subjects ?? {}).map((subject) => {
      const [hall, deck] = subject.split('.').slice(-3);
      return { hall, deck };
    });
  }

  /** When the last of it was stored, in ms since 1970. Undefined if it has gone. */
  async storedAt(name: PackName): Promise<number | undefined> {
    const last = { last_by_subj: subjectOf(name, '*') };
    return (await this.#ask(() => this.#manager.streams.getMessage(STREAM, last)))?.time.getTime();
  }
}
