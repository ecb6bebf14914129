/** One caller: it joins the signalling, the media ports and the hall's client, and owns them. */
import { randomInt, randomUUID } from 'node:crypto';
import type { Drops } from '../../io/guards.ts';
import { clock } from '../../io/udp.ts';
import type { RtpPacket } from '../../net/rtp/packet.ts';
import { WallClockOffset } from '../../net/rtp/sender-clock.ts';
import type { SessionListener } from '../../net/rtp/session.ts';
import type { Source } from '../../net/rtp/source.ts';
import type { NodeMessage, Refusal } from '../../protocol/messages.ts';
import { HallClient } from '../hall-client.ts';
import { CallAudioIn } from './audio-in.ts';
import { CallAudioOut } from './audio-out.ts';
import { AutoAttendant } from './auto-attendant.ts';
import type { CallRouter, PinHolder } from './call-router.ts';
import { CallVideo } from './call-video.ts';
import { isKeyEvents, type Kind } from './formats.ts';
import type { HallFeed } from './hall-feed.ts';
import { MAX_LOGGED_TROUBLES } from './limits.ts';
import { MediaLeg } from './media-leg.ts';
import type { MediaPort } from './media-ports.ts';
import type { Agreement } from './negotiation.ts';
import type { Line, SipCall } from './sip-call.ts';

/** The RTCP packet type with which an H.261 receiver asks for a key frame (RFC 2032, 5.2.1). */
const H261_FIR = 192;

export class Call implements Line {
  readonly sip: SipCall;
  readonly #router: CallRouter;
  readonly #ports: readonly MediaPort[];
  readonly #legs: Record<Kind, MediaLeg>;
  readonly #attendant: AutoAttendant;
  readonly #audioOut: CallAudioOut;
  readonly #audioIn: CallAudioIn;
  readonly #shared = { cname: randomUUID(), wall: new WallClockOffset() };
  #isUp = false;
  #troubles = 0;
  #withdrawPin: (() => void) | undefined;
  #client: HallClient | undefined;
  #seated: { room: HallFeed; video: CallVideo } | undefined;

  /** `ports` are RTP and RTCP for audio, and then for video. */
  constructor(sip: SipCall, ports: readonly MediaPort[], router: CallRouter, drops: Drops, now: WallTime) {
    this.sip = sip;
    this.#router = router;
    this.#ports = ports;
    this.#audioOut = new CallAudioOut(router.av);
    this.#attendant = new AutoAttendant({
      play: (cue) => this.#audioOut.cues.play(cue),
      check: (pin, at) => {
        this.#withdrawPin = router.check(pin, sip.identity, (holder) => this.#checked(holder, clock()), at);
      },
      send: (request) => this.#client?.send(request),
      hangUp: (reason, at) => sip.hangUp(reason, at),
    });
    this.#audioIn = new CallAudioIn(router.av, {
      pressed: (key, way, at) => this.#attendant.press(key, way, at),
      said: (record) => this.#client?.sendRecord(record),
    });
    const onDrop = (reason: string): void => drops.count(reason);
    this.#legs = {
      audio: this.#openLeg('audio', now, {
        onDrop,
        onPacket: (source, packet, _lost, at) => this.#hear(source, packet, at),
      }),
      video: this.#openLeg('video', now, {
        onDrop,
        onFrame: (source, frame, at) => this.#seated?.video.frame(source, frame, at),
        onReport: (_stream, _receiver, block, at) => this.#seated?.video.reported(block, at),
        onKeyRequest: () => this.keyFrameWanted(),
      }),
    };
  }

  get heardAt(): number {
    return Math.max(this.#legs.audio.heardAt, this.#legs.video.heardAt);
  }

  get hasRoomForVideo(): boolean {
    return this.#seated?.video.hasSlot || this.#router.videoProcess.hasRoom;
  }

  agreed({ audio, video }: Agreement, now: WallTime): void {
    const { remote, identity } = this.sip;
    this.#legs.audio.follow(audio, remote.address, now);
    this.#legs.video.follow(video, remote.address, now);
    this.#audioOut.use(audio.format);
    if (this.#isUp) return;
    this.#isUp = true;
    this.#log('info', 'A call has begun.', { audio: audio.format.encoding, video: video?.format.encoding });
    this.#attendant.begin(identity.pin, now);
  }

  pressed(key: string, now: WallTime): void {
    this.#attendant.press(key, 'info', now);
  }

  keyFrameWanted(): void {
    this.#seated?.video.keyFrameWanted();
  }

  troubled(words: string): void {
    if (++this.#troubles <= MAX_LOGGED_TROUBLES) this.#log('warn', words);
  }

  ended(reason: string): void {
    this.#log('info', 'A call has ended.', { reason });
    this.#withdrawPin?.();
    this.#leaveHall();
    this.#audioOut.close();
    this.#audioIn.close();
    for (const { udp } of this.#ports) void udp.close();
  }

  /** Sends the sound of the block that begins `at`. */
  play(at: number, now: WallTime): void {
    const { sender } = this.#legs.audio;
    const mix = this.#client && this.#seated?.room.mix(this.#client, at);
    if (sender) this.#audioOut.play(mix, this.#client?.seat, sender, at, now);
  }

  tick(now: WallTime): void {
    this.#legs.audio.poll(now);
    this.#legs.video.poll(now);
    this.#audioIn.tick(now);
    this.#seated?.video.tick(now);
    this.#attendant.tick(now);
  }

  #openLeg(kind: Kind, now: WallTime, listener: SessionListener): MediaLeg {
    const [rtp, rtcp] = this.#ports.slice(kind === 'audio' ? 0 : 2);
    const ports = { rtp, rtcp };
    const leg = new MediaLeg(
      {
        kind,
        ...this.#shared,
        listener,
        random: () => randomInt(2 ** 32) / 2 ** 32,
        transmit: (channel, bytes, to) => ports[channel].udp.send(bytes, to),
      },
      now,
    );
    for (const channel of ['rtp', 'rtcp'] as const) {
      ports[channel].receive = (bytes, from) =>
        this.guard((at) => {
          if (!leg.takes(channel, bytes, from, at)) return;
          if (kind === 'audio') this.#audioIn.findKey(bytes, (type) => leg.formatOf(type), at);
          else if (bytes[1] === H261_FIR) this.keyFrameWanted();
          // Nobody's pictures are held before they have a seat.
          if (kind === 'audio' || this.#seated) leg.receive(channel, bytes, at);
        });
    }
    return leg;
  }

  /** Does some of the call's work, unless it is over. A fault of ours ends this call and no other. */
  guard(work: (now: WallTime) => void): void {
    try {
      if (!this.sip.isOver) work(clock());
    } catch (error) {
      this.#router.log('error', 'A call has failed.', { error: (error as Error).stack });
      this.sip.hangUp('Something went wrong on the node.', clock());
    }
  }

  #hear(source: Source, { payloadType, timestamp, payload }: RtpPacket, now: WallTime): void {
    const { audio, video } = this.#legs;
    const format = audio.formatOf(payloadType);
    if (!format?.clockRate || isKeyEvents(format) || !audio.stream?.weReceive) return;
    const capturedAt = audio.capturedAt(source, timestamp, format.clockRate, !!video.stream, now);
    this.#audioIn.hear(payload, format, this.#client?.self?.microphone ? capturedAt : undefined, now);
  }

  #checked(holder: PinHolder | undefined, now: WallTime): void {
    const { sip } = this;
    if (sip.isOver || !this.#attendant.pinChecked(holder !== undefined, now) || !holder) return;
    sip.isKnown = true;
    const { name, claim } = sip.identity;
    // Anyone can claim a number, and an office may share one. So each call has a new key, and inherits no right.
    const client: HallClient = new HallClient(
      { door: this.#router.door, ...holder, as: 'phone', key: randomUUID(), claim, name, roster: 'brief' },
      {
        message: (message) => this.guard((at) => this.#told(message, client, at)),
        record: (record) =>
          this.guard((at) => {
            if (record.kind === 'voice') this.#seated?.room.hear(client, record, at);
            else if (record.kind === 'stage') this.#seated?.video.stage(record);
            else if (record.kind === 'slide') this.#seated?.video.project(record);
          }),
        closed: (refusal) => this.guard((at) => this.#turnedOut(refusal, at)),
      },
    );
    this.#client = client;
  }

  #told(message: NodeMessage, client: HallClient, now: WallTime): void {
    if (message.type === 'welcome' && !this.#seated) {
      const room = this.#router.enter(message.hall.id, client);
      const parts = { sip: this.sip, leg: this.#legs.video, videoProcess: this.#router.videoProcess };
      this.#seated = { room, video: new CallVideo({ ...parts, client, room }) };
    }
    if (message.type === 'group') this.#seated?.room.regroup(client, message.group !== null);
    this.#seated?.video.told(message);
    this.#attendant.told(message, client, now);
  }

  #turnedOut(refusal: Refusal | undefined, now: WallTime): void {
    this.#leaveHall();
    this.#attendant.dismiss(refusal?.message ?? 'The node has closed the connection.', now);
  }

  #leaveHall(): void {
    const client = this.#client;
    client?.close();
    this.#seated?.video.close();
    if (client) this.#seated?.room.leave(client);
    [this.#client, this.#seated] = [undefined, undefined];
  }

  #log(level: 'info' | 'warn', message: string, fields: object = {}): void {
    this.#router.log(level, message, {
      source: this.sip.remote.address,
      port: this.#ports[0].udp.local.port,
      ...fields,
    });
  }
}
