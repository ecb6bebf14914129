import { signal } from '@preact/signals';
import type { RoomInSight, SeatInSight } from '../../client/watching.ts';
import type { Size } from '../../codec/picture.ts';
import { SEATS_PER_SECTION } from '../../protocol/rungs.ts';
import { type Box, type Chair, grown, overlaps, pictureBox, union } from '../../room/geometry.ts';
import { distanceTo, type Places } from '../../room/places.ts';
import {
  between,
  boxToScreen,
  closeZoom,
  confine,
  fitView,
  type Point,
  toRoom,
  type View,
  visibleBox,
  zoomAt,
} from '../../room/view.ts';
import type { Taken } from '../../room/wrap.ts';

const GLIDE_MS = 700;
const STEP_MS = 180;
/** A zoom that is no more than this many times the least still shows everyone. */
const ALL_WITHIN = 1.001;
/** A section stays watched until it is this many CSS pixels outside the window, so that a small move costs no catch-up. */
const LEAVING_MARGIN = 80;

export interface Looking extends Size {
  readonly view: View;
  readonly places: Places;
}

/** Where one viewer looks in the room, in CSS pixels. It shows everyone until they choose to look closer. */
export class Viewport {
  readonly looking = signal<Looking | undefined>(undefined);
  /** Whether the viewer has not zoomed in. */
  readonly showsAll = signal(true);
  readonly #window: Window;
  readonly #taken: Taken;
  #goal: View | undefined;
  #frame = 0;

  constructor(window: Window, taken: Taken) {
    this.#taken = taken;
    this.#window = window;
  }

  /** Call when the window's size has changed, or the places. A viewer who has zoomed in keeps the same person before them. */
  update({ width, height }: Size, places: Places): void {
    const size = { width, height };
    const before = this.looking.peek();
    const fit = fitView(places.bounds, size);
    let view = fit;
    if (before && !places.tile && !this.showsAll.peek()) {
      const { x, y, zoom } = this.#goal ?? before.view;
      const seat = this.inSight().seats.toSorted((a, b) => a.distance - b.distance)[0]?.seat ?? -1;
      const [from, to] = [before.places.chairOf(seat), places.chairOf(seat)];
      // A front row's picks change chairs, and the view does not go with them.
      const moved = from && to && String(Object.values(before.places.bounds)) !== String(Object.values(places.bounds));
      view = confine(moved ? { x: x + to.x - from.x, y: y + to.y - from.y, zoom } : { x, y, zoom }, fit, size);
    }
    this.stop();
    this.showsAll.value = view.zoom <= fit.zoom * ALL_WITHIN;
    this.looking.value = { ...size, places, view };
  }

  /** By screen pixels. */
  pan(dx: number, dy: number, smoothly = false): void {
    this.#go((view) => ({ ...view, x: view.x - dx / view.zoom, y: view.y - dy / view.zoom }), smoothly ? STEP_MS : 0);
  }

  /** Around a point of the screen; or, without one, smoothly around its middle. */
  zoom(factor: number, at?: Point): void {
    this.#go(
      (view, looking) => {
        const { zoom } = confine(
          { ...view, zoom: view.zoom * factor },
          fitView(looking.places.bounds, looking),
          looking,
        );
        return at ? zoomAt(view, looking, at, zoom) : { ...view, zoom };
      },
      at ? 0 : STEP_MS,
    );
  }

  showAll(): void {
    this.#go((_, looking) => fitView(looking.places.bounds, looking), GLIDE_MS);
  }

  flyTo(seat: number): void {
    const chair = this.#chairOf(this.looking.peek(), seat);
    if (!chair) return;
    const { x, y, row } = chair;
    const face = y - 0.4 * row.scale;
    this.#go((_, looking) => ({ x, y: face, zoom: (0.62 * closeZoom(looking)) / row.scale }), GLIDE_MS);
  }

  /** The attendee under a point of the screen: the one whose face is nearest, since pictures overlap. */
  seatAt(at: Point): number | undefined {
    return this.#nearest(at, true);
  }

  /** The empty chair under a point of the screen, as the places number it. */
  freeSeatAt(at: Point): number | undefined {
    return this.#nearest(at, false);
  }

  #nearest(at: Point, taken: boolean): number | undefined {
    const looking = this.looking.peek();
    if (!looking) return undefined;
    const point = toRoom(looking.view, looking, at);
    const around = grown({ left: point.x, top: point.y, right: point.x, bottom: point.y }, 1);
    let nearest: number | undefined;
    let least = Number.POSITIVE_INFINITY;
    for (const [seat, chair] of looking.places.within(around)) {
      if (this.#taken.has(seat) !== taken) continue;
      const distance = distanceTo(chair, looking.places, point.x, point.y);
      if (distance !== undefined && distance < least) [nearest, least] = [seat, distance];
    }
    return nearest;
  }

  /** A seat's picture on the screen. */
  boxOf(seat: number): Box | undefined {
    const looking = this.looking.value;
    const chair = this.#chairOf(looking, seat);
    if (!looking || !chair) return undefined;
    const box = pictureBox(chair);
    return overlaps(box, visibleBox(looking.view, looking)) ? boxToScreen(looking.view, looking, box) : undefined;
  }

  /** Who is in sight once the view has come to rest, back row first. */
  inSight(): RoomInSight {
    const looking = this.looking.peek();
    if (!looking) return { seats: [], leaving: [] };
    const view = this.#goal ?? looking.view;
    const seen = visibleBox(view, looking);
    const near = union(grown(seen, LEAVING_MARGIN / view.zoom), visibleBox(looking.view, looking));
    // A page that is zoomed out has fewer pixels than CSS counts.
    const zoom = view.zoom * Math.min(1, this.#window.devicePixelRatio);
    const seats: SeatInSight[] = [];
    const leaving = new Set<number>();
    for (const [seat, chair] of looking.places.within(near)) {
      if (!this.#taken.has(seat)) continue;
      const box = pictureBox(chair);
      if (overlaps(box, seen)) {
        const distance = Math.hypot(chair.x - view.x, (box.top + box.bottom) / 2 - view.y) * zoom;
        seats.push({ seat, width: chair.row.scale * zoom, distance });
      } else leaving.add(Math.floor(seat / SEATS_PER_SECTION));
    }
    return { seats, leaving: [...leaving] };
  }

  stop(): void {
    this.#window.cancelAnimationFrame(this.#frame);
    this.#goal = undefined;
  }

  #chairOf(looking: Looking | undefined, seat: number): Chair | undefined {
    return this.#taken.has(seat) ? looking?.places.chairOf(seat) : undefined;
  }

  #go(change: (view: View, looking: Looking) => View, ms: number): void {
    const looking = this.looking.peek();
    if (!looking || looking.places.tile) return;
    const fit = fitView(looking.places.bounds, looking);
    const goal = confine(change((ms > 0 && this.#goal) || looking.view, looking), fit, looking);
    this.showsAll.value = goal.zoom <= fit.zoom * ALL_WITHIN;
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
