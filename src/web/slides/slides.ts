import { batch, computed, signal } from '@preact/signals';
import { SlideTable } from '../../client/slides.ts';
import type { NodeMessage } from '../../protocol/messages.ts';
import { mayPresent, runsHall } from '../../protocol/rights.ts';
import {
  BOARD,
  type Ink,
  type PagePart,
  type Pen,
  pageKey,
  type RenderedPart,
  type Slide,
  type SlidePage,
  wasShown,
} from '../../protocol/slides.ts';
import type { Visit } from '../link/visit.ts';
import { remembered } from '../platform/remembered.ts';
import { throttled } from '../platform/throttled.ts';

/** A held key turns, and a scrolled strip fetches, no more often than this. Pages in between are never shown. */
const TURN_EVERY_MS = 100;
const FETCH_EVERY_MS = 100;
const RETRY_MS = 1000;

export type Tool = 'pointer' | 'pen' | 'highlighter';
export const COLOURS = ['red', 'blue', 'green', 'black'] as const satisfies Pen[];

/** The slides as this page knows them: what is up, what this viewer looks at, and what a presenter does to them. */
export class Slides {
  readonly table = new SlideTable();
  /** As the node last said. */
  readonly live = signal<Slide | null>(null);
  /** An earlier page that this viewer has gone back to. */
  readonly browsing = signal<SlidePage | undefined>(undefined);
  /** Counts the changes to what is drawn on any page. */
  readonly inked = signal(0);
  readonly tool = signal<Tool | undefined>(undefined);
  readonly colour = remembered<(typeof COLOURS)[number]>('localStorage', 'penColour', 'red', COLOURS);
  /** A page that this presenter has turned to, until the node says so too. */
  readonly #turnedTo = signal<SlidePage | undefined>(undefined);
  readonly current = computed<SlidePage | undefined>(() => this.#turnedTo.value ?? this.live.value ?? undefined);
  /** Whether this attendee is the one who turns what is up. Another host looks on like anyone else. */
  readonly driving = computed(() => {
    const [slide, me] = [this.live.value, this.#visit.me.value];
    if (!slide || !me || !mayPresent(me)) return false;
    // The speaker has whatever a chair has put up from their seat.
    const fromPanel = this.#visit.onStage.value.some(({ seat }) => seat === slide.presenter);
    return slide.presenter === me.seat || (me.stage === 0 && !fromPanel);
  });
  readonly #visit: Visit;
  /** Counts the parts that have come. */
  readonly #arrivals = signal(0);
  readonly #wishes = new Set<readonly PagePart[]>();
  /** Where each deck was left, with the latest last. */
  readonly #leftAt = new Map<string, number>();
  readonly #fetchSoon = throttled(() => this.#fetch(), FETCH_EVERY_MS);
  readonly #turnSoon = throttled(() => void this.#sendTurn(), TURN_EVERY_MS);
  #retry: number | undefined;

  constructor(visit: Visit) {
    this.#visit = visit;
    visit.listen((message) => this.#hear(message));
    visit.onSlideRecord = (record) => {
      this.table.record(record, performance.now());
      (record.part === 'strokes' ? this.inked : this.#arrivals).value++;
      this.#fetchSoon();
    };
    visit.seat.subscribe((seat) => {
      if (seat !== undefined) return;
      this.table.clear();
      this.#leftAt.clear();
      this.#follow();
    });
  }

  /** Every page that this viewer may go back to, in order. */
  get shown(): SlidePage[] {
    return (this.live.value?.shown ?? []).flatMap(({ deck, from, to }) =>
      Array.from({ length: to - from + 1 }, (_, i) => ({ deck, page: from + i })),
    );
  }

  mayRead(page: SlidePage): boolean {
    const slide = this.live.value;
    if (!slide) return false;
    const isOwn = this.#visit.may(runsHall) || (slide.deck === page.deck && slide.owner === this.#visit.seat.value);
    return (isOwn && page.deck !== BOARD) || wasShown(slide.shown, page);
  }

  /** Reading this subscribes to its coming. */
  part(page: SlidePage, part: RenderedPart): Uint8Array | undefined {
    this.#arrivals.value;
    return this.table.part(page, part);
  }

  /** Fetches these, where they lack, until the returned function is called. */
  want(parts: readonly PagePart[]): () => void {
    this.#wishes.add(parts);
    this.#fetchSoon();
    return () => this.#wishes.delete(parts);
  }

  /** By so many pages of those that were shown. Reaching the live one follows it again. */
  browse(steps: number): void {
    const [shown, live] = [this.shown, this.live.value];
    const from = this.browsing.value ?? live;
    const to = from && shown[shown.findIndex((page) => pageKey(page) === pageKey(from)) + steps];
    if (to && live) this.browsing.value = pageKey(to) === pageKey(live) ? undefined : to;
  }

  /** Puts a deck up where it was left in this meeting. With `act`, a refusal becomes the notice. */
  show(deck: string, send: 'ask' | 'act' = 'ask'): Promise<unknown> {
    this.tool.value = deck === BOARD ? 'pen' : undefined;
    return this.#visit[send]({ type: 'slide', deck, page: this.#leftAt.get(deck) ?? 1 });
  }

  /** The deck that the board has taken the place of. */
  get behindBoard(): string | undefined {
    const decks = [...this.shown.map(({ deck }) => deck), ...this.#leftAt.keys()];
    return decks.findLast((deck) => deck !== BOARD && this.live.value?.shown.some((run) => run.deck === deck));
  }

  toggleBoard(): void {
    const deck = this.live.value?.deck === BOARD ? this.behindBoard : BOARD;
    if (deck) void this.show(deck, 'act');
  }

  /** Of the deck that is up. */
  turnTo(page: number): void {
    const slide = this.live.value;
    if (!slide || page < 1 || page > slide.pages || page === this.current.value?.page) return;
    this.#turnedTo.value = { deck: slide.deck, page };
    this.#turnSoon();
  }

  turnBy(steps: number): void {
    this.turnTo((this.current.value?.page ?? 0) + steps);
  }

  /** Shows it here at once, ahead of the node's echo. */
  draw(ink: Ink): void {
    this.table.ink.hear(ink, performance.now());
    this.inked.value++;
  }

  /** The last stroke on the page, whoever drew it. */
  undo(): void {
    const page = this.current.value;
    const last = page && this.table.ink.strokesOn(page).at(-1);
    if (!page || !last) return;
    const erase = { type: 'erase' as const, deck: page.deck, page: page.page, ids: [last.id] };
    this.draw(erase);
    void this.#visit.act(erase).then((done) => done ?? this.draw({ ...erase, ...last, type: 'stroke' }));
  }

  async #sendTurn(): Promise<void> {
    const page = this.#turnedTo.value;
    if (!page) return;
    const settle = (): void => {
      if (this.#turnedTo.value === page) this.#turnedTo.value = undefined;
    };
    // The answer may come ahead of the news. If the news never names this page, another presenter has turned since.
    if (await this.#visit.act({ type: 'slide', ...page })) setTimeout(settle, RETRY_MS);
    else settle();
  }

  #hear(message: NodeMessage): void {
    if (!this.table.message(message, performance.now())) return;
    if (message.type === 'welcome' || message.type === 'slide') this.#follow();
    this.inked.value++;
    if (message.type !== 'trace') this.#fetchSoon();
  }

  #follow(): void {
    const { slide } = this.table;
    const [browsing, turnedTo] = [this.browsing.peek(), this.#turnedTo.peek()];
    if (slide) {
      this.#leftAt.delete(slide.deck);
      this.#leftAt.set(slide.deck, slide.page);
    }
    batch(() => {
      this.live.value = slide;
      if (!slide) this.tool.value = undefined;
      if (turnedTo && turnedTo.deck !== slide?.deck) this.#turnedTo.value = undefined;
      if (browsing && (!slide || !wasShown(slide.shown, browsing) || pageKey(browsing) === pageKey(slide)))
        this.browsing.value = undefined;
    });
  }

  /** A page's own parts go ahead of thumbnails. */
  #fetch(): void {
    const wanted = [...this.#wishes].flat().filter((part) => this.table.lacks(part) && this.mayRead(part));
    const rank = ({ part, ...page }: PagePart): number =>
      part === 'thumbnail' ? 2 : Number(pageKey(page) !== pageKey(this.browsing.value ?? this.current.value ?? page));
    wanted.sort((a, b) => rank(a) - rank(b));
    const request = this.#visit.phase.value === 'seated' && this.table.request(wanted, performance.now());
    if (request) this.#visit.send(request);
    clearTimeout(this.#retry);
    if (wanted.length > 0) this.#retry = setTimeout(this.#fetchSoon, RETRY_MS);
  }
}
