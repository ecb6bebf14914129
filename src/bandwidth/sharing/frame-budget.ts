import { AUDIENCE, FAR } from '../../protocol/rungs.ts';
import { GroupPictures } from './group-pictures.ts';
import { NodeLink } from './node-link.ts';
import { WritePace } from './write-pace.ts';

/** Seat frames a second that a node always asks for. A hall of 1,000 that is watched at both tiled rungs has 7,500. */
const ASSURED_FRAMES = 10_000;
/** Ticks between a seat's frames, at the most. */
const SLOWEST = 10;
/** The part of its time that a node plans to work, and the part from which it is short of time. */
const BUSY = { planned: 0.9, short: 0.95 } as const;
/** Of a busy node's work, about this part grows with the frames. */
const FRAMES_PART = 0.6;
/** So many reports pass before a node that was short of time asks for more. It doubles if that fails at once. */
const PATIENCE = { first: 5, most: 200 } as const;

/** How many of one hall's senders on this node are watched at each tiled rung. */
export interface TiledDemand {
  readonly audience: number;
  readonly far: number;
}

/**
 * Keeps the seat frames that a node asks for, in all its halls, within what it has time to take. One viewer can wake
 * thousands of senders at once, and a node that drowned in their frames would show nobody. So all seats slow down.
 */
export class FrameBudget {
  /** No tiled seat is asked for more frames a second. It is a whole part of the tick's rate. */
  fps: number = AUDIENCE.fps;
  readonly groups = new GroupPictures();
  readonly link = new NodeLink();
  readonly writes = new WritePace(this.link);
  readonly #demands = new Map<object, TiledDemand>();
  #frames = ASSURED_FRAMES;
  /** Reports since the last shortage. */
  #calm = Number.POSITIVE_INFINITY;
  #patience: number = PATIENCE.first;

  demand(hall: object, demand: TiledDemand): void {
    if (demand.audience + demand.far > 0) this.#demands.set(hall, demand);
    else this.#demands.delete(hall);
    this.#fit();
  }

  /** The node has worked for this part of the last few seconds. */
  worked(busy: number): void {
    this.groups.worked(busy);
    this.writes.worked(busy);
    this.link.worked(busy);
    const asked = this.#framesAt(this.fps);
    const short = busy > BUSY.short;
    if (short && this.#calm > this.#patience) {
      const failed = this.#calm < this.#patience + PATIENCE.first;
      this.#patience = failed ? Math.min(PATIENCE.most, 2 * this.#patience) : PATIENCE.first;
    }
    this.#calm = short ? 0 : this.#calm + 1;
    const spare =
      this.#calm <= this.#patience ? 0 : Math.max(0, BUSY.planned - busy) / (FRAMES_PART * Math.max(busy, 0.1));
    const carried = asked * (short ? BUSY.planned : 1 + spare);
    this.#frames = Math.max(ASSURED_FRAMES, carried);
    this.#fit();
  }

  #framesAt(fps: number): number {
    let frames = 0;
    for (const { audience, far } of this.#demands.values()) frames += audience * fps + far * Math.min(fps, FAR.fps);
    return frames;
  }

  #fit(): void {
    let ticks = 1;
    while (ticks < SLOWEST && this.#framesAt(AUDIENCE.fps / ticks) > this.#frames) ticks++;
    this.fps = AUDIENCE.fps / ticks;
  }
}
