import { SliceError } from '../codec/h264/slice-error.ts';
import type { Insight } from '../hall/bulletin.ts';
import type { HallState } from '../hall/state.ts';
import { PeerError } from '../protocol/errors.ts';
import { SCREEN } from '../protocol/frames.ts';
import { JOIN_TIMEOUT_MS, MARK_TIMEOUT_MS } from '../protocol/limits.ts';
import type { Attendee } from '../protocol/messages.ts';
import type { MediaRecord, RecordOf } from '../protocol/records.ts';
import type { Request, RequestOf } from '../protocol/requests.ts';
import { AUDIENCE } from '../protocol/rungs.ts';
import { checkStageFrame } from '../protocol/stage-check.ts';
import { Downlink } from '../tiling/downlink.ts';
import type { Agent } from '../tiling/hall-agent.ts';
import type { Bus } from './bus.ts';
import type { Peer, PeerHandler } from './peer.ts';
import { hashOf } from './secrets.ts';

/** Someone in the lobby is sent no marks, so their pings show that they are still there. */
const LOBBY_SILENCE_MS = 90_000;

/** What the connections of one hall share. */
export interface HallServices {
  readonly bus: Bus;
  readonly state: HallState;
  readonly agent: Agent;
  tickInMs(): number;
  forget(connection: Connection): void;
}

/** What one client's messages mean, from its `join` to its last. */
export class Connection implements PeerHandler {
  readonly peer: Peer;
  readonly downlink: Downlink;
  /** What its last welcome told it. Undefined until it is seated. */
  insight: Insight | undefined;
  readonly #hall: HallServices;
  readonly #walkIn: boolean;
  #heardAt = performance.now();
  #joined = false;

  /** `walkIn`: whether it may join with no secret. */
  constructor(peer: Peer, hall: HallServices, walkIn: boolean) {
    this.peer = peer;
    this.#hall = hall;
    this.#walkIn = walkIn;
    this.downlink = new Downlink(hall.agent);
    peer.listen(this);
  }

  get attendee(): Attendee | undefined {
    return this.#hall.state.members.get(this.peer.id)?.attendee;
  }

  request(request: Request): void {
    const { bus } = this.#hall;
    const connection = this.peer.id;
    if (this.#joined === (request.type === 'join')) {
      throw new PeerError('malformed', 'The first message must be a join, and no later one.');
    }
    this.#heardAt = performance.now();
    switch (request.type) {
      case 'join': {
        this.#joined = true;
        const { key, secret, name, affiliation } = request;
        const arrival = { key: hashOf(key), secret, walkIn: this.#walkIn, name, affiliation };
        bus.publish('commands', { type: 'join', connection, arrival });
        break;
      }
      case 'ping':
        this.peer.send({ type: 'pong', sentAt: request.sentAt, tickInMs: this.#hall.tickInMs() });
        break;
      case 'watch':
      case 'refresh':
        this.#watch(request);
        break;
      default:
        bus.publish('commands', { type: 'request', connection, request });
    }
  }

  /** Frames that the attendee's state does not call for are dropped quietly: they may have crossed a change. */
  record(record: MediaRecord): void {
    const { attendee } = this;
    if (!attendee) throw new PeerError('malformed', 'A record came before the welcome.');
    switch (record.kind) {
      case 'mark': {
        const messages = this.downlink.echo(performance.now());
        if (!messages) throw new PeerError('malformed', 'A mark was echoed that the node never sent.');
        this.peer.sendBinary(messages);
        break;
      }
      case 'seat':
        this.#seatFrame(attendee, record);
        break;
      case 'voice':
        this.peer.spend('voice frames', 1);
        this.#forward(attendee, record, attendee.microphone);
        break;
      case 'stage':
        this.peer.spend('stage frames', 1);
        this.peer.spend('stage bytes', record.frame.data.length);
        checkStageFrame(record.frame);
        this.#forward(attendee, record, attendee.camera && attendee.stage !== null);
        break;
      default:
        throw new PeerError('malformed', `Only a node sends ${record.kind} records.`);
    }
  }

  closed(): void {
    this.#hall.forget(this);
    this.#hall.bus.publish('commands', { type: 'leave', connection: this.peer.id });
  }

  checkTimeouts(now: number): void {
    const limitMs = this.#joined ? LOBBY_SILENCE_MS : JOIN_TIMEOUT_MS;
    if (this.insight === undefined && now - this.#heardAt > limitMs) {
      this.peer.refuse({
        code: 'timeout',
        message: `No ${this.#joined ? 'ping' : 'join'} came for ${limitMs / 1000} seconds.`,
      });
    } else if (this.downlink.waitingMs(now) > MARK_TIMEOUT_MS) {
      this.peer.refuse({ code: 'timeout', message: `No mark was echoed for ${MARK_TIMEOUT_MS / 1000} seconds.` });
    }
  }

  #watch(request: RequestOf<'watch' | 'refresh'>): void {
    if (!this.attendee) throw new PeerError('forbidden', 'You are not in the hall yet.');
    const { downlink } = this;
    if (request.stage && (request.type === 'refresh' || !downlink.watchesStage))
      this.#hall.bus.publish('stageKeyWanted', null);
    const now = performance.now();
    this.peer.sendBinary(
      request.type === 'watch'
        ? downlink.watch(request.sections, request.stage, now)
        : downlink.refresh(request.sections, now),
    );
  }

  /** `allowed` is for the attendee's own voice or picture. Their screen's goes out while they share it. */
  #forward({ seat, screen }: Attendee, record: RecordOf<'voice' | 'stage'>, allowed: boolean): void {
    const ofScreen = record.seat & SCREEN;
    if (ofScreen ? screen : allowed) this.#hall.bus.publish('live', { ...record, seat: seat | ofScreen });
  }

  #seatFrame({ seat, camera }: Attendee, { rung, frame }: RecordOf<'seat'>): void {
    if (rung !== AUDIENCE.id) throw new PeerError('malformed', `There is no rung ${rung}.`);
    this.peer.spend('seat frames', 1);
    try {
      if (camera) this.#hall.agent.accept(seat, frame);
    } catch (error) {
      if (!(error instanceof SliceError)) throw error;
      this.peer.refuse({ code: 'bad-slice', message: `Your picture was refused: ${error.message}` });
      this.peer.spend('bad slices', 1);
      return;
    }
    this.peer.spend('seat bytes', frame.data.length);
  }
}
