import { randomUUID } from 'node:crypto';
import type { Downlink } from '../../bandwidth/downlink/downlink.ts';
import { HallBandwidth } from '../../bandwidth/hall-bandwidth.ts';
import type { FrameBudget } from '../../bandwidth/sharing/frame-budget.ts';
import type { SeatFrame } from '../../codec/h264/seat-frame.ts';
import type { HallEvent, Ingress, SetupRequest } from '../../hall/events.ts';
import { needTidying } from '../../hall/groups/round.ts';
import { lapsedAt } from '../../hall/meeting.ts';
import type { StoredHall } from '../../hall/rows.ts';
import { HallState } from '../../hall/state.ts';
import { pollsDue } from '../../hall/talk.ts';
import { Bulletin } from '../../hall/views/bulletin.ts';
import { ResendPacer } from '../../hall/views/resend-pacer.ts';
import { precedenceOf } from '../../hall/voice-selector.ts';
import { PeerError } from '../../protocol/errors.ts';
import type { Attendee, Done, NodeMessage, Refusal } from '../../protocol/messages.ts';
import { MAX_PING_GAP_MS, PING_EVERY_MS } from '../../protocol/pacing.ts';
import type { HallRequest } from '../../protocol/requests.ts';
import { keyOf } from '../../protocol/route.ts';
import { AUDIENCE, type Rung } from '../../protocol/rungs.ts';
import { seatInSlot, slotOf } from '../../protocol/sections.ts';
import { Splicer, type Splicing } from '../../splice/splicer.ts';
import type { RtcEdge } from '../webrtc/edge.ts';
import { Broadcast } from './broadcast.ts';
import { BulletinTexts } from './bulletin-texts.ts';
import type { Bus, Live } from './bus.ts';
import { Connection, type HallServices } from './connection.ts';
import { dismissInTurn } from './dismissals.ts';
import { LiveGroups } from './live-groups.ts';
import type { Peer } from './peer.ts';
import { type PageReader, Projector } from './projector.ts';
import { RosterPages } from './roster-pages.ts';
import { Ticker } from './ticker.ts';
import { Viewer, type ViewerServices } from './viewer.ts';

const TICK_MS = 1000 / AUDIENCE.fps;
/** An update looks at everyone, so the larger the hall, the longer changes are gathered for one. */
const UPDATE_GAP_MS_A_VIEWER = 0.1;
const REPORT_EVERY_MS = 950;
/** A voice after this much silence may be a new speaker, whose share rises at once. */
const NEW_VOICE_MS = 1000;
/** A welcome may hold the whole roster, so when a lobby is let in they go out this many at a stretch. */
const WELCOMES_A_STRETCH = 8;
/** A ping and its pong cost as much as three seat frames, so a crowded node's audience is asked for no more in all. */
const PINGS_A_SECOND = 250;
const CLOSE_GOING_AWAY = 1001;

/** One hall on one node: its connections, its copy of the state, and the tick that tells them what has changed. */
export class HallServer implements HallServices, ViewerServices {
  readonly bus: Bus;
  readonly state: HallState;
  readonly splicer: Splicing;
  /** Called after plans and shares have been brought up to date. */
  onUpdate: (() => void) | undefined;
  readonly bandwidth: HallBandwidth;
  readonly rosterPages: RosterPages;
  readonly projector: Projector;
  readonly groups: LiveGroups = new LiveGroups(this);
  readonly #broadcast: Broadcast;
  readonly #budget: FrameBudget;
  readonly #ticker: Ticker;
  readonly #resends: ResendPacer;
  readonly #connections = new Map<string, Connection>();
  readonly #toWelcome = new Set<Viewer>();
  /** Callers of the API who wait for their answer. */
  readonly #callers = new Map<string, (answer: NodeMessage) => void>();
  readonly #heardAt = new Map<number, number>();
  #updatedAt = 0;
  #reportedAt = 0;
  #updateTimer: NodeJS.Timeout | undefined;
  #bulletin: Bulletin;
  #welcoming: NodeJS.Immediate | undefined;
  #lapsing: Promise<unknown> | undefined;
  #closed = false;

  constructor(
    stored: StoredHall,
    bus: Bus,
    budget: FrameBudget,
    readPage: PageReader,
    splicerFor: (state: HallState) => Splicing = () => new Splicer(),
  ) {
    this.bus = bus;
    this.#budget = budget;
    this.#broadcast = new Broadcast(budget.writes, () => this.projector.takeNews());
    this.state = new HallState(stored);
    this.splicer = splicerFor(this.state);
    this.#ticker = new Ticker(TICK_MS, stored.hall.createdAt, () => this.#tick());
    this.#bulletin = new Bulletin(this.state);
    this.#resends = new ResendPacer(this.state);
    this.rosterPages = new RosterPages(this.state);
    this.projector = new Projector(this.state, readPage);
    this.bandwidth = new HallBandwidth(this.state, this.splicer, budget);
    bus.subscribe('events', (event) => this.#onEvent(event));
    bus.subscribe('live', (record) => this.#onLive(record));
    bus.subscribe('aside', (voice) => this.groups.pass(voice, performance.now()) && this.#broadcast.soon());
  }

  get isEmpty(): boolean {
    return this.#connections.size === 0;
  }

  get downlinks(): Downlink[] {
    return Array.from(this.#broadcast.viewers, ({ downlink }) => downlink);
  }

  /** `capKbps`: its first part of what the node may send. */
  admit(peer: Peer, ingress: Ingress, capKbps: number, webrtc?: RtcEdge): void {
    this.#connections.set(peer.id, new Connection(new Viewer(peer, this, capKbps), this, ingress, webrtc));
    this.#ticker.wind();
  }

  splice(rung: Rung, sender: Attendee, frame: SeatFrame): void {
    this.splicer.accept(rung, slotOf(sender, rung), frame);
    if (rung.seats === 1) this.#broadcast.soon();
  }

  /** From another node: pictures of `sections`, or only of seats that are watched large. */
  picturesCame(sections: boolean): void {
    if (sections) this.#broadcast.oweAll();
    this.#broadcast.soon();
  }

  /** The node that tiles this seat has refused one of its frames. */
  refuseSlice(seat: number, reason: string): void {
    const connection = this.#connections.get(this.state.inSeat(seat)?.connection ?? '');
    connection?.viewer.peer.guard(() => connection.refuseSlice(reason));
  }

  updateSoon(viewer?: Viewer): void {
    if (this.#closed) return;
    if (viewer) this.#broadcast.owe(viewer);
    const waitMs = this.#updatedAt + UPDATE_GAP_MS_A_VIEWER * this.#connections.size - performance.now();
    this.#updateTimer ??= setTimeout(
      () => {
        this.#update();
        this.#broadcast.soon();
      },
      Math.max(0, waitMs),
    );
  }

  /** Asks as a host. The caller has checked that right. Resolves once it is stored, or rejects with a PeerError. */
  async ask(request: HallRequest | SetupRequest): Promise<Done> {
    // Its state is stale, and the hall may have another owner by now.
    if (this.#closed) throw new PeerError('unavailable', 'The hall was closed just then. Try again.');
    const connection = randomUUID();
    const answer = await new Promise<NodeMessage>((resolve) => {
      this.#callers.set(connection, resolve);
      this.bus.publish('commands', { type: 'api', connection, request: { ...request, ref: 0 } });
    }).finally(() => this.#callers.delete(connection));
    if (answer.type === 'error') throw new PeerError(answer.code, answer.message);
    return answer as Done;
  }

  /** Never rejects: the next look, or any command, does the same. */
  async endIfLapsed(): Promise<void> {
    if (lapsedAt(this.state, Date.now()) !== undefined) await this.ask({ type: 'lapse' }).catch(() => {});
  }

  viewerOf(connection: string): Viewer | undefined {
    return this.#connections.get(connection)?.viewer;
  }

  forget(viewer: Viewer): void {
    this.#connections.delete(viewer.peer.id);
    this.#toWelcome.delete(viewer);
    this.#broadcast.remove(viewer);
  }

  pingEveryMs(): number {
    const crowd = Math.max(this.#connections.size, this.#budget.writes.listeners);
    return Math.min(MAX_PING_GAP_MS, Math.max(PING_EVERY_MS, (1000 * crowd) / PINGS_A_SECOND));
  }

  tickInMs(): number {
    return this.#ticker.dueInMs;
  }

  /** With a refusal, clients stay away. Without one they come back when they can. */
  close(refusal?: Pick<Refusal, 'code' | 'message'>): void {
    this.#closed = true;
    for (const { viewer } of this.#connections.values()) {
      if (refusal) viewer.peer.refuse(refusal);
      else viewer.peer.close(CLOSE_GOING_AWAY, 'The node is stopping.');
    }
    this.#ticker.close();
    clearTimeout(this.#updateTimer);
    clearImmediate(this.#welcoming);
    this.#broadcast.close();
    this.bandwidth.close();
  }

  /** The main loop. Between two ticks only voice, the stage and what is watched large go out. An empty hall has none. */
  #tick(): void {
    const now = performance.now();
    if (this.#connections.size + this.state.members.size + this.state.observers.size > 0) this.#ticker.wind();
    for (const connection of this.#connections.values()) connection.checkTimeouts(now);
    for (const { seat, rung } of this.splicer.tick()) this.bandwidth.wantKey(seatInSlot(seat), rung.name);
    const reports = now - this.#reportedAt > REPORT_EVERY_MS;
    const timeIsUp =
      pollsDue(this.state, Date.now()).length > 0 || Date.now() >= (this.state.round?.endsAt ?? Infinity);
    if (timeIsUp || (reports && needTidying(this.state, Date.now()))) this.#lapse();
    this.#broadcast.conversing = !!this.state.round;
    this.#writeBulletin(now);
    this.#broadcast.tick(this.#budget.groups.size.hallFps);
    this.#broadcast.soon();
    this.#update();
    if (reports) this.#sendReport(now);
  }

  /** The rules have no timer, so they are asked when something has fallen due. */
  #lapse(): void {
    this.#lapsing ??= this.ask({ type: 'lapse' })
      .catch(() => {})
      .finally(() => (this.#lapsing = undefined));
  }

  #onLive(record: Live): void {
    const precedence = precedenceOf(this.state.inSeat(record.seat)?.attendee);
    if (!this.#broadcast.live(record, precedence) || record.kind !== 'voice' || record.from === 'screen') return;
    const now = performance.now();
    this.bandwidth.attention.heard(record.seat, now);
    if (now - (this.#heardAt.get(record.seat) ?? Number.NEGATIVE_INFINITY) > NEW_VOICE_MS) {
      this.bandwidth.reshare(now);
      this.updateSoon();
    }
    this.#heardAt.set(record.seat, now);
  }

  #onEvent(event: HallEvent): void {
    const now = performance.now();
    const leaver = event.type === 'left' ? this.state.viewer(event.connection)?.attendee : undefined;
    if (event.type === 'seated' || event.type === 'observing') this.#ticker.wind();
    if (this.#ticker.isWound) this.#bulletin.note(event);
    this.groups.note(event);
    const onBreak = !!this.state.program.break;
    this.projector.note(event, () => this.state.apply(event));
    if (this.projector.hasNews) this.#broadcast.soon();
    if (onBreak !== !!this.state.program.break) this.bandwidth.reviewAll(now);
    if (leaver) {
      this.bandwidth.leave(leaver.seat, now);
      this.#broadcast.voices.forget(keyOf({ seat: leaver.seat, from: 'person' }));
    } else if (event.type === 'seated' || event.type === 'changed' || event.type === 'observing') {
      const viewer = this.viewerOf(event.member.connection);
      if (viewer) {
        this.bandwidth.seat(event.member, viewer, now);
        this.#review(viewer, now);
        viewer.rtc?.review();
      } else {
        this.bandwidth.changed(event.member.attendee.seat, now);
      }
      this.updateSoon();
    } else if (event.type === 'hall') {
      this.bandwidth.reshare(now);
      for (const { viewer } of this.#connections.values()) this.#review(viewer, now);
    } else if (event.type === 'tell') {
      const { connection, message } = event;
      // People hear of their group before they hear what it means for them.
      this.groups.tell();
      const peer = this.viewerOf(connection)?.peer;
      if (peer && message.type === 'error' && message.code === 'ended') dismissInTurn(peer, message);
      else if (message.type === 'error') peer?.refuse(message);
      else peer?.send(message);
      this.#callers.get(connection)?.(message);
    }
  }

  #review(viewer: Viewer, now: SteadyTime): void {
    if (viewer.review(this.#toWelcome.has(viewer), now)) this.#welcomeSoon(viewer);
  }

  #welcomeSoon(viewer: Viewer): void {
    this.#toWelcome.add(viewer);
    this.#welcoming ??= setImmediate(() => this.#welcomeStretch());
  }

  #welcomeStretch(): void {
    let welcomed = 0;
    for (const viewer of this.#toWelcome) {
      if (welcomed++ === WELCOMES_A_STRETCH) break;
      this.#toWelcome.delete(viewer);
      if (viewer.welcome()) this.#broadcast.add(viewer);
    }
    this.#welcoming = this.#toWelcome.size > 0 ? setImmediate(() => this.#welcomeStretch()) : undefined;
  }

  #update(): void {
    const now = performance.now();
    clearTimeout(this.#updateTimer);
    this.#updateTimer = undefined;
    this.#updatedAt = now;
    this.bandwidth.update(now);
    this.onUpdate?.();
  }

  #sendReport(now: SteadyTime): void {
    this.#reportedAt = now;
    const report = this.bandwidth.report(now);
    const hum = { type: 'hum', talking: this.groups.talking(now) } as const;
    for (const viewer of this.#broadcast.viewers) {
      if (viewer.visibility !== 'host') continue;
      viewer.tell(report);
      if (this.state.round) viewer.tell(hum);
    }
  }

  #writeBulletin(now: SteadyTime): void {
    this.#bulletin.pace(this.#resends, now);
    const texts = new BulletinTexts(this.#bulletin);
    this.#bulletin = new Bulletin(this.state);
    for (const viewer of this.#broadcast.viewers) {
      if (this.#toWelcome.has(viewer)) continue;
      viewer.post(texts);
      if (viewer.overflows) this.#welcomeSoon(viewer);
    }
  }
}
