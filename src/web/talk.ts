import { type Signal, signal } from '@preact/signals';
import type { News, Waiting, Welcome } from '../protocol/messages.ts';
import type { Caption, ChatLine, Poll, Question } from '../protocol/talk.ts';

const MAX_CHAT_LINES = 300;
const CAPTION_LINES = 2;
const CAPTION_LINGER_MS = 9000;

function merge<Item extends { id: string }>(
  list: Signal<readonly Item[]>,
  changed: Item[] = [],
  deleted: string[] = [],
): void {
  if (changed.length + deleted.length === 0) return;
  const byId = new Map([...list.value, ...changed].map((item) => [item.id, item]));
  for (const id of deleted) byId.delete(id);
  list.value = [...byId.values()];
}

/** The hall's chat, questions, polls, captions and lobby, as this attendee is told of them. */
export class Talk {
  readonly chat = signal<readonly ChatLine[]>([]);
  readonly questions = signal<readonly Question[]>([]);
  readonly polls = signal<readonly Poll[]>([]);
  /** The last few, while they are fresh. */
  readonly captions = signal<readonly Caption[]>([]);
  readonly waiting = signal<readonly Waiting[]>([]);
  readonly upvoted = signal<readonly string[]>([]);
  readonly voted = signal<Readonly<Record<string, number>>>({});
  /** Chat messages that came since the chat was last in sight. */
  readonly unread = signal(0);
  /** What is typed and not yet sent. It outlasts closing the panel. */
  readonly drafts = { chat: signal(''), ask: signal(''), caption: signal('') };
  #captionTimer: number | undefined;

  welcome({ chat, questions, polls, waiting, upvoted, voted }: Welcome): void {
    this.chat.value = chat;
    this.questions.value = questions;
    this.polls.value = polls;
    this.waiting.value = waiting;
    this.upvoted.value = upvoted;
    this.voted.value = voted;
  }

  news({ chat, questions, polls, captions, deleted, waiting }: News): void {
    this.unread.value += chat?.filter(({ id }) => !this.chat.value.some((line) => line.id === id)).length ?? 0;
    merge(this.chat, chat, deleted);
    merge(this.questions, questions, deleted);
    merge(this.polls, polls, deleted);
    if (this.chat.value.length > MAX_CHAT_LINES) this.chat.value = this.chat.value.slice(-MAX_CHAT_LINES);
    if (waiting) this.waiting.value = waiting;
    if (!captions) return;
    this.captions.value = [...this.captions.value, ...captions].slice(-CAPTION_LINES);
    clearTimeout(this.#captionTimer);
    this.#captionTimer = setTimeout(() => {
      this.captions.value = [];
    }, CAPTION_LINGER_MS);
  }
}
