import type { Logger } from 'pino';
import type { HallEvent, Write } from '../../hall/events.ts';
import { Hall } from '../../hall/hall.ts';
import type { StoredHall } from '../../hall/rows.ts';
import { newId } from '../common/secrets.ts';
import { RETRY_MS, StorageError, type Store } from '../store/store.ts';
import type { Bus } from './bus.ts';
import { EventPublisher } from './event-publisher.ts';
import { steadyNow } from './steady-clock.ts';

/** After a crash, the attendance list is short by at most this much. */
const HEARTBEAT_MS = 15_000;
const LOG_GAP_MS = 10_000;
/** After a failure the disk is left alone this many times as long as the try took, since each try has more to write. */
const REST_A_TRY = 20;
/** A try that is quicker than this needs no rest. */
const QUICK_TRY_MS = 5;

/** Makes this node a hall's owner: the one place where its commands are put in order, stored, and become events. */
export class Owner {
  readonly #id: string;
  readonly #store: Store;
  readonly #log: Logger;
  readonly #heartbeat: NodeJS.Timeout;
  readonly #publisher: EventPublisher;
  /** What has taken effect though the disk refused it or was busy, in order. A later write to the same row takes its place. */
  readonly #unsaved = new Map<string, Write>();
  /** Counts the meetings that have ended meanwhile. The rows of one must not replace those of another. */
  #clears = 0;
  #failure: { readonly trouble: string; readonly restsUntil: number } | undefined;
  /** The save of what came while the store was busy. It resolves with its trouble. */
  #putOff: Promise<string | undefined> | undefined;
  #retry: NodeJS.Timeout | undefined;
  #loggedAt = Number.NEGATIVE_INFINITY;
  #closed = false;

  constructor(stored: StoredHall, bus: Bus, store: Store, log: Logger) {
    this.#id = stored.hall.id;
    this.#store = store;
    this.#log = log;
    const hall = new Hall(stored, { newId, save: (writes, urgent) => this.#save(writes, urgent) });
    this.#publisher = new EventPublisher({
      publish: (event) => this.#publish(bus, event),
      isDurable: () => !this.#putOff && store.isSynced,
      makeDurable: async () => (await this.#putOff) ?? store.synced().then(() => undefined, this.#explain),
    });
    bus.subscribe('commands', (command) =>
      this.#publisher.announce(command, hall.apply(command, Date.now(), steadyNow())),
    );
    this.#heartbeat = setInterval(() => {
      // A step of the wall clock must be noticed before the hall is noted as alive by that clock.
      bus.publish('commands', { type: 'api', connection: '', request: { type: 'lapse' } });
      if (!hall.isEmpty) this.#save([], false);
    }, HEARTBEAT_MS);
  }

  /** Whether the hall would lose something by leaving memory. */
  get hasUnsaved(): boolean {
    return this.#unsaved.size > 0 || !this.#publisher.isIdle;
  }

  /** How many writes have taken effect, and wait for room on the disk. */
  get refusedWrites(): number {
    return this.#failure ? this.#unsaved.size : 0;
  }

  /** A page of a meeting that ended while the disk was full. */
  unsavedPage(meeting: string, key: string): string | undefined {
    const write = this.#unsaved.get(`record ${meeting}`);
    return write?.type === 'record' ? write.pages.find((page) => page.key === key)?.text : undefined;
  }

  close(): void {
    clearInterval(this.#heartbeat);
    clearTimeout(this.#retry);
    this.#closed = true;
    this.#failure = undefined;
    if (this.#unsaved.size > 0 && this.#save([], false))
      this.#log.error({ hall: this.#id, writes: this.#unsaved.size }, 'closed a hall with changes that are not saved');
    this.#unsaved.clear();
  }

  /** Events that have waited for the disk have no caller to fail. */
  #publish(bus: Bus, event: HallEvent): void {
    try {
      bus.publish('events', event);
    } catch (error) {
      this.#log.error({ err: error, hall: this.#id }, 'failed on an event');
    }
  }

  #save(writes: readonly Write[], urgent: boolean): string | undefined {
    if (this.#store.isBusy && !this.#closed) return this.#saveLater(writes, urgent);
    const resting = this.#failure && performance.now() < this.#failure.restsUntil;
    const trouble = resting ? this.#failure?.trouble : this.#try([...this.#unsaved.values(), ...writes]);
    if (!trouble) this.#unsaved.clear();
    else if (urgent) this.#keep(writes);
    this.#retrySoon();
    return trouble;
  }

  #saveLater(writes: readonly Write[], urgent: boolean): string | undefined {
    const { trouble } = this.#store;
    if (urgent || !trouble) this.#keep(writes);
    const save = (): string | undefined => {
      this.#putOff = undefined;
      return this.#closed ? this.#failure?.trouble : this.#save([], false);
    };
    const giveUp = (error: unknown): string => {
      this.#putOff = undefined;
      this.#retrySoon();
      return this.#explain(error);
    };
    this.#putOff ??= this.#store.whenFree(save).catch(giveUp);
    return trouble;
  }

  #retrySoon(): void {
    if (this.#unsaved.size === 0 || this.#closed) return;
    this.#retry ??= setTimeout(() => {
      this.#retry = undefined;
      if (this.#unsaved.size > 0) this.#save([], false);
    }, RETRY_MS);
  }

  #keep(writes: readonly Write[]): void {
    for (const write of writes) this.#unsaved.set(this.#keyOf(write), write);
  }

  #keyOf(write: Write): string {
    if (write.type === 'clear') return `clear ${this.#clears++}`;
    if (write.type === 'record') return `record ${write.meeting}`;
    if (write.type === 'hall') return 'hall';
    return `${this.#clears} ${write.table} ${write.type === 'put' ? write.row.id : write.id}`;
  }

  #try(writes: readonly Write[]): string | undefined {
    const startedAt = performance.now();
    try {
      this.#store.save(this.#id, writes, Date.now());
      this.#failure = undefined;
      return undefined;
    } catch (error) {
      const now = performance.now();
      const restMs = this.#unsaved.size > 0 ? REST_A_TRY * Math.max(0, now - startedAt - QUICK_TRY_MS) : 0;
      this.#failure = { trouble: this.#explain(error), restsUntil: now + restMs };
      return this.#failure.trouble;
    }
  }

  /** Logs a StorageError, and returns its words for a user. */
  readonly #explain = (error: unknown): string => {
    if (!(error instanceof StorageError)) throw error;
    if (performance.now() - this.#loggedAt > LOG_GAP_MS) {
      this.#log.error({ err: error.cause, hall: this.#id }, 'cannot write to the database');
      this.#loggedAt = performance.now();
    }
    return error.message;
  };
}
