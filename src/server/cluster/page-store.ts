import { JetStreamApiCodes, type JetStreamManager, StorageType, type StreamConfig } from '@nats-io/jetstream';
import type { Page } from '../../hall/events.ts';
import type { Nats } from './nats.ts';
import { countOf, split } from './parts.ts';
import { patiently } from './retries.ts';

const STREAM = 'AMPHITHEATER_RECORDS';
const SUBJECT = 'amphitheater.records';

/** Makes a stream that keeps one message of each subject, if there is none. */
export async function ensureStream(
  nats: Nats,
  { streams }: JetStreamManager,
  config: Pick<StreamConfig, 'name' | 'subjects' | 'num_replicas'>,
): Promise<void> {
  await patiently(nats, () =>
    streams.info(config.name).catch((error) => {
      if (error.code !== JetStreamApiCodes.StreamNotFound) throw error;
      // Another node may be making it at this moment.
      return streams
        .add({ ...config, storage: StorageType.File, max_msgs_per_subject: 1 })
        .catch((refusal) => streams.info(config.name).catch(() => Promise.reject(refusal)));
    }),
  );
}

/** The records of a cluster's past meetings, in a stream of their own. No node follows it: a page is asked for by name. */
export class PageStore {
  readonly #nats: Nats;
  readonly #manager: JetStreamManager;

  constructor(nats: Nats, manager: JetStreamManager) {
    this.#nats = nats;
    this.#manager = manager;
  }

  open(copies: number): Promise<void> {
    return ensureStream(this.#nats, this.#manager, { name: STREAM, subjects: [`${SUBJECT}.>`], num_replicas: copies });
  }

  /** Doing it again does no harm. */
  async put(hall: string, meeting: string, pages: readonly Page[]): Promise<void> {
    const client = this.#manager.jetstream();
    for (const { key, text } of pages) {
      for (const [i, { data, headers }] of split(Buffer.from(text), this.#nats.maxPayload).entries())
        await patiently(this.#nats, () =>
          client.publish(`${SUBJECT}.${hall}.${meeting}.${key}.${i}`, data, { headers }),
        );
    }
  }

  async get(hall: string, meeting: string, key: string): Promise<string | undefined> {
    const parts: Uint8Array[] = [];
    for (let count = 1; parts.length < count; ) {
      const query = { last_by_subj: `${SUBJECT}.${hall}.${meeting}.${key}.${parts.length}` };
      const message = await patiently(this.#nats, () => this.#manager.streams.getMessage(STREAM, query));
      if (!message) return undefined;
      parts.push(message.data);
      count = countOf(message.header);
    }
    return Buffer.concat(parts).toString();
  }

  /** Those of one record, of one meeting, or of all. */
  async erase(hall: string, meeting = '*', record = '*'): Promise<void> {
    const filter = `${SUBJECT}.${hall}.${meeting}.${record}.>`;
    await patiently(this.#nats, () => this.#manager.streams.purge(STREAM, { filter }));
  }
}
