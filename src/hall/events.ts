import type { Attachment, Via } from '../protocol/attachments.ts';
import type { ArtKind, HallSettings } from '../protocol/hall-info.ts';
import type { Attendee, NodeMessage, Switch } from '../protocol/messages.ts';
import type { HallRequest, RequestOf } from '../protocol/requests.ts';
import type { Ink } from '../protocol/slides.ts';
import type { Reaction } from '../protocol/talk.ts';
import type { Booking, Callback, DeckRow, HallRow, LinkRow, MeetingRow, Table, Tables } from './rows.ts';

/** What the node vouches for about a connection. */
export interface Ingress {
  /** Whether it may come in with no secret. */
  readonly walkIn: boolean;
  readonly via?: Via;
  /** The id of the attachment that lets it in, in place of a link. */
  readonly attachment?: string;
  /** A hash of who they say they are, such as a caller's number. It gives no right, but a removal follows it. */
  readonly claim?: string;
  /** It is that attachment's observer, and takes no seat. */
  readonly observes?: boolean;
  /** In a cluster: the node that has the connection. */
  readonly node?: string;
}

/** Someone at the door. */
export interface Arrival extends Ingress {
  /** The hash of their client's key. */
  readonly key: string;
  readonly secret: string | undefined;
  readonly name: string;
  readonly affiliation: string;
  /** The meeting that they are coming back to. */
  readonly meeting?: string;
}

export type PollWords = Pick<RequestOf<'poll'>, 'question' | 'options' | 'correct' | 'seconds'>;

/** What only the REST API asks. */
export type SetupRequest = { readonly ref?: number } & (
  | { readonly type: 'addLinks'; readonly links: readonly LinkRow[] }
  | { readonly type: 'revokeLink'; readonly id: string }
  | { readonly type: 'vouch'; readonly link: LinkRow }
  | { readonly type: 'addOwner'; readonly owner: string }
  | { readonly type: 'shutOut'; readonly owner: string; readonly hostLink: LinkRow; readonly stays?: boolean }
  | { readonly type: 'book'; readonly booking: Booking; readonly notice: string }
  | { readonly type: 'amendBooking'; readonly id: string; readonly meta: Booking['meta'] }
  | { readonly type: 'callBack'; readonly id: string; readonly done?: readonly Callback[] }
  | { readonly type: 'tellHosts'; readonly name: string; readonly text: string }
  | { readonly type: 'setPlayback'; readonly id: string; readonly change: MeetingRow['playback'] }
  | { readonly type: 'pauseRecording'; readonly id: string; readonly paused: boolean }
  | { readonly type: 'expire'; readonly before: number }
  | { readonly type: 'replaceRecord'; readonly id: string; readonly was: string; readonly next?: PagedRecord }
  | { readonly type: 'forgetPerson'; readonly ids: readonly string[] }
  | { readonly type: 'configure'; readonly settings: Partial<HallSettings> }
  | ({ readonly type: 'editPoll'; readonly id: string } & Partial<PollWords>)
  | { readonly type: 'addDeck'; readonly deck: DeckRow }
  | { readonly type: 'offerDeck'; readonly id: string; readonly offered: boolean }
  | { readonly type: 'deleteDeck'; readonly id: string }
  | { readonly type: 'match'; readonly id: string; readonly to: string | null }
  | { readonly type: 'deleteMeeting' | 'forgetMeeting'; readonly id: string }
  /** Asks nothing. Like every command, it ends the polls, groups and meeting whose time is up. It also tidies the groups. */
  | { readonly type: 'lapse' }
  | { readonly type: 'attach'; readonly attachment: Attachment }
  | { readonly type: 'detach'; readonly id: string }
  | {
      readonly type: 'transcribed';
      readonly attachment: string;
      readonly text: string;
      readonly name: string;
      readonly at: number;
    }
  /** Tells those who run the hall what has befallen an attachment. */
  | { readonly type: 'trouble'; readonly message: string }
  | { readonly type: 'setArt'; readonly kind: ArtKind; readonly name: string | null }
);

/** What a node asks of a hall's owner. Answers go to `connection`. */
export type HallCommand = { readonly connection: string } & (
  | { readonly type: 'join'; readonly arrival: Arrival }
  /** `deliberately`: the client closed its socket to leave. Otherwise the connection has dropped. */
  | { readonly type: 'leave'; readonly deliberately?: boolean }
  | { readonly type: 'request'; readonly request: HallRequest }
  /** From a caller of the API whom the node has found to be the operator or a host. */
  | { readonly type: 'api'; readonly request: HallRequest | SetupRequest }
);

/** Someone whose link is good, seated or not yet. */
export interface Guest extends Pick<Arrival, 'key' | 'via' | 'attachment' | 'claim' | 'node'> {
  readonly connection: string;
  readonly person: string;
  readonly link: string | null;
  readonly name: string;
  readonly affiliation: string;
}

export interface Member extends Pick<Ingress, 'attachment' | 'claim' | 'node'> {
  readonly connection: string;
  readonly person: string;
  readonly attendee: Attendee;
  /** What a host switched off before this connection. Its client's first word on each cannot turn it on. */
  readonly missed?: readonly (Switch | 'stage')[];
}

/** One side of a private talk, or of an invitation to one. */
export interface Pairing {
  readonly state: 'asking' | 'asked' | 'talking';
  /** The other person's connection. */
  readonly other: string;
}

export type Put = {
  [Name in Table]: { readonly type: 'put'; readonly table: Name; readonly row: Tables[Name] };
}[Table];

/** A page of a meeting's record. Its key is unique within the meeting, and made of letters, digits and dots. */
export interface Page {
  readonly key: string;
  readonly text: string;
}

export interface PagedRecord {
  readonly record: MeetingRow['record'];
  readonly pages: Page[];
}

/** A change to what is stored. */
export type Write =
  | Put
  | { readonly type: 'drop'; readonly table: Table; readonly id: string }
  | { readonly type: 'hall'; readonly hall: HallRow }
  /** The record of a meeting that ends. It is stored apart from the rows, and no node keeps it in memory. */
  | { readonly type: 'record'; readonly meeting: string; readonly pages: readonly Page[] }
  /** Empties the tables of the meeting, and drops the polls that are no drafts. */
  | { readonly type: 'clear' };

/** What happened, in the one order that every node sees. */
export type HallEvent =
  | Write
  | { readonly type: 'waiting'; readonly guest: Guest }
  | { readonly type: 'seated' | 'changed' | 'observing'; readonly member: Member }
  /** From a seat, from the lobby or from observing. */
  | { readonly type: 'left'; readonly connection: string }
  | { readonly type: 'paired'; readonly connection: string; readonly pairing: Pairing | undefined }
  | { readonly type: 'reacted'; readonly seat: number; readonly reaction: Reaction }
  | Extract<Ink, { type: 'trace' }>
  | { readonly type: 'tell'; readonly connection: string; readonly message: NodeMessage };

const WRITES: readonly string[] = ['put', 'drop', 'hall', 'record', 'clear'] satisfies Write['type'][];

export function isWrite(event: HallEvent): event is Write {
  return WRITES.includes(event.type);
}
