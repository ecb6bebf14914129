/** What is drawn over the people: names, roles, raised hands, signals, the glow of a voice, and the viewer's own seat and picks. */

import type { Attendee } from '../../../protocol/messages.ts';
import { type Named, shownName } from '../../../protocol/names.ts';
import { SIGNALS, type Signal } from '../../../protocol/talk.ts';
import { type Box, HEAD, NAME } from '../../../room/geometry.ts';
import { TILE_DESK, TILE_RADIUS } from '../../../room/places.ts';
import { drawSeatSign, type SeatOnCanvas } from '../../../room/seat-sign.ts';
import { shortName } from '../../../room/short-name.ts';
import { FONT } from '../../../room/stand-in.ts';
import { isolate } from '../../../text/messages.ts';
import type { Marks, SeatWords } from '../ports.ts';
import { SIGNAL_MARKS, SIGNAL_STROKE } from '../signal-marks.ts';

type Context = OffscreenCanvasRenderingContext2D;

/** An attendee on the canvas. */
export interface Placed extends SeatOnCanvas {
  readonly attendee: Attendee;
  /** To the desk in front. */
  readonly rise: number;
  readonly tile: Box | undefined;
}

interface Plate {
  /** A person's name is shortened to fit. */
  readonly words: string | Named;
  readonly weight: number;
  readonly ground: string;
  readonly ink: string;
}

const GOLD = '#f0b85a';
const INK = '#241705';
/** A role's plate has a colour that no name can give its own. */
const PLATES = {
  own: { weight: 650, ground: GOLD, ink: INK },
  name: { weight: 500, ground: '#17121cd9', ink: '#f4efe6' },
  role: { weight: 650, ground: '#b4c4ff', ink: '#141a3d' },
} as const;
/** In CSS pixels: the smallest letters, and the radius under which a signal is only a shape and a colour. */
const LEAST_EM = 11;
const GLYPH_FROM = 5.5;
/** So many shortened names are remembered. */
const MAX_LABELS = 2000;
/** From the desk up to the middle of a face, in seat widths. */
const FACE_HEIGHT = 0.48;
/** Four fingers, the palm and the thumb, as thick strokes in a square of 24. */
const HAND = new Path2D(
  'M8.4 14V7.2M11.2 13V5.4M14 13V6M16.8 14V8.4M8.4 14c0 6.6 8.4 6.6 8.4 0M10 17.4l-4.4-4M10 14.6h5M11 16.8h3',
);

/** A microphone that is struck through, about the origin. */
const MUTED = new Path2D('M-3-6a3 3 0 0 1 6 0v5a3 3 0 0 1-6 0zM-6.5-1a6.5 6.5 0 0 0 13 0M0 5.5v3.5M-8-8l16 16');
/** From a tile's edge to its badges, in CSS pixels. */
const TILE_INSET = 8;

function drawGlow(context: Context, { x, y, width }: Placed, density: number): void {
  const radius = Math.max(0.62 * width, 24 * density);
  const middle = y - FACE_HEIGHT * width;
  const glow = context.createRadialGradient(x, middle, 0, x, middle, radius);
  glow.addColorStop(0, '#ffc8701a');
  glow.addColorStop(0.34, '#ffc87030');
  glow.addColorStop(0.48, '#ffb648b0');
  glow.addColorStop(0.7, '#ff9d2e40');
  glow.addColorStop(1, '#ff9d2e00');
  context.globalCompositeOperation = 'screen';
  context.fillStyle = glow;
  context.fillRect(x - radius, middle - radius, 2 * radius, 2 * radius);
  context.globalCompositeOperation = 'source-over';
}

const SIGNAL_PATHS = new Map(
  SIGNALS.map((signal) => [
    signal,
    [SIGNAL_MARKS[signal].shape, SIGNAL_MARKS[signal].glyph].map((path) => new Path2D(path)),
  ]),
);

/** Of a hand or a signal. `least` is in CSS pixels. Either gives way where it would cover the next face. */
function radiusOf({ width, pitch }: Placed, least: number, density: number): number {
  const gap = pitch - 2 * HEAD.halfWidth * width;
  return Math.min(16 * density, Math.max(0.105 * width, least * density), 0.55 * gap);
}

/** The middle of a badge, which stays on the canvas at the end of a row. */
function besideHead({ canvas }: Context, { x, width }: Placed, radius: number): number {
  return Math.min(x + HEAD.halfWidth * width + radius, Math.max(x, canvas.width - radius));
}

/** Over the shoulder, under a raised hand. */
function drawSignal(context: Context, placed: Placed, signal: Signal, density: number): void {
  const { y, width, tile } = placed;
  const radius = radiusOf(placed, Math.min(7, Math.max(3, (0.16 * width) / density)), density);
  const [shape, glyph] = SIGNAL_PATHS.get(signal) ?? [];
  const [left, top] = tile
    ? [tile.left + TILE_INSET * density, tile.top + TILE_INSET * density]
    : [besideHead(context, placed, radius) - radius, y - 0.33 * width - radius];
  context.setTransform(radius / 12, 0, 0, radius / 12, left, top);
  context.fillStyle = SIGNAL_MARKS[signal].colour;
  context.fill(shape);
  if (radius >= GLYPH_FROM * density) {
    context.strokeStyle = SIGNAL_STROKE.colour;
    context.lineCap = context.lineJoin = 'round';
    context.lineWidth = 1;
    context.stroke(shape);
    context.lineWidth = SIGNAL_STROKE.width;
    context.stroke(glyph);
  }
  context.resetTransform();
}

function drawHand(context: Context, placed: Placed, density: number): void {
  const { y, width, tile } = placed;
  // A hand must be found in any crowd, whatever it covers.
  const radius = Math.max(radiusOf(placed, 8, density), 6 * density);
  context.save();
  if (tile) context.translate(tile.right - TILE_INSET * density - radius, tile.top + TILE_INSET * density + radius);
  else context.translate(besideHead(context, placed, radius), Math.max(y - 0.44 * width - radius, Math.min(y, radius)));
  context.scale(radius / 12, radius / 12);
  context.fillStyle = GOLD;
  context.strokeStyle = INK;
  context.lineWidth = 1;
  context.beginPath();
  context.arc(0, 0, 12, 0, 2 * Math.PI);
  context.fill();
  context.stroke();
  context.translate(-11.6, -12.4);
  context.lineWidth = 2.2;
  context.lineCap = 'round';
  context.stroke(HAND);
  context.restore();
}

function drawRing(context: Context, { x, y, width }: Placed, density: number): void {
  context.beginPath();
  context.arc(x, y - 0.42 * width, Math.max(0.44 * width, 11 * density), 0, 2 * Math.PI);
  for (const [style, thickness] of [['#0008', 5] as const, ['#fff', 2.5] as const]) {
    context.strokeStyle = style;
    context.lineWidth = thickness * density;
    context.stroke();
  }
}

/** On the front of the desk, under any name. */
function drawPickLamp(context: Context, { x, y, width }: Placed, density: number): void {
  const height = Math.max(3 * density, 0.022 * width);
  context.fillStyle = GOLD;
  context.beginPath();
  context.roundRect(x - 0.2 * width, y + 0.08 * width - height, 0.4 * width, height, height / 2);
  context.fill();
}

function drawOutline(context: Context, { left, top, right, bottom }: Box, style: string, density: number): void {
  const inset = 1.5 * density;
  context.beginPath();
  context.roundRect(
    left + inset,
    top + inset,
    right - left - 2 * inset,
    bottom - top - 2 * inset,
    TILE_RADIUS * density - inset,
  );
  context.strokeStyle = style;
  context.lineWidth = 2 * inset;
  context.stroke();
}

const labels = new Map<string, string>();

/** A name that is no longer than `length` in the context's font. */
function labelOf(context: Context, person: Named, length: number): string {
  const key = `${context.font} ${Math.floor(length)} ${shownName(person)}`;
  let label = labels.get(key);
  if (label === undefined) {
    const [name, ending] = shortName(person, (words) => context.measureText(words).width <= length);
    label = isolate(name) + ending;
    if (labels.size >= MAX_LABELS) labels.clear();
    labels.set(key, label);
  }
  return label;
}

/** For a host or a co-host whose seat has no room for the word. It is over the other shoulder than a signal. */
function drawStar(context: Context, placed: Placed, density: number): void {
  const radius = Math.max(0.07 * placed.width, 5 * density);
  const [x, y] = [placed.x - HEAD.halfWidth * placed.width - radius / 2, placed.y - 0.3 * placed.width];
  context.fillStyle = PLATES.role.ground;
  context.beginPath();
  context.arc(x, y, radius, 0, 2 * Math.PI);
  context.fill();
  context.fillStyle = PLATES.role.ink;
  context.beginPath();
  for (let point = 0; point < 10; point++) {
    const [angle, reach] = [(point * Math.PI) / 5, (point % 2 ? 0.33 : 0.76) * radius];
    context.lineTo(x + reach * Math.sin(angle), y - reach * Math.cos(angle));
  }
  context.fill();
}

/** Between a chin and the heads in front. */
const roomForPlates = ({ width, rise }: Placed): number => rise - (HEAD.crown - HEAD.chin) * width;

/** The size of a plate's letters, and its height. */
function plateSize(placed: Placed, density: number): { em: number; height: number } {
  const em = Math.max(LEAST_EM * density, Math.min((placed.tile ? 0.05 : 0.078) * placed.width, 15 * density));
  const height = Math.max(NAME.height * density, Math.min(1.5 * em, roomForPlates(placed)));
  return { em: Math.max(LEAST_EM * density, Math.min(em, height / 1.3)), height };
}

/** Side by side in a tile. In the rows each later one is above the last, and they rise from the desk clear of the heads in front. */
function drawPlates(context: Context, placed: Placed, plates: readonly Plate[], density: number): void {
  const { x, y, width, pitch, rise, tile } = placed;
  const { em, height } = plateSize(placed, density);
  const padding = Math.min(em, 0.08 * pitch);
  let room = tile ? pitch - 2 * (height + TILE_INSET * density) : 0.96 * pitch;
  // From the last, so that a name gets what a role leaves.
  const lines = plates.toReversed().map((plate) => {
    const { words, weight } = plate;
    context.font = `${weight} ${em}px ${FONT}`;
    const shown = typeof words === 'string' ? words : labelOf(context, words, room - padding);
    const length = context.measureText(shown).width + padding;
    if (tile) room -= length;
    return { ...plate, shown, length };
  });
  let left = x - lines.reduce((sum, { length }) => sum + length, 0) / 2;
  let top = Math.round(
    tile
      ? tileLine(placed, height, density) - height / 2
      : y + Math.min(0.055 * width, rise - HEAD.crown * width) - height,
  );
  for (const { shown, length, weight, ground, ink } of lines.reverse()) {
    if (!tile) left = x - length / 2;
    context.font = `${weight} ${em}px ${FONT}`;
    context.fillStyle = ground;
    context.beginPath();
    context.roundRect(left, top, length, height, 0.35 * em);
    context.fill();
    context.fillStyle = ink;
    context.fillText(shown, left + length / 2, Math.round(top + height / 2 + 0.35 * em));
    if (tile) left += length + 2 * density;
    else top -= height + density;
  }
}

/** The middle of a plate so high in a tile: on the desk's front, or as low as there is room. */
function tileLine({ y, width }: Placed, height: number, density: number): number {
  return y + Math.min(0.6 * TILE_DESK * width, TILE_DESK * width - height / 2 - 4 * density);
}

/** In a tile's corner, as in any call. In the rows nearly everybody is muted. */
function drawMuted(context: Context, placed: Placed, tile: Box, density: number): void {
  const { height } = plateSize(placed, density);
  const scale = height / 32;
  context.setTransform(
    scale,
    0,
    0,
    scale,
    tile.left + TILE_INSET * density + height / 2,
    tileLine(placed, height, density),
  );
  context.fillStyle = PLATES.name.ground;
  context.beginPath();
  context.arc(0, 0, 16, 0, 2 * Math.PI);
  context.fill();
  context.strokeStyle = PLATES.name.ink;
  context.lineWidth = 2;
  context.lineCap = 'round';
  context.stroke(MUTED);
  context.resetTransform();
}

/** Names come all at once or not at all: the back row decides. A canvas's size is rounded, hence the half pixel. */
export function hasRoomForNames(backmost: Placed, density: number): boolean {
  const fits = (pixels: number, least: number): boolean => pixels >= (least - 0.5) * density;
  return (
    backmost.tile !== undefined || (fits(backmost.pitch, NAME.width) && fits(roomForPlates(backmost), NAME.height))
  );
}

/** How far beyond a seat of that width its badges may lie, in pixels. */
export function badgeReach(width: number, density: number): number {
  return 0.4 * width + 48 * density;
}

export function drawBadges(
  context: Context,
  people: readonly Placed[],
  marks: Marks,
  named: boolean,
  words: SeatWords,
  density: number,
): void {
  context.textAlign = 'center';
  // A canvas takes the page's direction, which would put the full stop of “Dr O.” first.
  context.direction = 'ltr';
  for (const placed of people) {
    const { seat } = placed.attendee;
    if (!marks.talking.includes(seat) || marks.away.get(seat) === 'stage') continue;
    if (placed.tile) drawOutline(context, placed.tile, GOLD, density);
    else drawGlow(context, placed, density);
  }
  for (const placed of people) {
    const { attendee } = placed;
    const { seat, role, hand, signal } = attendee;
    const away = marks.away.get(seat);
    if (away) drawSeatSign(context, placed, away, words.away[away], FONT, density);
    if (seat === marks.chosen) {
      if (!placed.tile) drawRing(context, placed, density);
      else if (!marks.talking.includes(seat)) drawOutline(context, placed.tile, '#fff', density);
    }
    // A badge between two heads could be either's, so the name takes its colour.
    const ground = signal ? SIGNAL_MARKS[signal].colour : hand && GOLD;
    const plates: Plate[] = [];
    if (seat === marks.me) plates.push({ ...PLATES.own, words: words.you });
    else if (named) plates.push({ ...PLATES.name, ...(ground && { ground, ink: INK }), words: attendee });
    if (role && named && roomForPlates(placed) > 2 * plateSize(placed, density).height) {
      plates.push({ ...PLATES.role, words: words.roles[role] });
    } else if (role && seat !== marks.me && !away) drawStar(context, placed, density);
    drawPlates(context, placed, plates, density);
    if (marks.picked.includes(seat)) drawPickLamp(context, placed, density);
    if (placed.tile && !attendee.microphone && away !== 'stage') drawMuted(context, placed, placed.tile, density);
    if (hand) drawHand(context, placed, density);
    if (signal) drawSignal(context, placed, signal, density);
  }
}
