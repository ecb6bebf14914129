import type { HallEvent } from '../hall/hall.ts';
import { Voices } from '../hall/voices.ts';
import { type Attendee, PROTOCOL_VERSION } from '../protocol/messages.ts';
import { type RecordOf, writeBundle } from '../protocol/records.ts';
import { AUDIENCE } from '../protocol/rungs.ts';
import type { LiveBundle } from '../tiling/downlink.ts';
import { Agent } from '../tiling/hall-agent.ts';
import type { Bus } from './bus.ts';
import { Connection, type HallServices } from './connection.ts';
import type { Peer } from './peer.ts';
import { Roster } from './roster.ts';

const TICK_MS = 1000 / AUDIENCE.fps;
/** Sections are written to this many viewers at a stretch, and then voice and incoming frames get their turn. */
const VIEWERS_A_STRETCH = 50;
/** Voice and stage cost a system call for each viewer, so the larger the hall, the longer they are gathered. */
const LIVE_WAIT_MS_A_VIEWER = 0.05;
const MAX_LIVE_WAIT_MS = 60;
/** However many viewers arrive, a sender on stage is asked for a key frame no more often than this. */
const STAGE_KEY_GAP_MS = 1000;
const CLOSE_GOING_AWAY = 1001;

/** One hall on one node: its connections, and the ticks that send them the roster, pictures and voices. */
export class HallServer implements HallServices {
  readonly bus: Bus;
  readonly roster = new Roster();
  readonly agent = new Agent(AUDIENCE);
  readonly #voices = new Voices();
  readonly #connections = new Map<string, Connection>();
  readonly #seated = new Map<number, Connection>();
  /** Viewers who have yet to be sent the newest pictures, longest waiting first. */
  readonly #unserved = new Set<Connection>();
  #live: RecordOf<'voice' | 'stage'>[] = [];
  #stageKeyWanted = false;
  #stageKeyAskedAt = Number.NEGATIVE_INFINITY;
  #nextTickAt = performance.now();
  #tickTimer: NodeJS.Timeout | undefined;
  #ticking: NodeJS.Immediate | undefined;
  #liveTimer: NodeJS.Timeout | undefined;
  #stretch: NodeJS.Immediate | undefined;

  constructor(bus: Bus) {
    this.bus = bus;
    bus.subscribe('events', (event) => this.#onEvent(event));
    bus.subscribe('live', (record) => this.#onLive(record));
    bus.subscribe('stageKeyWanted', () => {
      this.#stageKeyWanted = true;
    });
    this.#tick();
  }

  admit(peer: Peer): void {
    this.#connections.set(peer.id, new Connection(peer, this));
  }

  forget(connection: Connection): void {
    this.#connections.delete(connection.peer.id);
    this.#unserved.delete(connection);
    if (connection.seat !== undefined) this.#seated.delete(connection.seat);
  }

  tickInMs(): number {
    return Math.round(this.#nextTickAt - performance.now());
  }

  close(): void {
    for (const { peer } of this.#connections.values()) peer.close(CLOSE_GOING_AWAY, 'The node is stopping.');
    clearTimeout(this.#tickTimer);
    clearImmediate(this.#ticking);
    clearTimeout(this.#liveTimer);
    clearImmediate(this.#stretch);
  }

  #onEvent(event: HallEvent): void {
    switch (event.type) {
      case 'seated':
        this.roster.put(event.attendee);
        this.#welcome(this.#connections.get(event.connection), event.attendee);
        break;
      case 'changed':
        this.roster.put(event.attendee);
        if (!event.attendee.camera) this.agent.vacate(event.attendee.seat);
        break;
      case 'left':
        this.roster.remove(event.seat);
        this.agent.vacate(event.seat);
        this.#voices.forget(event.seat);
        break;
      case 'refused':
        this.#connections.get(event.connection)?.peer.refuse(event);
        break;
    }
  }

  #welcome(connection: Connection | undefined, { seat }: Attendee): void {
    if (!connection) return;
    connection.seat = seat;
    this.#seated.set(seat, connection);
    connection.peer.send({ type: 'welcome', version: PROTOCOL_VERSION, seat, attendees: this.roster.all() });
  }

  #onLive(record: RecordOf<'voice' | 'stage'>): void {
    if (record.kind === 'voice' && !this.#voices.admit(record.seat, record.frame, performance.now())) return;
    this.#live.push(record);
    const waitMs = Math.min(MAX_LIVE_WAIT_MS, this.#seated.size * LIVE_WAIT_MS_A_VIEWER);
    this.#liveTimer ??= setTimeout(() => this.#sendLive(), waitMs);
  }

  #sendLive(): void {
    const voice = this.#live.filter((record) => record.kind === 'voice');
    const stage = this.#live.filter((record) => record.kind === 'stage');
    this.#live = [];
    this.#liveTimer = undefined;
    const records = writeBundle([...voice, ...stage]);
    const bundle: LiveBundle = {
      voice: records.slice(0, voice.length),
      stage: stage.map(({ seat, frame }, i) => ({ seat, key: frame.key, bytes: records[voice.length + i] })),
    };
    for (const { peer, downlink } of this.#seated.values()) peer.sendBinary(downlink.live(bundle, performance.now()));
  }

  #tick(): void {
    const now = performance.now();
    // Ticks keep their phase, which senders aim at, even when one is missed.
    this.#nextTickAt += TICK_MS * Math.max(1, Math.ceil((now - this.#nextTickAt) / TICK_MS));
    // Timers run before sockets are read. Waiting for those lets every frame that has arrived into this tick.
    this.#tickTimer = setTimeout(() => {
      this.#ticking = setImmediate(() => this.#tick());
    }, this.#nextTickAt - now);

    for (const connection of this.#connections.values()) connection.checkTimeouts(now);
    for (const seat of this.agent.tick()) this.#seated.get(seat)?.peer.send({ type: 'key', stream: 'seat' });
    this.#askForStageKeys(now);
    const change = this.roster.takeChange();
    if (change) {
      const json = Buffer.from(JSON.stringify(change));
      for (const { peer } of this.#seated.values()) peer.sendText(json);
    }
    for (const connection of this.#seated.values()) this.#unserved.add(connection);
    if (!this.#stretch) this.#serveStretch();
  }

  #askForStageKeys(now: number): void {
    if (!this.#stageKeyWanted || now - this.#stageKeyAskedAt < STAGE_KEY_GAP_MS) return;
    this.#stageKeyWanted = false;
    this.#stageKeyAskedAt = now;
    for (const { seat, stage } of this.roster.all()) {
      if (stage !== null) this.#seated.get(seat)?.peer.send({ type: 'key', stream: 'stage' });
    }
  }

  #serveStretch(): void {
    let served = 0;
    for (const connection of this.#unserved) {
      if (served++ === VIEWERS_A_STRETCH) break;
      this.#unserved.delete(connection);
      connection.peer.sendBinary(connection.downlink.tick(performance.now()));
    }
    this.#stretch = this.#unserved.size > 0 ? setImmediate(() => this.#serveStretch()) : undefined;
  }
}
