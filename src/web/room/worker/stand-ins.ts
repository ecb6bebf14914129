import type { Attendee } from '../../../protocol/messages.ts';
import { hueOf } from '../../../vision/initials.ts';
import { SEAT_ASPECT } from '../geometry.ts';
import { drawStandIn } from '../stand-in.ts';
import { type Sprite, spriteFromImage } from './sprite.ts';

/** In pixels. Narrower figures go without initials, which nobody could read, and so share a few sprites. */
export const LETTERED_FROM = 20;

/** Sprites of the attendees who send no picture. Those that a drawing of the room did not use are let go. */
export class StandIns {
  #kept = new Map<string, Sprite>();
  #used = new Map<string, Sprite>();
  readonly #canvas = new OffscreenCanvas(1, 1);

  /** `shownWidth` is in pixels. */
  spriteFor(attendee: Attendee, shownWidth: number): Sprite {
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

  #draw(attendee: Attendee, width: number, lettered: boolean): Sprite {
    this.#canvas.width = width;
    this.#canvas.height = width * SEAT_ASPECT;
    const context = this.#canvas.getContext('2d', { willReadFrequently: true }) as OffscreenCanvasRenderingContext2D;
    drawStandIn(context, attendee, width, lettered);
    return spriteFromImage(context.getImageData(0, 0, width, this.#canvas.height));
  }
}
