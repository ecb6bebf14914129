/** What people say in a hall other than by voice. Times are in ms since 1970, on the node's clock. */
import type { Named } from './names.ts';

export const REACTIONS = ['applause', 'agree', 'love', 'laugh', 'surprise', 'celebrate'] as const;
export type Reaction = (typeof REACTIONS)[number];

/** How an attendee tells the speaker that things stand with them. Unlike a reaction, it stays until it is taken back. */
export const SIGNALS = ['yes', 'no', 'lost', 'slower'] as const;
export type Signal = (typeof SIGNALS)[number];

export interface ChatLine extends Named {
  readonly id: string;
  readonly at: number;
  /** Whether a host or co-host wrote it. Anyone can type any name. */
  readonly fromHost: boolean;
  readonly text: string;
}

export const ANONYMOUS = 'Anonymous';

export interface Question extends ChatLine {
  /** It was asked before this client's welcome, which had no room for it. Later news of it does not say so again. */
  readonly backlog?: true;
  /** Only hosts are told who asked it. To everyone else its `name` is `ANONYMOUS`. */
  readonly anonymous?: true;
  readonly upvotes: number;
  readonly answered: boolean;
}

/** From a host to one person or to all hosts, or an answer to such a one. Nobody else is told of it. */
export interface Note extends ChatLine {
  /** Null for all hosts and co-hosts. */
  readonly to: Named | null;
  /** The client that is told of it wrote it. */
  readonly mine?: true;
}

export const POLL_STATES = ['draft', 'open', 'closed'] as const;
export type PollState = (typeof POLL_STATES)[number];

export interface Poll {
  readonly id: string;
  readonly at: number;
  readonly question: string;
  readonly options: readonly string[];
  /** Only hosts are sent drafts. */
  readonly state: PollState;
  readonly voters: number;
  /** Votes for each option. Null, except for hosts, until the poll is closed. */
  readonly counts: readonly number[] | null;
  /** The option that is right, if one is. Left out, except for hosts, until the poll is closed. */
  readonly correct?: number;
  /** How long it stays open, if it closes by itself; and while it is open, when that will be. */
  readonly seconds?: number;
  readonly closesAt?: number;
}

export interface Caption {
  readonly id: string;
  /** When it was typed, or its first word was said. */
  readonly at: number;
  readonly text: string;
  /** Of an automatic one: who said it, as they are shown. */
  readonly name?: string;
  /** It replaces an earlier line, and is nothing new to show. */
  readonly corrected?: true;
}

/** How long a caption stays, unless the next comes sooner. */
export function readingMs(caption: string): number {
  return Math.min(Math.max(70 * caption.length, 2000), 15_000);
}

/** New and changed things, oldest first. Each replaces the one with its id, if there is one. */
export interface Talk {
  readonly chat: ChatLine[];
  readonly questions: Question[];
  readonly polls: Poll[];
  readonly captions: Caption[];
}
