import { peopleCode } from '#assembled';
import { AssemblyInstance } from '../base/assembly-instance.ts';
import type { Size } from '../codec/picture.ts';
import { AUDIENCE } from '../protocol/rungs.ts';
import { type Box, type Chair, deskY, pictureBox } from './geometry.ts';
import { coveredBy, type Places } from './places.ts';
import { copySprite, type Sprite, type SpriteExports, spriteIn } from './sprite.ts';
import { boxToScreen, toScreen, type View } from './view.ts';

/** A part of a person's width. */
const FEATHER = 0.12;

/** Where one person is drawn, in pixels of a layer. */
export interface Placement {
  /** Of their picture. */
  readonly box: Box;
  /** The whole pixels that they may touch. */
  readonly covered: Box;
  /** Where neighbours sit so close that shoulders are cut off, they fade out over this many pixels. */
  readonly feather: number;
  /** The edge of their desk, at the middle of `box`. */
  readonly desk: { readonly y: number; readonly slope: number };
}

export function placementOf(chair: Chair, places: Places, view: View, size: Size): Placement {
  const box = pictureBox(chair);
  const { row } = chair;
  const covered = boxToScreen(view, size, coveredBy(chair, places));
  return {
    box: boxToScreen(view, size, box),
    covered: {
      left: Math.max(0, Math.round(covered.left)),
      top: Math.max(0, Math.round(covered.top)),
      right: Math.min(size.width, Math.round(covered.right)),
      bottom: Math.min(size.height, Math.ceil(covered.bottom)),
    },
    feather:
      places.tile || covered.left <= boxToScreen(view, size, box).left + 1
        ? 0
        : FEATHER * (covered.right - covered.left),
    desk: {
      y: toScreen(view, size, chair).y,
      slope: places.tile ? 0 : (deskY(row, box.right) - deskY(row, box.left)) / row.scale,
    },
  };
}

interface Exports extends SpriteExports {
  setLayer(at: number, width: number, height: number): number;
  setDesk(y: number, slope: number): void;
  setSides(left: number, right: number, feather: number): void;
  draw(width: number, height: number, ...boxes: number[]): void;
}

/**
 * Everybody, scaled and overlapped on a clear ground. One pass of our own over the pixels (`assembly/draw.ts`) costs far
 * less than a thousand `drawImage` calls where there is no GPU.
 */
export class PeopleLayer implements Size {
  width = 0;
  height = 0;
  /** Good until it is resized. */
  bytes = new Uint8ClampedArray(0);
  readonly #instance = new AssemblyInstance<Exports>(peopleCode);

  constructor(size: Size) {
    this.resize(size);
  }

  /** Leaves it clear. */
  resize({ width, height }: Size): void {
    const at = this.#instance.exports.firstFreeByte();
    const { buffer } = this.#instance.bytes(this.#instance.exports.setLayer(at, width, height), 0);
    Object.assign(this, { width, height, bytes: new Uint8ClampedArray(buffer, at, 4 * width * height).fill(0) });
  }

  clear({ left, top, right, bottom }: Box): void {
    for (let y = top; y < bottom; y++) this.bytes.fill(0, 4 * (y * this.width + left), 4 * (y * this.width + right));
  }

  /** Draws as much of a person as lies in `patch`. */
  seat(person: Sprite, { box, covered, feather, desk }: Placement, patch: Box): void {
    const within = { ...patch, left: Math.max(patch.left, covered.left), right: Math.min(patch.right, covered.right) };
    this.draw(person, box, desk.y, desk.slope, within, { ...covered, feather });
  }

  /**
   * Draws a sprite into `box`, down to a desk whose edge passes `edgeY` at the box's middle with `slope`.
   * It touches nothing outside `within`, which is whole pixels of the layer, and fades out towards `sides`.
   */
  draw(sprite: Sprite, box: Box, edgeY: number, slope: number, within: Box, sides = { ...box, feather: 0 }): void {
    const { exports } = this.#instance;
    let { width, height } = sprite;
    copySprite(sprite, spriteIn(this.#instance, sprite));
    // Interpolation would skip most of a large picture's pixels, and the rest would shimmer.
    for (; width > Math.max(AUDIENCE.width, 2 * (box.right - box.left)); width /= 2, height /= 2)
      exports.halve(width, height);
    exports.setDesk(edgeY, slope);
    exports.setSides(sides.left, sides.right, sides.feather);
    exports.draw(
      width,
      height,
      box.left,
      box.top,
      box.right,
      Math.max(0, within.left, Math.round(box.left)),
      Math.max(0, within.top, Math.round(box.top)),
      Math.min(this.width, within.right, Math.round(box.right)),
      Math.min(this.height, within.bottom, Math.ceil(edgeY + (Math.abs(slope) * (box.right - box.left)) / 2)),
    );
  }
}
