/** What the nodes that serve one hall tell one another. */
import type { HallCommand, HallEvent } from '../../hall/events.ts';
import type { Snapshot } from '../../hall/snapshot.ts';

/** Each node's timer for beats, leases and time-outs. Silence is counted in these, so a node that was itself stalled blames nobody. */
export const BEAT_MS = 250;

/** A place in a hall's order of events. `epoch` is the journal's number for the owner's fence, and so only rises. */
export interface Position {
  readonly epoch: number;
  readonly count: number;
}

export function isAhead(one: Position | undefined, other: Position | undefined): boolean {
  return !!one && (!other || (one.epoch - other.epoch || one.count - other.count) > 0);
}

export interface Order {
  /** Counts up at each node. */
  readonly id: number;
  readonly command: HallCommand;
}

/** From the owner, once what it changes is stored. With no events it is a beat, and `count` stays. */
export interface Batch extends Position {
  readonly type: 'batch';
  readonly events: readonly HallEvent[];
  /** The ids of the orders that it answers, by node. */
  readonly answered: ReadonlyMap<string, readonly number[]>;
}

export interface Whole extends Position {
  readonly type: 'whole';
  readonly snapshot: Snapshot;
}

export type HallMessage =
  | Batch
  | Whole
  /** For the owner of that epoch alone. */
  | { readonly type: 'orders'; readonly epoch: number; readonly orders: readonly Order[] }
  /** `inStep`: its copy follows an owner, and needs no `whole`. `at`: how far it has come, if it would take over. */
  | { readonly type: 'beat'; readonly inStep: boolean; readonly at: Position | undefined }
  /** The owner has given up its lease. */
  | { readonly type: 'vacant' }
  | { readonly type: 'bye' };
