/** Planar 4:2:0 samples, 8 bits each, rows packed with no padding. Width and height are even. */
export interface Picture {
  readonly width: number;
  readonly height: number;
  readonly y: Uint8Array;
  readonly u: Uint8Array;
  readonly v: Uint8Array;
}

/** Red, green, blue and straight (not premultiplied) alpha, a byte each. `ImageData` is one. */
export interface Rgba {
  readonly width: number;
  readonly height: number;
  readonly data: Uint8ClampedArray;
}

export interface Size {
  readonly width: number;
  readonly height: number;
}

/** Views I420 bytes (Y, then U, then V) as a picture, without copying. */
export function pictureFromI420(width: number, height: number, bytes: Uint8Array): Picture {
  const luma = width * height;
  const chroma = luma / 4;
  return {
    width,
    height,
    y: bytes.subarray(0, luma),
    u: bytes.subarray(luma, luma + chroma),
    v: bytes.subarray(luma + chroma, luma + 2 * chroma),
  };
}

export function createPicture(width: number, height: number): Picture {
  return pictureFromI420(width, height, new Uint8Array((width * height * 3) / 2));
}

export function greyPicture({ width, height }: Size): Picture {
  return pictureFromI420(width, height, new Uint8Array((width * height * 3) / 2).fill(128));
}

export function createRgba(width: number, height: number): Rgba {
  return { width, height, data: new Uint8ClampedArray(width * height * 4) };
}
