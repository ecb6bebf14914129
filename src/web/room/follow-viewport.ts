import { computed, effect, signal } from '@preact/signals';
import type { Size } from '../../codec/picture.ts';
import { placeInRows, placeInTiles, seatsInTiles } from '../../room/places.ts';
import { rearranged, seatsInOrder } from '../../room/seating-order.ts';
import { type Wrap, Wrapper } from '../../room/wrap.ts';
import { whileVisible } from '../platform/while-visible.ts';
import type { App } from '../shell/app.ts';
import type { Viewport } from './viewport.ts';

/** Seats hold no detail that a denser canvas would show. */
const MAX_DENSITY = 2;
const WATCH_EVERY_MS = 200;
/** A change of the roster may wait this long for each seat in sight, since all of those are looked at again. */
const ROSTER_WAIT_MS_A_SEAT = 0.2;
/** The crowd is at rest when nobody has come or gone for this long. */
const REST_MS = 4000;
const USUAL_FONT_PIXELS = 16;

/** Keeps the canvas, the viewport and the viewer's attention in step, until the returned function is called. */
export function followViewport(
  { arrangement, room, visit, watchReporter }: App,
  canvas: HTMLCanvasElement,
  viewport: Viewport,
): () => void {
  const window = canvas.ownerDocument.defaultView ?? globalThis.window;
  const size = signal<Size | undefined>(undefined);
  const { roster } = visit;
  const comings = signal(0);
  /** As text, so that only a change of who is in which group moves anyone. A host knows every group, and others their own. */
  const groupsKey = computed(() => {
    const { round, groups } = visit;
    const known = groups.all.value.length > 0 ? groups.all.value : [groups.own.value ?? { seats: [] }];
    return JSON.stringify(
      round.value ? known.map(({ seats }) => seats.filter((seat) => !roster.all.get(seat)?.role)) : [],
    );
  });
  const hasRound = computed(() => !!visit.round.value);
  const groups = computed((): number[][] => JSON.parse(groupsKey.value));
  /** The wrap with those who have moved, which is the same object for as long as nobody's chair changes. */
  let chaired: Wrap | undefined;
  const order = computed(() => {
    comings.value;
    const next = wrap.value && rearranged(wrap.value, roster.all, groups.value);
    if (JSON.stringify(next) !== JSON.stringify(chaired)) chaired = next;
    return chaired;
  });
  let wrapper = new Wrapper(roster.all);
  let besideRail = false;
  const wrap = signal<Wrap | undefined>(undefined);
  /** The seats that have been taken since `wrapper` was last asked. */
  const come = new Set<number>();
  let visible = false;
  let textScale = 1;
  let watchTimer: number | undefined;
  let rosterTimer: number | undefined;

  const measure = (): void => {
    textScale = Number.parseFloat(window.getComputedStyle(canvas).fontSize) / USUAL_FONT_PIXELS;
    const { clientWidth: width, clientHeight: height } = canvas;
    // The width that a side panel takes is only lent, but a presenter's rail stays.
    if (besideRail !== arrangement.rail.peek()) wrapper = new Wrapper(roster.all);
    besideRail = arrangement.rail.peek();
    if (width > 0 && height > 0) size.value = { width, height };
  };
  /** Where letters are larger, so is all that rows are measured by. */
  const inUsualPixels = ({ width, height }: Size): Size => ({ width: width / textScale, height: height / textScale });
  const watch = (): void => {
    clearTimeout(watchTimer);
    clearTimeout(rosterTimer);
    watchTimer = rosterTimer = undefined;
    const room = visible ? viewport.inSight() : undefined;
    watchReporter.room.value = room && { ...room, seats: room.seats.filter(({ seat }) => !roster.awaits(seat)) };
  };
  const observer = new window.ResizeObserver(measure);
  observer.observe(canvas);

  const stops = [
    room.attach(canvas),
    effect(() => {
      const now = size.value;
      if (!now || roster.opening.value) return;
      comings.value;
      if (watchReporter.tiled.value) {
        wrap.value = undefined;
        viewport.update(
          now,
          placeInTiles(now, seatsInTiles(seatsInOrder(roster.all, groups.value), watchReporter.away.value)),
        );
        return;
      }
      wrap.value = wrapper.wrapFor(inUsualPixels(now), come, roster.loading.value ? visit.present.peek() : 0);
      come.clear();
      if (roster.loading.value) return;
      const rest = setTimeout(() => (wrap.value = wrapper.atRest()), REST_MS);
      return () => clearTimeout(rest);
    }),
    effect(() => {
      if (!size.value || !wrap.value || !order.value) return;
      const picks = hasRound.value ? [] : watchReporter.picks.value;
      const places = placeInRows(inUsualPixels(size.value), order.value, picks, visit.seat.value);
      viewport.update(size.value, places);
      // A wrap depends on what came before, so whatever must find a face from outside the page reads it here.
      canvas.dataset.wrap = [wrap.value.columns, wrap.value.rows, wrap.value.bands].join();
    }),
    roster.listen((changes) => {
      for (const { seat, before } of changes) if (!before) come.add(seat);
      if (changes.some(({ before, after }) => !before || !after || before.sitsAt !== after.sitsAt)) comings.value++;
      const matters = changes.some(
        ({ before, after }) => before?.camera !== after?.camera || before?.willing !== after?.willing,
      );
      if (!matters || !viewport.looking.peek()) return;
      rosterTimer ??= setTimeout(watch, ROSTER_WAIT_MS_A_SEAT * (watchReporter.room.peek()?.seats.length ?? 0));
    }),
    effect(() => {
      const looking = viewport.looking.value;
      if (!looking) return;
      const scale = Math.min(MAX_DENSITY, window.devicePixelRatio);
      room.look(
        {
          width: Math.round(looking.width * scale),
          height: Math.round(looking.height * scale),
          view: { ...looking.view, zoom: looking.view.zoom * scale },
          density: scale * textScale,
        },
        looking.places,
      );
      // The first faces are asked for at once.
      watchTimer ??= setTimeout(watch, watchReporter.room.peek()?.seats.length ? WATCH_EVERY_MS : 0);
    }),
    effect(() => {
      const destination = room.destination.value;
      if (!destination || !viewport.looking.value) return;
      room.destination.value = undefined;
      viewport.flyTo(destination.seat);
    }),
    whileVisible(canvas, (now) => {
      visible = now;
      watch();
    }),
  ];
  return () => {
    observer.disconnect();
    viewport.stop();
    for (const stop of stops) stop();
    clearTimeout(watchTimer);
    clearTimeout(rosterTimer);
  };
}
