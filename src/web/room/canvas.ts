import { Scenery } from '../../room/scenery.ts';

export function contextOf(
  canvas: OffscreenCanvas,
  alpha: boolean,
  willReadFrequently?: boolean,
): OffscreenCanvasRenderingContext2D {
  return canvas.getContext('2d', { alpha, willReadFrequently }) as OffscreenCanvasRenderingContext2D;
}

/** Setting a size clears a canvas, even if it is the size that it has. */
export function resize(canvas: OffscreenCanvas, width: number, height: number): void {
  if (canvas.width !== width) canvas.width = width;
  if (canvas.height !== height) canvas.height = height;
}

/** One for each thread, so that a chair is drawn once. */
export const scenery = new Scenery(({ width, height }) => contextOf(new OffscreenCanvas(width, height), true));
