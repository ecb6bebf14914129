import { StreamPacer } from '../../client/stream-pacer.ts';
import type { Picture } from '../../codec/picture.ts';
import { DEFAULT_SETTINGS } from '../../protocol/hall-info.ts';
import type { Attendee, NodeMessage } from '../../protocol/messages.ts';
import { RUNGS } from '../../protocol/rungs.ts';
import { NO_SHARE, type Share, type Stream } from '../../protocol/streams.ts';
import type { Av } from '../../transcode/av/load.ts';
import type { Fit } from '../../transcode/av/video-scaler.ts';
import type { HallClient } from '../hall-client.ts';
import { slowingNow } from './load.ts';
import { type CameraStream, SeatStream, StageStream } from './streams.ts';

/** The stage goes first, since it must keep up with a voice. */
const SENT: readonly Stream[] = ['stageHigh', 'stageLow', ...RUNGS.map(({ name }) => name)];

/** A bridged attendee's camera: pictures in, and out go the streams of their share and no others. */
export class HallCamera {
  readonly #av: Av;
  readonly #client: Pick<HallClient, 'send' | 'sendRecord'>;
  readonly #stageFit: Fit;
  readonly #pacers = new Map(SENT.map((name) => [name, new StreamPacer()]));
  /** Each is made at its first picture. */
  readonly #streams = new Map<Stream, CameraStream>();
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
        const pacer = this.#pacers.get(message.stream);
        if (pacer) pacer.keyWanted = true;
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
    for (const [name, pacer] of this.#pacers) {
      if (!pacer.rate || pacer.waitMs(now) > 0) continue;
      const rate = { kbps: pacer.rate.kbps, fps: Math.min(pacer.rate.fps, 1000 / this.#intervalMs) };
      pacer.take(now);
      const stream = this.#streams.get(name) ?? this.#open(name);
      this.#streams.set(name, stream);
      const record = stream.encode(shot, rate, pacer.keyWanted);
      if (!record) continue;
      pacer.spend(record.frame.data.length, now);
      pacer.keyWanted = !this.#client.sendRecord(record);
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
    for (const [name, pacer] of this.#pacers) {
      const rate = share.streams[name];
      // Seats give way sooner than the stage.
      const slowing = name.startsWith('stage') ? Math.sqrt(this.#slowing) : this.#slowing;
      pacer.follow(rate && { kbps: rate.kbps, fps: rate.fps / slowing }, share.slackMs, performance.now());
      if (rate) continue;
      this.#streams.get(name)?.close();
      this.#streams.delete(name);
    }
  }

  #open(name: Stream): CameraStream {
    const rung = RUNGS.find((each) => each.name === name);
    return rung ? new SeatStream(this.#av, rung) : new StageStream(this.#av, name === 'stageLow', this.#stageFit);
  }
}
