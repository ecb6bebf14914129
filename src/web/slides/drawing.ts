import { MAX_POINTS } from '../../protocol/limits.ts';
import { INK_SCALE, type SlidePage, type Trace } from '../../protocol/slides.ts';
import type { Visit } from '../link/visit.ts';
import { throttled } from '../platform/throttled.ts';
import type { Slides } from './slides.ts';

const SEND_EVERY_MS = 50;
/** A pointer that rests is sent again this often, or viewers would take it for gone. */
const REST_MS = 700;
/** A point nearer than this to the one before adds nothing that shows. */
const LEAST_STEP = 5;
/** A hand rests on the screen while it holds a stylus, so touches are ignored for this long after one was near. */
const PALM_MS = 1500;

/** One stroke, or one run of the pointer, from its first point to its last. */
class Gesture {
  readonly pointerId: number;
  readonly pen: Trace['pen'];
  readonly #slides: Slides;
  readonly #visit: Visit;
  readonly #names: SlidePage & { readonly id: string };
  readonly #points: number[] = [];
  readonly #sendSoon = throttled(() => this.#send(), SEND_EVERY_MS);
  #sent = 0;
  #resting: number | undefined;

  constructor(slides: Slides, visit: Visit, { deck, page }: SlidePage, pen: Trace['pen'], pointerId: number) {
    this.#slides = slides;
    this.#visit = visit;
    this.#names = { deck, page, id: crypto.randomUUID().slice(-12) };
    this.pen = pen;
    this.pointerId = pointerId;
  }

  get last(): number[] {
    return this.#points.slice(-2);
  }

  get isFull(): boolean {
    return this.pen !== 'pointer' && this.#points.length >= 2 * MAX_POINTS.stroke;
  }

  add(point: readonly number[]): void {
    const { pen } = this;
    this.#slides.draw({ type: 'trace', ...this.#names, pen, from: this.#points.length / 2, points: point });
    this.#points.push(...point);
    this.#sendSoon();
    clearTimeout(this.#resting);
    if (pen === 'pointer') this.#resting = setTimeout(() => this.add(point), REST_MS);
  }

  /** A stroke that the node does not take is rubbed out, so that the presenter sees what the hall sees. */
  end(): void {
    const { pen } = this;
    clearTimeout(this.#resting);
    if (pen === 'pointer') return;
    const stroke = { type: 'stroke', ...this.#names, pen, points: this.#points } as const;
    this.#sent = this.#points.length;
    this.#slides.draw(stroke);
    void this.#visit
      .act(stroke)
      .then((done) => done ?? this.#slides.draw({ ...this.#names, type: 'erase', ids: [stroke.id] }));
  }

  /** Of the pointer's path only the newest point is shown. */
  #send(): void {
    const { length } = this.#points;
    if (this.#sent === length) return;
    const from = this.pen === 'pointer' ? length - 2 : this.#sent;
    this.#sent = length;
    this.#visit.send({
      type: 'trace',
      ...this.#names,
      pen: this.pen,
      from: from / 2,
      points: this.#points.slice(from),
    });
  }
}

/** Draws on `page` with that pen by mouse, touch or stylus, until the returned function is called. */
export function listenToDrawing(
  element: HTMLElement,
  { slides, visit }: { readonly slides: Slides; readonly visit: Visit },
  page: SlidePage,
  pen: Trace['pen'],
): () => void {
  const listening = new AbortController();
  let gesture: Gesture | undefined;
  let stylusAt = Number.NEGATIVE_INFINITY;
  const end = (): void => {
    gesture?.end();
    gesture = undefined;
  };
  const follow = (event: PointerEvent): void => {
    if (event.pointerType === 'pen') stylusAt = event.timeStamp;
    if (event.pointerType === 'touch' && event.timeStamp - stylusAt < PALM_MS) return;
    const begins = pen === 'pointer' || (event.type === 'pointerdown' && event.button === 0);
    if (event.pointerType === 'pen' && begins && gesture?.pointerId !== event.pointerId) end();
    if (begins) gesture ??= new Gesture(slides, visit, page, pen, event.pointerId);
    if (gesture?.pointerId !== event.pointerId) return;
    if (event.type === 'pointerdown' && pen !== 'pointer') element.setPointerCapture(event.pointerId);
    const { left, top, width, height } = element.getBoundingClientRect();
    const samples = pen === 'pointer' ? [] : (event.getCoalescedEvents?.() ?? []);
    for (const { clientX, clientY } of samples.length > 0 ? samples : [event]) {
      const point = [(clientX - left) / width, (clientY - top) / height].map((part) =>
        Math.round(INK_SCALE * Math.max(0, Math.min(1, part))),
      );
      const { last } = gesture;
      if (Math.hypot(point[0] - last[0], point[1] - last[1]) < LEAST_STEP) continue;
      if (gesture.isFull) {
        gesture.end();
        gesture = new Gesture(slides, visit, page, pen, event.pointerId);
        gesture.add(last);
      }
      gesture.add(point);
    }
  };
  for (const type of ['pointerdown', 'pointermove'] as const) element.addEventListener(type, follow, listening);
  for (const type of ['pointerup', 'pointercancel', 'pointerleave'] as const)
    element.addEventListener(type, ({ pointerId }) => pointerId === gesture?.pointerId && end(), listening);
  element.ownerDocument.defaultView?.addEventListener('blur', end, listening);
  return () => {
    listening.abort();
    end();
  };
}
