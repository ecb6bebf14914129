/** What the hall has before it besides people: the slide with its strokes, and the chair's program. */
import type { Mark } from '../../client/ink.ts';
import { SlideTable } from '../../client/slides.ts';
import type { NodeMessage } from '../../protocol/messages.ts';
import type { Program } from '../../protocol/program.ts';
import type { RecordOf } from '../../protocol/records.ts';
import type { RequestOf } from '../../protocol/requests.ts';
import type { PagePart, Slide, Stroke } from '../../protocol/slides.ts';

/** The page before stays this long while the next is fetched. After that it would mislead. */
const PATIENCE_MS = 2000;
/** Minutes of drawing. Past this, the oldest take effect early. */
const MAX_WAITING = 10_000;
/** Fewer than the table keeps, or a later page would push out the next. */
const PAGES_AHEAD = 8;

export type ProjectionNews = NodeMessage | RecordOf<'slide'>;

/** Whether a `Projection` has any use for it. */
export function isProjected(message: NodeMessage): boolean {
  if (message.type === 'news') return message.program !== undefined;
  return ['welcome', 'slide', 'trace', 'stroke', 'erase', 'error'].includes(message.type);
}

/** A stroke or a trace is the same object for as long as it looks the same. */
export interface ShownPage {
  /** WebP. The board has none. */
  readonly picture: Uint8Array | undefined;
  readonly strokes: readonly Stroke[];
  readonly traces: readonly Mark[];
  readonly presenter: number | undefined;
}

/** A page that has no strokes says so itself. */
function partsOf({ deck, page, strokes }: Slide): PagePart[] {
  const parts = strokes > 0 ? (['picture', 'strokes'] as const) : (['picture'] as const);
  return parts.map((part) => ({ deck, page, part }));
}

/**
 * Holds each message back until its time, and fetches its page meanwhile. Times are in ms on the clock of the output,
 * which may run behind the meeting.
 */
export class Projection {
  /** These are as of the last `advance`. */
  page: ShownPage | undefined;
  program: Program = {};
  readonly #send: (request: RequestOf<'getSlide'>) => void;
  readonly #table = new SlideTable();
  #waiting: { readonly at: number; readonly message: NodeMessage }[] = [];
  #at = 0;
  /** The node's clock less ours. */
  #offset = 0;
  #lackingSince: number | undefined;

  constructor(send: (request: RequestOf<'getSlide'>) => void) {
    this.#send = send;
  }

  /** When the page or the program next changes, as far as is known. */
  get nextTurnAt(): number {
    const turn = this.#waiting.find(({ message: { type } }) => type === 'slide' || type === 'news');
    return turn?.at ?? Number.POSITIVE_INFINITY;
  }

  /** Of the break, if there is one. */
  get secondsLeft(): number | undefined {
    const { break: pause } = this.program;
    return pause && Math.max(0, Math.min(pause.seconds, Math.ceil((pause.endsAt - this.#offset - this.#at) / 1000)));
  }

  /** Whether the page that is up at that time is still on its way. */
  lacksAt(at: number): boolean {
    const turn = this.#waiting.findLast((each) => each.at <= at && each.message.type === 'slide')?.message;
    const slide = turn?.type === 'slide' ? turn : this.#table.slide;
    return !!slide && slide.deck !== null && partsOf(slide).some((part) => this.#table.lacks(part));
  }

  hear(news: ProjectionNews, at: number): void {
    if ('kind' in news) this.#table.record(news, this.#at);
    else if (!isProjected(news)) return;
    else if (news.type === 'error') this.#table.message(news, this.#at);
    else if (news.type === 'welcome') {
      this.#waiting = [];
      this.#offset = news.now - at;
      this.#apply(news, at);
    } else this.#waiting.push({ at, message: news });
    if (this.#waiting.length > MAX_WAITING) this.#applyUpTo(1);
    if ('kind' in news || news.type === 'welcome' || news.type === 'slide') this.#fetch();
  }

  advance(at: number): void {
    this.#at = at;
    const early = this.#waiting.findIndex((each) => each.at > at);
    this.#applyUpTo(early < 0 ? this.#waiting.length : early);
    this.#fetch();
    const table = this.#table;
    const { slide, ink } = table;
    const lacks = this.lacksAt(at);
    this.#lackingSince = lacks ? (this.#lackingSince ?? at) : undefined;
    if (at - (this.#lackingSince ?? Number.NEGATIVE_INFINITY) < PATIENCE_MS) return;
    if (!slide || lacks) this.page = undefined;
    else {
      const [picture, strokes, traces] = [table.part(slide, 'picture'), ink.strokesOn(slide), ink.tracesOn(slide, at)];
      this.page = { picture, strokes, traces, presenter: slide.presenter };
    }
  }

  #applyUpTo(count: number): void {
    for (const { message, at } of this.#waiting.splice(0, count)) this.#apply(message, at);
  }

  #apply(message: NodeMessage, at: number): void {
    if (message.type === 'welcome' || message.type === 'news') this.program = message.program ?? this.program;
    this.#table.message(message, at);
  }

  #fetch(): void {
    const coming = this.#waiting.flatMap(({ message }) =>
      message.type === 'slide' && message.deck !== null ? message : [],
    );
    const pages = [this.#table.slide ?? [], coming.slice(0, PAGES_AHEAD)].flat();
    const request = this.#table.request(pages.flatMap(partsOf), this.#at);
    if (request) this.#send(request);
  }
}
