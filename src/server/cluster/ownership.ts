import type { Logger } from 'pino';
import { type HallEvent, isWrite } from '../../hall/events.ts';
import { Hall } from '../../hall/hall.ts';
import { TABLES } from '../../hall/rows.ts';
import { type Company, repairsOf, type Snapshot, stillThere, writesOf } from '../../hall/snapshot.ts';
import { newId } from '../common/secrets.ts';
import { inSteps } from '../common/turns.ts';
import { steadyNow } from '../live/steady-clock.ts';
import type { Journal } from './journal.ts';
import type { Lease } from './leases.ts';
import { type Batch, BEAT_MS, type Order, type Position } from './messages.ts';
import type { PageStore } from './page-store.ts';

/** After a crash of every node, the attendance list is short by at most this much. */
const ALIVE_EVERY_BEATS = 15_000 / BEAT_MS;
/** The journal of a hall is written anew once it has this many more writes than twice its rows. */
const COMPACT_PAST_WRITES = 2000;
/** So it is after a deletion. That costs every node time for each row, so a large hall gathers its deletions. */
const ERASE_AFTER_MS = { aRow: 10, most: 4 * 60_000 } as const;

const NOTHING = { type: 'api', connection: '', request: { type: 'lapse' } } as const;

export interface OwnerServices {
  readonly journal: Journal;
  readonly pages: PageStore;
  readonly log: Logger;
  /** To every node that serves the hall, this one too. */
  announce(batch: Batch): void;
  /** It is over, and whatever was not announced may or may not have been stored. */
  deposed(): void;
}

/** One term of one node as a hall's owner. It orders commands, stores what they change, and only then announces it. */
export class Ownership implements Position {
  readonly epoch: number;
  count = 0;
  readonly #id: string;
  readonly #lease: Lease;
  readonly #services: OwnerServices;
  readonly #hall: Hall;
  #rows: number;
  /** Of this owner's last entry. The next is stored only right behind it. */
  #sequence: number;
  #events: HallEvent[] = [];
  #answered = new Map<string, number[]>();
  #storing: Promise<void> | undefined;
  #renewing: Promise<void> | undefined;
  #beats = 0;
  /** How long the journal has held something deleted. */
  #heldMs = 0;
  #over = false;

  /** Fences earlier owners out, and resolves with the hall as this term finds it. `company` is this node's copy. */
  static async begin(
    id: string,
    lease: Lease,
    company: () => Company,
    services: OwnerServices,
  ): Promise<{ ownership: Ownership; snapshot: Snapshot }> {
    const { journal } = services;
    await journal.catchUp();
    const aliveAt = journal.replica.aliveAt(id);
    if (aliveAt === undefined) throw new Error('the hall has been deleted');
    const epoch = await journal.append(id, {}, journal.tipOf(id).sequence);
    await journal.reach(epoch);
    // Behind the fence only a deletion can change it.
    const stored = (await inSteps(journal.replica.readInSteps(id)))?.stored;
    if (!stored || journal.tipOf(id).sequence !== epoch) throw new Error('the hall has been deleted or taken');
    const snapshot = { stored, company: stillThere(company(), stored) };
    const repairs = repairsOf(
      stored,
      new Set(snapshot.company.members.map(({ person }) => person)),
      aliveAt,
      Date.now(),
    );
    return { ownership: new Ownership(lease, epoch, snapshot, repairs, services), snapshot };
  }

  private constructor(lease: Lease, epoch: number, snapshot: Snapshot, repairs: HallEvent[], services: OwnerServices) {
    const { stored, company } = snapshot;
    this.epoch = this.#sequence = epoch;
    this.#id = stored.hall.id;
    this.#lease = lease;
    this.#services = services;
    this.#rows = TABLES.reduce((sum, table) => sum + (stored[table]?.length ?? 0), 0);
    const present: HallEvent[] = [
      ...repairs,
      ...company.members.map((member) => ({ type: 'seated', member }) as const),
      ...company.observers.map((member) => ({ type: 'observing', member }) as const),
      ...company.lobby.map((guest) => ({ type: 'waiting', guest }) as const),
      ...Array.from(company.pairings, ([connection, pairing]) => ({ type: 'paired', connection, pairing }) as const),
    ];
    // Its writes are stored together, before anyone hears of them.
    this.#hall = new Hall(stored, { newId, save: () => undefined }, present);
    this.#events = repairs;
  }

  take(node: string, orders: readonly Order[]): void {
    if (this.#over) return;
    const answered = this.#answered.get(node) ?? [];
    this.#answered.set(node, answered);
    for (const { id, command } of orders) {
      answered.push(id);
      try {
        for (const event of this.#hall.apply(command, Date.now(), steadyNow())) this.#events.push(event);
      } catch (error) {
        this.#services.log.error({ err: error, hall: this.#id }, 'failed on a command');
        const message = 'The node failed on a message. This is its fault, not yours.';
        this.#events.push({
          type: 'tell',
          connection: command.connection,
          message: { type: 'error', code: 'internal', message, fatal: true },
        });
      }
    }
    this.#storeSoon(false);
  }

  beat(): void {
    if (this.#over) return;
    this.#renewing ??= this.#lease.renew().then(
      () => (this.#renewing = undefined),
      (error) => this.#fail(error),
    );
    this.#services.announce({ type: 'batch', epoch: this.epoch, count: this.count, events: [], answered: new Map() });
    this.#heldMs = this.#services.journal.tipOf(this.#id).holdsDeleted ? this.#heldMs + BEAT_MS : 0;
    const alive = ++this.#beats % ALIVE_EVERY_BEATS === 0;
    // The hall notices a clock that has been set only when it is asked something.
    if (alive) this.#events.push(...this.#hall.apply(NOTHING, Date.now(), steadyNow()));
    this.#storeSoon(alive || this.#isErasureDue());
  }

  /** Ends the term at once. */
  abandon(): void {
    this.#over = true;
  }

  /** Stores and announces what was ordered, and lets another node take over without waiting. */
  async release(): Promise<void> {
    while (this.#storing) await this.#storing;
    const { journal } = this.#services;
    // It may be long before the hall has another owner.
    await journal.reach(this.#over ? 0 : this.#sequence).catch(() => {});
    do {
      this.#heldMs = journal.tipOf(this.#id).holdsDeleted ? Number.POSITIVE_INFINITY : 0;
      this.#storeSoon(this.#isErasureDue());
      await this.#storing;
    } while (this.#storing);
    if (this.#over) return;
    this.#over = true;
    await this.#renewing;
    await this.#lease.release().catch(() => {});
  }

  #isErasureDue(): boolean {
    const rows = this.#rows + this.#services.journal.tipOf(this.#id).writes;
    return this.#heldMs > Math.min(ERASE_AFTER_MS.most, ERASE_AFTER_MS.aRow * rows);
  }

  #isCompactionDue(): boolean {
    const { writes } = this.#services.journal.tipOf(this.#id);
    return this.#isErasureDue() || writes > COMPACT_PAST_WRITES + 2 * this.#rows;
  }

  #storeSoon(alive: boolean): void {
    if (this.#over || this.#storing || (!alive && this.#events.length + this.#answered.size === 0)) return;
    this.#storing = new Promise((resolve) => setImmediate(resolve))
      .then(() => this.#store(alive))
      .catch((error) => this.#fail(error))
      .then(() => {
        this.#storing = undefined;
        this.#storeSoon(false);
      });
  }

  async #store(alive: boolean): Promise<void> {
    const { journal, pages, announce } = this.#services;
    const [decided, answered] = [this.#events, this.#answered];
    [this.#events, this.#answered] = [[], new Map()];
    // A meeting's record comes first, since nothing names it until the entry that ends the meeting is stored.
    for (const event of decided)
      if (event.type === 'record' && !this.#over) await pages.put(this.#id, event.meeting, event.pages);
    const events = decided.filter(({ type }) => type !== 'record');
    const writes = events.filter(isWrite);
    if (this.#over) return;
    if (alive || writes.length > 0) this.#sequence = await journal.append(this.#id, { writes }, this.#sequence);
    if (this.#over) return;
    if (events.length + answered.size > 0)
      announce({ type: 'batch', epoch: this.epoch, count: ++this.count, events, answered });
    if (this.#isCompactionDue()) await this.#compact();
  }

  async #compact(): Promise<void> {
    const { journal } = this.#services;
    await journal.reach(this.#sequence);
    // Nothing is stored meanwhile, or else the fence refuses this entry.
    const stored = (await inSteps(journal.replica.readInSteps(this.#id)))?.stored;
    if (!stored) return;
    const writes = writesOf(stored);
    this.#rows = writes.length;
    if (this.#over || !this.#isCompactionDue()) return;
    this.#sequence = await journal.append(this.#id, { whole: true, writes, repeats: this.#sequence }, this.#sequence);
    await journal.reach(this.#sequence);
    this.#heldMs = 0;
  }

  #fail(error: unknown): undefined {
    if (this.#over) return;
    this.#over = true;
    this.#services.log.warn({ hall: this.#id, reason: (error as Error).message }, 'stopped owning a hall');
    this.#services.deposed();
  }
}
