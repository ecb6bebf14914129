/**
 * Soft masks, which make shadows and fades. pdf.js turns a mask into opacity with an SVG filter, and outside a browser
 * leaves that out, so that a shadow comes out as a black box. It asks for the filter just before it draws the mask,
 * and here that drawing does the filter's work.
 */
import { type Canvas, createCanvas, type SKRSContext2D } from '@napi-rs/canvas';

const NO_FILTER = 'none';

interface Filter {
  readonly luminosity: boolean;
  /** The mask's transfer function, for each value from 0 to 255. */
  readonly transfer: Uint8Array | null;
}

type Box = [x: number, y: number, width: number, height: number];

let asked: Filter | undefined;

function opacityOf(mask: Canvas, [x, y, width, height]: Box, { luminosity, transfer }: Filter): Canvas {
  const canvas = createCanvas(width, height);
  const context = canvas.getContext('2d');
  context.drawImage(mask, -x, -y);
  const image = context.getImageData(0, 0, width, height);
  const { data } = image;
  for (let at = 0; at < data.length; at += 4) {
    // ISO 32000-1, 11.5.3.
    const light = luminosity ? (0.3 * data[at] + 0.59 * data[at + 1] + 0.11 * data[at + 2]) / 255 : 1;
    const value = Math.round(light * data[at + 3]);
    data[at + 3] = transfer ? transfer[value] : value;
  }
  context.putImageData(image, 0, 0);
  return canvas;
}

export class FilterFactory {
  addLuminosityFilter(transfer: Filter['transfer']): string {
    asked = { luminosity: true, transfer };
    return NO_FILTER;
  }

  addAlphaFilter(transfer: Filter['transfer']): string {
    asked = { luminosity: false, transfer };
    return NO_FILTER;
  }

  /** A transfer function for colours, which is meant for a printer. */
  addFilter(): string {
    return NO_FILTER;
  }

  destroy(): void {}
}

interface Layer {
  readonly canvas: Canvas;
  readonly context: SKRSContext2D;
}

export class CanvasFactory {
  create(width: number, height: number): Layer {
    const canvas = createCanvas(width, height);
    const context = canvas.getContext('2d');
    const draw = context.drawImage.bind(context) as (source: Canvas, ...boxes: number[]) => void;
    const drawImage = (source: Canvas, ...boxes: number[]): void => {
      const filter = asked;
      asked = undefined;
      if (filter) draw(opacityOf(source, boxes.slice(0, 4) as Box, filter), ...boxes.slice(4));
      else draw(source, ...boxes);
    };
    return { canvas, context: Object.assign(context, { drawImage }) };
  }

  reset({ canvas }: Layer, width: number, height: number): void {
    Object.assign(canvas, { width, height });
  }

  /** Frees its pixels without waiting for the garbage collector. */
  destroy(layer: Layer): void {
    this.reset(layer, 1, 1);
  }
}
