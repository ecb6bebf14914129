import type { Attendee } from '../../protocol/messages.ts';
import type { Decor } from '../../vision/look.ts';
import { drawBadges, type Placed } from './badges.ts';
import { deskY, overlaps, pictureBox } from './geometry.ts';
import { PeopleLayer } from './people-layer.ts';
import { planFor } from './plan.ts';
import type { Marks, Sight } from './ports.ts';
import { drawScenery } from './scenery.ts';
import type { Sprite } from './sprite.ts';
import { StandIns } from './stand-ins.ts';
import { toScreen, visibleBox } from './view.ts';

/** People are drawn on at most this many pixels, and stretched to a larger canvas. Their pictures hold no more. */
const MAX_PEOPLE_PIXELS = 2_400_000;

export interface Scene {
  readonly sight: Sight;
  readonly attendees: ReadonlyMap<number, Attendee>;
  readonly decor: Decor;
  readonly marks: Marks;
  spriteOf(seat: number): Sprite | undefined;
}

function contextOf(canvas: OffscreenCanvas, alpha: boolean): OffscreenCanvasRenderingContext2D {
  return canvas.getContext('2d', { alpha }) as OffscreenCanvasRenderingContext2D;
}

function resize(canvas: OffscreenCanvas, width: number, height: number): void {
  if (canvas.width !== width) canvas.width = width;
  if (canvas.height !== height) canvas.height = height;
}

/** Draws the room on one canvas: the scenery, the people over it, and the badges over them. */
export class Painter {
  readonly #context: OffscreenCanvasRenderingContext2D;
  readonly #scenery = contextOf(new OffscreenCanvas(1, 1), false);
  readonly #people = contextOf(new OffscreenCanvas(1, 1), true);
  readonly #standIns = new StandIns();
  #layer = new PeopleLayer({ width: 1, height: 1 });
  #scenerySight: Sight | undefined;
  #sceneryDecor: Decor | undefined;

  constructor(canvas: OffscreenCanvas) {
    this.#context = contextOf(canvas, false);
    // A canvas comes back blank after the GPU was reset.
    this.#scenery.canvas.addEventListener('contextrestored', () => {
      this.#scenerySight = undefined;
    });
  }

  /** Returns how many attendees' own pictures it drew. */
  paint(scene: Scene): number {
    const { sight, decor } = scene;
    const { width, height } = sight;
    if (sight !== this.#scenerySight || decor !== this.#sceneryDecor) {
      resize(this.#scenery.canvas, width, height);
      drawScenery(this.#scenery, sight, decor);
      this.#sceneryDecor = decor;
      this.#scenerySight = sight;
    }
    const { placed, pictures } = this.#drawPeople(scene);
    resize(this.#context.canvas, width, height);
    this.#context.drawImage(this.#scenery.canvas, 0, 0);
    this.#context.drawImage(this.#people.canvas, 0, 0, width, height);
    drawBadges(this.#context, placed, scene.marks, sight.density);
    return pictures;
  }

  #drawPeople({ sight, attendees, spriteOf }: Scene): { placed: Placed[]; pictures: number } {
    const detail = Math.min(1, Math.sqrt(MAX_PEOPLE_PIXELS / (sight.width * sight.height)));
    const size = { width: Math.ceil(sight.width * detail), height: Math.ceil(sight.height * detail) };
    if (size.width !== this.#layer.width || size.height !== this.#layer.height) this.#layer = new PeopleLayer(size);
    const layer = this.#layer;
    const view = { ...sight.view, zoom: sight.view.zoom * detail };
    const seen = visibleBox(sight.view, sight);
    const { chairs, drawOrder } = planFor(sight.shape);
    const placed: Placed[] = [];
    let pictures = 0;

    layer.clear();
    for (const seat of drawOrder) {
      const attendee = attendees.get(seat);
      if (!attendee) continue;
      const chair = chairs[seat];
      const box = pictureBox(chair);
      if (!overlaps(box, seen)) continue;
      placed.push({ attendee, ...toScreen(sight.view, sight, chair), width: chair.row.scale * sight.view.zoom });
      const width = chair.row.scale * view.zoom;
      const picture = attendee.camera ? spriteOf(seat) : undefined;
      const sprite = attendee.camera ? picture : this.#standIns.spriteFor(attendee, width);
      if (!sprite) continue;
      if (picture) pictures++;
      const { x: left, y: top } = toScreen(view, size, { x: box.left, y: box.top });
      const slope = (deskY(chair.row, box.right) - deskY(chair.row, box.left)) / chair.row.scale;
      const bottom = top + (box.bottom - box.top) * view.zoom;
      layer.draw(sprite, { left, top, right: left + width, bottom }, toScreen(view, size, chair).y, slope);
    }
    this.#standIns.endDrawing();
    resize(this.#people.canvas, size.width, size.height);
    this.#people.putImageData(new ImageData(layer.bytes, size.width, size.height), 0, 0);
    return { placed, pictures };
  }
}
