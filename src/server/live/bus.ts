import type { HallCommand, HallEvent } from '../../hall/events.ts';
import type { Group } from '../../hall/groups/membership.ts';
import type { RecordOf } from '../../protocol/records.ts';

/** `best`: the sender of a stage frame sends no better quality at present. */
export type Live = RecordOf<'voice'> | (RecordOf<'stage'> & { readonly best: boolean });

/** Everything that passes between a hall's owner and the nodes that serve its attendees. */
export interface Subjects {
  commands: HallCommand;
  events: HallEvent;
  live: Live;
  /** A frame of voice, and the group or private talk that it is for. */
  aside: { readonly group: Group; readonly record: RecordOf<'voice'> };
}

/** One hall's messages. Every subscriber gets them in the order in which they were published. */
export interface Bus {
  publish<Subject extends keyof Subjects>(subject: Subject, message: Subjects[Subject]): void;
  subscribe<Subject extends keyof Subjects>(subject: Subject, handle: (message: Subjects[Subject]) => void): void;
}

type Handlers = { [Subject in keyof Subjects]: ((message: Subjects[Subject]) => void)[] };

/** The bus of a node that stands alone. */
export class LocalBus implements Bus {
  readonly #handlers: Handlers = { commands: [], events: [], live: [], aside: [] };
  readonly #deliveries: (() => void)[] = [];
  #delivering = false;

  publish<Subject extends keyof Subjects>(subject: Subject, message: Subjects[Subject]): void {
    for (const handle of this.#handlers[subject]) this.#deliveries.push(() => handle(message));
    // What a handler publishes waits its turn, as it would on a network.
    if (this.#delivering) return;
    this.#delivering = true;
    try {
      for (let deliver = this.#deliveries.shift(); deliver; deliver = this.#deliveries.shift()) deliver();
    } finally {
      this.#delivering = false;
    }
  }

  subscribe<Subject extends keyof Subjects>(subject: Subject, handle: (message: Subjects[Subject]) => void): void {
    this.#handlers[subject].push(handle);
  }
}
