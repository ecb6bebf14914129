import { type ColourSpace, yuvToRgba } from '../../../codec/yuv-to-rgba.ts';
import { resize } from '../../room/canvas.ts';

/**
 * WebKit on Linux turns every thread's video into RGB through one GStreamer pipeline, with no lock. While a camera is on,
 * `drawImage` there crashes the page, or can take the camera's bytes for its own. No feature tells of this.
 */
const SHARES_ONE_CONVERTER = /Linux(?!.*(Android|Chrom)).*AppleWebKit\/605/.test(navigator.userAgent);

async function convert(frame: VideoFrame): Promise<ImageData> {
  const { width, height } = frame.visibleRect ?? { width: frame.codedWidth, height: frame.codedHeight };
  const bytes = new Uint8Array(frame.allocationSize());
  const planes = await frame.copyTo(bytes);
  const image = new ImageData(width, height);
  const colours: ColourSpace = { bt709: frame.colorSpace.matrix === 'bt709', fullRange: !!frame.colorSpace.fullRange };
  yuvToRgba(bytes, planes, colours, image);
  return image;
}

/** Gives the canvas the frame's size and picture, and closes the frame. */
export async function drawFrame(context: OffscreenCanvasRenderingContext2D, frame: VideoFrame): Promise<void> {
  try {
    if (SHARES_ONE_CONVERTER && (frame.format === 'I420' || frame.format === 'NV12')) {
      const image = await convert(frame);
      resize(context.canvas, image.width, image.height);
      context.putImageData(image, 0, 0);
    } else {
      resize(context.canvas, frame.displayWidth, frame.displayHeight);
      context.drawImage(frame, 0, 0);
    }
  } finally {
    frame.close();
  }
}
