import { createRgba, type Rgba, type Size } from '../codec/picture.ts';
import { STAGE_WALL_RGB } from './chair.ts';
import { type Box, type Matte, resampleMatte, scaleBox, smoothstep } from './image.ts';

const LIGHT_RGB = [78, 66, 88] as const;

/** Mattes reach a little into the room, which would show as a halo at this size. The faint part is left out. */
const COVER = Uint8Array.from({ length: 256 }, (_, alpha) => Math.round(255 * (1 - smoothstep(70, 250, alpha))));

/** The stage's wall with its pool of light, as a 16:9 picture to lay over the camera's with a hole for the person. */
export class StageWall {
  readonly #wall: Rgba;

  constructor({ width, height }: Size) {
    this.#wall = createRgba(width, height);
    for (let y = 0, at = 0; y < height; y++) {
      for (let x = 0; x < width; x++, at += 4) {
        const distance = Math.hypot((x + 0.5 - width / 2) / height, (y + 0.5) / height - 0.5);
        const light = 1 - smoothstep(0.05, 0.48, distance);
        for (let c = 0; c < 3; c++) {
          this.#wall.data[at + c] = STAGE_WALL_RGB[c] + (LIGHT_RGB[c] - STAGE_WALL_RGB[c]) * light;
        }
      }
    }
  }

  /** The wall with nobody before it. Like `around`'s result, it is overwritten by the next call. */
  whole(): Rgba {
    const { data } = this.#wall;
    for (let at = 3; at < data.length; at += 4) data[at] = 255;
    return this.#wall;
  }

  /** The wall around the person in `box` of a frame. It closes softly where the camera or the picture cuts them. */
  around(matte: Matte, frame: Size, box: Box): Rgba {
    const { width, height, data } = this.#wall;
    const alpha = resampleMatte(matte, scaleBox(box, frame, matte), this.#wall).data;
    const scale = height / box.height;
    const [left, right] = [Math.max(0, -box.x * scale), Math.min(width, (frame.width - box.x) * scale)];
    const top = Math.max(0, -box.y * scale);
    const across = Float32Array.from({ length: width }, (_, x) =>
      smoothstep(1, 0.14 * height, Math.min(x - left, right - 1 - x)),
    );
    for (let y = 0, i = 0; y < height; y++) {
      const down = smoothstep(1, 0.06 * height, y - top);
      for (let x = 0; x < width; x++, i++) data[i * 4 + 3] = 255 - (255 - COVER[alpha[i]]) * across[x] * down;
    }
    return this.#wall;
  }
}
