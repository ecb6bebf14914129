import type { HallCommand, HallEvent } from '../../hall/events.ts';
import type { HallState } from '../../hall/state.ts';
import type { HallServer } from '../live/hall-server.ts';
import type { PendingCommands } from './pending-commands.ts';

interface Someone {
  readonly connection: string;
  readonly node?: string;
}

const LOST_TOUCH = {
  type: 'error',
  code: 'timeout',
  message: 'The servers lost touch. Connect again.',
  fatal: true,
} as const;

export function everyoneIn({ members, observers, lobby }: HallState): Someone[] {
  return [...members.values(), ...observers.values(), ...lobby.values()];
}

/** Keeps a hall and this node's sockets in agreement on who is here. */
export class PresenceSync {
  readonly #node: string;
  readonly #server: HallServer;
  readonly #pendingCommands: PendingCommands;
  /** The connections that have asked to join and are still open. */
  readonly #here = new Set<string>();

  constructor(node: string, server: HallServer, pendingCommands: PendingCommands) {
    this.#node = node;
    this.#server = server;
    this.#pendingCommands = pendingCommands;
  }

  /** Sends a connection's command on its way to the owner. */
  command(command: HallCommand, inTouch: boolean): void {
    if (command.type === 'join') {
      this.#here.add(command.connection);
      this.#pendingCommands.add({ ...command, arrival: { ...command.arrival, node: this.#node } }, inTouch);
    } else if (command.type !== 'leave' || this.#here.delete(command.connection))
      this.#pendingCommands.add(command, inTouch);
  }

  /** Looks only at those whom these events name. */
  agreeAfter(events: readonly HallEvent[]): void {
    this.#dismiss(events.flatMap((event) => (event.type === 'left' ? event.connection : [])));
    this.#disown(events.flatMap((event) => ('member' in event ? event.member : 'guest' in event ? event.guest : [])));
  }

  agreeOnAll(): void {
    const joining = this.#pendingCommands.joining();
    this.#dismiss([...this.#here].filter((connection) => !joining.has(connection)));
    this.#disown(everyoneIn(this.#server.state));
  }

  /** Takes out those of these who are said to be on this node and are not, as after a join that was long on its way. */
  #disown(people: readonly Someone[]): void {
    for (const { connection, node } of people) {
      if (node === this.#node && !this.#here.has(connection))
        this.#pendingCommands.add({ type: 'leave', connection }, true);
    }
  }

  /** Closes those of these that are open though the hall does not know them. They come back to their seats. */
  #dismiss(connections: readonly string[]): void {
    const { bus, state } = this.#server;
    for (const connection of connections) {
      if (this.#here.has(connection) && !state.viewer(connection) && !state.lobby.has(connection))
        bus.publish('events', { type: 'tell', connection, message: LOST_TOUCH });
    }
  }
}
