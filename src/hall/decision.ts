import { type ErrorCode, PeerError } from '../protocol/errors.ts';
import { MAX_KEPT } from '../protocol/limits.ts';
import type { Done, NodeMessage } from '../protocol/messages.ts';
import type { HallEvent, Member, Put } from './events.ts';
import type { LinkRow, Table, Tables } from './rows.ts';
import type { HallState } from './state.ts';

/**
 * The events that one command leads to. Rules add to it and leave the state alone, so a rule that throws,
 * or a disk that is full, changes nothing.
 */
export class Decision {
  readonly events: HallEvent[] = [];
  /** What the `done` says besides its `ref`. */
  answer: Omit<Done, 'type' | 'ref'> = {};
  /** Answers in place of the `done`, while the events still take effect. */
  refusal: PeerError | undefined;
  readonly state: HallState;
  readonly now: WallTime;
  /** A new unguessable id. */
  readonly newId: () => string;
  /** It has seated a meeting's first person, which the state does not know yet. */
  beginsMeeting = false;

  constructor(state: HallState, now: WallTime, newId: () => string) {
    this.newId = newId;
    this.state = state;
    this.now = now;
  }

  put<Name extends Table>(table: Name, row: Tables[Name]): void {
    this.events.push({ type: 'put', table, row } as Put);
  }

  putLink(link: LinkRow): void {
    this.put('links', { ...link, revision: (link.revision ?? 0) + 1 });
  }

  drop(table: Table, id: string): void {
    this.events.push({ type: 'drop', table, id });
  }

  tell(connection: string, message: NodeMessage): void {
    this.events.push({ type: 'tell', connection, message });
  }

  /** Tells a connection why it is being closed. */
  dismiss(connection: string, code: ErrorCode, message: string): void {
    this.tell(connection, { type: 'error', code, message, fatal: true });
  }

  /** The row, or a refusal that calls it `what`. */
  find<Name extends Table>(table: Name, id: string, what: string): Tables[Name] {
    return this.state.rows[table].get(id) ?? notThere(what);
  }

  /** Whoever is in that seat, or a refusal. */
  inSeat(seat: number): Member {
    const member = this.state.inSeat(seat);
    if (!member) throw new PeerError('not-found', 'Nobody is in that seat any more.');
    return member;
  }

  /** Refuses one more row in a full table. */
  checkRoom(table: Table & keyof typeof MAX_KEPT, holder: 'A hall' | 'A meeting', what: string): void {
    if (this.state.rows[table].size >= MAX_KEPT[table])
      throw new PeerError('limit', `${holder} holds at most ${MAX_KEPT[table]} ${what}.`);
  }
}

export function forbid(message: string): never {
  throw new PeerError('forbidden', message);
}

export function notThere(what: string): never {
  throw new PeerError('not-found', `That ${what} is not there any more.`);
}
