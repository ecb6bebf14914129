import { computed, signal } from '@preact/signals';
import type { Size } from '../../codec/picture.ts';
import { type Box, overlaps, pictureBox, union } from './geometry.ts';
import { planFor, type Shape } from './plan.ts';
import {
  between,
  closeZoom,
  confine,
  fitView,
  type Point,
  toRoom,
  toScreen,
  type View,
  visibleBox,
  zoomAt,
} from './view.ts';

const GLIDE_MS = 700;
const STEP_MS = 180;
/** Sections this far outside the window, as a share of it, are watched too, so that a small move finds them live. */
const WATCH_MARGIN = 0.25;

export interface Looking extends Size {
  readonly view: View;
  readonly shape: Shape;
  readonly crowd: Box;
}

/** Where one viewer looks in the room, in CSS pixels. It shows everyone until they choose to look closer. */
export class Gaze {
  readonly looking = signal<Looking | undefined>(undefined);
  /** Whether the view follows the crowd as it grows and shrinks. */
  readonly showsAll = signal(true);
  readonly #plan = computed(() => planFor(this.looking.value?.shape ?? 'wide'));
  readonly #window: Window;
  #seats: ReadonlySet<number> = new Set();
  #goal: View | undefined;
  #frame = 0;

  constructor(window: Window) {
    this.#window = window;
  }

  /** Call when the window's size or the set of taken seats has changed. */
  update(size: Size, shape: Shape, seats: ReadonlySet<number>): void {
    const before = this.looking.peek();
    const { chairs } = planFor(shape);
    const crowd = (seats.size > 0 ? [...seats] : [0, 1]).map((seat) => pictureBox(chairs[seat])).reduce(union);
    const fit = fitView(crowd, size);
    const first = this.#seats.size === 0;
    this.#seats = seats;
    if (!before || first || before.width !== size.width || before.height !== size.height) {
      if (before?.shape !== shape) this.showsAll.value = true;
      this.stop();
      const view = before && !this.showsAll.peek() ? confine(before.view, fit, size) : fit;
      this.looking.value = { width: size.width, height: size.height, shape, crowd, view };
    } else if (JSON.stringify(crowd) !== JSON.stringify(before.crowd)) {
      this.looking.value = { ...before, crowd };
      if (this.showsAll.peek()) this.#glide(fit, GLIDE_MS);
    }
  }

  /** By screen pixels. */
  pan(dx: number, dy: number, smoothly = false): void {
    this.#go((view) => ({ ...view, x: view.x - dx / view.zoom, y: view.y - dy / view.zoom }), smoothly ? STEP_MS : 0);
  }

  /** Around a point of the screen; or, without one, smoothly around its middle. */
  zoom(factor: number, at?: Point): void {
    this.#go(
      (view, looking) => {
        const { zoom } = confine({ ...view, zoom: view.zoom * factor }, fitView(looking.crowd, looking), looking);
        return at ? zoomAt(view, looking, at, zoom) : { ...view, zoom };
      },
      at ? 0 : STEP_MS,
    );
  }

  showAll(): void {
    this.#go((_, looking) => fitView(looking.crowd, looking), GLIDE_MS);
  }

  flyTo(seat: number): void {
    const { x, y, row } = this.#plan.peek().chairs[seat];
    const face = y - 0.4 * row.scale;
    this.#go((_, looking) => ({ x, y: face, zoom: (0.62 * closeZoom(looking)) / row.scale }), GLIDE_MS);
  }

  /** The attendee under a point of the screen: the one whose face is nearest, since pictures overlap. */
  seatAt(at: Point): number | undefined {
    const looking = this.looking.peek();
    if (!looking) return undefined;
    const point = toRoom(looking.view, looking, at);
    let nearest: number | undefined;
    let least = 0.48;
    for (const seat of this.#seats) {
      const { x, y, row } = this.#plan.peek().chairs[seat];
      const distance = Math.hypot(point.x - x, point.y - (y - 0.42 * row.scale)) / row.scale;
      if (distance < least) [nearest, least] = [seat, distance];
    }
    return nearest;
  }

  /** A seat's picture on the screen. */
  boxOf(seat: number): Box | undefined {
    const looking = this.looking.value;
    if (!looking) return undefined;
    const box = pictureBox(this.#plan.value.chairs[seat]);
    if (!overlaps(box, visibleBox(looking.view, looking))) return undefined;
    const from = toScreen(looking.view, looking, { x: box.left, y: box.top });
    const to = toScreen(looking.view, looking, { x: box.right, y: box.bottom });
    return { left: from.x, top: from.y, right: to.x, bottom: to.y };
  }

  sectionsInSight(): number[] | 'all' {
    const looking = this.looking.peek();
    if (!looking || this.showsAll.peek()) return 'all';
    const view = this.#goal ?? looking.view;
    const seen = visibleBox({ ...view, zoom: view.zoom / (1 + 2 * WATCH_MARGIN) }, looking);
    return this.#plan.peek().sectionBoxes.flatMap((box, section) => (overlaps(box, seen) ? section : []));
  }

  stop(): void {
    this.#window.cancelAnimationFrame(this.#frame);
    this.#goal = undefined;
  }

  #go(change: (view: View, looking: Looking) => View, ms: number): void {
    const looking = this.looking.peek();
    if (!looking) return;
    const fit = fitView(looking.crowd, looking);
    const goal = confine(change((ms > 0 && this.#goal) || looking.view, looking), fit, looking);
    this.showsAll.value = goal.zoom <= fit.zoom * 1.001;
    this.#glide(goal, ms);
  }

  #glide(goal: View, ms: number): void {
    this.stop();
    const from = this.looking.peek()?.view ?? goal;
    const { performance, document } = this.#window;
    const start = performance.now();
    const instant = ms === 0 || document.hidden || this.#window.matchMedia('(prefers-reduced-motion: reduce)').matches;
    const step = (): void => {
      const t = instant ? 1 : Math.min(1, (performance.now() - start) / ms);
      const looking = this.looking.peek();
      this.#goal = t < 1 ? goal : undefined;
      if (looking) this.looking.value = { ...looking, view: between(from, goal, 1 - (1 - t) ** 3) };
      if (t < 1) this.#frame = this.#window.requestAnimationFrame(step);
    };
    step();
  }
}
