import type { Rgba, Size } from '../codec/picture.ts';

interface Gradient {
  addColorStop(offset: number, colour: string): void;
}

/** As much of a canvas's 2D context as the room is drawn with. A browser's is one, and so is `@napi-rs/canvas`'s. */
export interface Context2d {
  readonly canvas: Size;
  fillStyle: string | object;
  font: string;
  textAlign: string;
  save(): void;
  restore(): void;
  resetTransform(): void;
  transform(a: number, b: number, c: number, d: number, e: number, f: number): void;
  beginPath(): void;
  moveTo(x: number, y: number): void;
  lineTo(x: number, y: number): void;
  quadraticCurveTo(controlX: number, controlY: number, x: number, y: number): void;
  ellipse(x: number, y: number, radiusX: number, radiusY: number, rotation: number, from: number, to: number): void;
  roundRect(x: number, y: number, width: number, height: number, radius: number): void;
  clip(): void;
  fill(): void;
  fillRect(x: number, y: number, width: number, height: number): void;
  fillText(text: string, x: number, y: number, maxWidth: number): void;
  createLinearGradient(x0: number, y0: number, x1: number, y1: number): Gradient;
  createRadialGradient(x0: number, y0: number, r0: number, x1: number, y1: number, r1: number): Gradient;
  /** `image` is the canvas of another context of the same kind. */
  drawImage(image: object, x: number, y: number, width: number, height: number): void;
  createImageData(width: number, height: number): Rgba;
  getImageData(x: number, y: number, width: number, height: number): Rgba;
  /** `image` is what `createImageData` gave. */
  putImageData(image: object, x: number, y: number): void;
}

/** Makes a clear canvas. */
export type CreateContext = (size: Size) => Context2d;
