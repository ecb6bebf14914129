import { createPicture, type Picture, pictureFromI420, type Size } from '../codec/picture.ts';
import { rgbToYuv } from './camera-colour.ts';
import { STAGE_WALL_RGB } from './chair.ts';
import { type Box, blurMatte, clamp, type Matte, resampleMatte, scaleBox, smoothstep } from './image.ts';

const LIGHT_RGB = [72, 62, 84] as const;

/** Mattes reach a little into the room, which would show as a halo at this size. Blurring one and keeping its
 * solid part moves its outline inwards. */
const OPACITY = Int32Array.from({ length: 256 }, (_, alpha) => Math.round(256 * smoothstep(128, 255, alpha)));

/** For each output sample along one axis: the source sample before it, times 256, plus the next one's weight. */
function positions(start: number, length: number, count: number, limit: number): Int32Array {
  const last = Math.max(0, (limit - 1) * 256 - 1);
  const out = new Int32Array(count);
  for (let i = 0; i < count; i++)
    out[i] = clamp(Math.round((start + ((i + 0.5) * length) / count - 0.5) * 256), 0, last);
  return out;
}

/**
 * Draws `box` of one plane over another, bilinearly. `cover` is an opacity from 0 to 256 for each pair of columns and
 * rows of the picture, of which a sample of this plane spans `2 >> shift`; without it the source is opaque.
 */
function drawPlane(from: Matte, box: Box, onto: Matte, shift: number, cover?: Int16Array): void {
  const columns = positions(box.x, box.width, onto.width, from.width);
  const rows = positions(box.y, box.height, onto.height, from.height);
  const { data: source, width: stride } = from;
  const { data: target, width, height } = onto;
  for (let y = 0, i = 0; y < height; y++) {
    const row = (rows[y] >> 8) * stride;
    const down = rows[y] & 255;
    const coverRow = (y >> shift) * (width >> shift);
    for (let x = 0; x < width; x++, i++) {
      const opacity = cover ? cover[coverRow + (x >> shift)] : 256;
      if (opacity === 0) continue;
      const at = row + (columns[x] >> 8);
      const across = columns[x] & 255;
      const upper = (source[at] << 8) + (source[at + 1] - source[at]) * across;
      const lower = (source[at + stride] << 8) + (source[at + stride + 1] - source[at + stride]) * across;
      const value = ((upper << 8) + (lower - upper) * down + 32768) >> 16;
      target[i] += ((value - target[i]) * opacity + 128) >> 8;
    }
  }
}

function planesOf({ width, height, y, u, v }: Picture): Matte[] {
  return [{ width, height, data: y }, ...[u, v].map((data) => ({ width: width / 2, height: height / 2, data }))];
}

/** The wall with a pool of light that has faded out before the edge of the central square. */
function drawWall({ width, height }: Size): Picture {
  const wall = createPicture(width, height);
  const [dark, lit] = [rgbToYuv(...STAGE_WALL_RGB), rgbToYuv(...LIGHT_RGB)];
  planesOf(wall).forEach((plane, c) => {
    plane.data.fill(dark[c]);
    for (let y = 0; y < plane.height; y++) {
      for (let x = Math.floor((plane.width - plane.height) / 2); x < (plane.width + plane.height) / 2; x++) {
        const distance = Math.sqrt((x + 0.5 - plane.width / 2) ** 2 + (y + 0.5 - plane.height / 2) ** 2) / plane.height;
        plane.data[y * plane.width + x] = Math.round(lit[c] + (dark[c] - lit[c]) * smoothstep(0.05, 0.48, distance));
      }
    }
  });
  return wall;
}

/** Paints 16:9 stage pictures of one size. Each result is I420 bytes, which the next call overwrites. */
export class StagePainter {
  readonly size: Size;
  readonly #bytes: Uint8Array<ArrayBuffer>;
  readonly #planes: Matte[];
  readonly #cover: Int16Array;
  #wall: Matte[] | undefined;

  constructor({ width, height }: Size) {
    this.size = { width, height };
    this.#bytes = new Uint8Array((width * height * 3) / 2);
    this.#planes = planesOf(pictureFromI420(width, height, this.#bytes));
    this.#cover = new Int16Array((width * height) / 4);
  }

  /** `box` of the camera's picture, background and all. */
  paintView(camera: Picture, box: Box): Uint8Array<ArrayBuffer> {
    return this.#draw(camera, box);
  }

  paintWall(): Uint8Array<ArrayBuffer> {
    this.#wall ??= planesOf(drawWall(this.size));
    for (const [c, { data }] of this.#wall.entries()) this.#planes[c].data.set(data);
    return this.#bytes;
  }

  /**
   * The person in `box` before the wall, fading where the camera or the picture cuts them.
   * The matte must be this very picture's: with an older one, any movement would uncover the room.
   */
  paintPerson(camera: Picture, matte: Matte, box: Box): Uint8Array<ArrayBuffer> {
    const { width, height } = this.#planes[1];
    const alpha = resampleMatte(blurMatte(matte), scaleBox(box, camera, matte), { width, height }).data;
    const scale = height / box.height;
    const [left, right] = [Math.max(0, -box.x * scale), Math.min(width, (camera.width - box.x) * scale)];
    const top = Math.max(0, -box.y * scale);
    const across = Float32Array.from({ length: width }, (_, x) =>
      smoothstep(1, 0.14 * height, Math.min(x - left, right - 1 - x)),
    );
    for (let y = 0, i = 0; y < height; y++) {
      const down = smoothstep(1, 0.06 * height, y - top);
      for (let x = 0; x < width; x++, i++) this.#cover[i] = alpha[i] && OPACITY[alpha[i]] * across[x] * down;
    }
    this.paintWall();
    return this.#draw(camera, box, this.#cover);
  }

  #draw(camera: Picture, box: Box, cover?: Int16Array): Uint8Array<ArrayBuffer> {
    planesOf(camera).forEach((plane, c) => {
      drawPlane(plane, scaleBox(box, camera, plane), this.#planes[c], c === 0 ? 1 : 0, cover);
    });
    return this.#bytes;
  }
}
