import { type Signal, signal } from '@preact/signals';
import type { News, Removed, Waiting, Welcome } from '../../protocol/messages.ts';
import { type Named, shownName } from '../../protocol/names.ts';
import type { ChatLine, Note, Poll, Question } from '../../protocol/talk.ts';
import { CaptionLog, type Transcript } from '../captions/caption-log.ts';
import { ChatLog, type History } from './chat-log.ts';
import { Notes } from './notes.ts';

export const RESULTS_MS = 30_000;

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

/** Numbers for an item that is not known yet are dropped: it brings its own when it comes. */
function recount<Item extends { id: string }, Count>(
  list: Signal<readonly Item[]>,
  counts: Record<string, Count> | undefined,
  counted: (item: Item, count: Count) => Item,
): void {
  if (counts) list.value = list.value.map((item) => (item.id in counts ? counted(item, counts[item.id]) : item));
}

/** Someone whom this attendee has just removed. */
export interface Removal {
  readonly id: string | undefined;
  readonly name: string;
  /** Whether a shared link would let them back in another browser. */
  readonly sharedLink: boolean;
}

/** The meeting's chat, questions, polls, captions and lobby, and who was removed, as this attendee is told of them. */
export class TalkState {
  readonly chat: ChatLog;
  readonly notes = new Notes();
  readonly questions = signal<readonly Question[]>([]);
  readonly polls = signal<readonly Poll[]>([]);
  readonly captions: CaptionLog;
  readonly waiting = signal<readonly Waiting[]>([]);
  /** The latest first. */
  readonly removed = signal<readonly Removed[]>([]);
  /** It lasts until it is dismissed, or they are let back. */
  readonly lastRemoval = signal<Removal | undefined>(undefined);
  readonly upvoted = signal<readonly string[]>([]);
  readonly voted = signal<Readonly<Record<string, number>>>({});
  /** The polls that have closed on this attendee's vote, which cannot be changed even if they open again. */
  readonly counted = signal<readonly string[]>([]);
  /** The poll that has just closed, for as long as its results are brought up. */
  readonly results = signal<string | undefined>(undefined);
  /** Those whose prompt has been put away, until they next open or close. */
  readonly dismissedPolls = signal<readonly string[]>([]);
  /** How many lists of the polls are in sight. No prompt repeats them. */
  readonly pollsInSight = signal(0);
  /** Whether the question that is being typed is anonymous. It stays so for the next. */
  readonly anonymous = signal(false);
  /** What is typed and not yet sent. It outlasts closing the panel. */
  readonly drafts = { chat: signal(''), ask: signal(''), caption: signal('') };
  #resultsTimer: number | undefined;
  /** The parts of a long lobby that have come so far. */
  readonly #waitingAhead: Waiting[] = [];
  /** Ids of the questions that were asked before the last welcome, and did not fit in it. */
  readonly #backlog = new Set<string>();

  constructor(history: History, transcript: Transcript) {
    this.captions = new CaptionLog(transcript);
    this.chat = new ChatLog(history);
  }

  clear(): void {
    this.chat.clear();
    this.notes.clear();
    this.captions.start();
    for (const list of [this.questions, this.polls, this.waiting, this.removed, this.upvoted]) {
      list.value = [];
    }
    for (const draft of Object.values(this.drafts)) draft.value = '';
    this.voted.value = {};
    this.counted.value = this.dismissedPolls.value = [];
    this.anonymous.value = false;
    this.lastRemoval.value = this.results.value = undefined;
  }

  welcome(welcome: Welcome): void {
    const { questions, polls, waiting, removed, upvoted, voted, counted, notes, meeting } = welcome;
    this.chat.welcome(welcome);
    this.captions.start(welcome);
    this.chat.unread.value += this.notes.welcome(notes, meeting);
    this.#followPolls(polls);
    this.#setRemoved(removed);
    this.questions.value = questions;
    this.polls.value = polls;
    this.waiting.value = waiting;
    this.#waitingAhead.length = 0;
    this.upvoted.value = upvoted;
    // The node forgets who chose what when a poll closes.
    const known = Object.entries(this.voted.value).filter(([id]) => counted.includes(id));
    this.voted.value = { ...Object.fromEntries(known), ...voted };
    this.counted.value = counted;
    this.#backlog.clear();
  }

  news({ chat, questions, polls, upvotes, votes, captions, deleted, waiting, waitingAhead = [], removed }: News): void {
    this.chat.news(chat, deleted);
    for (const { id, backlog } of questions ?? []) if (backlog) this.#backlog.add(id);
    merge(this.questions, questions, deleted);
    if (polls) this.#followPolls(polls);
    merge(this.polls, polls, deleted);
    recount(this.questions, upvotes, (question, count) => ({ ...question, upvotes: count }));
    recount(this.polls, votes, (poll, count) => ({ ...poll, ...count }));
    if (polls) this.#countClosed();
    if (removed) this.#setRemoved(removed);
    this.#waitingAhead.push(...waitingAhead);
    if (waiting) this.waiting.value = [...this.#waitingAhead.splice(0), ...waiting];
    if (captions) this.captions.news(captions);
  }

  note(note: Note): void {
    this.chat.unread.value += this.notes.add(note);
  }

  dismissPoll(id: string): void {
    this.dismissedPolls.value = [...this.dismissedPolls.value, id];
  }

  /** The node has taken this attendee's vote. */
  noteVote(id: string, option: number): void {
    this.voted.value = { ...this.voted.value, [id]: option };
    this.#countClosed();
  }

  /** Whether a question came after the welcome only because that had no room for it. */
  isBacklog(id: string): boolean {
    return this.#backlog.has(id);
  }

  /** The latest question or chat line of theirs that is held here. */
  postBy(author: Named): ChatLine | undefined {
    const name = shownName(author);
    return [...this.chat.lines.value, ...this.questions.value].findLast((post) => shownName(post) === name);
  }

  /** Call before they are taken in. Results come up for a poll that was known here as open, until another opens. */
  #followPolls(polls: readonly Poll[]): void {
    const before = new Map(this.polls.value.map(({ id, state }) => [id, state]));
    const changed = polls.filter(({ id, state }) => state !== before.get(id));
    const closed = changed.findLast(({ id, state }) => state === 'closed' && before.get(id) === 'open');
    const opened = changed.some(({ state }) => state === 'open');
    if (!closed && !opened) return;
    this.dismissedPolls.value = this.dismissedPolls.value.filter((id) => !changed.some((poll) => poll.id === id));
    this.results.value = opened ? undefined : closed?.id;
    clearTimeout(this.#resultsTimer);
    this.#resultsTimer = setTimeout(() => (this.results.value = undefined), RESULTS_MS);
  }

  #countClosed(): void {
    const closed = this.polls.value.filter(({ id, state }) => state === 'closed' && id in this.voted.value);
    this.counted.value = [...new Set([...this.counted.value, ...closed.map(({ id }) => id)])];
  }

  #setRemoved(removed: readonly Removed[]): void {
    const isLast = ({ id }: Removed): boolean => id === this.lastRemoval.value?.id;
    if (this.removed.value.some(isLast) && !removed.some(isLast)) this.lastRemoval.value = undefined;
    this.removed.value = removed;
  }
}
