import type { Observer } from './attachments.ts';
import { MAX_SEATS } from './limits.ts';
import type { ListedPlayback } from './playback.ts';
import type { Handout } from './slides.ts';

export const LOOKS = ['velvet', 'ocean', 'forest', 'slate'] as const;
export type Look = (typeof LOOKS)[number];

/** Ways to share a hall's bandwidth: minimum requirements first, important senders first, and by renewed votes. */
export const SCHEMES = ['mrf', 'isf', 'votes'] as const;
export type Scheme = (typeof SCHEMES)[number];

export const ART_KINDS = ['backdrop', 'chair'] as const;
export type ArtKind = (typeof ART_KINDS)[number];

/** When a hall meets. It tells people, and opens or closes nothing. */
export interface Schedule {
  /** On the clocks of `timeZone`, as 2027-03-01T10:15. */
  readonly start: string;
  readonly minutes: number;
  readonly timeZone: string;
  /** Left out for a single meeting. Otherwise it repeats each week up to this day, or with null for good. */
  readonly weeklyUntil?: string | null;
}

/** What a host sets. */
export interface HallSettings {
  readonly title: string;
  /** On an open floor anyone may speak or step on stage. On a moderated one, those whom a host allows. */
  readonly floor: 'open' | 'moderated';
  /** Newcomers wait until a host admits them. */
  readonly lobby: boolean;
  /** No newcomers at all. Whoever has been in may come back. */
  readonly locked: boolean;
  /** Hosts get in even when it is reached. */
  readonly seatLimit: number;
  /** The least time between two chat messages of one attendee; 0 for none. */
  readonly slowModeSeconds: number;
  /** Who sees the audience: everyone, or only the stage and hosts. */
  readonly audience: 'everyone' | 'stage';
  readonly look: Look;
  /** For the pictures of all senders together. Voice is never rationed. */
  readonly bandwidthKbps: number;
  readonly scheme: Scheme;
  readonly privateTalk: boolean;
  /** While it is off, only hosts write in the chat. Questions can still be asked. */
  readonly chat: boolean;
  /** Attendees must sign in with the operator's provider. This and those below are left out until they are set. */
  readonly signIn?: boolean;
  readonly schedule?: Schedule | null;
  /** Of the words that the node draws into a recording or a broadcast. */
  readonly language?: string;
}

export const DEFAULT_SETTINGS: Omit<HallSettings, 'title'> = {
  floor: 'open',
  lobby: false,
  locked: false,
  seatLimit: MAX_SEATS,
  slowModeSeconds: 0,
  audience: 'everyone',
  look: 'velvet',
  bandwidthKbps: 50_000,
  scheme: 'isf',
  privateTalk: true,
  chat: true,
};

/** For each kind of uploaded picture, its unguessable name, or null. It is served at `artPath`. */
export type HallArt = Readonly<Record<ArtKind, string | null>>;

export interface HallInfo extends HallSettings, HallArt {
  readonly id: string;
}

export function artPath(hall: string, name: string): string {
  return `/h/${hall}/art/${name}`;
}

/** The answer to `POST /h/HALL/door`: what the door shows before anyone joins. */
export interface DoorInfo {
  readonly hall: HallInfo;
  readonly host: boolean;
  /** The last meeting was ended, and only a host opens the next. Anyone else who joins waits. */
  readonly closed: boolean;
  /** What records the hall or sends it out, or will as soon as someone comes in. */
  readonly observers: Observer[];
  /** The files that hosts offer. Left out for someone who would not be let straight in. */
  readonly handouts?: Handout[];
  /** Of a personal link. These replace whatever a `join` says. */
  readonly name?: string;
  readonly affiliation?: string;
  /** For someone who has signed in: the secret to join with, in place of the link's. */
  readonly secret?: string;
  /** Who gave the name, if no host did. */
  readonly vouchedBy?: 'platform' | 'provider';
  /** The course platform's page, for whoever leaves. */
  readonly returnUrl?: string;
  /** The scheduled meeting that is on or comes next, in ms since 1970. */
  readonly next?: { readonly startsAt: number; readonly endsAt: number };
  /** The published recordings, oldest first. */
  readonly playbacks?: ListedPlayback[];
}
