import { type Picture, pictureFromI420, type Size } from '../../../codec/picture.ts';
import { cameraPictureFrom, fromBt709, limitRange } from '../../../vision/camera-colour.ts';
import { fitWithin, sameSize } from '../../../vision/image.ts';
import { BitmapFrame, type CameraFrame } from './frame-source.ts';

/** Larger frames are shrunk as they are read. */
const LONGEST_SIDE = 1920;

/** BT.709 is converted here. The others are BT.601, which a frame that names none is taken for. */
const KNOWN_MATRICES = ['bt709', 'smpte170m', 'bt470bg', null];

/** Whether the frame's planes are the picture as it should be shown. Phones turn theirs by a flag. */
function isPlain(frame: VideoFrame & { rotation?: number; flip?: boolean }, size: Size): boolean {
  const planar =
    (frame.format === 'I420' || frame.format === 'NV12') && KNOWN_MATRICES.includes(frame.colorSpace.matrix);
  return planar && !frame.rotation && !frame.flip && frame.visibleRect !== null && sameSize(frame.visibleRect, size);
}

/** Reads camera frames as pictures, one at a time, each into the memory of the one before. */
export class FrameReader {
  #bytes = new Uint8Array(0);
  #context: OffscreenCanvasRenderingContext2D | null = null;

  async read(frame: CameraFrame): Promise<Picture> {
    const fitted = fitWithin({ width: frame.displayWidth, height: frame.displayHeight }, LONGEST_SIDE);
    const [width, height] = [Math.max(2, fitted.width & ~1), Math.max(2, fitted.height & ~1)];
    const luma = width * height;
    // The last quarter holds interleaved chroma until it is taken apart.
    if (this.#bytes.length !== 2 * luma) this.#bytes = new Uint8Array(2 * luma);
    const picture = pictureFromI420(width, height, this.#bytes);
    if (frame instanceof BitmapFrame) this.#draw(frame.bitmap, picture);
    // With no GPU, a canvas takes ten times as long as copying the planes.
    else if (isPlain(frame, picture)) await this.#copy(frame, picture);
    else this.#draw(frame, picture);
    return picture;
  }

  async #copy(frame: VideoFrame, picture: Picture): Promise<void> {
    const { width, y, u, v } = picture;
    const bytes = this.#bytes;
    if (frame.format === 'I420') {
      await frame.copyTo(bytes);
    } else {
      const offset = v.byteOffset + v.length;
      const layout = [y.byteOffset, offset].map((start) => ({ offset: start, stride: width }));
      await frame.copyTo(bytes, { layout });
      for (let i = 0; i < u.length; i++) {
        u[i] = bytes[offset + 2 * i];
        v[i] = bytes[offset + 2 * i + 1];
      }
    }
    if (frame.colorSpace.fullRange) limitRange(picture);
    if (frame.colorSpace.matrix === 'bt709') fromBt709(picture);
  }

  #draw(frame: VideoFrame | ImageBitmap, picture: Picture): void {
    const { width, height } = picture;
    if (!this.#context || !sameSize(this.#context.canvas, picture)) {
      this.#context = new OffscreenCanvas(width, height).getContext('2d', { willReadFrequently: true, alpha: false });
    }
    if (!this.#context) throw new Error('this browser has no 2D canvas in a worker');
    this.#context.drawImage(frame, 0, 0, width, height);
    cameraPictureFrom(this.#context.getImageData(0, 0, width, height), picture);
  }
}
