import { STREAM_NAMES, type Stream } from '../../protocol/streams.ts';
import type { Plan, StageQuality } from '../downlink/plan.ts';

/** A stream outlasts its last viewer by this long: the viewer needs it until the next rung is there, or may look back. */
const LINGER_MS = 3000;

/** The stream that a viewer's plan takes of someone on stage. */
export function stageStream(quality: StageQuality): Stream {
  return quality === 'high' ? 'stageHigh' : 'stageLow';
}

/** By stream: sections for the tiled rungs, and otherwise seats. */
export type Watched = ReadonlyMap<Stream, readonly number[]>;

function timeIn(times: readonly number[], place: number): number {
  return place < times.length ? times[place] : Number.NEGATIVE_INFINITY;
}

/** Which streams somebody watches. It does not know who. */
export class Demand {
  /** When each was last in a plan: by section for the tiled rungs, and otherwise by seat. They grow as needed. */
  readonly #tables = STREAM_NAMES.map((stream) => ({
    stream,
    tiled: stream === 'far' || stream === 'audience',
    at: [] as number[],
  }));

  /** Returns whether the plan has anything that nobody was watching. */
  note({ sections, seats, stage, screen }: Plan, now: SteadyTime): boolean {
    let news = false;
    const watch = (stream: Stream, at: number): void => {
      news = this.#watch(stream, at, now) || news;
    };
    for (const [section, rung] of sections) watch(rung.name, section);
    for (const [seat, rung] of seats) watch(rung.name, seat);
    for (const [seat, quality] of stage) watch(stageStream(quality), seat);
    if (screen !== undefined) watch('screen', screen);
    return news;
  }

  /** The same, for all that another node's viewers watch. */
  noteAll(watched: Watched, now: SteadyTime): boolean {
    return [...watched].flatMap(([stream, list]) => list.map((at) => this.#watch(stream, at, now))).includes(true);
  }

  /** What has been in a plan since then. */
  since(time: number): Watched {
    const listOf = (times: readonly number[]): number[] => {
      const list: number[] = [];
      for (let at = 0; at < times.length; at++) if (times[at] >= time) list.push(at);
      return list;
    };
    return new Map(this.#tables.map(({ stream, at }) => [stream, listOf(at)]));
  }

  /** Those of a seat's streams that are watched here or `elsewhere`. */
  streamsOf(seat: number, section: number, elsewhere: Demand, now: SteadyTime): Stream[] {
    const watched: Stream[] = [];
    for (let i = 0; i < this.#tables.length; i++) {
      const { stream, tiled, at } = this.#tables[i];
      const place = tiled ? section : seat;
      if (now - Math.max(timeIn(at, place), timeIn(elsewhere.#tables[i].at, place)) < LINGER_MS) watched.push(stream);
    }
    return watched;
  }

  #watch(stream: Stream, at: number, now: SteadyTime): boolean {
    const times = this.#tables[STREAM_NAMES.indexOf(stream)].at;
    while (times.length <= at) times.push(Number.NEGATIVE_INFINITY);
    const news = now - times[at] >= LINGER_MS;
    times[at] = now;
    return news;
  }
}
