/** The reactions that are in the air, and their flight. Times are in ms and places in CSS pixels. */
import type { Size } from '../../codec/picture.ts';
import type { News } from '../../protocol/messages.ts';
import { REACTIONS, type Reaction } from '../../protocol/talk.ts';
import type { Box } from '../../room/geometry.ts';

export const FLIGHT_MS = 2000;
/** A lone reaction starts at once. Each other in its tick spreads the starts by this much, up to the most. */
const SPREAD_MS = { each: 40, most: 900 } as const;
const SEAT_SIDE = { least: 16, most: 72 } as const;
/** In sides of the emoji. */
const RISE = 2.2;
const SWAY = 0.22;

export interface Flyer {
  readonly reaction: Reaction;
  readonly seat: number;
  readonly startAt: number;
  /** From 0 to 1. It makes each flight a little different. */
  readonly whim: number;
}

/** The middle of an emoji, and its size. */
export interface Spot {
  readonly x: number;
  readonly y: number;
  readonly side: number;
}

export class ReactionParticles {
  readonly #most: number;
  readonly #random: () => number;
  #flyers: Flyer[] = [];

  constructor(most: number, random: () => number) {
    this.#most = most;
    this.#random = random;
  }

  /** Of more than there is room for, a random sample flies. The viewer's own, from seat `me`, always does. */
  add(
    reactions: NonNullable<News['reactions']>,
    takes: (seat: number) => boolean,
    me: number | undefined,
    now: SteadyTime,
  ): void {
    const all = REACTIONS.flatMap((reaction) =>
      (reactions[reaction] ?? [])
        .filter(takes)
        .map((seat) => ({ reaction, seat, lot: seat === me ? -1 : this.#random() })),
    ).sort((a, b) => a.lot - b.lot);
    // Half of the free room is left for the next ticks, so that long applause is a stream and not a series of bursts.
    const room = Math.ceil((this.#most - this.at(now).length) / 2);
    const spreadMs = Math.min(SPREAD_MS.most, SPREAD_MS.each * (all.length - 1));
    for (const { reaction, seat } of all.slice(0, Math.max(room, all[0]?.seat === me ? 1 : 0))) {
      const startAt = seat === me ? now : now + spreadMs * this.#random();
      this.#flyers.push({ reaction, seat, startAt, whim: this.#random() });
    }
  }

  /** Those that are flying or about to. */
  at(now: SteadyTime): readonly Flyer[] {
    this.#flyers = this.#flyers.filter(({ startAt }) => now < startAt + FLIGHT_MS);
    return this.#flyers;
  }
}

/** Where a flyer that set off from `start` is now. If `still`, it only fades. Undefined before it sets off. */
export function flight(
  { startAt, whim }: Flyer,
  start: Spot,
  now: SteadyTime,
  still: boolean,
): (Spot & { opacity: number }) | undefined {
  const t = (now - startAt) / FLIGHT_MS;
  if (t < 0) return undefined;
  const opacity = Math.max(0, Math.min(1, t / 0.06, (1 - t) / 0.4));
  if (still) return { ...start, opacity };
  return {
    x: start.x + start.side * SWAY * t * Math.sin(2 * Math.PI * (t + whim)),
    y: start.y - start.side * RISE * (0.8 + 0.4 * whim) * t ** 1.2,
    side: start.side * (1 - 0.5 * Math.max(0, 1 - t / 0.12) ** 2),
    opacity,
  };
}

/** In front of the sender's chest, given their seat's picture. */
export function aboveSeat(box: Box | undefined): Spot | undefined {
  if (!box) return undefined;
  const side = Math.max(SEAT_SIDE.least, Math.min(SEAT_SIDE.most, 0.46 * (box.right - box.left)));
  return { x: (box.left + box.right) / 2, y: box.top + 0.72 * (box.bottom - box.top), side };
}

/** Along the stage's lower edge, and clear of its middle, where the speaker and the captions are. */
export function alongEdge({ whim }: Flyer, { width, height }: Size): Spot {
  const side = Math.max(24, Math.min(44, height / 8));
  const across = whim < 0.5 ? 0.6 * whim : 0.4 + 0.6 * whim;
  return { x: side + across * (width - 2 * side), y: height - side, side };
}
