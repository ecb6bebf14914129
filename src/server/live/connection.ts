import { stageStream } from '../../bandwidth/sharing/demand.ts';
import { TokenBucket } from '../../base/token-bucket.ts';
import { FrameOrder } from '../../codec/audio/frame-order.ts';
import type { SeatFrame } from '../../codec/h264/seat-frame.ts';
import { SliceError } from '../../codec/h264/slice-error.ts';
import type { Ingress } from '../../hall/events.ts';
import type { HallState } from '../../hall/state.ts';
import { groupsOnOffer, listenersOf } from '../../hall/views/groups.ts';
import { type ErrorCode, PeerError } from '../../protocol/errors.ts';
import { JOIN_TIMEOUT_MS, MARK_TIMEOUT_MS, MAX_VOICE_BYTES, TALK_BYTES, TALK_RATES } from '../../protocol/limits.ts';
import type { Attendee } from '../../protocol/messages.ts';
import { PING_EVERY_MS } from '../../protocol/pacing.ts';
import type { Place } from '../../protocol/parcels.ts';
import type { MediaRecord, RecordOf } from '../../protocol/records.ts';
import type { Request, RequestOf } from '../../protocol/requests.ts';
import { RUNGS, type Rung } from '../../protocol/rungs.ts';
import { checkStageFrame } from '../../protocol/stage-check.ts';
import { hashOf } from '../common/secrets.ts';
import type { RtcEdge } from '../webrtc/edge.ts';
import type { Bus } from './bus.ts';
import type { Peer, PeerHandler } from './peer.ts';
import type { Viewer } from './viewer.ts';

/** Someone in the lobby is sent no marks, so their pings show that they are still there. */
const LOBBY_SILENCE_MS = 90_000;

const UNREADABLE = { code: 'storage', message: 'The server cannot read that page just now.' } as const;

/** What the connections of one hall share. */
export interface HallServices {
  readonly bus: Bus;
  readonly state: HallState;
  /** Throws a SliceError for a frame that must not be spliced. */
  splice(rung: Rung, sender: Attendee, frame: SeatFrame): void;
  /** Brings the shares up to date, and then sends this viewer what is due. */
  updateSoon(viewer: Viewer): void;
  tickInMs(): number;
  /** For someone who sends too little to fill any link. */
  pingEveryMs(): number;
  forget(viewer: Viewer): void;
}

/** What one client's messages mean, from its `join` to its last. */
export class Connection implements PeerHandler {
  readonly viewer: Viewer;
  readonly #peer: Peer;
  readonly #hall: HallServices;
  readonly #webrtc: RtcEdge | undefined;
  readonly #microphone = new FrameOrder();
  readonly #ingress: Ingress;
  #readingRate: TokenBucket | undefined;
  #heardAt = performance.now();
  #joined = false;

  constructor(viewer: Viewer, hall: HallServices, ingress: Ingress, webrtc?: RtcEdge) {
    this.viewer = viewer;
    this.#peer = viewer.peer;
    this.#hall = hall;
    this.#ingress = ingress;
    this.#webrtc = webrtc;
    viewer.peer.listen(this);
  }

  request(request: Request): void {
    const { bus } = this.#hall;
    const connection = this.#peer.id;
    if (this.#joined === (request.type === 'join')) {
      throw new PeerError('malformed', 'The first message must be a join, and no later one.');
    }
    const now = performance.now();
    this.#heardAt = now;
    switch (request.type) {
      case 'join': {
        this.#joined = true;
        this.viewer.join(request);
        const { key, secret, name, affiliation, meeting } = request;
        const arrival = { ...this.#ingress, key: hashOf(key), secret, name, affiliation, meeting };
        bus.publish('commands', { type: 'join', connection, arrival });
        break;
      }
      case 'ping': {
        this.viewer.uplink.estimate.pinged(request.sentAt, now);
        const link = { ...this.viewer.downlink.report(now), upKbps: this.viewer.uplink.limitKbps };
        const nextPingMs = this.viewer.uplink.mayFillLink ? PING_EVERY_MS : this.#hall.pingEveryMs();
        this.#peer.send({ type: 'pong', sentAt: request.sentAt, tickInMs: this.#hall.tickInMs(), link, nextPingMs });
        break;
      }
      case 'watch':
      case 'interest':
      case 'refresh':
        this.viewer.look(request, this.#seated(), now);
        this.#hall.updateSoon(this.viewer);
        break;
      case 'getSlide':
        void this.#sendSlides(request);
        break;
      case 'history':
      case 'transcript':
      case 'listGroups':
        this.#read(request, now);
        break;
      case 'presence': {
        const group = request.group === undefined ? this.viewer.believedGroup : request.group;
        bus.publish('commands', { type: 'request', connection, request: { ...request, group } });
        break;
      }
      case 'rtcReady':
      case 'rtcAnswer':
      case 'rtcPath':
        this.#seated();
        this.viewer.signal(request, this.#webrtc);
        break;
      default:
        bus.publish('commands', { type: 'request', connection, request });
    }
  }

  /** Frames that the attendee's state does not call for are dropped quietly: they may have crossed a change. */
  record(record: MediaRecord, place?: Place): void {
    const { attendee } = this.viewer;
    if (!attendee) throw new PeerError('malformed', 'A record came before the welcome.');
    switch (record.kind) {
      case 'mark':
        this.viewer.echoed(performance.now());
        break;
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
    this.#peer.refuse({ code: 'bad-slice', message: `Your picture was refused: ${reason}` });
    this.#peer.spend('bad slices', 1);
  }

  closed(deliberately: boolean): void {
    this.viewer.rtc?.close();
    this.#hall.forget(this.viewer);
    this.#hall.bus.publish('commands', { type: 'leave', connection: this.#peer.id, deliberately });
  }

  checkTimeouts(now: SteadyTime): void {
    const limitMs = this.#joined ? LOBBY_SILENCE_MS : JOIN_TIMEOUT_MS;
    if (this.viewer.visibility === undefined && now - this.#heardAt > limitMs) {
      this.#peer.refuse({
        code: 'timeout',
        message: `No ${this.#joined ? 'ping' : 'join'} came for ${limitMs / 1000} seconds.`,
      });
    } else if (this.viewer.downlink.waitingMs(now) > MARK_TIMEOUT_MS) {
      this.#peer.refuse({ code: 'timeout', message: `No mark was echoed for ${MARK_TIMEOUT_MS / 1000} seconds.` });
    }
  }

  #seated(): Attendee {
    const { attendee } = this.viewer;
    if (!attendee) throw new PeerError('forbidden', 'You are not in the hall yet.');
    return attendee;
  }

  async #sendSlides(request: RequestOf<'getSlide'>): Promise<void> {
    try {
      await this.viewer.getSlide(request);
    } catch (error) {
      const { code, message } = error instanceof PeerError ? error : UNREADABLE;
      this.#peer.guard(() => this.#peer.refuse({ code, message, ref: request.ref }));
    }
  }

  /** Every node has the meeting's chat, captions and groups, so the owner is not asked. */
  #read(request: RequestOf<'history' | 'transcript' | 'listGroups'>, now: SteadyTime): void {
    const { state } = this.#hall;
    const { ref = 0 } = request;
    const member = state.members.get(this.#peer.id);
    const refuse = (code: ErrorCode, message: string): void => this.#peer.refuse({ code, message, ref });
    this.#readingRate ??= new TokenBucket(TALK_RATES.history);
    if (!member) refuse('forbidden', 'You are not in the hall yet.');
    else if (!this.#readingRate.take(1, now)) refuse('slow-down', 'Wait a moment before you load more.');
    else if (request.type === 'transcript')
      this.#peer.send({ type: 'done', ref, ...state.captionsBefore(TALK_BYTES.history, request.before) });
    else if (request.type === 'history') {
      if (!state.rows.chat.has(request.before)) refuse('not-found', 'That message is not there any more.');
      else this.#peer.send({ type: 'done', ref, ...state.chatBefore(TALK_BYTES.history, request.before) });
    } else if (state.round?.by !== 'choice') refuse('forbidden', 'There are no groups to choose from.');
    else this.#peer.send({ type: 'done', ref, groups: groupsOnOffer(state, member) });
  }

  #voiceFrame({ seat, via }: Attendee, record: RecordOf<'voice'>): void {
    const { bus, state } = this.#hall;
    const { length } = record.frame.data;
    if (length > MAX_VOICE_BYTES && via !== 'whip')
      throw new PeerError('malformed', `A voice frame has ${length} bytes, not 1 to ${MAX_VOICE_BYTES}.`);
    // Around a change of path, a client says the same thing on both.
    const repeated = record.from === 'person' && this.#microphone.take(record.frame) === undefined;
    if (repeated && this.viewer.rtc) return;
    this.#peer.spend('voice frames', 1);
    const member = state.members.get(this.#peer.id);
    const listeners = member && listenersOf(state, member, record);
    if (listeners === 'hall') bus.publish('live', { ...record, seat });
    else if (listeners) bus.publish('aside', { group: listeners, record: { ...record, seat } });
  }

  #stageFrame({ seat }: Attendee, record: RecordOf<'stage'>, place: Place | undefined, now: SteadyTime): void {
    const { frame } = record;
    this.#peer.spend('stage frames', 1);
    this.#peer.spend('stage bytes', frame.data.length);
    checkStageFrame(frame);
    const stream = record.from === 'screen' ? 'screen' : stageStream(frame.low ? 'low' : 'high');
    if (!this.viewer.uplink.admitStage(stream, frame, place, now)) return;
    const best = stream !== 'stageLow' || !this.viewer.uplink.has('stageHigh');
    this.#hall.bus.publish('live', { ...record, seat, best });
  }

  #seatFrame(sender: Attendee, { rung: id, frame }: RecordOf<'seat'>, now: SteadyTime): void {
    const rung = RUNGS[id];
    if (!rung) throw new PeerError('malformed', `There is no rung ${id}.`);
    this.#peer.spend('seat frames', 1);
    try {
      if (this.viewer.uplink.admit(rung.name, frame, now)) this.#hall.splice(rung, sender, frame);
    } catch (error) {
      if (!(error instanceof SliceError)) throw error;
      this.viewer.uplink.refuse(rung.name, frame, now);
      this.refuseSlice(error.message);
      return;
    }
    this.#peer.spend('seat bytes', frame.data.length);
  }
}
