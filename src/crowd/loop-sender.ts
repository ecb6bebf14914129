import { StreamPacer } from '../client/stream-pacer.ts';
import type { SeatFrame } from '../codec/h264/seat-frame.ts';
import { SoloStream } from '../codec/h264/solo-stream.ts';
import { type MediaRecord, writeRecord } from '../protocol/records.ts';
import { OWN } from '../protocol/route.ts';
import { AUDIENCE, RUNGS } from '../protocol/rungs.ts';
import type { Share, Stream, StreamRate } from '../protocol/streams.ts';
import type { StageLoop } from './figure-loops.ts';
import type { LoopEncoder } from './loop-encoder.ts';
import type { SeatLoop, Track } from './loops.ts';

const TICK_MS = 1000 / AUDIENCE.fps;

/** The time of one attendee's loop, by which all its streams show the same moment. */
class LoopClock {
  readonly playing = new Set<LoopPlayer>();
  /** Counts the starts from the beginning. */
  starts = 0;
  #origin = 0;
  #cutAt = Number.POSITIVE_INFINITY;

  /** The first round ends early, so that doubles who start together drift out of step. */
  restart(now: SteadyTime, loopSeconds: number): void {
    this.starts++;
    this.#origin = now;
    this.#cutAt = now + 1000 * loopSeconds * (0.1 + 0.9 * Math.random());
  }

  /** For somebody who is seen large, so that the cut would show. */
  cancelCut(): void {
    this.#cutAt = Number.POSITIVE_INFINITY;
  }

  /** Seconds since the start. */
  read(now: SteadyTime): number {
    if (now >= this.#cutAt) {
      this.starts++;
      this.#origin = this.#cutAt;
      this.cancelCut();
    }
    return (now - this.#origin) / 1000;
  }
}

/**
 * Plays one stream of a loop within its share. An encoded frame cannot be left out, so where the rate or the encoder
 * is too slow the picture falls behind, and catches up over still frames or at the next key frame.
 */
class LoopPlayer {
  readonly #track: Track;
  readonly #clock: LoopClock;
  /** Returns how many bytes of frame data went out. */
  readonly #send: (frame: SeatFrame) => number;
  /** Not tiled: it waits for no tick, and a cut would show. */
  readonly #large: boolean;
  readonly #pacer = new StreamPacer();
  /** `part` counts on through the rounds, and `starts` is the clock's. Undefined while a key frame is wanted. */
  #place: { loopEncoder: LoopEncoder; next: number; part: number; starts: number } | undefined;
  #awaited: object | undefined;
  #dueAt = 0;
  #timer: NodeJS.Timeout | undefined;

  constructor(track: Track, clock: LoopClock, large: boolean, send: (frame: SeatFrame) => number) {
    this.#track = track;
    this.#clock = clock;
    this.#large = large;
    this.#send = send;
  }

  /** Starts at once, with a key frame, or goes on at another rate. */
  play(rate: StreamRate, slackMs: number): void {
    const now = performance.now();
    const starting = !this.#pacer.rate;
    this.#pacer.follow(rate, slackMs, now);
    if (!starting) return;
    this.#clock.playing.add(this);
    this.#dueAt = this.#large ? now : this.#dueAt + Math.round((now - this.#dueAt) / TICK_MS) * TICK_MS;
    this.#beat(rate);
  }

  stop(): void {
    clearTimeout(this.#timer);
    this.#clock.playing.delete(this);
    this.#pacer.follow(undefined, 0, 0);
    this.requestKey();
  }

  requestKey(): void {
    if (this.#place) this.#track.release(this.#place.loopEncoder);
    this.#place = undefined;
  }

  /** Moves the frames after the next towards `dueAt`, give or take whole ticks. */
  pace(dueAt: number): void {
    const error = (dueAt - this.#dueAt) / TICK_MS;
    this.#dueAt += ((error - Math.round(error)) * TICK_MS) / 2;
  }

  #beat(rate: StreamRate): void {
    const now = performance.now();
    if (this.#pacer.waitMs(now) === 0) this.#step(rate, now);
    const intervalMs = 1000 / Math.min(rate.fps, this.#place?.loopEncoder.fps ?? rate.fps);
    this.#dueAt += intervalMs * Math.max(1, Math.ceil((now - this.#dueAt) / intervalMs));
    this.#timer = setTimeout(() => this.#pacer.rate && this.#beat(this.#pacer.rate), this.#dueAt - now);
  }

  #step(rate: StreamRate, now: SteadyTime): void {
    const clock = this.#clock;
    const { seconds, parts } = this.#track;
    // With no other stream to keep in step with, the key frame that is already there will do.
    if (!this.#place && clock.playing.size === 1) clock.restart(now, seconds);
    if (this.#large) clock.cancelCut();
    // Half a frame ahead, so that a timer's jitter does not decide which part a beat belongs to.
    const time = clock.read(now) + Math.min(500 / rate.fps, TICK_MS / 2) / 1000;
    const moment = time % seconds;
    const part = Math.round((time - moment) / seconds) * parts + Math.floor(moment / (seconds / parts));
    if (this.#place?.part !== part || this.#place.starts !== clock.starts) {
      this.#place = {
        loopEncoder: this.#track.loopEncoderAt(moment, rate, !this.#place),
        next: 0,
        part,
        starts: clock.starts,
      };
    }
    const place = this.#place;
    const { loopEncoder } = place;
    while (place.next + 1 < (moment - loopEncoder.start) * loopEncoder.fps && loopEncoder.isStill(place.next))
      place.next++;
    if (place.next >= loopEncoder.length || this.#awaited === place) return;
    if (place.next < loopEncoder.frames.length) {
      this.#sendNext(place);
      return;
    }
    this.#awaited = place;
    void loopEncoder.encodeUpTo(place.next).then(() => {
      if (this.#awaited === place) this.#awaited = undefined;
      if (this.#place === place && place.next < loopEncoder.frames.length) this.#sendNext(place);
    });
  }

  #sendNext(place: { loopEncoder: LoopEncoder; next: number }): void {
    this.#pacer.spend(this.#send(place.loopEncoder.frames[place.next++]), performance.now());
  }
}

/** The pictures of one simulated attendee: the streams of its share, and no others. */
export class LoopSender {
  readonly #players = new Map<Stream, LoopPlayer>();

  constructor(loop: SeatLoop, stageLoop: StageLoop | undefined, send: (record: Uint8Array) => void) {
    const sendRecord = (record: Extract<MediaRecord, { kind: 'seat' | 'stage' }>): number => {
      send(writeRecord(record));
      return record.frame.data.length;
    };
    const seatClock = new LoopClock();
    for (const { id, name, seats } of RUNGS) {
      this.#players.set(
        name,
        new LoopPlayer(loop.tracks[id], seatClock, seats === 1, (frame) =>
          sendRecord({ kind: 'seat', rung: id, frame }),
        ),
      );
    }
    if (!stageLoop) return;
    const stageClock = new LoopClock();
    for (const name of ['stageLow', 'stageHigh'] as const) {
      const stream = new SoloStream(stageLoop[name].size);
      const facts = { codec: 'avc1.42e01f', cutOut: true, low: name === 'stageLow' } as const;
      const player = new LoopPlayer(stageLoop[name], stageClock, true, (slice) => {
        const frame = { ...facts, key: slice.key, capturedAt: Date.now(), data: stream.wrap(slice) };
        return sendRecord({ kind: 'stage', ...OWN, frame });
      });
      this.#players.set(name, player);
    }
  }

  /** New streams start first, so that they take their moment from those that they replace. */
  follow({ streams, slackMs }: Share): void {
    for (const [name, player] of this.#players) {
      const rate = streams[name];
      if (rate) player.play(rate, slackMs);
    }
    for (const [name, player] of this.#players) if (!streams[name]) player.stop();
  }

  requestKey(stream: Stream): void {
    this.#players.get(stream)?.requestKey();
  }

  /** Aims the tiled rungs at `dueAt`, by `performance.now()`. */
  pace(dueAt: number): void {
    for (const { name, seats } of RUNGS) if (seats > 1) this.#players.get(name)?.pace(dueAt);
  }
}
