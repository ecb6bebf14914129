import type { Rgba, Size } from '../../codec/picture.ts';
import { stageBox, widestBox } from '../../vision/framing.ts';
import { type Box, fitWithin, sameSize } from '../../vision/image.ts';
import { StageWall } from '../../vision/stage-wall.ts';
import type { Scene } from './cutter.ts';

/** The wall is drawn at most this wide and then enlarged. No matte has more detail. */
const WALL_SIDE = 480;

function contextOf({ width, height }: Size, alpha: boolean): OffscreenCanvasRenderingContext2D {
  const context = new OffscreenCanvas(width, height).getContext('2d', { alpha });
  if (!context) throw new Error('this browser has no 2D canvas in a worker');
  return context;
}

/** Paints stage pictures of one size. */
export class StagePainter {
  readonly #picture: OffscreenCanvasRenderingContext2D;
  readonly #overlay: OffscreenCanvasRenderingContext2D;
  readonly #pixels: ImageData;
  readonly #wall: StageWall;

  constructor(size: Size) {
    const wallSize = fitWithin(size, WALL_SIDE);
    this.#picture = contextOf(size, false);
    this.#overlay = contextOf(wallSize, true);
    this.#pixels = new ImageData(wallSize.width, wallSize.height);
    this.#wall = new StageWall(wallSize);
  }

  fits(size: Size): boolean {
    return sameSize(this.#picture.canvas, size);
  }

  /** `scene` must have been cut from this very `video` frame: with an older matte, a move would uncover the room. */
  paint(video: VideoFrame, { frame, person, cutOut }: Scene): OffscreenCanvas {
    if (!cutOut) {
      this.#drawCamera(video, frame, widestBox(frame, 16 / 9));
    } else if (person?.matte) {
      const box = stageBox(person.head, frame);
      this.#drawCamera(video, frame, box);
      this.#drawWall(this.#wall.around(person.matte, frame, box));
    } else {
      this.#drawWall(this.#wall.whole());
    }
    return this.#picture.canvas;
  }

  #drawCamera(video: VideoFrame, frame: Size, box: Box): void {
    const scale = this.#picture.canvas.height / box.height;
    this.#picture.drawImage(video, -box.x * scale, -box.y * scale, frame.width * scale, frame.height * scale);
  }

  #drawWall({ data }: Rgba): void {
    const { width, height } = this.#picture.canvas;
    this.#pixels.data.set(data);
    this.#overlay.putImageData(this.#pixels, 0, 0);
    this.#picture.drawImage(this.#overlay.canvas, 0, 0, width, height);
  }
}
