import { LruMap } from '../base/lru-map.ts';
import { type Ink, pageKey, type SlidePage, type Stroke, type Trace } from '../protocol/slides.ts';

/** A pointer that rests is sent again before this. A stroke that stays unfinished has lost its presenter. */
const LINGER_MS = { pointer: 1500, pen: 20_000 } as const;
const KEPT = { pages: 64, traces: 8 } as const;

/** A stroke, finished or not; or the pointer, with its one point. */
export type Mark = Omit<Trace, 'from'>;

interface Unfinished extends Mark {
  readonly page: string;
  /** How many of its points have been heard of. */
  readonly end: number;
  readonly at: SteadyTime;
}

/** What is drawn on each page, as one client knows it. Hearing the same message twice changes nothing. */
export class InkTable {
  /** Of the pages whose strokes are known. */
  readonly #strokes = new LruMap<Map<string, Stroke>>(KEPT.pages);
  /** For each page whose strokes are on their way, the messages since: those do not wait in the same queue. */
  readonly #awaited = new Map<string, Ink[]>();
  readonly #traces = new LruMap<Unfinished>(KEPT.traces);

  knows(page: SlidePage): boolean {
    return this.#strokes.has(pageKey(page));
  }

  /** Its strokes are being asked for. */
  expect(page: SlidePage): void {
    this.#awaited.set(pageKey(page), []);
  }

  set(page: SlidePage, strokes: readonly Stroke[], now: SteadyTime): void {
    const since = this.#awaited.get(pageKey(page)) ?? [];
    this.#awaited.delete(pageKey(page));
    this.#strokes.set(pageKey(page), new Map(strokes.map((stroke) => [stroke.id, stroke])));
    for (const ink of since) this.hear(ink, now);
  }

  hear(ink: Ink, now: SteadyTime): void {
    const page = pageKey(ink);
    const strokes = this.#strokes.get(page);
    if (ink.type !== 'trace') this.#awaited.get(page)?.push(ink);
    if (ink.type === 'stroke') {
      this.#traces.delete(ink.id);
      strokes?.set(ink.id, ink);
    } else if (ink.type === 'erase') {
      for (const id of ink.ids ?? [...(strokes?.keys() ?? [])]) strokes?.delete(id);
    } else if (!strokes?.has(ink.id)) {
      const { id, pen, from } = ink;
      const { points = [], end = from } = this.#traces.get(id) ?? {};
      const fresh = ink.points.slice(2 * Math.max(0, end - from));
      if (fresh.length === 0) return;
      const all = pen === 'pointer' ? fresh.slice(-2) : [...points, ...fresh];
      this.#traces.set(id, { id, pen, points: all, page, end: from + ink.points.length / 2, at: now });
    }
  }

  /** The finished ones, oldest first. */
  strokesOn(page: SlidePage): Stroke[] {
    return [...(this.#strokes.get(pageKey(page))?.values() ?? [])];
  }

  /** The pointer, and strokes that are still being drawn. */
  tracesOn(page: SlidePage, now: SteadyTime): Mark[] {
    return [...this.#traces.values()].filter(
      (trace) =>
        trace.page === pageKey(page) && now - trace.at < LINGER_MS[trace.pen === 'pointer' ? 'pointer' : 'pen'],
    );
  }

  clear(): void {
    for (const table of [this.#strokes, this.#awaited, this.#traces]) table.clear();
  }
}
