import { signal } from '@preact/signals';
import type { Done, Welcome } from '../../protocol/messages.ts';
import type { Caption } from '../../protocol/talk.ts';

const FRESH = { lines: 2, ms: 9000 } as const;
/** About three hours of speech. Past this the earliest go, and can be loaded again. */
export const MAX_LINES = 3000;

/** Asks for the captions before that one, or with none for the latest. */
export type Transcript = (before?: string) => Promise<Done>;

/** The meeting's captions, as far back as they have been read. */
export class CaptionLog {
  readonly lines = signal<readonly Caption[]>([]);
  /** The last few, for as long as they are on the screen. */
  readonly fresh = signal<readonly Caption[]>([]);
  readonly earlier = signal<'some' | 'loading' | 'none'>('none');
  readonly #transcript: Transcript;
  #timer: ReturnType<typeof setTimeout> | undefined;
  /** Counts the fresh starts, so that an answer from before one is dropped. */
  #starts = 0;

  constructor(transcript: Transcript) {
    this.#transcript = transcript;
  }

  /** After a reconnection there may be a gap, so it begins again from the latest. */
  start({ earlierCaptions }: Pick<Welcome, 'earlierCaptions'> = {}): void {
    this.#starts++;
    this.lines.value = this.fresh.value = [];
    this.earlier.value = earlierCaptions ? 'some' : 'none';
  }

  news(captions: readonly Caption[]): void {
    const mended = (lines: readonly Caption[]): Caption[] =>
      lines.map((line) => captions.find(({ id }) => id === line.id) ?? line);
    const known = new Set(this.lines.value.map(({ id }) => id));
    const added = captions.filter(({ id, corrected }) => !corrected && !known.has(id));
    const lines = [...mended(this.lines.value), ...added];
    if (lines.length > MAX_LINES) this.earlier.value = 'some';
    this.lines.value = lines.slice(-MAX_LINES);
    this.fresh.value = [...mended(this.fresh.value), ...added].slice(-FRESH.lines);
    if (added.length === 0) return;
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => (this.fresh.value = []), FRESH.ms);
  }

  async loadEarlier(): Promise<void> {
    if (this.earlier.value !== 'some') return;
    const start = this.#starts;
    this.earlier.value = 'loading';
    const answer = await this.#transcript(this.lines.value[0]?.id).catch(() => undefined);
    if (start !== this.#starts) return;
    const page = answer?.captions ?? [];
    this.lines.value = [...page, ...this.lines.value.filter(({ id }) => !page.some((line) => line.id === id))];
    this.earlier.value = !answer || answer.earlierCaptions ? 'some' : 'none';
  }
}
