import type { IncomingMessage } from 'node:http';
import type { Logger } from 'pino';
import type { Accounts } from '../accounts/accounts.ts';
import type { Decks } from '../decks/decks.ts';
import type { Attachments } from '../jobs/attachments.ts';
import type { Halls } from '../live/halls.ts';
import type { InnerDoor } from '../live/inner-door.ts';
import type { RtcEdge } from '../webrtc/edge.ts';
import type { PageFiles } from './page-files.ts';

/** What routes and sockets know of the node that serves them. */
export interface Site {
  readonly halls: Halls;
  readonly door: InnerDoor;
  readonly attachments: Attachments;
  readonly decks: Decks;
  readonly accounts: Accounts;
  readonly files: PageFiles;
  readonly log: Logger;
  readonly webrtc: RtcEdge;
  /** The scheme, host and port for links that are given in answer to this request, with no slash at the end. */
  originFor(request: IncomingMessage): string;
  /** Whether the node's own user, on its machine, needs no link to this hall. */
  takesWalkIns(hall: string): boolean;
  /** Whether this request may enter this hall with no secret. */
  mayWalkIn(hall: string, request: IncomingMessage): Promise<boolean>;
  isOperator(token: string): boolean;
}
