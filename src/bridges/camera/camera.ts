import { StreamPacer } from '../../bandwidth/uplink/stream-pacer.ts';
import type { Picture } from '../../codec/picture.ts';
import { DEFAULT_SETTINGS } from '../../protocol/hall-info.ts';
import type { Attendee, NodeMessage } from '../../protocol/messages.ts';
import { RUNGS } from '../../protocol/rungs.ts';
import { NO_SHARE, type Share, type Stream, type StreamRate } from '../../protocol/streams.ts';
import type { Av } from '../../transcode/av/load.ts';
import type { Fit } from '../../transcode/av/video-scaler.ts';
import type { HallClient } from '../hall-client.ts';
import { slowingNow } from './load.ts';
import { type CameraStream, SeatStream, StageStream } from './streams.ts';

/** The stage goes first, since it must keep up with a voice. */
const SENT: readonly Stream[] = ['stageHigh', 'stageLow', ...RUNGS.map(({ name }) => name)];
/** Pictures come when they come, so any within half an interval of its time will do. */
const ANY_BEAT_MS = Number.POSITIVE_INFINITY;

interface Outlet {
  readonly pacer: StreamPacer;
  /** Made at its first picture. */
  stream?: CameraStream;
  keyWanted: boolean;
}

/** A bridged attendee's camera: pictures in, and out go the streams of their share and no others. */
export class HallCamera {
  readonly #av: Av;
  readonly #client: Pick<HallClient, 'send' | 'sendRecord'>;
  readonly #stageFit: Fit;
  readonly #outlets = new Map<Stream, Outlet>();
  #share = NO_SHARE;
  #slowing = 1;
  #look = DEFAULT_SETTINGS.look;
  #seat: number | undefined;
  #blanked = false;
  /** What the node was last told, or has decided. */
  #on = false;
  #shownAt: number | undefined;
  /** Between recent pictures. */
  #intervalMs = 1000 / 30;

  /** A seat is always filled. The stage shows the whole picture unless told otherwise, since it may be a slide. */
  constructor(av: Av, client: Pick<HallClient, 'send' | 'sendRecord'>, stageFit: Fit = 'contain') {
    this.#stageFit = stageFit;
    this.#av = av;
    this.#client = client;
  }

  /** Takes every message of the node, from the welcome on. */
  hear(message: NodeMessage): void {
    switch (message.type) {
      case 'welcome':
        this.#seat = message.seat;
        this.#look = message.hall.look;
        this.#on = this.#findSelf(message.attendees)?.camera ?? false;
        break;
      case 'roster':
        this.#findSelf(message.changed);
        break;
      case 'news':
        this.#look = message.hall?.look ?? this.#look;
        break;
      case 'off':
        if (message.what.includes('camera')) [this.#on, this.#blanked] = [false, true];
        break;
      case 'share':
        this.#follow(message);
        break;
      case 'key': {
        const outlet = this.#outlets.get(message.stream);
        if (outlet) outlet.keyWanted = true;
        break;
      }
    }
  }

  /**
   * `picture` is BT.601 with limited range, of any size, and is not kept. `capturedAt` is on the clock of the same
   * attendee's voice. It switches the camera on, unless a host has blanked it.
   */
  show(picture: Picture, capturedAt: number): void {
    if (this.#seat === undefined || this.#blanked) return;
    const now = performance.now();
    if (this.#shownAt !== undefined) this.#intervalMs += (Math.min(1000, now - this.#shownAt) - this.#intervalMs) / 8;
    this.#shownAt = now;
    if (!this.#on) {
      this.#on = true;
      this.#client.send({ type: 'offer', willing: false, able: true });
      this.#client.send({ type: 'presence', camera: true });
    }
    if (this.#slowing !== slowingNow()) this.#follow(this.#share);
    const shot = { picture, capturedAt: Math.max(0, capturedAt), now, look: this.#look };
    for (const name of SENT) {
      const outlet = this.#outlets.get(name);
      if (!outlet?.pacer.rate || outlet.pacer.waitMs(now) > 0) continue;
      const { pacer } = outlet;
      const rate = { kbps: outlet.pacer.rate.kbps, fps: Math.min(outlet.pacer.rate.fps, 1000 / this.#intervalMs) };
      pacer.take(now);
      outlet.stream ??= this.#open(name, rate);
      const record = outlet.stream.encode(shot, rate, outlet.keyWanted);
      if (!record) continue;
      pacer.spend(record.frame.data.length, now);
      outlet.keyWanted = !this.#client.sendRecord(record);
    }
  }

  /** Switches the camera off until the next picture. */
  pause(): void {
    if (this.#on) this.#client.send({ type: 'presence', camera: false });
    this.#on = false;
    this.#shownAt = undefined;
  }

  close(): void {
    this.#seat = undefined;
    this.#follow(NO_SHARE);
  }

  #findSelf(attendees: readonly Attendee[]): Attendee | undefined {
    const self = attendees.find(({ seat }) => seat === this.#seat);
    if (self) this.#blanked = self.blanked === true;
    return self;
  }

  #follow(share: Share): void {
    this.#share = share;
    this.#slowing = slowingNow();
    for (const name of SENT) {
      const rate = share.streams[name];
      if (!rate) {
        this.#outlets.get(name)?.stream?.close();
        this.#outlets.delete(name);
        continue;
      }
      const outlet = this.#outlets.get(name) ?? { pacer: new StreamPacer(ANY_BEAT_MS), keyWanted: true };
      // Seats give way sooner than the stage.
      const slowing = name.startsWith('stage') ? Math.sqrt(this.#slowing) : this.#slowing;
      outlet.pacer.follow({ kbps: rate.kbps, fps: rate.fps / slowing }, share.slackMs, performance.now());
      this.#outlets.set(name, outlet);
    }
  }

  #open(name: Stream, rate: StreamRate): CameraStream {
    const rung = RUNGS.find((each) => each.name === name);
    return rung ? new SeatStream(this.#av, rung, rate) : new StageStream(this.#av, name === 'stageLow', this.#stageFit);
  }
}
