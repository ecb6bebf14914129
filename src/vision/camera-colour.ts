/** Camera and stage pictures are BT.601 with limited range: what most cameras give, and all that VP8 can mean. */
import { createRgba, type Picture, type Rgba } from '../codec/picture.ts';

/** As WebCodecs names it. A stage decoder needs telling too, or it may take VP8 for BT.709. */
export const CAMERA_COLOUR_SPACE = {
  matrix: 'smpte170m',
  primaries: 'bt709',
  transfer: 'iec61966-2-1',
  fullRange: false,
} as const;

export function rgbToYuv(r: number, g: number, b: number): [y: number, u: number, v: number] {
  return [lumaOf(r, g, b), blueOf(r, g, b), redOf(r, g, b)];
}

export const lumaOf = (r: number, g: number, b: number): number => (16829 * r + 33039 * g + 6416 * b + 1081344) >> 16;
export const blueOf = (r: number, g: number, b: number): number => (-9714 * r - 19070 * g + 28784 * b + 8421376) >> 16;
export const redOf = (r: number, g: number, b: number): number => (28784 * r - 24103 * g - 4681 * b + 8421376) >> 16;

/** Fills `into`, which has the same size. */
export function cameraPictureFrom({ width, height, data }: Rgba, into: Picture): void {
  const { y, u, v } = into;
  for (let i = 0, at = 0; i < y.length; i++, at += 4) y[i] = lumaOf(data[at], data[at + 1], data[at + 2]);
  const below = width * 4;
  for (let row = 0, i = 0; row < height; row += 2) {
    for (let at = row * below; at < (row + 1) * below; at += 8, i++) {
      const r = (data[at] + data[at + 4] + data[at + below] + data[at + below + 4] + 2) >> 2;
      const g = (data[at + 1] + data[at + 5] + data[at + below + 1] + data[at + below + 5] + 2) >> 2;
      const b = (data[at + 2] + data[at + 6] + data[at + below + 2] + data[at + below + 6] + 2) >> 2;
      u[i] = blueOf(r, g, b);
      v[i] = redOf(r, g, b);
    }
  }
}

/** Converts full range to limited range, in place. */
export function limitRange({ y, u, v }: Picture): void {
  for (let i = 0; i < y.length; i++) y[i] = (y[i] * 220 + 4224) >> 8;
  for (const plane of [u, v]) for (let i = 0; i < plane.length; i++) plane[i] = (plane[i] * 225 + 4096) >> 8;
}

/** In 1024ths: how much of the blue and of the red difference goes into luma, into blue, and into red. */
type Matrix = readonly [number, number, number, number, number, number];

function convert({ width, height, y, u, v }: Picture, [yu, yv, uu, uv, vu, vv]: Matrix): void {
  const [luma, blues, reds] = [y, u, v].map((plane) => new Uint8ClampedArray(plane.buffer, plane.byteOffset));
  for (let row = 0, i = 0; row < height; row += 2) {
    for (let at = row * width; at < (row + 1) * width; at += 2, i++) {
      const blue = u[i] - 128;
      const red = v[i] - 128;
      const lift = (yu * blue + yv * red + 512) >> 10;
      blues[i] = 128 + ((uu * blue + uv * red + 512) >> 10);
      reds[i] = 128 + ((vu * blue + vv * red + 512) >> 10);
      luma[at] += lift;
      luma[at + 1] += lift;
      luma[at + width] += lift;
      luma[at + width + 1] += lift;
    }
  }
}

/** Converts BT.709 to BT.601, in place. */
export function fromBt709(picture: Picture): void {
  convert(picture, [102, 196, 1014, -113, -74, 1007]);
}

/** Converts BT.601 to BT.709, which YUVCR and the seats of a hall are, in place. */
export function toBt709(picture: Picture): void {
  convert(picture, [-118, -213, 1043, 117, 77, 1050]);
}

/** The longer side, roughly, of the pixels that the cut-out and the seat work from. */
const WORKING_SIDE = 640;

/** The picture in RGB, shrunk by the whole factor that brings it nearest to `WORKING_SIDE`. */
export function workingFrame({ width, height, y, u, v }: Picture): Rgba {
  const factor = Math.min(width, height, Math.max(1, Math.round(Math.max(width, height) / WORKING_SIDE)));
  const frame = createRgba(Math.floor(width / factor), Math.floor(height / factor));
  const words = new Int32Array(frame.data.buffer);
  // Luma is the mean of each block's corners.
  const right = factor - 1;
  const below = right * width;
  for (let row = 0, i = 0; row < frame.height; row++) {
    const chromaRow = ((row * factor + (right >> 1)) >> 1) * (width >> 1);
    for (let x = 0, at = row * factor * width; x < frame.width; x++, at += factor, i++) {
      const luma = 19077 * (y[at] + y[at + right] + y[at + below] + y[at + below + right] - 64) + 32768;
      const chroma = chromaRow + ((x * factor + (right >> 1)) >> 1);
      const blue = u[chroma] - 128;
      const red = v[chroma] - 128;
      const r = (luma + 104597 * red) >> 16;
      const g = (luma - 25675 * blue - 53279 * red) >> 16;
      const b = (luma + 132201 * blue) >> 16;
      words[i] = toByte(r) | (toByte(g) << 8) | (toByte(b) << 16) | (255 << 24);
    }
  }
  return frame;
}

function toByte(value: number): number {
  return value & ~255 ? (~value >> 31) & 255 : value;
}
