import type { IncomingRecord } from '../../../client/session.ts';
import { MAX_WATCHED } from '../../../protocol/limits.ts';
import { type Attendee, type NodeMessage, SWITCHES, stagePlaceOf } from '../../../protocol/messages.ts';
import { VOTE_EVERY_MS } from '../../../protocol/pacing.ts';
import type { RecordOf } from '../../../protocol/records.ts';
import { OWN, OWN_SCREEN } from '../../../protocol/route.ts';
import { CLOSE, FRONT } from '../../../protocol/rungs.ts';
import { NO_SHARE, type Share } from '../../../protocol/streams.ts';
import { Port } from '../../platform/port.ts';
import type { LinkToScreen, ScreenToLink } from '../../screen/ports.ts';
import type {
  CameraToLink,
  LinkPorts,
  LinkToCamera,
  LinkToPage,
  LinkToRoom,
  LinkToStage,
  PageToLink,
  RoomToLink,
  StageToLink,
  Wishes,
} from '../ports.ts';
import { RtcLink } from './rtc-link.ts';
import { HallSocket, type SocketHandler } from './socket.ts';
import { VoiceLink } from './voice-link.ts';

/** Of a connection's first `presence`. The page's own refs count up from 0. */
const FIRST_PRESENCE = -1;

/** As the node counts it. A private talk is nobody else's business, so it has no switch there. */
const opensMicrophone = ({ microphone, groupMicrophone, group }: Wishes): boolean =>
  microphone || (groupMicrophone && group !== undefined);

/** Carries frames between the socket and the other threads, and keeps the node told of the attendee's wishes. */
export class Link implements SocketHandler {
  readonly rtc: RtcLink;
  readonly #tellPage: (message: LinkToPage) => void;
  readonly #camera: Port<LinkToCamera, CameraToLink>;
  readonly #room: Port<LinkToRoom, RoomToLink>;
  readonly #stage: Port<LinkToStage, StageToLink>;
  readonly #screen: Port<LinkToScreen, ScreenToLink>;
  readonly #voice: VoiceLink;
  /** Streams whose decoders wait for a new start. Asked for together, once a second. */
  readonly #toRefresh = {
    sections: new Set<number>(),
    front: new Set<number>(),
    close: new Set<number>(),
    stage: false,
  };
  /** Of the message that is being read. The room gets them together. */
  readonly #sections: RecordOf<'section'>[] = [];
  /** Of the stage by WebRTC. */
  readonly #stageBytes = { down: 0, up: 0 };
  #socket: HallSocket | undefined;
  #wishes: Wishes | undefined;
  /** From the playback worklet to the loudspeaker. */
  #outputLatencyMs = 0;
  #toldPresence = false;
  #hasPicture = false;
  /** The node has turned the microphone off, and the page has yet to follow. Voice does not wait for a busy page. */
  #muted = false;
  #me: Attendee | undefined;

  constructor(ports: LinkPorts, tellPage: (message: LinkToPage) => void) {
    this.#tellPage = tellPage;
    this.#camera = new Port(ports.camera, (message) => this.#fromCamera(message));
    this.#room = new Port(ports.room, ({ section, rung }) =>
      this.#toRefresh[rung === CLOSE.id ? 'close' : rung === FRONT.id ? 'front' : 'sections'].add(section),
    );
    this.#stage = new Port(ports.stage, (news) => {
      if (news === 'refresh') this.#toRefresh.stage = true;
      else this.#stageBytes.down += news;
    });
    this.#screen = new Port(ports.screen, (frame) => this.#socket?.sendRecord({ kind: 'stage', ...OWN_SCREEN, frame }));
    this.#voice = new VoiceLink(ports, {
      send: (record) => this.#socket?.sendRecord(record),
      talking: (seats) => tellPage({ type: 'talking', seats }),
      delayed: ({ source, delayMs }) =>
        this.#stage.send({ kind: 'delay', source, delayMs: delayMs + this.#outputLatencyMs }),
      route: () => ({ path: this.rtc.path, roundTripMs: this.#socket?.meter.baseRoundTripMs ?? 0 }),
    });
    this.rtc = new RtcLink(ports.call, {
      send: (request) => this.#socket?.send(request),
      voice: (voice) => this.#voice.heard(voice, true),
      acknowledged: (capturedAt) => this.#voice.acknowledged(capturedAt),
      encoded: (mid, frame, pass) => this.#voice.encoded(mid, frame, pass),
      checked: (paused) => {
        this.#voice.flush();
        this.#socket?.doubt(paused);
      },
    });
    setInterval(() => this.#everySecond(), 1000);
    setInterval(() => this.#renewVote(), VOTE_EVERY_MS);
  }

  fromPage(message: Exclude<PageToLink, { type: 'ports' }>): void {
    if (message.type === 'wishes') this.#wish(message.wishes);
    else if (message.type === 'request') this.#socket?.send(message.request);
    else if (message.type === 'microphone') this.#voice.readMicrophone(message.samples);
    else if (message.type === 'outputLatency') this.#outputLatencyMs = message.ms;
    else if (message.type === 'leave') this.#leave(message.onPurpose);
    else {
      this.#leave(false);
      this.#socket = new HallSocket(message.url, message.request, message.askedAt, this);
    }
  }

  lost(): void {
    this.#setMe(undefined);
    if (!this.#wishes?.group) this.#withdraw({ groupMicrophone: false });
    this.#tellPage({ type: 'lost' });
  }

  closed(): void {
    this.#setMe(undefined);
  }

  lapsed(): void {
    this.#leave(true);
    this.#tellPage({ type: 'lapsed' });
  }

  message(message: NodeMessage): void {
    switch (message.type) {
      case 'welcome':
        this.#setMe(this.#socket?.self);
        this.#everySecond();
        break;
      case 'roster':
        this.#setMe(this.#socket?.self ?? this.#me);
        break;
      case 'news':
        if (message.hall) this.#tellNode();
        break;
      case 'private':
        // The page withdraws these too, but it may be busy, and voice does not wait for it.
        this.#withdraw(
          message.state === 'talking' ? { microphone: false, groupMicrophone: false } : { groupMicrophone: false },
        );
        break;
      case 'rtcOffer':
      case 'rtcClose':
        this.rtc.message(message);
        return;
      case 'share':
        this.#setShare(message);
        return;
      case 'key':
        if (message.stream === 'screen') this.#screen.send({ type: 'key' });
        else this.#camera.send({ type: 'key', stream: message.stream });
        return;
      case 'pong':
        this.#tellPage({ type: 'report', report: message.link });
        this.#camera.send({ type: 'pace', dueAt: Date.now() + (this.#socket?.seatFrameDueInMs(message) ?? 0) });
        return;
      case 'off':
        if (!message.what.includes('microphone')) break;
        this.#muted = !!this.#wishes && opensMicrophone(this.#wishes);
        this.#tellNode();
        break;
      case 'done':
      case 'error':
        if (message.ref === FIRST_PRESENCE) this.#voice.hold(false);
        break;
    }
    this.#tellPage({ type: 'message', message });
  }

  record(record: IncomingRecord): void {
    if (record.kind === 'stage') this.#stage.send(record);
    else if (record.kind === 'voice') this.#voice.heard(record);
    else if (record.kind === 'slide') this.#tellPage({ type: 'slide', record });
    else if (this.#sections.push(record) === 1) queueMicrotask(() => this.#room.send(this.#sections.splice(0)));
  }

  #leave(onPurpose: boolean): void {
    if (onPurpose && this.#me) {
      // The node would keep the hand's place in the queue, and the invitation to the stage.
      this.#socket?.tell({ type: 'stage', place: null });
      this.#socket?.tell({ type: 'presence', hand: false }, 'hand');
    }
    this.#socket?.close(onPurpose);
    this.#socket = undefined;
    this.#setMe(undefined);
  }

  #wish(wishes: Wishes): void {
    this.#wishes = wishes;
    this.#muted &&= opensMicrophone(wishes);
    this.#tellNode();
  }

  #fromCamera(message: CameraToLink): void {
    if (message.type === 'seat') this.#socket?.sendRecord({ kind: 'seat', rung: message.rung, frame: message.frame });
    else if (message.type === 'stage') this.#socket?.sendRecord({ kind: 'stage', ...OWN, frame: message.frame });
    else if (message.type === 'sent') this.#stageBytes.up += message.bytes;
    else {
      this.#hasPicture = message.available;
      this.#tellNode();
    }
  }

  #setMe(me: Attendee | undefined): void {
    const before = this.#me;
    this.#me = me;
    if (!me) this.#toldPresence = false;
    this.#tellNode();
    this.#voice.setSeat(me?.seat);
    this.rtc.setSeated(me !== undefined);
    if (before && !me) {
      this.#setShare(NO_SHARE);
      this.#room.send('lost');
    }
    const place = me ? stagePlaceOf(me) : null;
    if (place !== (before ? stagePlaceOf(before) : null)) this.#camera.send({ type: 'stage', place });
    if (!me?.screen !== !before?.screen) this.#voice.setScreenSound(me?.screen === true);
  }

  #withdraw(wishes: Partial<Wishes>): void {
    if (this.#wishes) this.#wish({ ...this.#wishes, ...wishes });
  }

  #setShare(share: Share): void {
    this.#camera.send({ type: 'share', share });
    this.#screen.send({ type: 'share', share });
  }

  #tellNode(): void {
    if (!this.#wishes) return;
    const { groupMicrophone, music, screen, floor, willing, able, veiled, watch, interest } = this.#wishes;
    const microphone = opensMicrophone(this.#wishes) && !this.#muted;
    const group = (groupMicrophone && this.#wishes.group) || null;
    const aside = groupMicrophone && (microphone || !group);
    this.#voice.setMicrophone(aside ? 'group' : microphone ? 'hall' : undefined, music ? 'music' : 'speech');
    const socket = this.#socket;
    if (!this.#me || !socket) return;
    if (interest.length > 0 || socket.hall?.scheme !== 'votes') socket.tell({ type: 'interest', seats: interest });
    socket.tell({ type: 'watch', ...watch });
    socket.tell({ type: 'offer', willing, able });
    // The stage comes first, since it may be what allows the rest.
    if (floor) socket.tell({ type: 'stage', place: floor.place });
    const presence = { camera: this.#hasPicture && !this.#me.blanked, microphone, hand: floor?.hand, screen };
    const first = !this.#toldPresence;
    this.#toldPresence = true;
    if (first) {
      // A host may have muted everyone while this attendee was away, so voice waits for the node's answer.
      this.#voice.hold(microphone);
      socket.send({ type: 'presence', ...presence, group, veiled, ref: FIRST_PRESENCE });
    }
    socket.tell({ type: 'presence', veiled }, 'veiled', first);
    // From then on each switch goes alone, so that changing one never turns on another that a host has just turned off.
    for (const name of SWITCHES) {
      const request = { type: 'presence', [name]: presence[name], ...(name === 'microphone' && { group }) } as const;
      if (presence[name] !== undefined) socket.tell(request, name, first);
    }
  }

  #renewVote(): void {
    const seats = this.#wishes?.interest ?? [];
    if (this.#me && this.#socket?.hall?.scheme === 'votes' && seats.length > 0)
      this.#socket.send({ type: 'interest', seats });
  }

  #everySecond(): void {
    const socket = this.#socket;
    if (!socket) return;
    const now = performance.now();
    const down = socket.bytesDown + this.#voice.bytesDown + this.#stageBytes.down;
    const up = socket.bytesUp + this.#voice.bytesUp + this.#stageBytes.up;
    this.#tellPage({ type: 'stats', stats: socket.meter.sample(down, up, now) });
    const uplink = { type: 'congested', congested: socket.meter.isCongested(now) } as const;
    this.#camera.send(uplink);
    if (this.#me?.screen) this.#screen.send(uplink);
    const { sections, front, close, stage } = this.#toRefresh;
    if (!this.#me || (!stage && sections.size + front.size + close.size === 0)) return;
    socket.send({
      type: 'refresh',
      sections: [...sections],
      front: [...front].slice(0, MAX_WATCHED.front),
      close: [...close].slice(0, MAX_WATCHED.close),
      stage,
    });
    for (const streams of [sections, front, close]) streams.clear();
    this.#toRefresh.stage = false;
  }
}
