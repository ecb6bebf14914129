/** The thread that decodes sections and draws the room. */
import fontUrl from '@fontsource-variable/inter/files/inter-latin-wght-normal.woff2?url';
import type { Attendee } from '../../protocol/messages.ts';
import { SEATS_PER_SECTION } from '../../protocol/rungs.ts';
import { DEFAULT_DECOR } from '../../vision/look.ts';
import type { LinkToRoom, RoomToLink } from '../link/ports.ts';
import { Port, pagePort } from '../port.ts';
import { Liveness } from './liveness.ts';
import { Painter } from './painter.ts';
import type { Marks, PageToRoom, RoomStats, Sight } from './ports.ts';
import { rehearse } from './rehearsal.ts';
import { SECTION_DECODER, SectionDecoder } from './section-decoder.ts';

/** A tick's sections are drawn together once all are decoded, but wait no longer than this for one another. */
const GATHER_MS = 100;
/** Changes of roster or marks ride along with the next pictures, if those come this soon. */
const RIDE_ALONG_MS = 60;
/** New pictures are drawn no more often than this, however they trickle in. */
const MIN_PICTURE_GAP_MS = 90;
/** The same for a hall's first pictures, each of which also needs a decoder. */
const FIRST_GATHER_MS = 400;
const MAX_HOLD_MS = 1200;
const STATS_EVERY_MS = 250;

const sections = new Map<number, SectionDecoder>();
const liveness = new Liveness();
let link: Port<RoomToLink, LinkToRoom>;
let painter: Painter | undefined;
let sight: Sight | undefined;
let attendees: ReadonlyMap<number, Attendee> = new Map();
let decor = DEFAULT_DECOR;
let marks: Marks = { me: undefined, chosen: undefined, talking: [] };
let stats: RoomStats = { seatsShown: 0, seatsLive: 0, seatFps: 0, drawMs: 0, decoderErrors: 0 };
let paintTimer: number | undefined;
let paintDueAt = Number.POSITIVE_INFINITY;
let paintedAt = 0;
/** When the newest section began. */
let openedAt = 0;

/** Hardware decoders are few, and slow to hand small pictures back. They serve where there is no other. */
let decoderConfig = SECTION_DECODER;
void VideoDecoder.isConfigSupported({ ...SECTION_DECODER, hardwareAcceleration: 'prefer-software' }).then(
  ({ supported, config }) => {
    if (supported && config) decoderConfig = config;
  },
);

function paint(): void {
  paintDueAt = Number.POSITIVE_INFINITY;
  if (!painter || !sight) return;
  paintedAt = performance.now();
  const seatsShown = painter.paint({
    sight,
    attendees,
    decor,
    marks,
    spriteOf: (seat) => sections.get(Math.floor(seat / SEATS_PER_SECTION))?.sprites[seat % SEATS_PER_SECTION],
  });
  const changed = seatsShown !== stats.seatsShown;
  stats = { ...stats, seatsShown, drawMs: Math.round(performance.now() - paintedAt) };
  if (changed) report();
  releaseReplays();
}

/** The node sends every section's first picture before any replay, so once those are drawn the replays may run. */
function releaseReplays(): void {
  const all = [...sections.values()];
  if (all.some(({ busy }) => busy) || !all.some(({ holding }) => holding)) return;
  for (const section of all) section.release();
}

function paintWithin(ms: number): void {
  const dueAt = performance.now() + ms;
  if (dueAt >= paintDueAt) return;
  paintDueAt = dueAt;
  clearTimeout(paintTimer);
  paintTimer = setTimeout(paint, ms);
}

function report(): void {
  stats = { ...stats, ...liveness.measure(performance.now()) };
  page.send(stats);
}

function openSection(number: number): SectionDecoder {
  const section = new SectionDecoder(decoderConfig, {
    changed(updated) {
      const now = performance.now();
      liveness.add(number, updated, now);
      const waiting = [...sections.values()].some(({ busy }) => busy);
      const gatherMs = now - openedAt > MAX_HOLD_MS ? GATHER_MS : FIRST_GATHER_MS;
      paintWithin(waiting ? gatherMs : Math.max(0, paintedAt + MIN_PICTURE_GAP_MS - now));
    },
    lost(error) {
      link.send(number);
      if (error === undefined) return;
      console.warn(`The decoder of section ${number} failed and will be rebuilt.`, error);
      stats = { ...stats, decoderErrors: stats.decoderErrors + 1 };
    },
  });
  sections.set(number, section);
  openedAt = performance.now();
  setTimeout(() => section.release(), MAX_HOLD_MS);
  return section;
}

const page = pagePort<RoomStats, PageToRoom>((message) => {
  switch (message.type) {
    case 'link':
      link = new Port(message.port, (records) => {
        for (const { section, frame } of records) (sections.get(section) ?? openSection(section)).push(frame);
        if (paintDueAt === Number.POSITIVE_INFINITY) releaseReplays();
      });
      break;
    case 'canvas':
      painter = message.canvas ? new Painter(message.canvas) : undefined;
      sight = undefined;
      stats = { ...stats, seatsShown: 0 };
      break;
    case 'sight':
      sight = message.sight;
      // Slow drawings back to back would starve the decoders for as long as the view moves.
      paintWithin(stats.drawMs > GATHER_MS ? FIRST_GATHER_MS : 0);
      break;
    case 'attendees':
      attendees = message.attendees;
      paintWithin(GATHER_MS);
      break;
    case 'decor':
      decor = message.decor;
      paintWithin(0);
      break;
    case 'marks':
      marks = message.marks;
      paintWithin(RIDE_ALONG_MS);
      break;
  }
});

rehearse();

setInterval(report, STATS_EVERY_MS);

const font = new FontFace('Inter Variable', `url(${fontUrl})`, { weight: '100 900' });
(self as unknown as { fonts?: FontFaceSet }).fonts?.add(font);
// Without it the system's font serves.
font.load().catch(() => {});
