import type { Stream } from '../../protocol/streams.ts';
import { Demand, type Watched } from './demand.ts';

/** What one node's part of a hall watches and needs. Only sums are in it. Rates are in kb/s. */
export interface Summary {
  readonly watched: Watched;
  /** By seat: how many of its viewers have them in focus, or what their votes are worth. */
  readonly viewers: ReadonlyMap<number, number>;
  readonly stageViewers: number;
  /** What its senders need at the least, and could use at the most. */
  readonly floor: number;
  readonly most: number;
  /** By class, as in its last report to hosts. */
  readonly given: readonly number[];
  readonly sent: readonly number[];
}

/** The other nodes that serve a hall, as the sharing of its bandwidth sees them. A node that stands alone has none. */
export class PeerNodes {
  readonly demand = new Demand();
  readonly #summaries = new Map<string, Summary>();
  #keys = new Map<string, [seat: number, stream: Stream]>();

  /** Returns whether it watches anything that no neighbour did. */
  hear(node: string, summary: Summary, now: SteadyTime): boolean {
    this.#summaries.set(node, summary);
    return this.demand.noteAll(summary.watched, now);
  }

  forget(node: string): void {
    this.#summaries.delete(node);
  }

  sum(of: (summary: Summary) => number | undefined): number {
    let sum = 0;
    for (const summary of this.#summaries.values()) sum += of(summary) ?? 0;
    return sum;
  }

  /** This node's part of a limit: its floor, and of the rest as much as its senders' part of what could be used. */
  partOf(limit: number, floor: number, most: number): number {
    if (this.#summaries.size === 0) return limit;
    const floors = floor + this.sum((other) => other.floor);
    const wishes = most + this.sum((other) => other.most) - floors;
    if (limit < floors) return (limit * floor) / floors;
    return floor + (wishes > 0 ? ((limit - floors) * (most - floor)) / wishes : 0);
  }

  /** For a seat whose sender is not on this node. */
  wantKey(seat: number, stream: Stream): void {
    if (this.#summaries.size > 0) this.#keys.set(`${seat} ${stream}`, [seat, stream]);
  }

  takeKeyRequests(): [seat: number, stream: Stream][] {
    const keys = [...this.#keys.values()];
    this.#keys = new Map();
    return keys;
  }
}
