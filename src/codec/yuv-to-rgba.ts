import type { Rgba } from './picture.ts';

export interface ColourSpace {
  /** Otherwise BT.601. */
  readonly bt709: boolean;
  readonly fullRange: boolean;
}

/** In bytes, as WebCodecs gives it. */
interface Plane {
  readonly offset: number;
  readonly stride: number;
}

const ONE = 65_536;

/** Fills `into` from 4:2:0 samples of its size: I420 with three planes, or NV12 with two. */
export function yuvToRgba(bytes: Uint8Array, planes: readonly Plane[], colours: ColourSpace, into: Rgba): void {
  const [y, u, v = { ...u, offset: u.offset + 1 }] = planes;
  const step = planes.length === 2 ? 2 : 1;
  const [kr, kb] = colours.bt709 ? [0.2126, 0.0722] : [0.299, 0.114];
  const [black, lumaScale, chromaScale] = colours.fullRange
    ? [0, ONE, ONE]
    : [16, (ONE * 255) / 219, (ONE * 255) / 224];
  const gain = Math.round(lumaScale);
  const toRed = Math.round(2 * (1 - kr) * chromaScale);
  const toBlue = Math.round(2 * (1 - kb) * chromaScale);
  const greenOfRed = Math.round((toRed * kr) / (1 - kr - kb));
  const greenOfBlue = Math.round((toBlue * kb) / (1 - kr - kb));
  const { width, height, data } = into;
  for (let row = 0, at = 0; row < height; row++) {
    const lumaRow = y.offset + row * y.stride;
    const blueRow = u.offset + (row >> 1) * u.stride;
    const redRow = v.offset + (row >> 1) * v.stride;
    for (let x = 0; x < width; x++, at += 4) {
      const luma = gain * (bytes[lumaRow + x] - black) + ONE / 2;
      const blue = bytes[blueRow + (x >> 1) * step] - 128;
      const red = bytes[redRow + (x >> 1) * step] - 128;
      data[at] = (luma + toRed * red) >> 16;
      data[at + 1] = (luma - greenOfRed * red - greenOfBlue * blue) >> 16;
      data[at + 2] = (luma + toBlue * blue) >> 16;
      data[at + 3] = 255;
    }
  }
}
