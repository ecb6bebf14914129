/** The demo's stage, judged from a screenshot of any browser. */
import { createCanvas, loadImage } from '@napi-rs/canvas';

/** The speaker's blue shirt, one panelist's green stripes, and the other's skin. */
const COLOURS = [
  [78, 120, 186],
  [62, 122, 92],
  [205, 148, 100],
];
const TOLERANCE = 28;
/** Of a podium's picture. Noise, or a wall with nobody before it, has far less. */
const LEAST_PART = 0.006;

/** An expression for the page: where each person's picture is, the speaker's first. */
export const PODIUMS = `[...document.querySelectorAll('.podium > :first-child')].map((one) => one.getBoundingClientRect().toJSON())`;

/** Whether each of the three is there, in their own colours. */
export async function whoIsOnStage(png: Buffer, podiums): Promise<boolean[]> {
  const image = await loadImage(png);
  const context = createCanvas(image.width, image.height).getContext('2d');
  context.drawImage(image, 0, 0);
  return podiums.slice(0, COLOURS.length).map(({ x, y, width, height }, i) => {
    // Its lowest rows are behind the desk.
    const { data } = context.getImageData(x, y, width, 0.9 * height);
    let pixels = 0;
    for (let at = 0; at < data.length; at += 4) {
      pixels += Number(COLOURS[i].every((value, c) => Math.abs(data[at + c] - value) <= TOLERANCE));
    }
    return pixels > (LEAST_PART * data.length) / 4;
  });
}
