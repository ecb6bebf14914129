export function contextOf(canvas: OffscreenCanvas, alpha: boolean): OffscreenCanvasRenderingContext2D {
  return canvas.getContext('2d', { alpha }) as OffscreenCanvasRenderingContext2D;
}

/** Setting a size clears a canvas, even if it is the size that it has. */
export function resize(canvas: OffscreenCanvas, width: number, height: number): void {
  if (canvas.width !== width) canvas.width = width;
  if (canvas.height !== height) canvas.height = height;
}
