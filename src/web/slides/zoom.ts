import { signal } from '@preact/signals';
import type { Point } from '../../room/view.ts';

const MOST_ZOOM = 5;
const TAP_ZOOM = 2.5;
const KEY_ZOOM = 1.5;
/** In pixels: one press of an arrow key, and a sideways stroke that turns the page. */
const KEY_STEP = 80;
const SWIPE = 60;
const WHOLE = { zoom: 1, x: 0, y: 0 } as const;

const ARROWS: Record<string, [number, number]> = {
  ArrowLeft: [1, 0],
  ArrowRight: [-1, 0],
  ArrowUp: [0, 1],
  ArrowDown: [0, -1],
};

/** How one viewer has enlarged a slide. `x` and `y` are in pixels, from the middle of its frame to its own. */
export class SlideZoom {
  readonly view = signal<{ readonly zoom: number } & Point>(WHOLE);

  reset(): void {
    this.view.value = WHOLE;
  }

  /** Follows pinches, the wheel and keys, until the returned function is called. While it is whole, they `browse`. */
  listen(frame: HTMLElement, browse: (steps: number) => void): () => void {
    const listening = new AbortController();
    const on = <Type extends keyof HTMLElementEventMap>(
      type: Type,
      act: (event: HTMLElementEventMap[Type]) => void,
    ): void => frame.addEventListener(type, act, { signal: listening.signal, passive: false });
    const pointOf = ({ clientX, clientY }: MouseEvent): Point => {
      const { left, top, width, height } = frame.getBoundingClientRect();
      return { x: clientX - left - width / 2, y: clientY - top - height / 2 };
    };
    const move = (factor: number, at: Point, by: Point = WHOLE): void => this.#move(frame, factor, at, by);
    const pressed = new Map<number, Point>();
    let swipeFrom: Point | undefined;

    on('pointerdown', (event) => {
      if (event.button !== 0) return;
      frame.setPointerCapture(event.pointerId);
      pressed.set(event.pointerId, pointOf(event));
      const swipes = pressed.size === 1 && event.pointerType === 'touch' && this.view.value.zoom === 1;
      swipeFrom = swipes ? pointOf(event) : undefined;
    });
    on('pointermove', (event) => {
      const [from, to] = [pressed.get(event.pointerId), pointOf(event)];
      if (!from) return;
      pressed.set(event.pointerId, to);
      const other = [...pressed].find(([id]) => id !== event.pointerId)?.[1];
      const spread = ({ x, y }: Point): number => Math.max(1, other ? Math.hypot(x - other.x, y - other.y) : 1);
      const middle = other ? { x: (from.x + other.x) / 2, y: (from.y + other.y) / 2 } : from;
      move(spread(to) / spread(from), middle, { x: (to.x - from.x) / pressed.size, y: (to.y - from.y) / pressed.size });
    });
    on('pointerup', (event) => {
      const { x, y } = pointOf(event);
      pressed.delete(event.pointerId);
      if (swipeFrom && Math.abs(x - swipeFrom.x) > Math.max(SWIPE, Math.abs(y - swipeFrom.y)))
        browse(Math.sign(swipeFrom.x - x));
      swipeFrom = undefined;
    });
    on('pointercancel', (event) => pressed.delete(event.pointerId));
    on('dblclick', (event) => (this.view.value.zoom > 1 ? this.reset() : move(TAP_ZOOM, pointOf(event))));
    on('wheel', (event) => {
      event.preventDefault();
      // A pinch on a touchpad arrives as a wheel with the control key down.
      if (event.ctrlKey) move(Math.exp(-Math.max(-0.3, Math.min(0.3, event.deltaY / 100))), pointOf(event));
      else move(1, WHOLE, { x: -event.deltaX, y: -event.deltaY });
    });
    on('keydown', (event) => {
      if (event.ctrlKey || event.metaKey || event.altKey) return;
      const [x, y] = ARROWS[event.key] ?? [0, 0];
      if ((x || y) && this.view.value.zoom > 1) move(1, WHOLE, { x: x * KEY_STEP, y: y * KEY_STEP });
      else if (x || y) browse(-x - y);
      else if (event.key === '+' || event.key === '=') move(KEY_ZOOM, WHOLE);
      else if (event.key === '-') move(1 / KEY_ZOOM, WHOLE);
      else if (event.key === '0') this.reset();
      else return;
      event.preventDefault();
    });
    return () => listening.abort();
  }

  /** What is under `at` stays there, and no edge of the page comes inside the frame's. */
  #move(frame: HTMLElement, factor: number, at: Point, by: Point): void {
    const page = frame.firstElementChild;
    const before = this.view.value;
    const zoom = Math.max(1, Math.min(MOST_ZOOM, before.zoom * factor));
    const along = (axis: 'x' | 'y', side: 'clientWidth' | 'clientHeight'): number => {
      const slack = Math.max(0, (zoom * (page?.[side] ?? 0) - frame[side]) / 2);
      return Math.max(-slack, Math.min(slack, at[axis] + ((before[axis] - at[axis]) * zoom) / before.zoom + by[axis]));
    };
    this.view.value = { zoom, x: along('x', 'clientWidth'), y: along('y', 'clientHeight') };
  }
}
