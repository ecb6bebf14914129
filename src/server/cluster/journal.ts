import {
  type ConsumerMessages,
  JetStreamApiCodes,
  JetStreamApiError,
  type JetStreamManager,
  type JsMsg,
  jetstreamManager,
  StorageType,
  type StreamConfig,
} from '@nats-io/jetstream';
import type { Logger } from 'pino';
import type { Write } from '../../hall/events.ts';
import { newId } from '../common/secrets.ts';
import { Store } from '../store/store.ts';
import type { Nats } from './nats.ts';
import { Joiner, split } from './parts.ts';
import { isContended, untilCompared } from './retries.ts';

export const STREAM = 'AMPHITHEATER';
const SUBJECT = 'amphitheater.journal';
const VERSION = 2;
/** In place of a hall's id, for the cluster's own settings. */
export const SETTINGS = '_settings';
/** How long JetStream gets to answer, and the replica to catch up. */
export const PATIENCE_MS = 3000;

/** One change to what is stored of a hall, as JSON. With nothing in it, it says that the hall is alive. */
export interface Entry {
  /** Everything before it is void. With no `writes`, the hall has been deleted. */
  readonly whole?: true;
  /** With `whole`: it says only what the entries up to this one did, so a replica that has those need do nothing. */
  readonly repeats?: number;
  readonly writes?: readonly Write[];
  readonly settings?: Readonly<Record<string, string>>;
}

/** Where the journal of one hall stands. */
export interface Tip {
  /** Of its last message. */
  readonly sequence: number;
  /** Of the last message of its last entry that came whole. */
  readonly applied: number;
  /** How many writes have followed its last whole entry. */
  readonly writes: number;
  /** Whether one of those deleted something that earlier entries still hold: a post, a poll's votes, or a meeting. */
  readonly holdsDeleted: boolean;
}

const LOST =
  "The cluster's journal is not the one that this node followed. Give NATS its data back, or restart this node to use what it has now.";

const STALLED = "NATS does not hand out the cluster's journal. Check that most of its servers are up.";
/** NATS may give a new consumer to one of its servers that has just died. Each try asks for another. */
const FIRST_READ_TRIES = 8;
/** JetStream's code for "replicas > 1 not supported in non-clustered mode". */
const NOT_CLUSTERED = 10_074;

function explainRefusal(refusal: JetStreamApiError): Error {
  if (refusal.code !== NOT_CLUSTERED) return refusal;
  return new Error('That NATS server stands alone, and can keep only one copy. Leave out --nats-copies.');
}

/** Rejects with words for the operator. */
export async function managerOf({ connection }: Nats): Promise<JetStreamManager> {
  if (!connection.info?.jetstream) throw new Error('That NATS server has no JetStream. Start it with --jetstream.');
  return jetstreamManager(connection, { timeout: PATIENCE_MS }).catch((cause: Error) => {
    const message = /not enabled/.test(cause.message)
      ? 'That NATS account has no JetStream. Give it `jetstream: enabled`.'
      : `Cannot use JetStream (${cause.message}). Check that this user of NATS may use every subject.`;
    throw new Error(message, { cause });
  });
}

/** Another node has written since, or is still writing. */
export function isOvertaken(error: unknown): boolean {
  if (isContended(error)) return true;
  return error instanceof JetStreamApiError && error.code === JetStreamApiCodes.StreamWrongLastSequence;
}

/** Whether earlier entries hold something that must go with it. A poll that closes takes along who voted for what. */
function deletes(write: Write): boolean {
  if (write.type === 'put') return write.table === 'polls' && write.row.state === 'closed';
  return write.type === 'clear' || (write.type === 'drop' && write.table !== 'votes');
}

/**
 * What a cluster keeps: one JetStream stream with a subject for each hall. Every node follows all of it into a replica
 * in memory, and reads only that.
 */
export class Journal {
  readonly replica = new Store(undefined);
  readonly manager: JetStreamManager;
  /** How many NATS servers keep it. The cluster's other stores follow this, whichever node makes them. */
  readonly copies: number;
  /** Called once the replica has taken an entry in. */
  listener: ((hall: string, entry: Entry) => void) | undefined;
  readonly #nats: Nats;
  readonly #log: Logger;
  readonly #joiner = new Joiner();
  /** The stream's description, which tells it from one that was made in its place. */
  readonly #identity: string | undefined;
  readonly #tips = new Map<string, Tip>();
  /** By hall: the sequence number below which its messages are still to be erased. */
  readonly #unerased = new Map<string, number>();
  readonly #waiters = new Set<() => void>();
  #sequence = 0;
  /** Counts the consumers that it has begun. Only the last is heeded. */
  #readings = 0;
  #messages: ConsumerMessages | undefined;
  #following: Promise<void> = Promise.resolve();
  #fault: Error | undefined;
  #closed = false;

  /** Resolves once the replica has everything. `copies`: how many NATS servers keep a stream that is made now. */
  static async open(nats: Nats, copies: number, log: Logger): Promise<Journal> {
    const manager = await managerOf(nats);
    const { config } = await manager.streams.info(STREAM).catch((error) => {
      if (error.code !== JetStreamApiCodes.StreamNotFound) throw error;
      const stream = { name: STREAM, description: `Journal ${newId()}`, subjects: [`${SUBJECT}.*`] };
      // Another node may be making it at this moment.
      return manager.streams
        .add({ ...stream, storage: StorageType.File, num_replicas: copies })
        .catch((refusal) => manager.streams.info(STREAM).catch(() => Promise.reject(explainRefusal(refusal))));
    });
    const journal = new Journal(nats, manager, config, log);
    for (let tries = 1; ; tries++) {
      try {
        await journal.catchUp();
        return journal;
      } catch (error) {
        if ((error as Error).message === STALLED && tries < FIRST_READ_TRIES) continue;
        journal.close();
        throw error;
      }
    }
  }

  private constructor(nats: Nats, manager: JetStreamManager, config: StreamConfig, log: Logger) {
    this.#identity = config.description;
    this.copies = config.num_replicas;
    this.#nats = nats;
    this.manager = manager;
    this.#log = log;
    // The library would find out by itself that its consumer has gone, but only after half a minute.
    nats.watch((up) => {
      this.#follow();
      for (const hall of up ? this.#unerased.keys() : []) void this.#erase(hall);
    });
    nats.vet = () => this.#lastSequence();
    this.#follow();
  }

  tipOf(hall: string): Tip {
    return this.#tips.get(hall) ?? { sequence: 0, applied: 0, writes: 0, holdsDeleted: false };
  }

  /**
   * Resolves with its sequence number once it is stored. With `after`, it is refused unless that is the number of the
   * hall's last message: this is the fence that keeps a deposed owner from writing. A whole entry erases those before it.
   */
  async append(hall: string, entry: Entry, after?: number): Promise<number> {
    if (!this.#nats.up) throw new Error('NATS is away');
    const [subject, client] = [`${SUBJECT}.${hall}`, this.manager.jetstream()];
    const bytes = Buffer.from(JSON.stringify({ version: VERSION, at: Date.now(), ...entry }));
    const sequences: number[] = [];
    for (const { data, headers } of split(bytes, this.#nats.maxPayload)) {
      const expect = { lastSubjectSequence: sequences.at(-1) ?? after };
      const stored = await untilCompared(() =>
        client.publish(subject, data, { headers, expect, timeout: PATIENCE_MS }),
      );
      sequences.push(stored.seq);
    }
    // NATS 2.9 takes a purge up to the stream's first message for a purge of everything.
    if (entry.whole && sequences[0] > 1 && after !== 0) this.#unerased.set(hall, sequences[0]);
    if (entry.whole) await this.#erase(hall);
    return sequences[sequences.length - 1];
  }

  /** Resolves when the replica has all that was stored before the call. */
  async catchUp(): Promise<void> {
    if (!this.#nats.up) throw new Error('NATS is away');
    const last = await this.#lastSequence().catch((error) => {
      // The node stays apart from the others until the journal is back.
      if (error.message === LOST) this.#nats.drop();
      throw error;
    });
    await this.reach(last);
  }

  /** Rejects if the replica stands still short of it. */
  async reach(sequence: number): Promise<void> {
    while (this.#sequence < sequence && !this.#fault) {
      await new Promise<void>((resolve, reject) => {
        const patience = setTimeout(() => {
          this.#waiters.delete(wake);
          this.#follow();
          reject(new Error(STALLED));
        }, PATIENCE_MS).unref();
        const wake = (): void => resolve(clearTimeout(patience));
        this.#waiters.add(wake);
      });
    }
    if (this.#fault) throw this.#fault;
  }

  close(): void {
    this.#closed = true;
    this.#messages?.stop();
    this.replica.close();
  }

  /** Rejects if the stream lacks what the replica has taken from it. */
  async #lastSequence(): Promise<number> {
    const known = this.#sequence;
    const info = await this.manager.streams.info(STREAM).catch((error) => {
      if (error.code !== JetStreamApiCodes.StreamNotFound) throw error;
    });
    if (!info || info.config.description !== this.#identity) throw new Error(LOST);
    // An older copy of it will grow as long again, with other entries.
    if (info.state.last_seq < known) this.#fault ??= new Error(LOST);
    if (this.#fault?.message === LOST) throw this.#fault;
    return info.state.last_seq;
  }

  async #erase(hall: string): Promise<void> {
    const seq = this.#unerased.get(hall);
    if (seq === undefined) return;
    try {
      await this.manager.streams.purge(STREAM, { filter: `${SUBJECT}.${hall}`, seq });
      if (this.#unerased.get(hall) === seq) this.#unerased.delete(hall);
    } catch (error) {
      this.#log.warn({ err: error, hall }, 'cannot erase old entries');
    }
  }

  #follow(): void {
    const reading = ++this.#readings;
    this.#following = this.#following.then(async () => {
      this.#messages?.stop();
      try {
        if (this.#closed || !this.#nats.up || reading !== this.#readings) return;
        const callback = this.#reader(reading);
        const consumer = await this.manager.jetstream().consumers.get(STREAM, { opt_start_seq: this.#sequence + 1 });
        this.#messages = await consumer.consume({ callback });
        if (this.#closed) this.#messages.stop();
      } catch (error) {
        this.#log.warn({ err: error }, 'cannot follow the journal');
        setTimeout(() => this.#nats.up && this.#follow(), PATIENCE_MS / 3).unref();
      }
    });
  }

  /**
   * When one hall is purged, NATS 2.9 moves every consumer that lags up to that hall's first message, past those of
   * other halls. So a gap in the numbers is believed only once the stream has said that nothing lies in it.
   */
  #reader(reading: number): (message: JsMsg) => void {
    let previous = this.#sequence;
    let taken = Promise.resolve();
    return (message) => {
      const isNext = message.seq === previous + 1 || this.#isEmpty(previous + 1, message.seq);
      previous = message.seq;
      taken = taken.then(async () => {
        const inOrder = await isNext;
        if (reading !== this.#readings) return;
        if (inOrder) this.#take(message);
        else this.#follow();
      });
    };
  }

  async #isEmpty(from: number, below: number): Promise<boolean> {
    const query = { seq: from, next_by_subj: `${SUBJECT}.*` };
    return this.manager.streams.getMessage(STREAM, query).then(
      (next) => !next || next.seq >= below,
      () => false,
    );
  }

  #take(message: JsMsg): void {
    if (this.#closed || this.#fault || message.seq <= this.#sequence) return;
    const hall = message.subject.slice(SUBJECT.length + 1);
    const bytes = this.#joiner.add(hall, message);
    this.#sequence = message.seq;
    this.#tips.set(hall, { ...this.tipOf(hall), sequence: message.seq });
    try {
      if (bytes) this.#apply(hall, JSON.parse(new TextDecoder().decode(bytes)));
    } catch (cause) {
      // Going on would let this node own a hall that it knows only in part.
      this.#fault = new Error(
        `Cannot read entry ${message.seq} of the cluster's journal: ${(cause as Error).message}`,
        { cause },
      );
      this.#log.error({ err: cause, hall }, this.#fault.message);
    }
    for (const wake of this.#waiters) wake();
    this.#waiters.clear();
  }

  #apply(hall: string, entry: Entry & { version: number; at: number }): void {
    const { version, at, whole, repeats, writes = [], settings = {} } = entry;
    if (version > VERSION) throw new Error('it was written by a newer release. Upgrade Amphitheater.');
    const tip = this.tipOf(hall);
    const known = repeats === tip.applied && this.replica.has(hall);
    if (whole && !known) this.replica.delete(hall);
    // What came just after a deletion, or just before an erasure that this node slept through, has no hall to go to.
    if (whole || this.replica.has(hall)) this.replica.save(hall, known ? [] : writes, at);
    for (const [name, value] of Object.entries(settings)) this.replica.setSetting(name, value);
    this.#tips.set(hall, {
      sequence: tip.sequence,
      applied: tip.sequence,
      writes: whole ? 0 : tip.writes + Math.max(1, writes.length),
      holdsDeleted: !whole && (tip.holdsDeleted || writes.some(deletes)),
    });
    this.listener?.(hall, entry);
  }
}
