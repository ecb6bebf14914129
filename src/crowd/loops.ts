/** What simulated attendees replay. Doubles share a loop, and with it whatever has been encoded of it. */
import type { Picture } from '../codec/picture.ts';
import { AUDIENCE, RUNGS, type Rung, type RungName } from '../protocol/rungs.ts';
import { STREAMS, type StreamRate } from '../protocol/streams.ts';
import { backlog, type Film, LoopEncoder, type Quality } from './loop-encoder.ts';

/** The node asks for a key frame after 50 updates, and an encoding must end before it does. */
export const MAX_ENCODING_FRAMES = 48;
export const MAX_LOOP_SECONDS = MAX_ENCODING_FRAMES / AUDIENCE.fps;
/** Kept of one stream of one loop, at all rates together. */
const MAX_ENCODINGS = 12;
/** With this many frames waiting to be encoded, a stream that starts takes a shared encoding, and jumps to its moment. */
const BUSY_BACKLOG = 16;
/** An encoding is made for one of a few rates, each this much below the last, so that doubles can share it. */
const RATE_STEP = 0.7;
/** Of its rate, an encoding aims for this much: it is too short for rate control to make up for a bad start. */
const RATE_MARGIN = 0.9;

/** One stream of a loop, cut into parts of equal length that each begin with a key frame. */
export interface Track {
  readonly seconds: number;
  readonly parts: number;
  /** The part that `moment` lies in. For a stream that is `joining`, only the rest of it, where that is affordable. */
  loopEncoderAt(moment: number, rate: StreamRate, joining?: boolean): LoopEncoder;
  /** Tells that a player has given the encoding up. */
  release(loopEncoder: LoopEncoder): void;
}

/** A person's movements, which end where they begin. */
export interface Footage {
  /** At most `MAX_LOOP_SECONDS`. */
  readonly seconds: number;
  /** Gives coded pictures of that rung. */
  film(rung: Rung): Film;
  /** For rungs at which a fixed QP suits it better than rate control. */
  readonly qp?: Partial<Record<RungName, number>>;
}

/** A film that draws each different pose once. */
export function filmOfPoses<Pose extends object>(
  poseAt: (moment: number) => Pose,
  draw: (pose: Pose) => Picture,
): Film {
  const drawn = new Map<string, Picture>();
  return (moment) => {
    const pose = poseAt(moment);
    const name = Object.values(pose)
      .map((part) => part.toFixed(3))
      .join();
    const picture = drawn.get(name) ?? draw(pose);
    drawn.set(name, picture);
    return picture;
  };
}

class SeatTrack implements Track {
  readonly seconds: number;
  readonly parts: number;
  readonly #footage: Footage;
  readonly #rung: Rung;
  readonly #encodings = new Map<string, LoopEncoder>();

  constructor(footage: Footage, rung: Rung) {
    this.seconds = footage.seconds;
    this.parts = Math.ceil(Math.round(footage.seconds * rung.fps) / MAX_ENCODING_FRAMES);
    this.#footage = footage;
    this.#rung = rung;
  }

  loopEncoderAt(moment: number, given: StreamRate, joining = false): LoopEncoder {
    const partSeconds = this.seconds / this.parts;
    const part = Math.floor(moment / partSeconds);
    const [start, end] = [part * partSeconds, (part + 1) * partSeconds];
    const rate = this.#rateFor(given);
    if (joining && (moment - start) * rate.fps > 2 && backlog() < BUSY_BACKLOG) return this.#make(moment, end, rate);
    const name = [part, rate.kbps, rate.fps].join();
    const loopEncoder = this.#encodings.get(name) ?? this.#make(start, end, rate);
    this.#encodings.delete(name);
    this.#encodings.set(name, loopEncoder);
    if (this.#encodings.size > MAX_ENCODINGS) this.#encodings.delete([...this.#encodings.keys()][0]);
    return loopEncoder;
  }

  /** An unfinished encoding holds an encoder. */
  release(loopEncoder: LoopEncoder): void {
    if (loopEncoder.finished) return;
    for (const [name, kept] of this.#encodings) if (kept === loopEncoder) this.#encodings.delete(name);
  }

  /** A thousand may send a tiled rung, so it has one encoding for all rates, and plays slower where that is too much. */
  #rateFor({ kbps, fps }: StreamRate): StreamRate {
    const { most } = STREAMS[this.#rung.name];
    if (this.#rung.seats > 1) return { kbps: most, fps: this.#rung.fps };
    const steps = Math.max(0, Math.ceil(Math.log(kbps / most) / Math.log(RATE_STEP)));
    return { kbps: most * RATE_STEP ** steps, fps: Math.min(this.#rung.fps, Math.ceil(fps)) };
  }

  #make(start: number, end: number, { kbps, fps }: StreamRate): LoopEncoder {
    const qp = this.#footage.qp?.[this.#rung.name];
    const quality: Quality =
      qp === undefined
        ? { rate: { kbps: RATE_MARGIN * kbps, fps }, effort: this.#rung.seats > 1 ? 'best' : 'fast' }
        : { qp, effort: 'fast' };
    return new LoopEncoder(() => this.#footage.film(this.#rung), start, end, fps, quality);
  }
}

/** One person's seat, at every rung. */
export class SeatLoop {
  /** By rung id. */
  readonly tracks: readonly Track[];

  constructor(footage: Footage) {
    this.tracks = RUNGS.map((rung) => new SeatTrack(footage, rung));
  }

  /** Encodes the audience rung, which a whole crowd is asked for at once. The others wait until they are watched. */
  async prepare(): Promise<this> {
    await this.tracks[AUDIENCE.id].loopEncoderAt(0, { kbps: STREAMS.audience.most, fps: AUDIENCE.fps }).encodeUpTo();
    return this;
  }
}
