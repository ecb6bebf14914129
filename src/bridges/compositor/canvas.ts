/** A job's canvas, with the page's typeface. Only this file loads the library, and never in a node's own process. */
import { createRequire } from 'node:module';
import { createCanvas, GlobalFonts, Image, type SKRSContext2D } from '@napi-rs/canvas';
import { createPicture, type Picture, type Rgba, type Size } from '../../codec/picture.ts';
import { blueOf, cameraPictureFrom, lumaOf, redOf } from '../../vision/camera-colour.ts';
import { wholeOf } from '../../vision/image.ts';

export type Context = SKRSContext2D;
export type { Image };

/**
 * The library has no `unicode-range`, so each of Inter's files is a family of its own. Vietnamese comes first, or its
 * letters would be pieced together from Latin ones and accents.
 */
const SUBSETS = ['vietnamese', 'latin', 'latin-ext', 'greek', 'greek-ext', 'cyrillic', 'cyrillic-ext'];
/** Other scripts and emoji come from whichever of the system's fonts has them. */
export const FONTS = [...SUBSETS.map((subset) => `"Inter ${subset}"`), 'sans-serif'].join();
/** A line that is too long is set this much smaller before it is cut. */
const MOST_SHRINK = 0.8;

for (const subset of SUBSETS) {
  const file = `@fontsource-variable/inter/files/inter-${subset}-wght-normal.woff2`;
  GlobalFonts.registerFromPath(createRequire(import.meta.url).resolve(file), `Inter ${subset}`, { weight: '100 900' });
}

export function createContext({ width, height }: Size): Context {
  return createCanvas(width, height).getContext('2d');
}

/** Undefined for what is no picture. */
export function openImage(bytes: Uint8Array): Image | undefined {
  const image = new Image();
  image.onerror = () => {};
  image.src = bytes;
  return image.width > 0 ? image : undefined;
}

const ruler = createContext({ width: 1, height: 1 });
const segmenter = new Intl.Segmenter();
const wordSegmenter = new Intl.Segmenter(undefined, { granularity: 'word' });

export interface TextLine {
  readonly text: string;
  /** In pixels, as is `width`. */
  readonly em: number;
  readonly font: string;
  readonly width: number;
}

function measure(typed: string, em: number, weight: number): TextLine {
  // In an isolate, a name runs in the direction of its own first letter.
  const text = `\u2068${typed.replace(/[\p{Cc}\p{Zl}\p{Zp}]/gu, ' ')}\u2069`;
  const font = `${weight} ${em}px ${FONTS}`;
  ruler.font = font;
  return { text, em, font, width: ruler.measureText(text).width };
}

/** One line, shrunk and then cut to `maxWidth`. */
export function fitLine(text: string, em: number, weight: number, maxWidth: number): TextLine {
  let line = measure(text, em, weight);
  if (line.width <= maxWidth) return line;
  line = measure(text, Math.floor(em * Math.max(MOST_SHRINK, maxWidth / line.width)), weight);
  // A namesake's number is all that tells them apart, so the cut comes before it.
  const number = / \(\d+\)$/.exec(text)?.[0] ?? '';
  let kept = Array.from(segmenter.segment(text.slice(0, text.length - number.length)), ({ segment }) => segment);
  while (line.width > maxWidth && kept.length > 0) {
    kept = kept.slice(0, Math.max(0, Math.floor((kept.length * maxWidth) / line.width) - 1));
    line = measure(`${kept.join('').trimEnd()}…${number}`, line.em, weight);
  }
  return line;
}

/** Breaks before words, in any script. The last of `most` lines takes all that is left, and is cut unless `whole`. */
export function fitLines(
  text: string,
  em: number,
  weight: number,
  maxWidth: number,
  most: number,
): { lines: TextLine[]; whole: boolean } {
  const fits = (line: string): boolean => measure(line, em, weight).width <= maxWidth;
  const rows = [''];
  for (const { segment, isWordLike } of wordSegmenter.segment(text)) {
    const row = rows[rows.length - 1];
    if (isWordLike && row !== '' && rows.length < most && !fits(row + segment)) rows.push(segment);
    else rows[rows.length - 1] += segment;
  }
  const trimmed = rows.map((row) => row.trim());
  return { lines: trimmed.map((row) => fitLine(row, em, weight, maxWidth)), whole: trimmed.every(fits) };
}

/** Centres its capitals on (x, y). */
export function drawLine(
  context: Context,
  { text, em, font, width }: TextLine,
  x: number,
  y: number,
  ink: string,
): void {
  context.font = font;
  context.fillStyle = ink;
  context.fillText(text, x - width / 2, Math.round(y + 0.36 * em));
}

export function pixelsOf(context: Context): Rgba {
  return context.getImageData(0, 0, context.canvas.width, context.canvas.height);
}

/** Of an opaque canvas, in the stage's colours (BT.601). */
export function pictureOf(context: Context): Picture {
  const picture = createPicture(context.canvas.width, context.canvas.height);
  cameraPictureFrom(pixelsOf(context), picture);
  return picture;
}

/** Lays `part` of an image over a picture, as far as that reaches. The image's corner is at (left, top). */
export function overlay(picture: Picture, image: Rgba, left: number, top: number, part = wholeOf(image)): void {
  const { width, y: lumas, u, v } = picture;
  const pixels = new Int32Array(image.data.buffer, image.data.byteOffset, image.width * image.height);
  const [from, to] = [Math.max(0, left + part.x), Math.min(width, left + part.x + part.width)];
  const bottom = Math.min(picture.height, top + part.y + part.height);
  for (let y = Math.max(0, top + part.y); y < bottom; y++) {
    const line = (y - top) * image.width - left;
    for (let x = from; x < to; x++) {
      const pixel = pixels[line + x];
      const alpha = pixel >>> 24;
      if (alpha === 0) continue;
      const weight = alpha + (alpha >> 7);
      const red = pixel & 255;
      const green = (pixel >> 8) & 255;
      const blue = (pixel >> 16) & 255;
      const at = y * width + x;
      lumas[at] += ((lumaOf(red, green, blue) - lumas[at]) * weight + 128) >> 8;
      if ((x | y) & 1) continue;
      const chroma = (y >> 1) * (width >> 1) + (x >> 1);
      u[chroma] += ((blueOf(red, green, blue) - u[chroma]) * weight + 128) >> 8;
      v[chroma] += ((redOf(red, green, blue) - v[chroma]) * weight + 128) >> 8;
    }
  }
}
