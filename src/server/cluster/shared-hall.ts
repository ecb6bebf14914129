import type { Logger } from 'pino';
import type { FrameBudget } from '../../bandwidth/sharing/frame-budget.ts';
import type { HallCommand } from '../../hall/events.ts';
import type { StoredHall } from '../../hall/rows.ts';
import { companyOf, eventsTo, snapshotOf } from '../../hall/snapshot.ts';
import { SharedSplicer } from '../../splice/cluster/shared-splicer.ts';
import { LocalBus } from '../live/bus.ts';
import { HallServer } from '../live/hall-server.ts';
import type { PageReader } from '../live/projector.ts';
import type { Journal } from './journal.ts';
import type { Leases } from './leases.ts';
import { MediaRelay } from './media-relay.ts';
import { type Batch, BEAT_MS, type HallMessage, isAhead, type Position, type Whole } from './messages.ts';
import type { Nats } from './nats.ts';
import { NodeLiveness } from './node-liveness.ts';
import { Ownership } from './ownership.ts';
import type { PageStore } from './page-store.ts';
import { PendingCommands } from './pending-commands.ts';
import { everyoneIn, PresenceSync } from './presence-sync.ts';

/** An owner that has been silent this long is challenged. */
const SILENT_OWNER_BEATS = 1000 / BEAT_MS;
/** A node leaves the hall this long to one that knows better who is in it. */
const DEFER_BEATS = 5000 / BEAT_MS;
/** However many nodes ask, snapshots are a beat apart for so many rows, up to the most. */
const WHOLE_GAP = { rowsABeat: 2000, mostBeats: 2000 / BEAT_MS } as const;

export interface ClusterServices {
  readonly nats: Nats;
  readonly journal: Journal;
  readonly leases: Leases;
  readonly pages: PageStore;
  readonly log: Logger;
}

/** One node's part in a hall of a cluster. Its copy follows the owner, and it becomes the owner when there is none. */
export class SharedHall {
  readonly server: HallServer;
  /** Resolves when the copy first has the owner's view, or when that has taken too long to wait for. */
  readonly ready: Promise<void>;
  /** Called when this node becomes the owner, or stops being it. */
  onOwning: ((owns: boolean) => void) | undefined;
  readonly #id: string;
  readonly #services: ClusterServices;
  readonly #pendingCommands: PendingCommands;
  readonly #relay: MediaRelay;
  readonly #stops: (() => void)[];
  readonly #presence: PresenceSync;
  readonly #liveness = new NodeLiveness();
  #ownership: Ownership | undefined;
  /** How far the copy has come. It is kept when the copy falls out of step, so that older owners stay ignored. */
  #position: Position | undefined;
  #inStep = false;
  #beats = 0;
  #ownerHeardAt = Number.NEGATIVE_INFINITY;
  #nextWholeAt = 0;
  /** When a node was last heard whose copy has come further. */
  #aheadHeardAt = Number.NEGATIVE_INFINITY;
  #deferrals = 0;
  #claiming: Promise<void> | undefined;
  #sending: NodeJS.Immediate | undefined;
  #becameReady = (): void => {};
  #retired = false;
  #closed = false;

  constructor(stored: StoredHall, services: ClusterServices, budget: FrameBudget, readPage: PageReader) {
    const { nats } = services;
    const bus = new LocalBus();
    this.#id = stored.hall.id;
    this.#services = services;
    let relay: MediaRelay | undefined;
    const server = new HallServer(
      stored,
      bus,
      budget,
      readPage,
      (state) => new SharedSplicer(nats.node, state, () => relay?.sendSoon()),
    );
    relay = new MediaRelay(nats, server);
    this.server = server;
    this.#relay = relay;
    this.#pendingCommands = new PendingCommands(server.state, (event) => {
      if (event.type !== 'tell') this.#inStep = false;
      bus.publish('events', event);
    });
    this.#presence = new PresenceSync(nats.node, server, this.#pendingCommands);
    this.ready = new Promise((resolve) => {
      this.#becameReady = resolve;
    });
    bus.subscribe('commands', (command) => this.#command(command));
    const timer = setInterval(() => this.#beat(), BEAT_MS);
    this.#stops = [
      nats.listen<HallMessage>(`hall.${this.#id}`, (message, node) => this.#hear(message, node)),
      nats.watch((up) => up || this.#cutOff()),
      () => clearInterval(timer),
      () => clearImmediate(this.#sending),
    ];
    this.#beat();
  }

  get owns(): boolean {
    return this.#ownership !== undefined;
  }

  /** Hands the hall to another node, and never takes it again. */
  async retire(): Promise<void> {
    this.#retired = true;
    await this.#claiming;
    if (!this.#ownership) return;
    await this.#ownership.release();
    this.#depose();
    this.#sayBeat();
    this.#say({ type: 'vacant' });
  }

  /** Call once the server has closed its connections, so that their leaving is stored. */
  async close(): Promise<void> {
    this.#send();
    this.#closed = true;
    this.#relay.close();
    await this.retire();
    this.#pendingCommands.beat(false);
    this.#say({ type: 'bye' });
    for (const stop of this.#stops) stop();
    this.#becameReady();
  }

  #say(message: HallMessage): void {
    this.#services.nats.send(`hall.${this.#id}`, message);
  }

  #sayBeat(): void {
    this.#say({ type: 'beat', inStep: this.#inStep, at: this.#retired ? undefined : this.#position });
  }

  #command(command: HallCommand): void {
    this.#presence.command(command, this.#services.nats.up && !this.#closed);
    this.#sending ??= setImmediate(() => this.#send());
  }

  #send(): void {
    this.#sending = undefined;
    const heeded = this.#inStep && this.#beats - this.#ownerHeardAt < SILENT_OWNER_BEATS;
    const orders = heeded ? this.#pendingCommands.takeUnsent() : [];
    if (orders.length === 0 || !this.#position) return;
    if (this.#ownership) this.#ownership.take(this.#services.nats.node, orders);
    else this.#say({ type: 'orders', epoch: this.#position.epoch, orders });
  }

  #hear(message: HallMessage, node: string): void {
    const known = this.#liveness.isInTouch(node);
    if (message.type === 'bye') this.#liveness.left(node);
    else this.#liveness.heard(node);
    if (message.type === 'bye') this.#relay.part(node);
    else if (message.type === 'batch' || message.type === 'whole') this.#follow(message);
    else if (message.type === 'orders' && message.epoch === this.#ownership?.epoch)
      this.#ownership.take(node, message.orders);
    else if (message.type === 'vacant') {
      this.#ownerHeardAt = this.#aheadHeardAt = Number.NEGATIVE_INFINITY;
      this.#claimIfVacant();
    } else if (message.type === 'beat') {
      if (isAhead(message.at, this.#position)) this.#aheadHeardAt = this.#beats;
      if (!message.inStep) this.#sendWhole();
      // A copy that has been away may not know that the audience is hidden, or who has been removed.
      const meets = message.inStep && this.#inStep && !this.#closed && !this.#relay.knows(node);
      if (meets || !known) this.#sayBeat();
      if (meets) this.#relay.meet(node);
    }
  }

  #sendWhole(): void {
    if (!this.#ownership || !this.#inStep || this.#beats < this.#nextWholeAt) return;
    const { epoch, count } = this.#ownership;
    const rows = Object.values(this.server.state.rows).reduce((sum, { size }) => sum + size, 0);
    this.#nextWholeAt = this.#beats + Math.min(WHOLE_GAP.mostBeats, Math.floor(rows / WHOLE_GAP.rowsABeat));
    this.#say({ type: 'whole', epoch, count, snapshot: snapshotOf(this.server.state) });
  }

  #follow(message: Batch | Whole): void {
    const { epoch, count } = message;
    const { bus, state } = this.server;
    const at = this.#position;
    if (at && epoch < at.epoch) return;
    if (this.#ownership && epoch > this.#ownership.epoch) this.#depose();
    this.#ownerHeardAt = this.#beats;
    this.#deferrals = 0;
    const steps = this.#inStep && epoch === at?.epoch ? count - at.count : Number.NaN;
    if (steps === 0) return;
    // A beat that is one ahead shows that a batch was lost.
    this.#inStep = message.type === 'whole' || (steps === 1 && message.events.length + message.answered.size > 0);
    if (!this.#inStep) return;
    this.#position = { epoch, count };
    const events = message.type === 'whole' ? eventsTo(message.snapshot, state) : message.events;
    if (message.type === 'batch') this.#pendingCommands.answered(message.answered.get(this.#services.nats.node) ?? []);
    for (const event of events) bus.publish('events', event);
    if (message.type === 'whole') this.#reconcile();
    else this.#presence.agreeAfter(events);
  }

  /** After a snapshot, the hall and this node's sockets must again agree on who is here. */
  #reconcile(): void {
    this.#pendingCommands.restart();
    this.#presence.agreeOnAll();
    this.#becameReady();
    this.#sayBeat();
    this.#send();
  }

  #beat(): void {
    const { up } = this.#services.nats;
    this.#beats++;
    if (this.#pendingCommands.beat(up)) this.#inStep = false;
    if (!up || this.#beats > DEFER_BEATS) this.#becameReady();
    if (!up) return;
    // An owner whose own copy has gone astray has nobody to ask for the whole.
    if (!this.#inStep) this.#depose();
    this.#sayBeat();
    this.#relay.sendSoon();
    this.#countLiveness();
    this.#ownership?.beat();
    this.#send();
    this.#claimIfVacant();
  }

  #claimIfVacant(): void {
    if (this.#ownership || this.#retired || this.#beats - this.#ownerHeardAt < SILENT_OWNER_BEATS) return;
    this.#claiming ??= this.#claim()
      .catch((error) => this.#services.log.debug({ hall: this.#id, reason: error.message }, 'could not take a hall'))
      .finally(() => (this.#claiming = undefined));
  }

  #countLiveness(): void {
    const { state } = this.server;
    const { nats, log } = this.#services;
    const everyone = this.#beats % SILENT_OWNER_BEATS === 0 ? everyoneIn(state) : [];
    for (const { node = nats.node } of everyone) if (node !== nats.node) this.#liveness.expect(node);
    const { outOfTouch, gone } = this.#liveness.beat();
    for (const node of outOfTouch) this.#relay.part(node);
    for (const node of this.#ownership ? gone : []) {
      const people = everyoneIn(state).filter((one) => one.node === node);
      if (people.length > 0) log.warn({ hall: this.#id, node, people: people.length }, 'a node has gone');
      for (const { connection } of people) this.#pendingCommands.add({ type: 'leave', connection }, true);
    }
  }

  async #claim(): Promise<void> {
    const { nats, journal, leases, pages, log } = this.#services;
    // By the time that this comes back, a node that serves the hall has answered the first beat.
    await journal.catchUp();
    if (this.#beats - this.#aheadHeardAt < SILENT_OWNER_BEATS && this.#deferrals++ < DEFER_BEATS) return;
    const lease = await leases.take(this.#id);
    if (!lease) return;
    const announce = (batch: Batch): void => {
      this.#say(batch);
      this.#follow(batch);
    };
    const services = { journal, pages, log, announce, deposed: () => this.#depose() };
    const { ownership, snapshot } = await Ownership.begin(
      this.#id,
      lease,
      () => companyOf(this.server.state),
      services,
    );
    if (!nats.up || ownership.epoch < (this.#position?.epoch ?? 0)) return;
    log.info({ hall: this.#id, epoch: ownership.epoch }, 'owns a hall');
    const whole = { type: 'whole', epoch: ownership.epoch, count: 0, snapshot } as const;
    this.#ownership = ownership;
    this.#say(whole);
    this.#follow(whole);
    this.onOwning?.(true);
  }

  #depose(): void {
    if (!this.#ownership) return;
    this.#ownership.abandon();
    this.#ownership = undefined;
    this.#ownerHeardAt = this.#beats - SILENT_OWNER_BEATS;
    this.onOwning?.(false);
  }

  /** From now on this node serves its own people alone. */
  #cutOff(): void {
    this.#depose();
    this.#inStep = false;
    for (const node of this.#liveness.forgetAll()) this.#relay.part(node);
    this.#pendingCommands.beat(false);
  }
}
