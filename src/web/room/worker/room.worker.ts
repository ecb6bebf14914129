/** The thread that decodes seats, and draws the room and the close-ups. */

import fontUrl from '@fontsource-variable/inter/files/inter-latin-wght-normal.woff2?url';
import { ColumnDecoder } from '../../../codec/h264/column-decoder.ts';
import type { Attendee } from '../../../protocol/messages.ts';
import { shownName } from '../../../protocol/names.ts';
import { FAR, RUNGS } from '../../../protocol/rungs.ts';
import { type Places, placesFor } from '../../../room/places.ts';
import { SeatPictures } from '../../../room/seat-pictures.ts';
import type { Sight } from '../../../room/view.ts';
import { DEFAULT_DECOR } from '../../../vision/look.ts';
import type { LinkToRoom, RoomToLink } from '../../link/ports.ts';
import { Port, pagePort } from '../../platform/port.ts';
import { type Marks, NO_ROOM_STATS, type PageToRoom, type RoomStats } from '../ports.ts';
import { CloseUps } from './close-ups.ts';
import { Liveness } from './liveness.ts';
import { Painter } from './painter.ts';
import { RedrawTimer } from './redraw-timer.ts';
import { Streams, type StreamsEvents } from './streams.ts';
import { warmUp } from './warm-up.ts';

/** Changes that trickle in wait this long for one another. */
const GATHER_MS = 100;
/** The pause between slow drawings of a view that is moving. */
const MOVING_GAP_MS = 400;
/** Changes of roster or marks ride along with the next pictures, if those come this soon. */
const RIDE_ALONG_MS = 60;
/** New pictures are drawn no more often than this, however they trickle in. Both are under a frame's time. */
const MIN_GAP_MS = { tiled: 90, large: 40 } as const;
/** Far sections take turns at the ticks, but lie all over the room. They are drawn together, with nearer ones if there are any. */
const FAR_GAP_MS = { least: 300, most: 400 } as const;
/** The part of this thread's time that drawing may take. On a slow machine the rest keeps the decoders from falling behind. */
const MOST_DRAWING = 0.5;
const STATS_EVERY_MS = 250;
const TRIM_EVERY_MS = 3000;

const attendees = new Map<number, Attendee>();
const pictures = new SeatPictures(attendees);
const closeUps = new CloseUps(pictures);
const liveness = new Liveness();
let link: Port<RoomToLink, LinkToRoom>;
let painter: Painter | undefined;
let sight: Sight | undefined;
let places: Places | undefined;
let decor = DEFAULT_DECOR;
let marks: Marks = { me: undefined, chosen: undefined, focused: undefined, picked: [], talking: [], away: new Map() };
/** Whether the view or the decor has changed since the last drawing. */
let sceneChanged = true;
/** Likewise: the seats whose attendee has. Undefined unless one has, or the marks. */
let amended: Set<number> | undefined;
let trimmedAt = 0;
let stats = NO_ROOM_STATS;
const far = { seats: new Set<number>(), drawnAt: 0 };

const tiled = new RedrawTimer(() => {
  if (!painter || !sight || !places) return;
  const sinceFar = tiled.ranAt - far.drawnAt;
  if (far.seats.size > 0 && (sceneChanged || sinceFar >= FAR_GAP_MS.least)) {
    for (const seat of far.seats) tiled.seats.add(seat);
    far.seats.clear();
    far.drawnAt = tiled.ranAt;
  } else if (far.seats.size > 0) tiled.within(FAR_GAP_MS.most - sinceFar);
  const scene = { sight, places, attendees, decor, marks };
  if (sceneChanged) painter.paint(scene);
  else {
    if (amended) painter.amend(scene, amended);
    painter.refresh(tiled.seats);
  }
  if (sceneChanged || tiled.seats.size > 0) stats = { ...stats, drawMs: Math.round(performance.now() - tiled.ranAt) };
  sceneChanged = false;
  amended = undefined;
  if (tiled.ranAt - trimmedAt > TRIM_EVERY_MS) {
    trimmedAt = tiled.ranAt;
    pictures.trim([...painter.seatsInSight, ...closeUps.seats]);
  }
  countShown();
  streams.releaseReplays();
});

/** Large rungs come between ticks, and only their own patches of the room are drawn again. */
const large = new RedrawTimer(() => painter?.refresh(large.seats));

const STREAM_EVENTS: StreamsEvents = {
  decoded(rung, seats, live) {
    const now = performance.now();
    liveness.add(live, now);
    closeUps.paint(attendees, decor, seats);
    if (stats.focusRung !== focusRung()) report();
    const changed = rung.seats === 1 ? large : rung === FAR && !streams.starting ? far : tiled;
    for (const seat of seats) changed.seats.add(seat);
    const soonestMs = tiled.ranAt + Math.max(MIN_GAP_MS.tiled, stats.drawMs / MOST_DRAWING) - now;
    if (changed === large) large.within(large.ranAt + MIN_GAP_MS.large - now);
    else if (changed === far) tiled.within(Math.max(far.drawnAt + FAR_GAP_MS.most - now, GATHER_MS));
    else tiled.within(soonestMs);
  },
  lost(stream, error) {
    link.send(stream);
    if (error === undefined) return;
    console.warn(
      `The decoder of ${RUNGS[stream.rung].name} ${stream.section} failed, and waits for a catch-up.`,
      error,
    );
    stats = { ...stats, decoderErrors: stats.decoderErrors + 1 };
  },
};
const streams = new Streams(new ColumnDecoder(), pictures, STREAM_EVENTS);

function changeScene(withinMs: number): void {
  sceneChanged = true;
  tiled.within(withinMs);
}

function amendScene(seats: readonly number[], withinMs: number): void {
  amended ??= new Set();
  for (const seat of seats) amended.add(seat);
  tiled.within(Math.max(withinMs, tiled.ranAt + stats.drawMs / MOST_DRAWING - performance.now()));
}

function focusRung(): RoomStats['focusRung'] {
  return pictures.get(marks.focused ?? -1)?.rung.name ?? null;
}

function countShown(): void {
  const shown = painter?.rungsShown ?? [];
  const [seatsFar, seatsAudience, seatsFront, seatsClose] = RUNGS.map((rung) => shown.filter((r) => r === rung).length);
  const changed = shown.length !== stats.seatsShown;
  stats = { ...stats, seatsShown: shown.length, seatsFar, seatsAudience, seatsFront, seatsClose };
  if (changed) report();
}

function report(): void {
  const now = performance.now();
  stats = {
    ...stats,
    ...liveness.measure(now),
    focusRung: focusRung(),
    focusFps: liveness.fpsOf(marks.focused ?? -1, now),
  };
  page.send(stats);
}

const page = pagePort<RoomStats, PageToRoom>((message) => {
  switch (message.type) {
    case 'link':
      link = new Port(message.port, (records) => {
        if (records === 'lost') return streams.endAll();
        for (const record of records) streams.push(record);
        if (!tiled.waiting) streams.releaseReplays();
      });
      break;
    case 'canvas':
      painter = message.canvas ? new Painter(message.canvas, pictures, message.words) : undefined;
      sight = undefined;
      countShown();
      break;
    case 'closeUp':
      closeUps.set(message.id, message.seat, message.canvas, message.bare);
      closeUps.paint(attendees, decor, [message.seat]);
      break;
    case 'sight':
      sight = message.sight;
      places = message.layout ? placesFor(message.layout) : places;
      // Slow drawings back to back would starve the decoders for as long as the view moves.
      changeScene(stats.drawMs > GATHER_MS ? MOVING_GAP_MS : 0);
      break;
    case 'attendees': {
      for (const [seat, attendee] of message.changes) {
        const before = attendees.get(seat);
        if (!attendee?.camera || !before || shownName(attendee) !== shownName(before)) pictures.forget(seat);
        if (attendee) attendees.set(seat, attendee);
        else attendees.delete(seat);
      }
      const seats = message.changes.map(([seat]) => seat);
      closeUps.paint(attendees, decor, seats);
      amendScene(seats, GATHER_MS);
      break;
    }
    case 'decor':
      decor = message.decor;
      closeUps.paint(attendees, decor);
      changeScene(0);
      break;
    case 'marks':
      marks = message.marks;
      if (stats.focusRung !== focusRung()) report();
      amendScene([], RIDE_ALONG_MS);
      break;
  }
});

warmUp();

setInterval(() => {
  // While faces are still coming, a count would include some that are not drawn yet.
  if (!tiled.waiting) countShown();
  report();
}, STATS_EVERY_MS);

const font = new FontFace('Inter Variable', `url(${fontUrl})`, { weight: '100 900' });
(self as unknown as { fonts?: FontFaceSet }).fonts?.add(font);
// Without it the system's font serves.
font.load().catch(() => {});
