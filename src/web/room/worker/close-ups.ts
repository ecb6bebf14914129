import type { Attendee } from '../../../protocol/messages.ts';
import { CLOSE } from '../../../protocol/rungs.ts';
import type { SeatPictures } from '../../../room/seat-pictures.ts';
import { drawStandIn } from '../../../room/stand-in.ts';
import type { Decor } from '../../../vision/look.ts';
import { contextOf, resize, scenery } from '../canvas.ts';

/** The canvases that each show one seat alone. They have the close rung's size, and the page stretches them. */
export class CloseUps {
  readonly #canvases = new Map<number, { seat: number; bare: boolean; context: OffscreenCanvasRenderingContext2D }>();
  readonly #pictures: SeatPictures;
  readonly #niche = contextOf(new OffscreenCanvas(CLOSE.width, CLOSE.height), false);
  readonly #person = contextOf(new OffscreenCanvas(1, 1), true);
  #nicheDecor: Decor | undefined;

  constructor(pictures: SeatPictures) {
    this.#pictures = pictures;
  }

  get seats(): number[] {
    return Array.from(this.#canvases.values(), ({ seat }) => seat);
  }

  /** A `bare` canvas is clear around the person. */
  set(id: number, seat: number, canvas: OffscreenCanvas | null, bare = false): void {
    if (!canvas) return void this.#canvases.delete(id);
    resize(canvas, CLOSE.width, CLOSE.height);
    this.#canvases.set(id, { seat, bare, context: contextOf(canvas, bare) });
  }

  /** Draws those of `seats`, or all. */
  paint(attendees: ReadonlyMap<number, Attendee>, decor: Decor, seats?: readonly number[]): void {
    for (const { seat, bare, context } of this.#canvases.values()) {
      if (seats && !seats.includes(seat)) continue;
      if (decor !== this.#nicheDecor) scenery.drawCloseUp(this.#niche, decor);
      this.#nicheDecor = decor;
      if (bare) context.clearRect(0, 0, CLOSE.width, CLOSE.height);
      else context.drawImage(this.#niche.canvas, 0, 0);
      const sprite = this.#pictures.get(seat)?.sprite;
      const attendee = attendees.get(seat);
      if (sprite) {
        const { width, height, pixels } = sprite;
        resize(this.#person.canvas, width, height);
        const bytes = new Uint8ClampedArray(pixels.buffer as ArrayBuffer);
        this.#person.putImageData(new ImageData(bytes, width, height), 0, 0);
        context.imageSmoothingQuality = width < CLOSE.width ? 'high' : 'low';
        context.drawImage(this.#person.canvas, 0, 0, CLOSE.width, CLOSE.height);
      } else if (attendee) drawStandIn(context, attendee, CLOSE.width);
    }
  }
}
