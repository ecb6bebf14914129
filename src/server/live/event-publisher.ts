import type { HallCommand, HallEvent } from '../../hall/events.ts';
import type { Table } from '../../hall/rows.ts';

const TALK: readonly Table[] = ['chat', 'questions', 'polls', 'votes', 'captions'];

export interface PublisherServices {
  publish(event: HallEvent): void;
  /** Whether all that the hall has stored would survive a power cut. */
  isDurable(): boolean;
  /** Resolves once it would, or within a bounded time with why not, in words for a user. */
  makeDurable(): Promise<string | undefined>;
}

/** What is left to announce of one command. */
interface Held {
  events: readonly HallEvent[];
  /** None of it may go ahead, nor anything of a later command. */
  readonly whole: boolean;
}

function isTalk(event: HallEvent): boolean {
  return (event.type === 'put' || event.type === 'drop') && TALK.includes(event.table);
}

function isDismissal(event: HallEvent, connection: string): boolean {
  if (event.type !== 'tell' || event.connection !== connection) return false;
  return event.message.type === 'error' && event.message.fatal;
}

function isAnswer(event: HallEvent): boolean {
  if (event.type !== 'tell') return false;
  return event.message.type === 'done' || (event.message.type === 'error' && !event.message.fatal);
}

const mustWait = (event: HallEvent): boolean => isTalk(event) || isAnswer(event);

/**
 * Parting these would change their meaning: talk would outlast the end of its meeting, a connection would be closed
 * before its answers, or a welcome would lack the votes that its person brings along.
 */
function mustStayWhole({ type, connection }: HallCommand, events: readonly HallEvent[]): boolean {
  return events.some(
    (event) => event.type === 'clear' || (type === 'join' ? isTalk(event) : isDismissal(event, connection)),
  );
}

function asUnsaved(event: HallEvent, trouble: string): HallEvent {
  if (event.type !== 'tell' || event.message.type !== 'done') return event;
  const message = `That was done, but is not saved yet: ${trouble}`;
  return { ...event, message: { type: 'error', code: 'storage', message, fatal: false, ref: event.message.ref } };
}

/**
 * Publishes a hall's events. Answers and talk wait, in order, until what came before them is on the disk. The rest,
 * such as muting and removal, acts at once.
 */
export class EventPublisher {
  readonly #services: PublisherServices;
  readonly #held: Held[] = [];
  /** A whole command is among those held. */
  #blocked = false;
  #releasing = false;

  constructor(services: PublisherServices) {
    this.#services = services;
  }

  get isIdle(): boolean {
    return !this.#releasing;
  }

  announce(command: HallCommand, events: readonly HallEvent[]): void {
    if (!this.#releasing && this.#services.isDurable()) {
      for (const event of events) this.#services.publish(event);
      return;
    }
    const held = { events, whole: mustStayWhole(command, events) };
    this.#blocked ||= held.whole;
    if (this.#blocked || events.some(mustWait)) this.#held.push(held);
    if (!this.#blocked) this.#sendAhead(held);
    if (!this.#releasing && this.#held.length > 0) void this.#release();
  }

  #sendAhead(held: Held): void {
    const { events } = held;
    held.events = events.filter(mustWait);
    for (const event of events) if (!mustWait(event)) this.#services.publish(event);
  }

  async #release(): Promise<void> {
    this.#releasing = true;
    while (this.#held.length > 0) {
      const count = this.#held.length;
      const trouble = await this.#services.makeDurable();
      for (const { events } of this.#held.splice(0, count))
        for (const event of events) this.#services.publish(trouble ? asUnsaved(event, trouble) : event);
      if (this.#blocked) this.#unblock();
    }
    this.#releasing = false;
  }

  #unblock(): void {
    // Publishing may lead to more commands, which join the list meanwhile.
    for (const held of this.#held) {
      if (held.whole) return;
      this.#sendAhead(held);
    }
    this.#blocked = false;
  }
}
