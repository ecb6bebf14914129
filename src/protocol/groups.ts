/** Groups that talk among themselves without leaving the hall. */
import type { Named } from './names.ts';

/** Who is put together: by seat, by lot, as attendees choose, as the class list says, or as a host has listed them. */
export const GROUPINGS = ['neighbours', 'random', 'choice', 'roster', 'hand'] as const;
export type Grouping = (typeof GROUPINGS)[number];

/** One spell in groups. It ends by itself when its time is up. */
export interface Round {
  /** On the node's clock, in ms since 1970. */
  readonly startedAt: number;
  readonly endsAt: number;
  readonly by: Grouping;
  readonly size: number;
  readonly task?: string;
  /** With `choice`: whoever has not chosen by then is placed. */
  readonly choosingUntil?: number;
}

export interface GroupTitle {
  /** From 1 in each round. */
  readonly number: number;
  /** What the class list calls it. */
  readonly name?: string;
}

export interface GroupInfo extends GroupTitle {
  /** No other group has it, in any round. */
  readonly id: string;
  /** Of those who are there, with any host who has dropped in. */
  readonly seats: number[];
  readonly help?: true;
  readonly answer?: string;
}

/** As its own people are told of it. */
export interface OwnGroup extends GroupInfo {
  /** The seats of those who are veiled to the hall, and have agreed that this group sees them. */
  readonly unveiled: number[];
}

/** As someone who may choose is told of it. `names` is empty where the audience is hidden from them. */
export interface GroupOnOffer extends GroupTitle {
  readonly id: string;
  readonly present: number;
  readonly names: string[];
}

export interface GroupLine extends Named {
  readonly id: string;
  readonly at: number;
  readonly text: string;
}

/** Where someone sits in the order of seats. */
export function sittingAt({ seat, sitsAt }: { readonly seat: number; readonly sitsAt?: number }): number {
  return sitsAt ?? seat;
}
