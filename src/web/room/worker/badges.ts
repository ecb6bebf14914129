/** What is drawn over the people: names, roles, raised hands, the glow of a voice, and the viewer's own seat and picks. */

import type { Attendee } from '../../../protocol/messages.ts';
import { shownName } from '../../../protocol/names.ts';
import type { Box } from '../../../room/geometry.ts';
import { TILE_DESK, TILE_RADIUS } from '../../../room/places.ts';
import { FONT } from '../../../room/stand-in.ts';
import { text } from '../../text/index.ts';
import type { Marks } from '../ports.ts';

type Context = OffscreenCanvasRenderingContext2D;

/** An attendee on the canvas: the middle of their desk's edge, and their picture's width, in pixels. */
export interface Placed {
  readonly attendee: Attendee;
  readonly x: number;
  readonly y: number;
  readonly width: number;
  readonly tile: Box | undefined;
}

interface Plate {
  readonly words: string;
  /** With this, the words are cut to fit the desk, and it follows them whole. */
  readonly ending?: string;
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
/** From this width in CSS pixels a seat has room for a name that can be read. */
const NAMED_WIDTH = 140;
/** And from this, for a role. */
const ROLE_WIDTH = 100;
/** From the desk up to the middle of a face, in seat widths. */
const FACE_HEIGHT = 0.48;
/** Four fingers, the palm and the thumb, as thick strokes in a square of 24. */
const HAND = new Path2D(
  'M8.4 14V7.2M11.2 13V5.4M14 13V6M16.8 14V8.4M8.4 14c0 6.6 8.4 6.6 8.4 0M10 17.4l-4.4-4M10 14.6h5M11 16.8h3',
);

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

function drawHand(context: Context, { x, y, width }: Placed, density: number): void {
  const radius = Math.min(19 * density, Math.max(0.13 * width, 8 * density));
  context.save();
  context.translate(x + 0.3 * width, y - 0.62 * width);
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

/** On the front of the desk, clear of any name. */
function drawPickLamp(context: Context, { x, y, width }: Placed, density: number): void {
  const height = Math.max(3 * density, 0.022 * width);
  context.fillStyle = GOLD;
  context.beginPath();
  context.roundRect(x - 0.2 * width, y + 0.16 * width, 0.4 * width, height, height / 2);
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

const graphemes = new Intl.Segmenter();

function shorten(context: Context, label: string, width: number): string {
  if (context.measureText(label).width <= width) return label;
  const characters = Array.from(graphemes.segment(label), ({ segment }) => segment);
  while (characters.length > 1 && context.measureText(`${characters.join('')}…`).width > width) characters.pop();
  return `${characters.join('').trimEnd()}…`;
}

/** For a host or a co-host whose seat is too small for a word. */
function drawStar(context: Context, { x, y, width }: Placed, density: number): void {
  const radius = Math.max(0.13 * width, 5 * density);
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

/** Draws plates on a seat's desk, each later one above the last, where it covers no neighbour's face. */
function drawPlates(context: Context, placed: Placed, plates: readonly Plate[], density: number): void {
  const { x, y, width, tile } = placed;
  const size = Math.max(
    11 * density,
    tile ? Math.min(0.04 * width, 17 * density) : Math.min(0.054 * width, 22 * density),
  );
  // A plate too large for its desk rises, so as not to cover the face in front.
  const spare = (tile ? TILE_DESK : 0.1) * width - 1.55 * size;
  let top = y + (tile ? Math.min(0.6 * spare, spare - 3 * density) : Math.min(0, spare));
  for (const { words, ending, weight, ground, ink } of plates) {
    context.font = `${weight} ${size}px ${FONT}`;
    let shown = words;
    if (ending !== undefined) {
      shown = shorten(context, words, 0.72 * width - size - context.measureText(ending).width);
      if (ending) shown = text.isolate(shown) + ending;
    }
    const length = context.measureText(shown).width + size;
    context.fillStyle = ground;
    context.beginPath();
    context.roundRect(x - length / 2, top, length, 1.55 * size, 0.35 * size);
    context.fill();
    context.fillStyle = ink;
    context.fillText(shown, x, top + 1.13 * size);
    top -= 1.65 * size;
  }
}

/** Names come all at once or not at all: the back row decides. */
export function hasRoomForNames(backmost: Placed, density: number): boolean {
  return backmost.tile !== undefined || backmost.width >= NAMED_WIDTH * density;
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
  density: number,
): void {
  context.textAlign = 'center';
  for (const placed of people) {
    if (!marks.talking.includes(placed.attendee.seat)) continue;
    if (placed.tile) drawOutline(context, placed.tile, GOLD, density);
    else drawGlow(context, placed, density);
  }
  for (const placed of people) {
    const { seat, name, role, hand } = placed.attendee;
    if (seat === marks.chosen) {
      if (!placed.tile) drawRing(context, placed, density);
      else if (!marks.talking.includes(seat)) drawOutline(context, placed.tile, '#fff', density);
    }
    const plates: Plate[] = [];
    if (seat === marks.me) plates.push({ ...PLATES.own, words: text.you });
    else if (named) plates.push({ ...PLATES.name, words: name, ending: shownName(placed.attendee).slice(name.length) });
    if (role && (named || placed.width >= ROLE_WIDTH * density)) {
      plates.push({ ...PLATES.role, words: text.people.roles[role] });
    } else if (role && seat !== marks.me) drawStar(context, placed, density);
    drawPlates(context, placed, plates, density);
    if (marks.picked.includes(seat)) drawPickLamp(context, placed, density);
    if (hand) drawHand(context, placed, density);
  }
}
