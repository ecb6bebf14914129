import { type Signal, useComputed, useSignal } from '@preact/signals';
import { LocateFixed, type LucideIcon, Maximize, Minus, Plus } from 'lucide-preact';
import type { JSX } from 'preact';
import { useLayoutEffect, useRef } from 'preact/hooks';
import { shownName } from '../../protocol/names.ts';
import { runsHall } from '../../protocol/rights.ts';
import { FreeSeat } from '../groups/free-seat.tsx';
import { Outlines } from '../groups/outlines.tsx';
import type { App } from '../shell/app.ts';
import { text } from '../text/index.ts';
import { RoleTag } from '../widgets/name.tsx';
import { guardPresses } from '../widgets/press-guard.ts';
import { followViewport } from './follow-viewport.ts';
import { listenToGestures, ZOOM_STEP } from './gestures.ts';
import { aboveSeat } from './reaction-particles.ts';
import { RisingReactions } from './rising-reactions.tsx';
import { Viewport } from './viewport.ts';

/** Nearer to the top than this many pixels, the card goes under the seat. */
const CARD_ROOM = 90;

function WhoCard({
  app,
  viewport,
  hovered,
}: {
  app: App;
  viewport: Viewport;
  hovered: Signal<number | undefined>;
}): JSX.Element | null {
  const attendee = app.visit.roster.get(hovered.value ?? app.room.chosen.value);
  const box = attendee && viewport.boxOf(attendee.seat);
  if (!attendee || !box || attendee.seat === app.watchReporter.focused.value) return null;
  const away = app.watchReporter.away.value.get(attendee.seat);
  const below = box.top < CARD_ROOM;
  const x = (box.left + box.right) / 2;
  // Near a side, the card slides along so that it stays inside the room.
  const width = viewport.looking.value?.width ?? 1;
  const across = x / width;
  const shift = Math.max(0, Math.min(50, across * 200)) + Math.max(0, Math.min(50, across * 200 - 150));
  const translate = `clamp(${-x}px, ${-shift}%, ${width - x}px - 100%) ${below ? '0.75rem' : 'calc(-100% - 0.5rem)'}`;
  return (
    <div class="who-card" style={{ left: `${x}px`, top: `${below ? box.bottom : box.top}px`, translate }}>
      <strong dir="auto">{shownName(attendee)}</strong>
      <RoleTag of={attendee} />
      {attendee.affiliation && <span dir="auto">{attendee.affiliation}</span>}
      {away && <span>{away === 'self' ? text.room.selfHidden : text.room.away.stage}</span>}
    </div>
  );
}

function Tool({ icon: Icon, label, onClick }: { icon: LucideIcon; label: string; onClick: () => void }): JSX.Element {
  return (
    <button type="button" class="icon-button" aria-label={label} title={label} data-repeats onClick={onClick}>
      <Icon />
    </button>
  );
}

/** What the viewer should know of the room as a whole. It goes outside the room, and takes no space while it is empty. */
export function RoomNote({ app: { visit } }: { app: App }): JSX.Element {
  const someStill = useComputed(() => visit.watch.value.live !== undefined);
  const alone = useComputed(() => visit.present.value === 1);
  return (
    <p class="room-note" role="status">
      {alone.value ? visit.me.value?.role !== 'host' && text.room.alone : someStill.value && text.room.stills}
    </p>
  );
}

export function Audience({ app }: { app: App }): JSX.Element {
  const { visit, room, watchReporter } = app;
  const canvas = useRef<HTMLCanvasElement>(null);
  const gazing = useSignal<Viewport | undefined>(undefined);
  const hovered = useSignal<number | undefined>(undefined);
  const free = useSignal<number | undefined>(undefined);
  const pointing = useComputed(() => hovered.value !== undefined);
  useLayoutEffect(() => {
    const element = canvas.current;
    if (!element) return;
    // It may be in a window of its own.
    guardPresses(element.ownerDocument);
    const viewport = new Viewport(element.ownerDocument.defaultView ?? window, app.visit.roster.all);
    gazing.value = viewport;
    const unfollow = followViewport(app, element, viewport);
    const unlisten = listenToGestures(element, viewport, {
      hover: (seat) => (hovered.value = seat),
      tap: (at) => {
        const seat = viewport.seatAt(at) === undefined ? viewport.freeSeatAt(at) : undefined;
        free.value = seat === free.value ? undefined : seat;
      },
      focus: (seat) => {
        app.room.chosen.value = seat;
        app.watchReporter.focus(seat);
      },
      choose: (seat) => (app.room.chosen.value = seat),
      chosen: () => app.room.chosen.value,
    });
    return () => {
      unlisten();
      unfollow();
    };
  }, [app, gazing, hovered, free]);

  const viewport = gazing.value;
  const seat = visit.seat.value;
  const chosen = visit.roster.get(room.chosen.value);
  return (
    <section class="audience" aria-label={text.room.title}>
      {/* biome-ignore lint/a11y/noInteractiveElementToNoninteractiveRole: screen readers pass keys only to an application. */}
      <canvas
        ref={canvas}
        role="application"
        tabIndex={0}
        aria-label={text.room.picture({ count: visit.roster.size.value })}
        aria-describedby="room-help"
        data-zoomed={viewport?.showsAll.value === false}
        data-pointing={pointing.value}
      />
      <p id="room-help" hidden>
        {text.room.help} {text.room.keys}
      </p>
      <p class="visually-hidden" aria-live="polite">
        {chosen &&
          (chosen.role
            ? text.room.chosen({ role: text.people.roles[chosen.role], name: shownName(chosen) })
            : shownName(chosen))}
      </p>
      {viewport && (
        <RisingReactions
          visit={visit}
          takes={(seat) => seat >= 0 && viewport.boxOf(seat) !== undefined}
          startOf={({ seat }) => aboveSeat(viewport.boxOf(seat))}
        />
      )}
      {viewport && visit.round.value && visit.may(runsHall) && <Outlines app={app} viewport={viewport} />}
      {viewport && !visit.round.value && <FreeSeat visit={visit} viewport={viewport} seat={free} />}
      {viewport && <WhoCard app={app} viewport={viewport} hovered={hovered} />}
      <div class="room-tools" hidden={watchReporter.tiled.value}>
        {viewport?.showsAll.value === false && (
          <Tool icon={Maximize} label={text.room.fit} onClick={() => viewport.showAll()} />
        )}
        <Tool icon={Minus} label={text.room.zoomOut} onClick={() => viewport?.zoom(1 / ZOOM_STEP)} />
        <Tool icon={Plus} label={text.room.zoomIn} onClick={() => viewport?.zoom(ZOOM_STEP)} />
        <Tool icon={LocateFixed} label={text.room.findMe} onClick={() => seat !== undefined && room.flyTo(seat)} />
      </div>
    </section>
  );
}
