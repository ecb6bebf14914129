/** A page's size, and its parts as viewers get them. */
import { type Canvas, createCanvas } from '@napi-rs/canvas';
import type { Size } from '../../codec/picture.ts';
import type { Extension } from './order.ts';
import type { PageParts } from './pack.ts';

const PIXELS = 1920 * 1080;
/** Of a picture that is uploaded or in a PDF. A phone's largest photographs have 50 million. */
export const MAX_PICTURE_PIXELS = 64e6;
const MAX_SIDE = 2560;
const THUMBNAIL_PIXELS = 320 * 180;
export const MAX_PART_BYTES = { picture: 400_000, text: 16_000 } as const;
/** The first keeps small text crisp. The other is for a page that would be too large with it. */
const QUALITIES = [50, 20];
const THUMBNAIL_QUALITY = 60;

/** An opened upload. */
export interface Source {
  readonly pages: number;
  readonly file: Uint8Array;
  readonly extension: Extension;
  readonly names: readonly string[];
  draw(page: number): Promise<{ canvas: Canvas; text: string }>;
}

/** That shape with about so many pixels. */
export function sizeFor({ width, height }: Size, pixels: number = PIXELS): Size {
  const scale = Math.min(Math.sqrt(pixels / width / height), MAX_SIDE / Math.max(width, height));
  return { width: Math.max(1, Math.round(width * scale)), height: Math.max(1, Math.round(height * scale)) };
}

/** On white. */
export function scaled(picture: Parameters<ReturnType<Canvas['getContext']>['drawImage']>[0], size: Size): Canvas {
  const canvas = createCanvas(size.width, size.height);
  const context = canvas.getContext('2d');
  context.fillStyle = 'white';
  context.fillRect(0, 0, size.width, size.height);
  context.imageSmoothingQuality = 'high';
  context.drawImage(picture, 0, 0, size.width, size.height);
  return canvas;
}

async function encodePicture(canvas: Canvas): Promise<Uint8Array> {
  for (const quality of QUALITIES) {
    const bytes = await canvas.encode('webp', quality);
    if (bytes.length <= MAX_PART_BYTES.picture) return bytes;
  }
  return encodePicture(scaled(canvas, sizeFor(canvas, (canvas.width * canvas.height) / 2)));
}

/** It is cut between characters. */
function encodeText(text: string): Uint8Array {
  const bytes = new Uint8Array(MAX_PART_BYTES.text);
  return bytes.subarray(0, new TextEncoder().encodeInto(text, bytes).written);
}

export async function partsOf(canvas: Canvas, text: string): Promise<PageParts> {
  const [picture, thumbnail] = await Promise.all([
    encodePicture(canvas),
    scaled(canvas, sizeFor(canvas, THUMBNAIL_PIXELS)).encode('webp', THUMBNAIL_QUALITY),
  ]);
  return { picture, thumbnail, text: encodeText(text) };
}
