import type { HallCommand, HallEvent } from '../../hall/events.ts';
import type { HallState } from '../../hall/state.ts';
import { SWITCHES } from '../../protocol/messages.ts';
import { BEAT_MS, type Order } from './messages.ts';

/** How long a command waits for an owner, or for its answer. A new owner takes about half of this. */
const WAIT_BEATS = 6000 / BEAT_MS;
/** Past this many that wait, a command is refused at once. */
const MAX_WAITING = 50_000;
/** Doing one of these twice does no harm, so a new owner is asked again. */
const REPEATABLE: readonly string[] = ['presence', 'stage', 'offer', 'decline', 'vote', 'upvote', 'privateEnd'];

export const OUT_OF_TOUCH =
  'This server has lost touch with the others, so nothing can be changed just now. Try again shortly.';
const UNCONFIRMED = 'The servers lost touch just then. Check whether that took effect before you try again.';

interface PendingCommand extends Order {
  beats: number;
  sent: boolean;
}

/** One node's commands on their way to a hall's owner. Each is answered in the end: by the owner, or else here. */
export class PendingCommands {
  readonly #state: HallState;
  /** Takes events that only this node sees. The next snapshot puts its copy right again. */
  readonly #happen: (event: HallEvent) => void;
  readonly #waiting = new Map<number, PendingCommand>();
  #unsent: PendingCommand[] = [];
  /** What people switched off while there was no owner to tell. */
  readonly #owed = new Map<string, HallCommand[]>();
  #ids = 0;

  constructor(state: HallState, happen: (event: HallEvent) => void) {
    this.#state = state;
    this.#happen = happen;
  }

  add(command: HallCommand, inTouch: boolean): void {
    if (inTouch && this.#waiting.size < MAX_WAITING) {
      const pendingCommand = { id: this.#ids++, command, beats: 0, sent: false };
      this.#waiting.set(pendingCommand.id, pendingCommand);
      this.#unsent.push(pendingCommand);
    } else this.#refuse(command, OUT_OF_TOUCH);
  }

  takeUnsent(): Order[] {
    const pendingCommands = this.#unsent.filter(({ id }) => this.#waiting.has(id));
    this.#unsent = [];
    for (const pendingCommand of pendingCommands) pendingCommand.sent = true;
    return pendingCommands.map(({ id, command }) => ({ id, command }));
  }

  answered(ids: readonly number[]): void {
    for (const id of ids) this.#waiting.delete(id);
  }

  /** The connections whose `join` has had no answer. */
  joining(): Set<string> {
    return new Set(
      [...this.#waiting.values()].flatMap(({ command }) => (command.type === 'join' ? command.connection : [])),
    );
  }

  /** The copy has been set to a snapshot, so no answer will come to what was sent before it. */
  restart(): void {
    for (const pendingCommand of [...this.#waiting.values()]) {
      const { id, command, sent } = pendingCommand;
      const { connection } = command;
      const done = command.type === 'join' && (this.#state.viewer(connection) ?? this.#state.lobby.get(connection));
      const repeatable = !('request' in command) || REPEATABLE.includes(command.request.type);
      pendingCommand.sent = false;
      if (done || (sent && !repeatable)) this.#waiting.delete(id);
      if (done && this.#state.lobby.has(connection))
        this.#happen({ type: 'tell', connection, message: this.#state.lobbyMessage });
      if (sent && !repeatable) this.#refuse(command, UNCONFIRMED);
    }
    // What is owed came first, and must not undo what was asked since.
    const later = [...this.#waiting.values()];
    this.#waiting.clear();
    for (const command of [...this.#owed.values()].flat()) this.add(command, true);
    this.#owed.clear();
    for (const pendingCommand of later) this.#waiting.set(pendingCommand.id, pendingCommand);
    this.#unsent = [...this.#waiting.values()];
  }

  /** Returns whether something that was sent has gone unanswered. */
  beat(inTouch: boolean): boolean {
    const late = [...this.#waiting.values()].filter(
      (pendingCommand) => ++pendingCommand.beats > WAIT_BEATS || !inTouch,
    );
    for (const { id, command, sent } of late) {
      this.#waiting.delete(id);
      this.#refuse(command, sent ? UNCONFIRMED : OUT_OF_TOUCH);
    }
    this.#unsent = this.#unsent.filter(({ id }) => this.#waiting.has(id));
    return late.some(({ sent }) => sent);
  }

  #refuse(command: HallCommand, message: string): void {
    const { connection } = command;
    if (command.type === 'leave') {
      this.#owed.delete(connection);
      this.#happen({ type: 'left', connection });
    } else if (command.type === 'join') {
      this.#happen({
        type: 'tell',
        connection,
        message: { type: 'error', code: 'unavailable', message: OUT_OF_TOUCH, fatal: true },
      });
    } else if (command.type === 'api' || !this.#switchOff(command)) {
      const { ref } = command.request;
      this.#happen({
        type: 'tell',
        connection,
        message: { type: 'error', code: 'storage', message, fatal: false, ref },
      });
    }
  }

  /** Nobody needs an owner's leave to stop being seen or heard. Returns whether that was all that they asked. */
  #switchOff({ connection, request }: Extract<HallCommand, { type: 'request' }>): boolean {
    const member = this.#state.members.get(connection);
    if (request.type === 'stage' && member?.attendee.stage === null && request.place !== null)
      this.#happen({ type: 'tell', connection, message: { type: 'off', what: ['stage'] } });
    if (!member || request.type !== 'presence') return false;
    const [off, what] = [false, true].map((on) =>
      SWITCHES.filter((name) => request[name] === on && member.attendee[name] !== on),
    );
    const changes = Object.fromEntries(off.map((name) => [name, false]));
    if (off.length > 0) {
      this.#happen({ type: 'changed', member: { ...member, attendee: { ...member.attendee, ...changes } } });
      const owed = { type: 'request', connection, request: { type: 'presence', ...changes } } as const;
      this.#owed.set(connection, [...(this.#owed.get(connection) ?? []), owed]);
    }
    if (what.length > 0) this.#happen({ type: 'tell', connection, message: { type: 'off', what } });
    return what.length === 0 && request.ref === undefined;
  }
}
