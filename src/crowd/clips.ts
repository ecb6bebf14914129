/** Seat loops from a folder of real footage. */
import { readdir, stat } from 'node:fs/promises';
import { join } from 'node:path';
import { setImmediate as breathe } from 'node:timers/promises';
import type { Rgba } from '../codec/picture.ts';
import { AUDIENCE } from '../protocol/rungs.ts';
import { SeatPacker } from '../vision/seat-picture.ts';
import { type ClipCutout, createClipCutout } from './clip-cutout.ts';
import { readFrames, requireFfmpeg, UnusableClip } from './clip-frames.ts';
import { encodeSeatLoop, MAX_LOOP_FRAMES, type SeatLoop } from './loops.ts';

export interface ClipOptions {
  /** Told the name of each file that gives no loop, and why. */
  readonly onSkip?: (file: string, reason: string) => void;
}

/** The way back repeats neither end. */
const STRETCH_FRAMES = MAX_LOOP_FRAMES / 2 + 1;
/** Anything shorter is a false alarm or a passer-by. */
const MIN_STRETCH_FRAMES = 3;
/** How long somebody who has just walked in is given to settle. */
const SETTLE_FRAMES = 2 * AUDIENCE.fps;
/** How far into a clip to look for somebody. */
const SEARCH_SECONDS = 30;
/** The share of a seat's picture that somebody in view covers, at least. */
const MIN_COVER = 0.1;

async function listFiles(dir: string): Promise<string[]> {
  const names = await readdir(dir).catch((cause: NodeJS.ErrnoException) => {
    const known: Record<string, string> = { ENOENT: 'does not exist', ENOTDIR: 'is a file, not a folder' };
    throw new Error(`the clips folder ${dir} ${known[cause.code ?? ''] ?? `cannot be read (${cause.code})`}`, {
      cause,
    });
  });
  if (names.length === 0) throw new Error(`the clips folder ${dir} is empty`);
  return names.sort(new Intl.Collator('en', { numeric: true }).compare);
}

function showsSomebody({ data }: Rgba): boolean {
  let cover = 0;
  for (let at = 3; at < data.length; at += 4) cover += data[at] / 255;
  return cover >= (MIN_COVER * data.length) / 4;
}

/** The first stretch of full length with somebody in view, or else the longest. It reads no further than it must. */
export async function chooseStretch(people: AsyncIterable<Rgba>): Promise<Rgba[]> {
  let longest: Rgba[] = [];
  let stretch: Rgba[] = [];
  let wanted = STRETCH_FRAMES;
  for await (const person of people) {
    if (showsSomebody(person)) {
      stretch.push(person);
      if (stretch.length > longest.length) longest = stretch;
    } else {
      stretch = [];
      wanted = STRETCH_FRAMES + SETTLE_FRAMES;
    }
    if (longest.length >= STRETCH_FRAMES && (stretch.length === 0 || stretch.length === wanted)) break;
  }
  return longest.slice(-STRETCH_FRAMES);
}

/** Forward and then backward, so that the last item leads into the first. */
export function thereAndBack<T>(items: readonly T[]): T[] {
  return [...items, ...items.slice(1, -1).reverse()];
}

async function* cutOutFrames(path: string, cutout: ClipCutout): AsyncGenerator<Rgba> {
  const cut = cutout.start(AUDIENCE);
  let count = 0;
  for await (const frame of readFrames(path, AUDIENCE.fps, SEARCH_SECONDS)) {
    yield await cut(frame, (1000 * count++) / AUDIENCE.fps);
    await breathe();
  }
  if (count < MIN_STRETCH_FRAMES) throw new UnusableClip('it is a still picture, or too short');
}

async function clipLoop(path: string, cutout: ClipCutout): Promise<SeatLoop> {
  // FFmpeg would wait on a pipe or a device for ever.
  const found = await stat(path).catch(() => undefined);
  if (!found?.isFile()) throw new UnusableClip('it is not a file');
  const stretch = await chooseStretch(cutOutFrames(path, cutout));
  if (stretch.length < MIN_STRETCH_FRAMES) throw new UnusableClip(`it shows nobody in its first ${SEARCH_SECONDS} s`);
  const packer = new SeatPacker(AUDIENCE);
  return encodeSeatLoop(thereAndBack(stretch.map((person) => packer.pack(person))), { rate: AUDIENCE, effort: 'best' });
}

/** One loop for each video in the folder that shows somebody, in name order. Throws if there is none. */
export async function* clipLoops(dir: string, { onSkip }: ClipOptions = {}): AsyncGenerator<SeatLoop> {
  const names = await listFiles(dir);
  await requireFfmpeg();
  const cutout = await createClipCutout();
  let made = 0;
  for (const name of names) {
    const loop = await clipLoop(join(dir, name), cutout).catch((error: unknown) => {
      if (!(error instanceof UnusableClip)) throw error;
      onSkip?.(name, error.message);
    });
    if (!loop) continue;
    made++;
    yield loop;
  }
  if (made === 0) throw new Error(`the clips folder ${dir} has no video that shows a person`);
}
