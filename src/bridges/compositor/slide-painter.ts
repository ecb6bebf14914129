import type { Mark } from '../../client/ink.ts';
import type { Picture, Size } from '../../codec/picture.ts';
import { INK_SCALE } from '../../protocol/slides.ts';
import { drawInk } from '../../room/ink.ts';
import { copyPart } from '../../vision/copy-part.ts';
import { type Box, sameSize, wholeOf } from '../../vision/image.ts';
import { type Context, createContext, type Image, openImage, overlay, pictureOf } from './canvas.ts';
import type { ShownPage } from './projection.ts';

const BOARD_SIZE: Size = { width: 1920, height: 1080 };
/** How far ink may lie from its points: in pixels, and as a part of the page's longer side. */
const REACH = { least: 12, part: 0.02 };

const same = <Item>(a: readonly Item[] = [], b: readonly Item[] = []): boolean =>
  a.length === b.length && a.every((item, i) => item === b[i]);

/** The part of a page that a mark may cover. */
function boxOf({ points }: Mark, { width, height }: Size): Box {
  const reach = Math.max(REACH.least, REACH.part * Math.max(width, height));
  const [[x, right], [y, bottom]] = [width, height].map((side, axis) => {
    const places = points.filter((_, i) => i % 2 === axis).map((place) => (place * side) / INK_SCALE);
    const [least, most] = [places.reduce((a, b) => Math.min(a, b)), places.reduce((a, b) => Math.max(a, b))];
    return [Math.max(0, Math.floor(least - reach)), Math.min(side, Math.ceil(most + reach))];
  });
  return { x, y, width: right - x, height: bottom - y };
}

/** Draws a page with its finished strokes once, so that a moving pen or pointer costs only the patch that it covers. */
export class SlidePainter {
  /** The page's own, if there is one to show. */
  size: Size | undefined;
  #page: ShownPage | undefined;
  #image: Image | undefined;
  #context: Context | undefined;
  #still: Picture | undefined;

  /** Returns whether it looks different. */
  follow(page: ShownPage | undefined): boolean {
    const before = this.#page;
    this.#page = page;
    const turned = !page !== !before || page?.picture !== before?.picture;
    if (turned) {
      this.#image = page?.picture && openImage(page.picture);
      const shape = page?.picture ? this.#image : page && BOARD_SIZE;
      this.size = shape && { width: shape.width, height: shape.height };
    }
    const inked = turned || !same(page?.strokes, before?.strokes);
    if (inked) this.#still = undefined;
    return inked || !same(page?.traces, before?.traces);
  }

  paint(picture: Picture, box: Box): void {
    if (!this.#page) return;
    const { width, height } = box;
    if (!this.#context || !sameSize(this.#context.canvas, box))
      [this.#context, this.#still] = [createContext(box), undefined];
    const context = this.#context;
    if (!this.#still) {
      context.fillStyle = '#fff';
      context.fillRect(0, 0, width, height);
      context.imageSmoothingQuality = 'high';
      if (this.#image) context.drawImage(this.#image, 0, 0, width, height);
      drawInk(context, this.#page.strokes, box);
      this.#still = pictureOf(context);
    }
    copyPart(this.#still, wholeOf(box), picture, box.x, box.y);
    for (const trace of this.#page.traces) {
      context.clearRect(0, 0, width, height);
      drawInk(context, [trace], box);
      const patch = boxOf(trace, box);
      const pixels = context.getImageData(patch.x, patch.y, patch.width, patch.height);
      overlay(picture, pixels, box.x + patch.x, box.y + patch.y);
    }
  }
}
