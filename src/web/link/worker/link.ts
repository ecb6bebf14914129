import { MAX_WATCHED } from '../../../protocol/limits.ts';
import { type Attendee, type NodeMessage, SWITCHES, stagePlaceOf } from '../../../protocol/messages.ts';
import { PING_EVERY_MS, seatFrameDueInMs, VOTE_EVERY_MS } from '../../../protocol/pacing.ts';
import type { Request, RequestOf } from '../../../protocol/requests.ts';
import { OWN, OWN_SCREEN } from '../../../protocol/route.ts';
import { CLOSE, FRONT } from '../../../protocol/rungs.ts';
import { NO_SHARE, type Share } from '../../../protocol/streams.ts';
import { Port } from '../../platform/port.ts';
import type { LinkToScreen, ScreenToLink } from '../../screen/ports.ts';
import type { LinkPorts, LinkToPage, LinkToRoom, LinkToStage, RoomToLink, StageToLink, Wishes } from '../ports.ts';
import type { CameraToLink, LinkToCamera } from './camera-port.ts';
import { LinkMeter } from './link-meter.ts';
import { RtcLink } from './rtc-link.ts';
import { HallSocket, type IncomingRecord, type SocketHandler } from './socket.ts';
import { VoiceLink } from './voice-link.ts';

/** Of a connection's first `presence`. The page's own refs count up from 0. */
const FIRST_PRESENCE = -1;

/** Carries frames between the socket and the other threads, and keeps the node told of the attendee's wishes. */
export class Link implements SocketHandler {
  /** From the playback worklet to the loudspeaker. */
  outputLatencyMs = 0;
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
  /** The last request on each topic that this connection has sent. */
  readonly #told = new Map<string, string>();
  /** Of the stage by WebRTC. */
  readonly #stageBytes = { down: 0, up: 0 };
  readonly #lead = Math.random();
  #socket: HallSocket | undefined;
  #meter = new LinkMeter();
  #wishes: Wishes | undefined;
  /** The first second after this has a ping. */
  #pingAt = 0;
  #votes = false;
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
        this.#stage.send({ kind: 'delay', source, delayMs: delayMs + this.outputLatencyMs }),
      route: () => ({ path: this.rtc.path, roundTripMs: this.#meter.baseRoundTripMs }),
    });
    this.rtc = new RtcLink(ports.call, {
      send: (request) => this.#socket?.send(request),
      voice: (voice) => this.#voice.heard(voice, true),
      acknowledged: (capturedAt) => this.#voice.acknowledged(capturedAt),
      encoded: (mid, frame, pass) => this.#voice.encoded(mid, frame, pass),
      checked: (paused) => {
        this.#voice.flush();
        this.#socket?.doubt(paused, this.#meter.baseRoundTripMs);
      },
    });
    setInterval(() => this.#everySecond(), PING_EVERY_MS);
    setInterval(() => this.#renewVote(), VOTE_EVERY_MS);
  }

  join(url: string, request: RequestOf<'join'>, askedAt: number): void {
    this.leave(false);
    this.#meter = new LinkMeter();
    this.#socket = new HallSocket(url, request, askedAt, this);
  }

  leave(onPurpose: boolean): void {
    if (onPurpose && this.#me) {
      // The node would keep the hand's place in the queue, and the invitation to the stage.
      this.#tell('stage', { type: 'stage', place: null });
      this.#tell('hand', { type: 'presence', hand: false });
    }
    this.#socket?.close(onPurpose);
    this.#socket = undefined;
    this.#setMe(undefined);
  }

  request(request: Request): void {
    this.#socket?.send(request);
  }

  readMicrophone(samples: ReadableStream<AudioData> | undefined): void {
    this.#voice.readMicrophone(samples);
  }

  wish(wishes: Wishes): void {
    this.#wishes = wishes;
    this.#muted &&= wishes.microphone;
    this.#tellNode();
  }

  lost(): void {
    this.#setMe(undefined);
    this.#withdraw({ privateMicrophone: false });
    this.#tellPage({ type: 'lost' });
  }

  lapsed(): void {
    this.leave(true);
    this.#tellPage({ type: 'lapsed' });
  }

  message(message: NodeMessage): void {
    switch (message.type) {
      case 'welcome':
        this.#votes = message.hall.scheme === 'votes';
        this.#setMe(message.attendees.find(({ seat }) => seat === message.seat));
        this.#everySecond();
        break;
      case 'roster':
        this.#setMe(message.changed.find(({ seat }) => seat === this.#me?.seat) ?? this.#me);
        break;
      case 'news':
        if (!message.hall) break;
        this.#votes = message.hall.scheme === 'votes';
        this.#tellNode();
        break;
      case 'private':
        // The page withdraws these too, but it may be busy, and voice does not wait for it.
        this.#withdraw(
          message.state === 'talking' ? { microphone: false, privateMicrophone: false } : { privateMicrophone: false },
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
        this.#meter.ponged(message.sentAt, performance.now());
        this.#pingAt = message.sentAt + message.nextPingMs - PING_EVERY_MS / 2;
        this.#tellPage({ type: 'report', report: message.link });
        this.#camera.send({
          type: 'pace',
          dueAt: Date.now() + seatFrameDueInMs(message.tickInMs, this.#meter.baseRoundTripMs, this.#lead),
        });
        return;
      case 'off':
        if (!message.what.includes('microphone')) break;
        this.#muted = this.#wishes?.microphone === true;
        this.#tellNode();
        break;
      case 'done':
      case 'error':
        if (message.type === 'error' && message.fatal) this.#setMe(undefined);
        if (message.ref === FIRST_PRESENCE) this.#voice.hold(false);
        break;
    }
    this.#tellPage({ type: 'message', message });
  }

  records(records: IncomingRecord[]): void {
    const sections = records.filter((record) => record.kind === 'section');
    if (sections.length > 0) this.#room.send(sections);
    for (const record of records) {
      if (record.kind === 'stage') this.#stage.send(record);
      else if (record.kind === 'voice') this.#voice.heard(record);
    }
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
    if (!me) this.#told.clear();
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
    if (this.#wishes) this.wish({ ...this.#wishes, ...wishes });
  }

  #setShare(share: Share): void {
    this.#pingAt = 0;
    this.#camera.send({ type: 'share', share });
    this.#screen.send({ type: 'share', share });
  }

  #tellNode(): void {
    if (!this.#wishes) return;
    const { privateMicrophone, music, screen, floor, willing, able, watch, interest } = this.#wishes;
    const microphone = this.#wishes.microphone && !this.#muted;
    this.#voice.setMicrophone(
      privateMicrophone ? 'partner' : microphone ? 'hall' : undefined,
      music ? 'music' : 'speech',
    );
    if (!this.#me) return;
    if (interest.length > 0 || !this.#votes) this.#tell('interest', { type: 'interest', seats: interest });
    this.#tell('watch', { type: 'watch', ...watch });
    this.#tell('offer', { type: 'offer', willing, able });
    // The stage comes first, since it may be what allows the rest.
    if (floor) this.#tell('stage', { type: 'stage', place: floor.place });
    const presence = { camera: this.#hasPicture && !this.#me.blanked, microphone, hand: floor?.hand, screen };
    const first = !this.#told.has('microphone');
    if (first) {
      // A host may have muted everyone while this attendee was away, so voice waits for the node's answer.
      this.#voice.hold(microphone);
      this.#socket?.send({ type: 'presence', ...presence, ref: FIRST_PRESENCE });
    }
    // From then on each switch goes alone, so that changing one never turns on another that a host has just turned off.
    for (const name of SWITCHES) {
      if (presence[name] !== undefined) this.#tell(name, { type: 'presence', [name]: presence[name] }, first);
    }
  }

  #tell(topic: string, request: Request, sent = false): void {
    const json = JSON.stringify(request);
    if (!sent && this.#told.get(topic) !== json) this.#socket?.send(request);
    this.#told.set(topic, json);
  }

  #renewVote(): void {
    const seats = this.#wishes?.interest ?? [];
    if (this.#me && this.#votes && seats.length > 0) this.#socket?.send({ type: 'interest', seats });
  }

  #everySecond(): void {
    const socket = this.#socket;
    if (!socket) return;
    const now = performance.now();
    const down = socket.bytesDown + this.#voice.bytesDown + this.#stageBytes.down;
    const up = socket.bytesUp + this.#voice.bytesUp + this.#stageBytes.up;
    this.#tellPage({ type: 'stats', stats: this.#meter.sample(down, up, now) });
    const uplink = { type: 'congested', congested: this.#meter.isCongested(now) } as const;
    this.#camera.send(uplink);
    if (this.#me?.screen) this.#screen.send(uplink);
    if (now >= this.#pingAt) {
      socket.send({ type: 'ping', sentAt: now });
      this.#meter.pinged(now);
    }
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
