import { Downlink } from '../../bandwidth/downlink/downlink.ts';
import type { HallBandwidth, Party } from '../../bandwidth/hall-bandwidth.ts';
import { stageStream } from '../../bandwidth/sharing/demand.ts';
import { Uplink } from '../../bandwidth/uplink/uplink.ts';
import { TokenBucket } from '../../base/token-bucket.ts';
import { FrameOrder } from '../../codec/audio/frame-order.ts';
import type { SeatFrame } from '../../codec/h264/seat-frame.ts';
import { SliceError } from '../../codec/h264/slice-error.ts';
import type { Ingress } from '../../hall/events.ts';
import type { HallState } from '../../hall/state.ts';
import type { Visibility } from '../../hall/views/welcome.ts';
import { type ErrorCode, PeerError } from '../../protocol/errors.ts';
import { JOIN_TIMEOUT_MS, MARK_TIMEOUT_MS, MAX_VOICE_BYTES, TALK_BYTES, TALK_RATES } from '../../protocol/limits.ts';
import type { Attendee, NodeMessage, RosterForm } from '../../protocol/messages.ts';
import { PING_EVERY_MS } from '../../protocol/pacing.ts';
import type { Place } from '../../protocol/parcels.ts';
import type { MediaRecord, RecordOf } from '../../protocol/records.ts';
import type { Request, RequestOf, Watch } from '../../protocol/requests.ts';
import { seesAudience } from '../../protocol/rights.ts';
import { RUNGS, type Rung } from '../../protocol/rungs.ts';
import { checkStageFrame } from '../../protocol/stage-check.ts';
import { WATCH_NOTHING } from '../../protocol/watch-nothing.ts';
import type { Feeds } from '../../splice/feed.ts';
import { hashOf } from '../common/secrets.ts';
import type { RtcEdge } from '../webrtc/edge.ts';
import { RtcSession } from '../webrtc/session.ts';
import type { Bus } from './bus.ts';
import { Outbox } from './outbox.ts';
import type { Peer, PeerHandler } from './peer.ts';
import type { PagesOwed } from './roster-pages.ts';

/** Someone in the lobby is sent no marks, so their pings show that they are still there. */
const LOBBY_SILENCE_MS = 90_000;

/** What the connections of one hall share. */
export interface HallServices {
  readonly bus: Bus;
  readonly state: HallState;
  readonly feeds: Feeds;
  readonly bandwidth: HallBandwidth;
  /** Throws a SliceError for a frame that must not be spliced. */
  tile(rung: Rung, seat: number, frame: SeatFrame): void;
  /** Brings the shares up to date, and then sends this viewer what is due. */
  updateSoon(viewer: Connection): void;
  tickInMs(): number;
  /** For someone who sends too little to fill any link. */
  pingEveryMs(): number;
  forget(connection: Connection): void;
}

/** What one client's messages mean, from its `join` to its last. */
export class Connection implements PeerHandler, Party {
  readonly peer: Peer;
  readonly downlink: Downlink;
  readonly uplink = new Uplink();
  watch: Watch = WATCH_NOTHING;
  interest: readonly number[] = [];
  readonly outbox = new Outbox();
  /** Whether it takes changed votes as numbers alone, and a long lobby in parts. */
  compact = false;
  rosterForm: RosterForm = 'whole';
  pages: PagesOwed | undefined;
  /** What its last welcome told it. Undefined until it is seated. */
  visibility: Visibility | undefined;
  seat: number | undefined;
  /** There once the client has asked a node that has WebRTC. */
  rtc: RtcSession | undefined;
  readonly #hall: HallServices;
  readonly #webrtc: RtcEdge | undefined;
  readonly #microphone = new FrameOrder();
  readonly #ingress: Ingress;
  #historyRate: TokenBucket | undefined;
  #heardAt = performance.now();
  #joined = false;

  constructor(peer: Peer, hall: HallServices, ingress: Ingress, webrtc?: RtcEdge) {
    this.#webrtc = webrtc;
    this.peer = peer;
    this.#hall = hall;
    this.#ingress = ingress;
    this.downlink = new Downlink(hall.feeds);
    peer.listen(this);
  }

  get attendee(): Attendee | undefined {
    return this.#hall.state.viewer(this.peer.id)?.attendee;
  }

  get talksPrivately(): boolean {
    return this.#hall.state.partnerOf(this.peer.id) !== undefined;
  }

  tell(message: NodeMessage): void {
    this.peer.send(message);
  }

  /** What goes ahead of its next pictures: bulletins and then pages of the roster, as far as the link has room. */
  takeTexts(now: number): Buffer[] {
    const { outbox, pages, downlink } = this;
    const texts = outbox.isEmpty ? [] : outbox.trickle(now);
    if (!outbox.isEmpty) texts.push(...downlink.carry((roomBytes) => outbox.take(roomBytes, now), now));
    if (pages?.remain && !outbox.isBehind)
      texts.push(...downlink.carry((roomBytes) => pages.next(roomBytes, now), now));
    return texts;
  }

  /** Voice records for this client alone, by the WebSocket. */
  sendVoice(voice: readonly Uint8Array[]): void {
    if (voice.length > 0) this.peer.sendBinary(this.downlink.live({ voice, stage: [] }, performance.now()));
  }

  /** Its stage changes its way, which it can only at key frames. */
  wantStageKeys(): void {
    this.#hall.bandwidth.wantStageKeys(this);
  }

  request(request: Request): void {
    const { bus } = this.#hall;
    const connection = this.peer.id;
    if (this.#joined === (request.type === 'join')) {
      throw new PeerError('malformed', 'The first message must be a join, and no later one.');
    }
    const now = performance.now();
    this.#heardAt = now;
    switch (request.type) {
      case 'join': {
        this.#joined = true;
        this.compact = request.compact === true;
        this.rosterForm = request.roster ?? 'whole';
        const { key, secret, name, affiliation, meeting } = request;
        const arrival = { ...this.#ingress, key: hashOf(key), secret, name, affiliation, meeting };
        bus.publish('commands', { type: 'join', connection, arrival });
        break;
      }
      case 'ping': {
        this.uplink.estimate.pinged(request.sentAt, now);
        const link = { ...this.downlink.report(now), upKbps: this.uplink.limitKbps };
        const nextPingMs = this.uplink.mayFillLink ? PING_EVERY_MS : this.#hall.pingEveryMs();
        this.peer.send({ type: 'pong', sentAt: request.sentAt, tickInMs: this.#hall.tickInMs(), link, nextPingMs });
        break;
      }
      case 'watch':
      case 'interest':
      case 'refresh':
        this.#look(request, now);
        break;
      case 'history':
        this.#sendHistory(request, now);
        break;
      case 'rtcReady':
      case 'rtcAnswer':
      case 'rtcPath':
        if (!this.attendee) throw new PeerError('forbidden', 'You are not in the hall yet.');
        if (this.#webrtc?.port) this.rtc ??= new RtcSession(this, this.#webrtc);
        this.rtc?.request(request);
        break;
      default:
        bus.publish('commands', { type: 'request', connection, request });
    }
  }

  /** Frames that the attendee's state does not call for are dropped quietly: they may have crossed a change. */
  record(record: MediaRecord, place?: Place): void {
    const { attendee } = this;
    if (!attendee) throw new PeerError('malformed', 'A record came before the welcome.');
    switch (record.kind) {
      case 'mark': {
        const now = performance.now();
        const texts: Buffer[] = [];
        const messages = this.downlink.echo(now, () => texts.push(...this.takeTexts(now)));
        if (!messages) throw new PeerError('malformed', 'A mark was echoed that the node never sent.');
        this.peer.sendBinary(messages, texts);
        break;
      }
      case 'seat':
        this.#seatFrame(attendee, record, performance.now());
        break;
      case 'voice':
        this.#voiceFrame(attendee, record);
        break;
      case 'stage':
        this.#stageFrame(attendee, record, place, performance.now());
        break;
      default:
        throw new PeerError('malformed', `Only a node sends ${record.kind} records.`);
    }
  }

  /** Throws once it has sent too many. */
  refuseSlice(reason: string): void {
    this.peer.refuse({ code: 'bad-slice', message: `Your picture was refused: ${reason}` });
    this.peer.spend('bad slices', 1);
  }

  closed(deliberately: boolean): void {
    this.rtc?.close();
    this.#hall.forget(this);
    this.#hall.bus.publish('commands', { type: 'leave', connection: this.peer.id, deliberately });
  }

  checkTimeouts(now: number): void {
    const limitMs = this.#joined ? LOBBY_SILENCE_MS : JOIN_TIMEOUT_MS;
    if (this.visibility === undefined && now - this.#heardAt > limitMs) {
      this.peer.refuse({
        code: 'timeout',
        message: `No ${this.#joined ? 'ping' : 'join'} came for ${limitMs / 1000} seconds.`,
      });
    } else if (this.downlink.waitingMs(now) > MARK_TIMEOUT_MS) {
      this.peer.refuse({ code: 'timeout', message: `No mark was echoed for ${MARK_TIMEOUT_MS / 1000} seconds.` });
    }
  }

  #look(request: RequestOf<'watch' | 'interest' | 'refresh'>, now: number): void {
    const { attendee, downlink } = this;
    if (!attendee) throw new PeerError('forbidden', 'You are not in the hall yet.');
    const { bandwidth, state } = this.#hall;
    if (request.type === 'refresh') {
      downlink.lanes.refresh(request);
      if (request.stage) bandwidth.wantStageKeys(this);
    } else if (request.type === 'watch') {
      this.watch = request;
      downlink.keepsVoice = attendee.observer?.kind === 'recording';
    } else {
      this.interest = seesAudience(attendee, state.hall) ? request.seats : [];
      bandwidth.attention.interest(
        attendee.seat,
        this.interest.filter((seat) => seat !== attendee.seat),
        state.hall.scheme,
        now,
      );
      bandwidth.reshare(now);
    }
    bandwidth.replan(attendee.seat, now);
    this.#hall.updateSoon(this);
  }

  /** Every node has the meeting's chat, so the owner is not asked. */
  #sendHistory({ before, ref = 0 }: RequestOf<'history'>, now: number): void {
    const { state } = this.#hall;
    const refuse = (code: ErrorCode, message: string): void => this.peer.refuse({ code, message, ref });
    this.#historyRate ??= new TokenBucket(TALK_RATES.history);
    if (!state.members.has(this.peer.id)) refuse('forbidden', 'You are not in the hall yet.');
    else if (!this.#historyRate.take(1, now)) refuse('slow-down', 'Wait a moment before you load more messages.');
    else if (!state.rows.chat.has(before)) refuse('not-found', 'That message is not there any more.');
    else this.peer.send({ type: 'done', ref, ...state.chatBefore(TALK_BYTES.history, before) });
  }

  #voiceFrame({ seat, microphone, screen, via }: Attendee, record: RecordOf<'voice'>): void {
    const { bus, state } = this.#hall;
    const { length } = record.frame.data;
    if (length > MAX_VOICE_BYTES && via !== 'whip')
      throw new PeerError('malformed', `A voice frame has ${length} bytes, not 1 to ${MAX_VOICE_BYTES}.`);
    // Around a change of path, a client says the same thing on both.
    const repeated = record.from === 'person' && this.#microphone.take(record.frame) === undefined;
    if (repeated && this.rtc) return;
    this.peer.spend('voice frames', 1);
    if (record.to === 'partner') {
      const to = state.partnerOf(this.peer.id)?.connection;
      if (to !== undefined) bus.publish('private', { to, record: { ...record, seat, from: 'person' } });
    } else if (record.from === 'screen' ? screen : microphone) {
      bus.publish('live', { ...record, seat });
    }
  }

  #stageFrame({ seat }: Attendee, record: RecordOf<'stage'>, place: Place | undefined, now: number): void {
    const { frame } = record;
    this.peer.spend('stage frames', 1);
    this.peer.spend('stage bytes', frame.data.length);
    checkStageFrame(frame);
    const stream = record.from === 'screen' ? 'screen' : stageStream(frame.low ? 'low' : 'high');
    if (!this.uplink.admitStage(stream, frame, place, now)) return;
    const best = stream !== 'stageLow' || !this.uplink.has('stageHigh');
    this.#hall.bus.publish('live', { ...record, seat, best });
  }

  #seatFrame({ seat }: Attendee, { rung: id, frame }: RecordOf<'seat'>, now: number): void {
    const rung = RUNGS[id];
    if (!rung) throw new PeerError('malformed', `There is no rung ${id}.`);
    this.peer.spend('seat frames', 1);
    try {
      if (this.uplink.admit(rung.name, frame, now)) this.#hall.tile(rung, seat, frame);
    } catch (error) {
      if (!(error instanceof SliceError)) throw error;
      this.uplink.refuse(rung.name, frame, now);
      this.refuseSlice(error.message);
      return;
    }
    this.peer.spend('seat bytes', frame.data.length);
  }
}
