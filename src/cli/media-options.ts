/** What `send` and `receive` both take. */
import { InvalidArgumentError } from 'commander';
import type { Size } from '../codec/picture.ts';
import type { HallDescription } from '../net/sdp/hall-sdp.ts';
import { MAX_SIDE } from '../plane/compose.ts';

export const MAX_FPS = 60;
/** The papers' measurements use it. */
const DEFAULT_FPS = 8;
const MIN_SIDE = 16;

export function pictureSize(text: string): Size {
  const [width, height] = /^(\d+)[x×](\d+)$/i.exec(text.trim())?.slice(1).map(Number) ?? [0, 0];
  if ([width, height].every((side) => side >= MIN_SIDE && side <= MAX_SIDE && side % 2 === 0)) return { width, height };
  throw new InvalidArgumentError(`Give an even width and height from ${MIN_SIDE} to ${MAX_SIDE}, such as 80x64.`);
}

export function frameRateOf(hall: HallDescription | undefined): number {
  return Math.min(MAX_FPS, Math.max(1, hall?.fps ?? DEFAULT_FPS));
}
