import type { Attendee } from '../protocol/messages.ts';
import type { Context2d } from './context.ts';
import { SEAT_ASPECT } from './geometry.ts';
import { hueOf, initialsOf } from './initials.ts';
import { type Sprite, spriteFromImage } from './sprite.ts';

export const FONT = '"Inter Variable", system-ui, sans-serif';

export type Absent = Pick<Attendee, 'name' | 'via'>;

/** A telephone's handset, about the middle of the head. */
function drawHandset(context: Context2d): void {
  context.beginPath();
  context.moveTo(35.2, 18.4);
  context.lineTo(38.4, 22.6);
  context.lineTo(36.5, 24.8);
  context.quadraticCurveTo(38.5, 28.8, 41.4, 29.8);
  context.lineTo(43.6, 27.8);
  context.lineTo(47.8, 31);
  context.quadraticCurveTo(46.6, 34.6, 43.2, 34.2);
  context.quadraticCurveTo(33.8, 32, 32, 23);
  context.quadraticCurveTo(31.6, 19.6, 35.2, 18.4);
  context.fill();
}

/** Draws what others see of someone without a picture, `width` by 4/5 of it: a plain figure with their initials or a handset. */
export function drawStandIn(
  context: Context2d,
  { name, via }: Absent,
  width: number,
  lettered = true,
  font = FONT,
): void {
  const hue = hueOf(name);
  const shade = (from: number, to: number, top: number, bottom: number): object => {
    const gradient = context.createLinearGradient(0, top, 0, bottom);
    gradient.addColorStop(0, `hsl(${hue} 30% ${from}%)`);
    gradient.addColorStop(1, `hsl(${hue} 32% ${to}%)`);
    return gradient;
  };
  context.save();
  context.transform(width / 80, 0, 0, width / 80, 0, 0);
  context.fillStyle = shade(40, 27, 42, 64);
  context.beginPath();
  context.ellipse(40, 66, 27, 23, 0, 0, 2 * Math.PI);
  context.fill();
  context.fillStyle = shade(80, 66, 6, 42);
  context.beginPath();
  context.ellipse(40, 26, 14.5, 16, 0, 0, 2 * Math.PI);
  context.fill();
  context.fillStyle = `hsl(${hue} 40% 16%)`;
  context.font = `650 12.5px ${font}`;
  context.textAlign = 'center';
  if (lettered && via === 'phone') drawHandset(context);
  else if (lettered) context.fillText(initialsOf(name), 40, 30.5, 24);
  context.restore();
}

/** In pixels. Narrower figures go without initials, which nobody could read, and so share a few sprites. */
export const LETTERED_FROM = 20;

/** Sprites of the attendees who send no picture. Those that a drawing of the room did not use are let go. */
export class StandIns {
  #kept = new Map<string, Sprite>();
  #used = new Map<string, Sprite>();
  readonly #context: Context2d;
  readonly #font: string;

  /** It draws on `context`, and resizes its canvas. */
  constructor(context: Context2d, font = FONT) {
    this.#context = context;
    this.#font = font;
  }

  /** `shownWidth` is in pixels. */
  spriteFor(attendee: Absent, shownWidth: number): Sprite {
    const width = 40 * 2 ** Math.max(0, Math.min(4, Math.ceil(Math.log2(shownWidth / 40))));
    const lettered = shownWidth >= LETTERED_FROM;
    const key = lettered ? `${width} ${attendee.via} ${attendee.name}` : `${hueOf(attendee.name)}`;
    const sprite = this.#used.get(key) ?? this.#kept.get(key) ?? this.#draw(attendee, width, lettered);
    this.#used.set(key, sprite);
    return sprite;
  }

  endDrawing(): void {
    this.#kept = this.#used;
    this.#used = new Map();
  }

  #draw(attendee: Absent, width: number, lettered: boolean): Sprite {
    const { height } = Object.assign(this.#context.canvas, { width, height: width * SEAT_ASPECT });
    drawStandIn(this.#context, attendee, width, lettered, this.#font);
    return spriteFromImage(this.#context.getImageData(0, 0, width, height));
  }
}
