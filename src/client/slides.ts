import { LruMap } from '../base/lru-map.ts';
import { MAX_SLIDE_PARTS } from '../protocol/limits.ts';
import type { NodeMessage } from '../protocol/messages.ts';
import type { RecordOf } from '../protocol/records.ts';
import type { RequestOf } from '../protocol/requests.ts';
import { BOARD, type PagePart, partKey, type RenderedPart, type Slide, type SlidePage } from '../protocol/slides.ts';
import { InkTable } from './ink.ts';

const KEPT: Record<RenderedPart, number> = { picture: 24, thumbnail: 200, text: 24 };
const RETRY_MS = 1000;
/** Refs count down from here, clear of those that a client's other requests use. */
const FIRST_REF = -1000;

/** One client's slides: which page is up, the parts of pages that it has, and what to ask for next. */
export class SlideTable {
  slide: Slide | null = null;
  readonly ink = new InkTable();
  readonly #parts: Record<RenderedPart, LruMap<Uint8Array>> = {
    picture: new LruMap(KEPT.picture),
    thumbnail: new LruMap(KEPT.thumbnail),
    text: new LruMap(KEPT.text),
  };
  /** What is on its way, by `partKey`. */
  readonly #asked = new Map<string, { readonly part: PagePart['part']; readonly ref: number }>();
  #ref = FIRST_REF;
  #retryAt = Number.NEGATIVE_INFINITY;

  /** Returns whether it was about slides. */
  message(message: NodeMessage, now: SteadyTime): boolean {
    switch (message.type) {
      case 'welcome':
        this.ink.clear();
        this.#asked.clear();
        this.#setSlide(message.slide, now);
        return true;
      case 'slide':
        this.#setSlide(message.deck === null ? null : message, now);
        return true;
      case 'trace':
      case 'stroke':
      case 'erase':
        this.ink.hear(message, now);
        return true;
      case 'error': {
        const refused = [...this.#asked].filter(([, { ref }]) => ref === message.ref);
        for (const [key] of refused) this.#asked.delete(key);
        if (refused.length > 0) this.#retryAt = now + RETRY_MS;
        return refused.length > 0;
      }
      default:
        return false;
    }
  }

  record(record: RecordOf<'slide'>, now: SteadyTime): void {
    const { part, data } = record;
    const asked = this.#asked.delete(partKey(record));
    // It is a view of a message that may hold much else.
    if (part !== 'strokes') this.#parts[part].set(partKey(record), new Uint8Array(data));
    else if (asked) this.ink.set(record, JSON.parse(new TextDecoder().decode(data)), now);
  }

  /** The same array for as long as it is kept. */
  part(page: SlidePage, part: RenderedPart): Uint8Array | undefined {
    return this.#parts[part].get(partKey({ ...page, part }));
  }

  lacks(wanted: PagePart): boolean {
    if (wanted.part === 'strokes') return !this.ink.knows(wanted);
    return wanted.deck !== BOARD && !this.part(wanted, wanted.part);
  }

  /**
   * What to send for the parts that are `wanted`, most pressing first. Call it again whenever something has come, and
   * now and then while something lacks. One picture is fetched at a time, so a slow link skips the pages that were
   * turned past.
   */
  request(wanted: readonly PagePart[], now: SteadyTime): RequestOf<'getSlide'> | undefined {
    if (now < this.#retryAt) return undefined;
    const ref = this.#ref - 1;
    const due: PagePart[] = [];
    for (const { deck, page, part } of wanted) {
      const one = { deck, page, part };
      if (this.#asked.size >= MAX_SLIDE_PARTS.asked) break;
      if (!this.lacks(one) || this.#asked.has(partKey(one))) continue;
      if (part === 'picture' && [...this.#asked.values()].some((other) => other.part === 'picture')) continue;
      if (part === 'strokes') this.ink.expect(one);
      this.#asked.set(partKey(one), { part, ref });
      due.push(one);
    }
    if (due.length === 0) return undefined;
    this.#ref = ref;
    return { type: 'getSlide', ref, wanted: due };
  }

  /** The next seat may be another person's, with other rights. */
  clear(): void {
    this.slide = null;
    for (const table of [this.ink, this.#asked, ...Object.values(this.#parts)]) table.clear();
  }

  #setSlide(slide: Slide | null, now: SteadyTime): void {
    this.slide = slide;
    this.#retryAt = Number.NEGATIVE_INFINITY;
    if (slide?.strokes === 0 && !this.ink.knows(slide) && !this.#asked.has(partKey({ ...slide, part: 'strokes' })))
      this.ink.set(slide, [], now);
  }
}
