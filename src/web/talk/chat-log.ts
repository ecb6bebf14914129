import { batch, signal } from '@preact/signals';
import type { Done, Welcome } from '../../protocol/messages.ts';
import type { ChatLine } from '../../protocol/talk.ts';
import { Refused } from '../link/pending-requests.ts';

/** The most lines that are held, and the most once the reader has asked for earlier ones. */
export const MAX_CHAT_LINES = { following: 1000, readingBack: 3000 } as const;
/** The node gives two pages a second. */
const PAGE_EVERY_MS = 600;

export type History = (before: string) => Promise<Pick<Done, 'chat' | 'earlierChat'>>;

/** `full`: there are earlier lines, but no room for them. */
export type Earlier = 'none' | 'some' | 'loading' | 'failed' | 'full';

/**
 * The meeting's chat. A welcome brings only the latest lines, so those that were held before them may have a gap after
 * them, or have been deleted. They stay, and are replaced page by page once the chat is in sight, which spares the node
 * a whole hall's requests when it comes back.
 */
export class ChatLog {
  /** Oldest first. */
  readonly lines = signal<readonly ChatLine[]>([]);
  readonly earlier = signal<Earlier>('none');
  /** Lines that came since the chat was last in sight. */
  readonly unread = signal(0);
  readonly #history: History;
  /** The latest lines, with none missing. */
  #sure: readonly ChatLine[] = [];
  /** Those before them that were held before the last welcome. */
  #unsure: readonly ChatLine[] = [];
  /** Whether the node has lines before the sure ones. */
  #more = false;
  #most: number = MAX_CHAT_LINES.following;
  #welcomed = false;
  #inSight = false;
  #failed = false;
  /** Stands for the requests under way. Taking it away makes their answers void. */
  #loading: object | undefined;

  constructor(history: History) {
    this.#history = history;
  }

  welcome({ chat, earlierChat }: Pick<Welcome, 'chat' | 'earlierChat'>): void {
    if (this.#welcomed) this.unread.value += this.#newOf(chat).length;
    this.#welcomed = true;
    this.#loading = undefined;
    this.#failed = false;
    this.#unsure = this.lines.peek();
    this.#sure = [];
    this.#prepend(chat, earlierChat);
    if (this.#inSight) void this.#load(false);
  }

  news(chat: readonly ChatLine[] = [], deleted: readonly string[] = []): void {
    if (chat.length + deleted.length === 0) return;
    const fresh = this.#newOf(chat);
    const gone = new Set(deleted);
    const stays = ({ id }: ChatLine): boolean => !gone.has(id);
    this.unread.value += fresh.length;
    this.#sure = [...this.#sure, ...fresh].filter(stays);
    this.#unsure = this.#unsure.filter(stays);
    this.#show();
  }

  /** Says that the chat is in sight, until the returned function is called. */
  watch(): () => void {
    this.#inSight = true;
    void this.#load(false);
    return () => {
      this.#inSight = false;
    };
  }

  loadEarlier(): Promise<void> {
    this.#most = MAX_CHAT_LINES.readingBack;
    return this.#load(true);
  }

  clear(): void {
    this.#sure = this.#unsure = [];
    this.#more = this.#welcomed = this.#failed = false;
    this.#most = MAX_CHAT_LINES.following;
    this.#loading = undefined;
    this.unread.value = 0;
    this.#show();
  }

  #newOf(chat: readonly ChatLine[]): ChatLine[] {
    const held = new Set(this.lines.peek().map(({ id }) => id));
    return chat.filter(({ id }) => !held.has(id));
  }

  /** Asks for pages until no line is unsure, and for one at least if the reader `asked`. */
  async #load(asked: boolean): Promise<void> {
    let owed = asked;
    const due = (): boolean =>
      (owed || this.#unsure.length > 0) && this.#more && this.#sure.length > 0 && this.#sure.length < this.#most;
    if (this.#loading || !due()) return;
    const loading = {};
    this.#loading = loading;
    this.#failed = false;
    this.#show();
    while (this.#loading === loading && !this.#failed && due()) {
      const before = this.#sure[0].id;
      const page = await this.#history(before).catch((error: Error) => error);
      if (this.#loading !== loading) return;
      const code = page instanceof Refused ? page.code : undefined;
      if (code === 'slow-down') await new Promise((resolve) => setTimeout(resolve, PAGE_EVERY_MS));
      else if (code === 'not-found') this.news([], [before]);
      else if (page instanceof Error) this.#failed = true;
      // New lines may have pushed that one out meanwhile, and the page would then leave a gap.
      else if (this.#sure[0]?.id === before) {
        this.#prepend(page.chat ?? [], page.earlierChat ?? false);
        owed = false;
      }
    }
    if (this.#loading !== loading) return;
    this.#loading = undefined;
    this.#show();
  }

  #prepend(page: readonly ChatLine[], more: boolean): void {
    const ids = new Set(page.map(({ id }) => id));
    this.#sure = [...page, ...this.#sure];
    this.#more = more && page.length > 0;
    this.#unsure = this.#more ? this.#unsure.filter(({ id, at }) => at <= page[0].at && !ids.has(id)) : [];
    this.#show();
  }

  #show(): void {
    this.#more ||= this.#sure.length > this.#most;
    this.#sure = this.#sure.slice(-this.#most);
    this.#unsure = this.#unsure.slice(Math.max(0, this.#unsure.length + this.#sure.length - this.#most));
    batch(() => {
      this.lines.value = [...this.#unsure, ...this.#sure];
      this.earlier.value = this.#earlier();
    });
  }

  #earlier(): Earlier {
    // A page is asked for by the line after it.
    if (!this.#more || this.#sure.length === 0) return 'none';
    if (this.#loading) return 'loading';
    if (this.#failed) return 'failed';
    return this.#sure.length < MAX_CHAT_LINES.readingBack ? 'some' : 'full';
  }
}
