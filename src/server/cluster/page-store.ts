import { JetStreamApiCodes, type JetStreamManager, StorageType } from '@nats-io/jetstream';
import type { Page } from '../../hall/events.ts';
import type { Nats } from './nats.ts';
import { countOf, split } from './parts.ts';
import { patiently } from './retries.ts';

const STREAM = 'AMPHITHEATER_RECORDS';
const SUBJECT = 'amphitheater.records';

/** The records of a cluster's past meetings, in a stream of their own. No node follows it: a page is asked for by name. */
export class PageStore {
  readonly #nats: Nats;
  readonly #manager: JetStreamManager;

  constructor(nats: Nats, manager: JetStreamManager) {
    this.#nats = nats;
    this.#manager = manager;
  }

  /** Makes the stream if there is none. */
  async open(copies: number): Promise<void> {
    const { streams } = this.#manager;
    const config = { subjects: [`${SUBJECT}.>`], storage: StorageType.File, max_msgs_per_subject: 1 };
    await patiently(this.#nats, () =>
      streams.info(STREAM).catch((error) => {
        if (error.code !== JetStreamApiCodes.StreamNotFound) throw error;
        // Another node may be making it at this moment.
        return streams
          .add({ name: STREAM, ...config, num_replicas: copies })
          .catch((refusal) => streams.info(STREAM).catch(() => Promise.reject(refusal)));
      }),
    );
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

  /** Those of one meeting, or of all. */
  async erase(hall: string, meeting = '*'): Promise<void> {
    const filter = `${SUBJECT}.${hall}.${meeting}.>`;
    await patiently(this.#nats, () => this.#manager.streams.purge(STREAM, { filter }));
  }
}
