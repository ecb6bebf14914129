import type { Attachment, Via } from '../protocol/attachments.ts';
import type { ArtKind } from '../protocol/hall-info.ts';
import type { Attendee, NodeMessage } from '../protocol/messages.ts';
import type { HallRequest } from '../protocol/requests.ts';
import type { Reaction } from '../protocol/talk.ts';
import type { HallRow, LinkRow, Table, Tables } from './rows.ts';

/** What the node vouches for about a connection. */
export interface Passage {
  /** Whether it may come in with no secret. */
  readonly walkIn: boolean;
  readonly via?: Via;
  /** The id of the attachment that lets it in, in place of a link. */
  readonly attachment?: string;
  /** It is that attachment's observer, and takes no seat. */
  readonly observes?: boolean;
  /** In a cluster: the node that has the connection. */
  readonly node?: string;
}

/** Someone at the door. */
export interface Arrival extends Passage {
  /** The hash of their client's key. */
  readonly key: string;
  readonly secret: string | undefined;
  readonly name: string;
  readonly affiliation: string;
}

/** What only the REST API asks. */
export type SetupRequest = { readonly ref?: number } & (
  | { readonly type: 'addLinks'; readonly links: readonly LinkRow[] }
  | { readonly type: 'revokeLink'; readonly id: string }
  | { readonly type: 'attach'; readonly attachment: Attachment }
  | { readonly type: 'detach'; readonly id: string }
  /** Tells those who run the hall what has befallen an attachment. */
  | { readonly type: 'trouble'; readonly message: string }
  | { readonly type: 'setArt'; readonly kind: ArtKind; readonly name: string | null }
);

/** What a node asks of a hall's owner. Answers go to `connection`. */
export type HallCommand = { readonly connection: string } & (
  | { readonly type: 'join'; readonly arrival: Arrival }
  | { readonly type: 'leave' }
  | { readonly type: 'request'; readonly request: HallRequest }
  /** From a caller of the API whom the node has found to be the operator or a host. */
  | { readonly type: 'api'; readonly request: HallRequest | SetupRequest }
);

/** Someone whose link is good, seated or not yet. */
export interface Guest extends Pick<Passage, 'via' | 'attachment' | 'node'> {
  readonly connection: string;
  readonly person: string;
  readonly link: string | null;
  readonly name: string;
  readonly affiliation: string;
}

export interface Member extends Pick<Passage, 'attachment' | 'node'> {
  readonly connection: string;
  readonly person: string;
  readonly attendee: Attendee;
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

/** A change to what is stored. */
export type Write =
  | Put
  | { readonly type: 'drop'; readonly table: Table; readonly id: string }
  | { readonly type: 'hall'; readonly hall: HallRow };

/** What happened, in the one order that every node sees. */
export type HallEvent =
  | Write
  | { readonly type: 'waiting'; readonly guest: Guest }
  | { readonly type: 'seated' | 'changed' | 'observing'; readonly member: Member }
  /** From a seat, from the lobby or from observing. */
  | { readonly type: 'left'; readonly connection: string }
  | { readonly type: 'paired'; readonly connection: string; readonly pairing: Pairing | undefined }
  | { readonly type: 'reacted'; readonly seat: number; readonly reaction: Reaction }
  | { readonly type: 'tell'; readonly connection: string; readonly message: NodeMessage };

export function isWrite(event: HallEvent): event is Write {
  return event.type === 'put' || event.type === 'drop' || event.type === 'hall';
}
