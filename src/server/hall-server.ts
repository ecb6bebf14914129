import { randomUUID } from 'node:crypto';
import { Bulletin, type Insight, insightOf, welcomeFor } from '../hall/bulletin.ts';
import type { HallEvent, SetupRequest } from '../hall/events.ts';
import type { StoredHall } from '../hall/rows.ts';
import { HallState } from '../hall/state.ts';
import { PeerError } from '../protocol/errors.ts';
import type { Done, NodeMessage, Refusal } from '../protocol/messages.ts';
import type { HallRequest } from '../protocol/requests.ts';
import { AUDIENCE } from '../protocol/rungs.ts';
import { Agent } from '../tiling/hall-agent.ts';
import { Broadcast } from './broadcast.ts';
import type { Bus } from './bus.ts';
import { Connection, type HallServices } from './connection.ts';
import type { Peer } from './peer.ts';

const TICK_MS = 1000 / AUDIENCE.fps;
/** However many viewers arrive, key frames are asked for no more often than this. A screen's are the largest. */
const KEY_GAP_MS = { stage: 1000, screen: 2000 } as const;
/** A welcome holds the whole roster, so when a lobby is let in they go out this many at a stretch. */
const WELCOMES_A_STRETCH = 8;
const CLOSE_GOING_AWAY = 1001;

/** One hall on one node: its connections, its copy of the state, and the tick that tells them what has changed. */
export class HallServer implements HallServices {
  readonly bus: Bus;
  readonly state: HallState;
  readonly agent = new Agent(AUDIENCE);
  readonly #broadcast = new Broadcast();
  readonly #connections = new Map<string, Connection>();
  readonly #toWelcome = new Set<Connection>();
  /** Callers of the API who wait for their answer. */
  readonly #callers = new Map<string, (answer: NodeMessage) => void>();
  readonly #keys = { stage: { wanted: false, askedAt: -Infinity }, screen: { wanted: false, askedAt: -Infinity } };
  #bulletin: Bulletin;
  #nextTickAt = performance.now();
  #tickTimer: NodeJS.Timeout | undefined;
  #ticking: NodeJS.Immediate | undefined;
  #welcoming: NodeJS.Immediate | undefined;

  constructor(stored: StoredHall, bus: Bus) {
    this.bus = bus;
    this.state = new HallState(stored);
    this.#bulletin = new Bulletin(this.state);
    bus.subscribe('events', (event) => this.#onEvent(event));
    bus.subscribe('live', (record) => this.#broadcast.live(record));
    bus.subscribe('stageKeyWanted', () => {
      this.#keys.stage.wanted = this.#keys.screen.wanted = true;
    });
    this.#tick();
  }

  get isEmpty(): boolean {
    return this.#connections.size === 0;
  }

  /** `walkIn`: whether it may join with no secret. */
  admit(peer: Peer, walkIn: boolean): void {
    this.#connections.set(peer.id, new Connection(peer, this, walkIn));
  }

  /** Asks as a host. The caller has checked that right. Resolves once it is stored, or rejects with a PeerError. */
  async ask(request: HallRequest | SetupRequest): Promise<Done> {
    const connection = randomUUID();
    const answer = await new Promise<NodeMessage>((resolve) => {
      this.#callers.set(connection, resolve);
      this.bus.publish('commands', { type: 'api', connection, request: { ...request, ref: 0 } });
    }).finally(() => this.#callers.delete(connection));
    if (answer.type === 'error') throw new PeerError(answer.code, answer.message);
    return answer as Done;
  }

  forget(connection: Connection): void {
    this.#connections.delete(connection.peer.id);
    this.#toWelcome.delete(connection);
    this.#broadcast.remove(connection);
  }

  tickInMs(): number {
    return Math.round(this.#nextTickAt - performance.now());
  }

  /** With a refusal, clients stay away. Without one they come back when they can. */
  close(refusal?: Pick<Refusal, 'code' | 'message'>): void {
    for (const { peer } of this.#connections.values()) {
      if (refusal) peer.refuse(refusal);
      else peer.close(CLOSE_GOING_AWAY, 'The node is stopping.');
    }
    clearTimeout(this.#tickTimer);
    clearImmediate(this.#ticking);
    clearImmediate(this.#welcoming);
    this.#broadcast.close();
  }

  #onEvent(event: HallEvent): void {
    const leaver = event.type === 'left' ? this.state.members.get(event.connection)?.attendee : undefined;
    this.#bulletin.note(event);
    this.state.apply(event);
    if (leaver) {
      this.agent.vacate(leaver.seat);
      this.#broadcast.voices.forget(leaver.seat);
    } else if (event.type === 'seated' || event.type === 'changed') {
      if (!event.member.attendee.camera) this.agent.vacate(event.member.attendee.seat);
      this.#review(this.#connections.get(event.member.connection));
    } else if (event.type === 'hall') {
      for (const connection of this.#connections.values()) this.#review(connection);
    } else if (event.type === 'tell') {
      const { connection, message } = event;
      const peer = this.#connections.get(connection)?.peer;
      if (message.type === 'error') peer?.refuse(message);
      else peer?.send(message);
      this.#callers.get(connection)?.(message);
    }
  }

  /** Pictures stop the moment that the right to them ends. The welcome that explains it follows. */
  #review(connection: Connection | undefined): void {
    const attendee = connection?.attendee;
    if (!connection || !attendee) return;
    const insight = insightOf(attendee, this.state);
    connection.downlink.hideAudience(insight === 'stageOnly');
    if (insight === connection.insight) return;
    this.#toWelcome.add(connection);
    this.#welcoming ??= setImmediate(() => this.#welcomeStretch());
  }

  #welcomeStretch(): void {
    for (const connection of [...this.#toWelcome].slice(0, WELCOMES_A_STRETCH)) {
      this.#toWelcome.delete(connection);
      const member = this.state.members.get(connection.peer.id);
      if (!member) continue;
      connection.insight = insightOf(member.attendee, this.state);
      connection.peer.send(welcomeFor(member, this.state));
      this.#broadcast.viewers.add(connection);
    }
    this.#welcoming = this.#toWelcome.size > 0 ? setImmediate(() => this.#welcomeStretch()) : undefined;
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
    for (const seat of this.agent.tick()) {
      this.#connections.get(this.state.inSeat(seat)?.connection ?? '')?.peer.send({ type: 'key', stream: 'seat' });
    }
    this.#askForKeys('stage', now);
    this.#askForKeys('screen', now);
    this.#sendBulletin();
    this.#broadcast.sections();
  }

  #askForKeys(stream: 'stage' | 'screen', now: number): void {
    const key = this.#keys[stream];
    if (!key.wanted || now - key.askedAt < KEY_GAP_MS[stream]) return;
    this.#keys[stream] = { wanted: false, askedAt: now };
    for (const { connection, attendee } of this.state.members.values()) {
      const sends = stream === 'screen' ? attendee.screen : attendee.stage !== null;
      if (sends) this.#connections.get(connection)?.peer.send({ type: 'key', stream });
    }
  }

  /** Each kind of viewer's messages are written once. */
  #sendBulletin(): void {
    const bulletin = this.#bulletin;
    this.#bulletin = new Bulletin(this.state);
    const write = (insight: Insight, own?: number): Buffer[] =>
      [bulletin.roster(insight, own), bulletin.news(insight)].flatMap((message) =>
        message ? [Buffer.from(JSON.stringify(message))] : [],
      );
    const shared: Partial<Record<Insight, Buffer[]>> = {};
    for (const viewer of this.#broadcast.viewers) {
      const { insight, peer } = viewer;
      if (!insight || this.#toWelcome.has(viewer)) continue;
      shared[insight] ??= write(insight);
      const own = insight === 'stageOnly' ? viewer.attendee?.seat : undefined;
      for (const json of own !== undefined && bulletin.concerns(own) ? write(insight, own) : (shared[insight] ?? []))
        peer.sendText(json);
    }
  }
}
