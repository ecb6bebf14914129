/** The text messages that a node sends. Those of a client are in requests.ts. */
import type { ErrorCode } from './errors.ts';
import type { StagePlace } from './frames.ts';

export const PROTOCOL_VERSION = 1;

/** What an attendee may switch for themselves. */
export interface Presence {
  readonly camera: boolean;
  readonly microphone: boolean;
  readonly hand: boolean;
}

export interface Attendee extends Presence {
  /** Their place, and their number in every other message. */
  readonly seat: number;
  readonly name: string;
  readonly affiliation: string;
  /** Their position on stage: 0 for the speaker, 1 to 4 for a panelist. */
  readonly stage: number | null;
}

export interface RosterChange {
  readonly type: 'roster';
  /** Applied before `changed`. */
  readonly left: number[];
  readonly changed: Attendee[];
}

export type NodeMessage =
  | { readonly type: 'welcome'; readonly version: number; readonly seat: number; readonly attendees: Attendee[] }
  | RosterChange
  | { readonly type: 'key'; readonly stream: 'seat' | 'stage' }
  | { readonly type: 'pong'; readonly sentAt: number; readonly tickInMs: number }
  | { readonly type: 'error'; readonly code: ErrorCode; readonly message: string; readonly fatal: boolean };

export function stagePlaceOf({ stage }: Attendee): StagePlace | null {
  if (stage === null) return null;
  return stage === 0 ? 'speaker' : 'panelist';
}

/** The address of a hall's socket, from the link to its page. */
export function socketUrl(link: { protocol: string; host: string; pathname: string }): string {
  return `${link.protocol === 'https:' ? 'wss' : 'ws'}://${link.host}${link.pathname.replace(/\/$/, '')}/socket`;
}
