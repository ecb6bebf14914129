/** What one seat takes on the wire at each rung: real clips through the browser's cut-out, framing and encoder. */
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { SeatSender } from '../../src/client/seat-sender.ts';
import { SoloStream } from '../../src/codec/h264/solo-stream.ts';
import type { Rgba } from '../../src/codec/picture.ts';
import { type ClipCutout, createClipCutout } from '../../src/crowd/clip-cutout.ts';
import { thereAndBack } from '../../src/crowd/clips.ts';
import { readFrames } from '../../src/io/clip-frames.ts';
import { CLOSE, RUNGS, type Rung, type RungName } from '../../src/protocol/rungs.ts';
import { STREAMS } from '../../src/protocol/streams.ts';
import type { Person } from '../../src/vision/person-finder.ts';
import { decodeH264 } from '../../test/support/ffmpeg.ts';
import { findProgram } from '../../test/support/outside.ts';
import { need, round } from '../support/figures.ts';

const CAMERA_FPS = CLOSE.fps;
const SEARCH_SECONDS = 15;
const SCENE_FRAMES = { least: CAMERA_FPS, most: 6 * CAMERA_FPS };
const RECORD_HEADER_BYTES = 7;
const KEY_INTERVAL = 50;
/** Of each clip at each rung. */
const FRAMES = 3 * KEY_INTERVAL;

type Scene = { frame: Rgba; person: Person; cutOut: true };

/** The first run of frames with somebody in view, if it is long enough. */
export async function cutScenes(path: string, cutout: ClipCutout): Promise<Scene[]> {
  const cut = cutout.start();
  let scenes: Scene[] = [];
  let count = 0;
  for await (const frame of readFrames(path, CAMERA_FPS, SEARCH_SECONDS)) {
    const person = await cut(frame, (1000 * count++) / CAMERA_FPS);
    if (person) scenes.push({ frame, person, cutOut: true });
    else if (scenes.length < SCENE_FRAMES.least) scenes = [];
    if (scenes.length >= (person ? SCENE_FRAMES.most : SCENE_FRAMES.least)) break;
  }
  return scenes.length < SCENE_FRAMES.least ? [] : scenes;
}

/** FFmpeg decodes it. The PSNR is of the luma of the person over the chair, without the matte. */
function code(scenes: Scene[], rung: Rung): { kbps: number; psnr: number } {
  const sender = new SeatSender(rung);
  const pictures = thereAndBack(scenes.map((scene) => sender.draw(scene)));
  const rate = { kbps: STREAMS[rung.name].most, fps: rung.fps };
  const picture = (i: number) => pictures[Math.round((i * CAMERA_FPS) / rung.fps) % pictures.length];
  const frames = Array.from({ length: FRAMES }, (_, i) => sender.encode(picture(i), rate, i % KEY_INTERVAL === 0));
  const bytes = frames.reduce((sum, { data }) => sum + RECORD_HEADER_BYTES + data.length, 0);
  const stream = new SoloStream(rung.coded);
  const units = frames.map((frame) => stream.wrap(frame));
  let error = 0;
  for (const [i, { y }] of decodeH264(need(findProgram('ffmpeg'), 'FFmpeg'), units, rung.coded).entries())
    for (let at = 0; at < rung.height * rung.coded.width; at++)
      if (at % rung.coded.width < rung.width) error += (y[at] - picture(i).y[at]) ** 2;
  const psnr = 10 * Math.log10((255 ** 2 * FRAMES * rung.width * rung.height) / error);
  return { kbps: (8 * bytes * rung.fps) / FRAMES / 1000, psnr };
}

/** `folder` holds head-and-shoulders videos. Rates are in kb/s. */
export async function measureRungs(folder: string) {
  const cutout = await createClipCutout();
  const byRung = (value: (rung: Rung) => number) =>
    Object.fromEntries(RUNGS.map((rung) => [rung.name, round(value(rung), 2)])) as Record<RungName, number>;
  const clips: Record<string, Record<RungName, number>> = {};
  const qualities: Record<RungName, number>[] = [];
  for (const name of readdirSync(folder).sort()) {
    const scenes = await cutScenes(join(folder, name), cutout);
    if (scenes.length === 0) continue;
    const coded = RUNGS.map((rung) => code(scenes, rung));
    clips[name] = byRung(({ id }) => coded[id].kbps);
    qualities.push(byRung(({ id }) => coded[id].psnr));
  }
  const all = Object.values(clips);
  if (all.length === 0) throw new Error(`${folder} has no clip that shows a person`);
  return {
    meanKbps: byRung(({ name }) => all.reduce((sum, clip) => sum + clip[name], 0) / all.length),
    worstKbps: byRung(({ name }) => Math.max(...all.map((clip) => clip[name]))),
    meanPsnr: byRung(({ name }) => qualities.reduce((sum, clip) => sum + clip[name], 0) / all.length),
    worstPsnr: byRung(({ name }) => Math.min(...qualities.map((clip) => clip[name]))),
    method:
      `${all.length} clips, up to ${SCENE_FRAMES.most / CAMERA_FPS} s of each played there and back for ${FRAMES} ` +
      `frames a rung, at the largest share; a key frame every ${KEY_INTERVAL}; ${RECORD_HEADER_BYTES} bytes of ` +
      'record header a frame; rate control alone, with no frame left out',
    clips,
  };
}
