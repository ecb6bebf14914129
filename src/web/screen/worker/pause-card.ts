import { createPicture, type Picture, type Size } from '../../../codec/picture.ts';
import { cameraPictureFrom } from '../../../vision/camera-colour.ts';
import { STAGE_WALL_RGB } from '../../../vision/chair.ts';
import { cssColour } from '../../../vision/look.ts';
import { text } from '../../text/index.ts';

/** What is sent in place of a screen that has the hall on it. Being a picture, it is in recordings too. */
export function pauseCard({ width, height }: Size): Picture {
  const context = new OffscreenCanvas(width, height).getContext('2d', { willReadFrequently: true });
  if (!context) throw new Error('this browser has no 2D canvas in a worker');
  context.fillStyle = cssColour(STAGE_WALL_RGB);
  context.fillRect(0, 0, width, height);
  context.fillStyle = '#b0aabd';
  context.font = `500 ${Math.ceil(width / 32)}px system-ui, sans-serif`;
  context.textAlign = 'center';
  context.textBaseline = 'middle';
  context.fillText(text.screen.card, width / 2, height / 2, 0.9 * width);
  const picture = createPicture(width, height);
  cameraPictureFrom(context.getImageData(0, 0, width, height), picture);
  return picture;
}
