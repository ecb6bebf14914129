/** The text messages that a node sends. Those of a client are in requests.ts. */

import type { StagePlace } from '../codec/frames.ts';
import type { Observer, Via } from './attachments.ts';
import type { ErrorCode } from './errors.ts';
import type { GroupInfo, GroupLine, GroupOnOffer, OwnGroup } from './groups.ts';
import type { HallInfo } from './hall-info.ts';
import type { Named } from './names.ts';
import type { Program } from './program.ts';
import type { Handout, Ink, Slide } from './slides.ts';
import type { Share, Stream } from './streams.ts';
import type { Caption, ChatLine, Note, Poll, Reaction, Signal, Talk } from './talk.ts';

export const PROTOCOL_VERSION = 1;

export const SWITCHES = ['camera', 'microphone', 'hand', 'screen'] as const;
export type Switch = (typeof SWITCHES)[number];

/** What an attendee switches for themselves. A host can switch these off, and never on. */
export type Presence = Readonly<Record<Switch, boolean>>;

/** What hosts have decided about someone, and their own place in the queue and the room. Each is left out unless it applies. */
export interface Grants {
  /** A host came by a host link. A co-host was named by one, and runs the floor but not the links or exports. */
  readonly role?: 'host' | 'cohost';
  readonly captioner?: true;
  /** May speak on a moderated floor. */
  readonly floor?: true;
  /** Is asked to come on stage. It lasts while they are there. */
  readonly invited?: true;
  /** The invitation is to be the speaker, in place of whoever is. */
  readonly lectern?: true;
  /** May upload decks, and from the stage show them and draw. */
  readonly slides?: true;
  /** How often they have been called on in this meeting. */
  readonly called?: number;
  /** Stepped on stage with no invitation from a host, and so is not shown a hidden audience. */
  readonly walkedOn?: true;
  /** A host has sent them off the stage. They come back only when invited. */
  readonly sentBack?: true;
  /** May not write in the chat or ask questions. */
  readonly silenced?: true;
  /** May not send a picture. */
  readonly blanked?: true;
  /** When their hand went up, which orders the queue. */
  readonly handAt?: number;
  /** Where they have moved to in the order of seats, which may be between two. Their `seat` stays their number. */
  readonly sitsAt?: number;
}

export interface Attendee extends Presence, Grants, Named {
  /** Their place, and their number in every other message. */
  readonly seat: number;
  readonly affiliation: string;
  /** Their position on stage: 0 for the speaker, 1 to 4 for a panelist, 5 or 6 for someone shown from the floor. */
  readonly stage: number | null;
  /** Willing to sit in front: to be sent larger than the hall's size calls for. Left out unless so. */
  readonly willing?: true;
  /** Able to send the stage's higher quality. Likewise. */
  readonly able?: true;
  /** They choose that only the stage and hosts see their seat's picture. Likewise. */
  readonly veiled?: true;
  /** The id of the group that their microphone is open to. The hall does not hear it. */
  readonly aside?: string;
  readonly signal?: Signal;
  /** How they came, if not by the page. */
  readonly via?: Via;
  /** Set for what watches without a seat, which is in no roster. */
  readonly observer?: Observer;
}

/** A private talk, as one of its two people is told of it. Nobody else is. */
export interface PrivateTalk extends Named {
  readonly type: 'private';
  /** `asking`: the other has yet to answer. `asked`: the other waits for an answer. */
  readonly state: 'asking' | 'asked' | 'talking' | 'ended';
  /** The other person. */
  readonly seat: number;
  /** With `ended`: who ended it. `host`: private talk was turned off, or one of the two was put in a group. */
  readonly by?: 'you' | 'other' | 'host';
}

/** How one client's link is doing, as the node sees it. */
export interface LinkReport {
  /** Whether it gets all that it watches; smaller pictures; or, of some, only stills. */
  readonly pictures: 'full' | 'reduced' | 'stills';
  /** Why not `full`: its link, its own `limitKbps`, or the operator's cap. */
  readonly cause?: 'link' | 'saver' | 'node';
  /** What the link carries each way, where the node has met its limit. */
  readonly downKbps?: number;
  readonly upKbps?: number;
}

/** For hosts, once a second. It names nobody. */
export interface BandwidthReport {
  readonly type: 'bandwidth';
  /** What senders were given, and what they sent, by class: audience, in a group, in focus, speaking. */
  readonly givenKbps: readonly number[];
  readonly sentKbps: readonly number[];
  /** The least limit at which every watched seat has its small picture. Below it, all get the same. */
  readonly floorKbps: number;
}

/** Someone in the lobby. */
export interface Waiting extends Named {
  readonly id: string;
  readonly affiliation: string;
  /** They came by a personal link, so their name is the host's word and not their own. */
  readonly personal?: true;
}

/** Someone whom a host has removed, and may let back with `readmit`. */
export interface Removed extends Named {
  readonly id: string;
  readonly affiliation: string;
}

/** What a client asks for: everyone in its welcome; a short welcome and then pages; or only those whom everyone is told of. */
export const ROSTER_FORMS = ['whole', 'pages', 'brief'] as const;
export type RosterForm = (typeof ROSTER_FORMS)[number];

/** All that this attendee may know. It comes again, and replaces everything, when that changes. */
export interface Welcome extends Talk {
  readonly type: 'welcome';
  readonly version: number;
  readonly seat: number;
  readonly hall: HallInfo;
  /** The id of the meeting. An observer that is there before one has begun gets null. */
  readonly meeting: string | null;
  /**
   * Everyone. Where the audience is hidden or the roster is not `whole`: themselves, the stage, hosts, live microphones
   * and their own group, and before pages the first raised hands.
   */
  readonly attendees: Attendee[];
  /** How many pages follow, in order from section 0. Only for a client that asked for pages. */
  readonly pages?: number;
  /** How many are seated, seen or not. */
  readonly present: number;
  readonly observers: Observer[];
  /** The meeting has captions already, which `transcript` gives. */
  readonly earlierCaptions?: true;
  /** Empty except for hosts. */
  readonly waiting: Waiting[];
  /** The latest first. Empty except for hosts. */
  readonly removed: Removed[];
  /** Whether the meeting has chat messages before those in `chat`. */
  readonly earlierChat: boolean;
  /** Ids of the questions that this attendee has upvoted. */
  readonly upvoted: string[];
  /** The option that this attendee chose, by poll. */
  readonly voted: Record<string, number>;
  /** Ids of the polls in which their vote was counted when the poll closed. Which option it was is not kept. */
  readonly counted: string[];
  /** The latest that this attendee wrote or was written, oldest first. */
  readonly notes: Note[];
  readonly slide: Slide | null;
  readonly program: Program;
  readonly handouts: Handout[];
  /** Those of the present or the last round. Empty except for hosts. */
  readonly groups: GroupInfo[];
  /** The node's clock, in ms since 1970, by which countdowns run. */
  readonly now: number;
}

/** All who sit in one section. It replaces what was known of that section. */
export interface RosterPage {
  readonly type: 'page';
  readonly section: number;
  readonly attendees: Attendee[];
}

export interface RosterChange {
  readonly type: 'roster';
  /** Applied before `changed`. */
  readonly left: number[];
  readonly changed: Attendee[];
  readonly present: number;
}

/** What happened in one tick. Parts with nothing new are left out. */
export interface News extends Partial<Talk> {
  readonly type: 'news';
  readonly hall?: HallInfo;
  /** Each whole, when it has changed. */
  readonly program?: Program;
  readonly handouts?: Handout[];
  /** For hosts: the groups that are new or have changed, and the ids of those that are gone. */
  readonly groups?: GroupInfo[];
  readonly disbanded?: string[];
  /** All of them, when one has come or gone. */
  readonly observers?: Observer[];
  /** For a client that asked for `compact`: the upvotes of questions, and the votes of polls, that have changed. */
  readonly upvotes?: Record<string, number>;
  readonly votes?: Record<string, Pick<Poll, 'voters' | 'counts'>>;
  /** Ids of chat lines, questions and polls. */
  readonly deleted?: string[];
  /** The seats that gave each reaction. Where the audience is hidden, seats are −1. */
  readonly reactions?: Partial<Record<Reaction, number[]>>;
  /** The lobby, longest waiting first. For hosts. It is whole, with any `waitingAhead` since the last in front. */
  readonly waiting?: Waiting[];
  /** For a client that asked for `compact`: the next part of a long lobby. */
  readonly waitingAhead?: Waiting[];
  /** As in the welcome, when it has changed. */
  readonly removed?: Removed[];
}

/** A request with a `ref` has been carried out and stored. */
export interface Done {
  readonly type: 'done';
  readonly ref: number;
  /** Of whatever it made, or of the person whom it removed. */
  readonly id?: string;
  /** After `remove`: the id of a shared link that would let that person back in under another name. */
  readonly sharedLink?: string;
  /** After `callOn`: who was picked. */
  readonly seat?: number;
  /** After `history`: the messages, oldest first, and whether there are still earlier ones. */
  readonly chat?: ChatLine[];
  readonly earlierChat?: boolean;
  /** After `transcript`, likewise. */
  readonly captions?: Caption[];
  readonly earlierCaptions?: boolean;
  /** After `listGroups`. */
  readonly groups?: GroupOnOffer[];
}

export interface Refusal {
  readonly type: 'error';
  readonly code: ErrorCode;
  readonly message: string;
  readonly fatal: boolean;
  readonly ref?: number;
}

export type NodeMessage =
  | Welcome
  | RosterPage
  | RosterChange
  | News
  | Done
  | Refusal
  /**
   * A host has yet to admit this client, or with `closed` to open the hall. It comes again when that changes. Nothing
   * else comes, but for pongs, until the welcome.
   */
  | { readonly type: 'lobby'; readonly closed?: true }
  /** The node has switched these off. The client must not ask for them again unless its user does. */
  | {
      readonly type: 'off';
      readonly what: (Switch | 'stage')[];
      /** It is because someone else has been made the speaker. */
      readonly handover?: true;
      /** It is because the group that the microphone was for is no longer theirs. */
      readonly regrouped?: true;
    }
  | ({ readonly type: 'slide' } & (Slide | { readonly deck: null }))
  | Ink
  | ({ readonly type: 'note' } & Note)
  /** It replaces the one before. A stream that is new in it starts with a key frame. */
  | ({ readonly type: 'share' } & Share)
  | { readonly type: 'key'; readonly stream: Stream }
  | PrivateTalk
  /** A line of a private talk, sent to both. `seat` wrote it. */
  | { readonly type: 'privateText'; readonly seat: number; readonly text: string }
  /** This client's group, whenever it changes, and after each welcome in a round. `chat` comes with a new one. */
  | { readonly type: 'group'; readonly group: OwnGroup | null; readonly chat?: GroupLine[] }
  | ({ readonly type: 'groupText'; readonly group: string } & GroupLine)
  /** For hosts, once a second in a round: the numbers of the groups in which someone is talking. */
  | { readonly type: 'hum'; readonly talking: number[] }
  | BandwidthReport
  /** For hosts and co-hosts: a recording or an RTP session has stopped by itself, or is starting again. */
  | { readonly type: 'trouble'; readonly message: string }
  /** Follows an `rtcReady`, once. The client's answer and paths carry the same `id`. */
  | { readonly type: 'rtcOffer'; readonly id: number; readonly sdp: string }
  /** That connection is gone. */
  | { readonly type: 'rtcClose'; readonly id: number }
  | {
      readonly type: 'pong';
      readonly sentAt: number;
      readonly tickInMs: number;
      readonly link: LinkReport;
      /** The next ping may wait this long. */
      readonly nextPingMs: number;
    };

export function stagePlaceOf({ stage }: Attendee): StagePlace | null {
  if (stage === null) return null;
  return stage === 0 ? 'speaker' : 'panelist';
}

/** The address of a hall's socket, from the link to its page. The link's secret is its fragment, and is not in it. */
export function socketUrl(link: { protocol: string; host: string; pathname: string }): string {
  return `${link.protocol === 'https:' ? 'wss' : 'ws'}://${link.host}${link.pathname.replace(/\/$/, '')}/socket`;
}
