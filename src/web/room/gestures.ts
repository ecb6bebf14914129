import type { Point } from '../../room/view.ts';
import type { Viewport } from './viewport.ts';

/** A press that moves less than this many pixels is a tap. */
const TAP_SLOP = 6;
export const ZOOM_STEP = 1.5;
const KEY_STEP = 120;
const LINE_PIXELS = 33;

const ARROWS: Record<string, [number, number]> = {
  ArrowLeft: [1, 0],
  ArrowRight: [-1, 0],
  ArrowUp: [0, 1],
  ArrowDown: [0, -1],
};

const STEPS: Record<string, number> = { n: 1, p: -1 };

export interface SeatPointing {
  hover(seat: number | undefined): void;
  /** By a click, a tap or Enter. */
  focus(seat: number | undefined): void;
  /** A click or a tap, wherever it falls. */
  tap(at: Point): void;
  /** Marks someone, for the keyboard. */
  choose(seat: number | undefined): void;
  chosen(): number | undefined;
}

/** So many `steps` on from the chosen person, in reading order. With nobody chosen in sight, the one in the middle. */
function personInSight(viewport: Viewport, chosen: number | undefined, steps: number): number | undefined {
  const { seats } = viewport.inSight();
  const places = viewport.looking.peek()?.places;
  const order = seats
    .flatMap(({ seat }) => {
      const chair = places?.chairOf(seat);
      return chair ? [{ seat, ...chair }] : [];
    })
    .sort((a, b) => a.row.y - b.row.y || a.x - b.x);
  const at = order.findIndex(({ seat }) => seat === chosen);
  if (at < 0) return seats.toSorted((a, b) => a.distance - b.distance)[0]?.seat;
  return order.at((at + steps) % order.length)?.seat;
}

/** Moves a viewport by mouse, touch and keyboard, until the returned function is called. */
export function listenToGestures(element: HTMLElement, viewport: Viewport, pointing: SeatPointing): () => void {
  const pressed = new Map<number, Point>();
  let travelled = 0;
  const pointOf = ({ clientX, clientY }: MouseEvent): Point => {
    const { left, top } = element.getBoundingClientRect();
    return { x: clientX - left, y: clientY - top };
  };

  element.onpointerdown = (event) => {
    if (event.button !== 0) return;
    element.setPointerCapture(event.pointerId);
    pressed.set(event.pointerId, pointOf(event));
    travelled = pressed.size > 1 ? TAP_SLOP : 0;
  };
  element.onpointermove = (event) => {
    const to = pointOf(event);
    const from = pressed.get(event.pointerId);
    pointing.hover(from ? undefined : viewport.seatAt(to));
    if (!from) return;
    pressed.set(event.pointerId, to);
    travelled += Math.hypot(to.x - from.x, to.y - from.y);
    const other = [...pressed].find(([id]) => id !== event.pointerId)?.[1];
    const spread = (point: Point): number => Math.max(1, other ? Math.hypot(point.x - other.x, point.y - other.y) : 1);
    if (other) viewport.zoom(spread(to) / spread(from), { x: (from.x + other.x) / 2, y: (from.y + other.y) / 2 });
    if (travelled >= TAP_SLOP) viewport.pan((to.x - from.x) / pressed.size, (to.y - from.y) / pressed.size);
  };
  element.onpointerup = (event) => {
    if (!pressed.delete(event.pointerId) || travelled >= TAP_SLOP) return;
    pointing.tap(pointOf(event));
    pointing.focus(viewport.seatAt(pointOf(event)));
  };
  element.onpointercancel = (event) => pressed.delete(event.pointerId);
  element.onpointerleave = () => pointing.hover(undefined);
  element.ondblclick = (event) => {
    const seat = viewport.seatAt(pointOf(event));
    pointing.focus(undefined);
    if (seat !== undefined && viewport.showsAll.peek()) viewport.flyTo(seat);
    else viewport.showAll();
  };
  element.onkeydown = (event) => {
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    const arrow = ARROWS[event.key];
    const steps = STEPS[event.key.toLowerCase()];
    if (arrow) viewport.pan(arrow[0] * KEY_STEP, arrow[1] * KEY_STEP, true);
    else if (event.key === '+' || event.key === '=') viewport.zoom(ZOOM_STEP);
    else if (event.key === '-') viewport.zoom(1 / ZOOM_STEP);
    else if (event.key === '0' || event.key === 'Home') viewport.showAll();
    else if (steps) pointing.choose(personInSight(viewport, pointing.chosen(), steps));
    else if (event.key === 'Enter') pointing.focus(personInSight(viewport, pointing.chosen(), 0));
    else if (event.key === 'Escape') pointing.focus(undefined);
    else return;
    pointing.hover(undefined);
    event.preventDefault();
  };
  const wheel = (event: WheelEvent): void => {
    event.preventDefault();
    const unit = event.deltaMode === event.DOM_DELTA_PIXEL ? 1 : LINE_PIXELS;
    // A pinch on a touchpad arrives as a wheel with the control key down, in small steps.
    const speed = event.ctrlKey ? 0.01 : 0.002;
    if (Math.abs(event.deltaX) > Math.abs(event.deltaY)) viewport.pan(-event.deltaX * unit, 0);
    else viewport.zoom(Math.exp(-Math.max(-0.5, Math.min(0.5, event.deltaY * unit * speed))), pointOf(event));
  };
  element.addEventListener('wheel', wheel, { passive: false });
  return () => element.removeEventListener('wheel', wheel);
}
