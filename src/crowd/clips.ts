/** Seat loops from a folder of real footage. */
import { readdir, stat } from 'node:fs/promises';
import { join } from 'node:path';
import { setImmediate as breathe } from 'node:timers/promises';
import type { Picture, Rgba } from '../codec/picture.ts';
import { readFrames, requireFfmpeg, UnusableClip } from '../io/clip-frames.ts';
import { CLOSE } from '../protocol/rungs.ts';
import { relight } from '../vision/light.ts';
import { LightFollower } from '../vision/light-meter.ts';
import type { Person } from '../vision/person-finder.ts';
import { drawEmptyChair, drawPortrait } from '../vision/portrait.ts';
import { SeatPacker } from '../vision/seat-picture.ts';
import { type ClipCutout, createClipCutout } from './clip-cutout.ts';
import { type Footage, MAX_LOOP_SECONDS, SeatLoop } from './loops.ts';

export interface ClipOptions {
  /** Told the name of each file that gives no loop, and why. */
  readonly onSkip?: (file: string, reason: string) => void;
}

/** Clips are kept at the largest rung, from which the others are shrunk. */
const FPS = CLOSE.fps;
/** The way back repeats neither end. */
const STRETCH_FRAMES = Math.round((MAX_LOOP_SECONDS * FPS) / 2) + 1;
/** Anything shorter is a false alarm or a passer-by. */
const MIN_STRETCH_FRAMES = 7;
/** How long somebody who has just walked in is given to settle. */
const SETTLE_FRAMES = 2 * FPS;
/** The model is slow, so a matte serves up to this many frames, unless that share of the picture has changed. */
const REUSE = { frames: 3, changed: 0.01 } as const;
/** Each holds up to 11 MB of pictures. */
const MAX_CLIPS = 48;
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

function hasChanged({ data: before }: Rgba, { data: now }: Rgba): boolean {
  const step = 4 * 7;
  let changed = 0;
  for (let green = 1; green < now.length; green += step) if (Math.abs(now[green] - before[green]) > 32) changed++;
  return changed > (REUSE.changed * now.length) / step;
}

async function* cutOutFrames(path: string, cutout: ClipCutout): AsyncGenerator<Rgba> {
  const cut = cutout.start();
  const follower = new LightFollower();
  const emptyChair = drawEmptyChair(CLOSE);
  let last: { frame: Rgba; number: number; person: Person | undefined } | undefined;
  let count = 0;
  for await (const frame of readFrames(path, FPS, SEARCH_SECONDS)) {
    if (!last || count - last.number >= REUSE.frames || (last.person && hasChanged(last.frame, frame))) {
      last = { frame, number: count, person: await cut(frame, (1000 * count) / FPS) };
    }
    const light = follower.follow(frame, last.person, (1000 * count++) / FPS);
    yield last.person ? relight(drawPortrait(frame, last.person, CLOSE), light) : emptyChair;
    await breathe();
  }
  if (count < MIN_STRETCH_FRAMES) throw new UnusableClip('it is a still picture, or too short');
}

/** A short clip goes round several times in one loop, or its key frames would take much of the rate. */
function footageOf(pictures: readonly Picture[]): Footage {
  const rounds = Math.floor((2 * (STRETCH_FRAMES - 1)) / pictures.length);
  return {
    seconds: (rounds * pictures.length) / FPS,
    film(rung) {
      const packer = new SeatPacker(rung);
      return (moment) => packer.shrink(pictures[Math.round(moment * FPS) % pictures.length], CLOSE);
    },
  };
}

async function clipLoop(path: string, cutout: ClipCutout): Promise<SeatLoop> {
  // FFmpeg would wait on a pipe or a device for ever.
  const found = await stat(path).catch(() => undefined);
  if (!found?.isFile()) throw new UnusableClip('it is not a file');
  const stretch = await chooseStretch(cutOutFrames(path, cutout));
  if (stretch.length < MIN_STRETCH_FRAMES) throw new UnusableClip(`it shows nobody in its first ${SEARCH_SECONDS} s`);
  const packer = new SeatPacker(CLOSE);
  const pictures: Picture[] = [];
  for (const person of stretch) pictures.push(await breathe(packer.pack(person)));
  return new SeatLoop(footageOf(thereAndBack(pictures))).prepare();
}

/** One loop for each video in the folder that shows somebody, in name order. Throws if there is none. */
export async function* clipLoops(dir: string, { onSkip }: ClipOptions = {}): AsyncGenerator<SeatLoop> {
  const names = await listFiles(dir);
  await requireFfmpeg('reading clips');
  const cutout = await createClipCutout();
  let made = 0;
  for (const name of names) {
    if (made === MAX_CLIPS) return onSkip?.(`${name} and those after it`, `a crowd uses at most ${MAX_CLIPS} clips`);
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
