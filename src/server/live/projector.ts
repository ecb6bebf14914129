import { LruMap } from '../../base/lru-map.ts';
import type { HallEvent } from '../../hall/events.ts';
import type { HallState } from '../../hall/state.ts';
import { slideOf } from '../../hall/views/screen.ts';
import { PeerError } from '../../protocol/errors.ts';
import type { NodeMessage } from '../../protocol/messages.ts';
import { writeRecord } from '../../protocol/records.ts';
import { BOARD, type PagePart, pageKey, partKey, type RenderedPart, type SlidePage } from '../../protocol/slides.ts';

/** Of one hall. It resolves with undefined for a page that is not stored. */
export type PageReader = (page: SlidePage, part: RenderedPart) => Promise<Uint8Array | undefined>;

/** The parts of the last few pages, which every viewer asks for at the same moment. */
const KEPT_RECORDS = 48;

/** A hall's slides on one node: the messages that events lead to, and each page's records, written once for all. */
export class Projector {
  readonly #state: HallState;
  readonly #read: PageReader;
  readonly #records = new LruMap<Promise<Uint8Array>>(KEPT_RECORDS);
  /** What every viewer has yet to be told, in order. */
  readonly #news: NodeMessage[] = [];

  constructor(state: HallState, read: PageReader) {
    this.#state = state;
    this.#read = read;
  }

  get hasNews(): boolean {
    return this.#news.length > 0;
  }

  /** `apply` applies the event to the state. */
  note(event: HallEvent, apply: () => void): void {
    const table = event.type === 'put' || event.type === 'drop' ? event.table : undefined;
    const erased = event.type === 'drop' && table === 'strokes' ? this.#state.rows.strokes.get(event.id) : undefined;
    apply();
    if (event.type === 'trace') {
      this.#news.push(event);
    } else if (event.type === 'put' && event.table === 'strokes') {
      this.#records.delete(partKey({ ...event.row, part: 'strokes' }));
      this.#news.push({ type: 'stroke', ...event.row });
    } else if (erased) {
      this.#records.delete(partKey({ ...erased, part: 'strokes' }));
      this.#erase(erased, erased.id);
    } else if (table === 'projector' || (table === 'decks' && this.#state.projector.up)) {
      this.#news.push({ type: 'slide', ...(slideOf(this.#state) ?? { deck: null }) });
      this.#readAhead();
    }
    if (event.type === 'clear' || (event.type === 'drop' && table === 'decks')) this.#records.clear();
  }

  takeNews(): Buffer[] {
    return this.#news.splice(0).map((message) => Buffer.from(JSON.stringify(message)));
  }

  /** The caller has checked the viewer's right to it. Strokes are as they stand at this call. */
  record(wanted: PagePart): Promise<Uint8Array> {
    const key = partKey(wanted);
    const record = this.#records.get(key) ?? this.#write(wanted);
    this.#records.set(key, record);
    record.catch(() => this.#records.delete(key));
    return record;
  }

  /** A read takes several turns of the event loop, which on a busy node is most of a second. */
  #readAhead(): void {
    const { up } = this.#state.projector;
    const deck = this.#state.rows.decks.get(up?.deck ?? '');
    if (!up || !deck) return;
    for (const page of [up.page, up.page + 1, up.page - 1].filter((one) => one >= 1 && one <= deck.pages)) {
      for (const part of ['picture', 'text'] as const) void this.record({ deck: deck.id, page, part });
    }
  }

  async #write({ deck, page, part }: PagePart): Promise<Uint8Array> {
    if (deck === BOARD && part !== 'strokes') throw new PeerError('not-found', 'The board has only strokes.');
    const data = part === 'strokes' ? this.#strokes({ deck, page }) : await this.#read({ deck, page }, part);
    if (!data) throw new PeerError('not-found', 'The server no longer has that page. Upload the deck again.');
    return writeRecord({ kind: 'slide', deck, page, part, data });
  }

  #strokes(page: SlidePage): Uint8Array {
    const strokes = Array.from(this.#state.strokesOn(page).values(), ({ id, pen, points }) => ({ id, pen, points }));
    return Buffer.from(JSON.stringify(strokes));
  }

  /** Clearing a page drops its strokes one by one, and viewers are told of it once. */
  #erase({ deck, page }: SlidePage, id: string): void {
    const last = this.#news.at(-1);
    const earlier = last?.type === 'erase' && pageKey(last) === pageKey({ deck, page }) ? last.ids : undefined;
    if (earlier) this.#news.pop();
    const ids = this.#state.strokesOn({ deck, page }).size > 0 ? [...(earlier ?? []), id] : undefined;
    this.#news.push({ type: 'erase', deck, page, ids });
  }
}
