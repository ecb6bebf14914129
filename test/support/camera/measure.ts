/** Runs the worker's own classes over given frames as fast as they go, for the benchmark. */

import { SeatSender } from '../../../src/client/seat-sender.ts';
import type { Rgba, Size } from '../../../src/codec/picture.ts';
import { AUDIENCE } from '../../../src/protocol/rungs.ts';
import { STREAMS } from '../../../src/protocol/streams.ts';
import { workingFrame } from '../../../src/vision/camera-colour.ts';
import { createMatte, type Matte, resample, resampleMatte, wholeOf } from '../../../src/vision/image.ts';
import { Cutter, type Scene } from '../../../src/web/camera/worker/cutter.ts';
import { FrameReader } from '../../../src/web/camera/worker/frame-reader.ts';
import { HandSpotter } from '../../../src/web/camera/worker/hand-spotter.ts';
import { loadModels, type Models } from '../../../src/web/camera/worker/models.ts';
import { RoomTrainer } from '../../../src/web/camera/worker/room-trainer.ts';
import { expose, iou } from '../../vision/scenes.ts';
import { seededRandom } from '../random.ts';

/** RGBA frames, one after another. */
export interface Footage extends Size {
  readonly url: string;
}

const INTERVAL_MS = 1000 / AUDIENCE.fps;
const reader = new FrameReader();
let loading: Promise<Models> | undefined;

function models(): Promise<Models> {
  loading ??= loadModels(() => {});
  return loading;
}

async function fetchFrames({ url, width, height }: Footage): Promise<Rgba[]> {
  const bytes = await (await fetch(url)).arrayBuffer();
  const length = width * height * 4;
  return Array.from({ length: bytes.byteLength / length }, (_, i) => ({
    width,
    height,
    data: new Uint8ClampedArray(bytes, i * length, length),
  }));
}

async function fetchMatte(footage: Footage): Promise<Matte> {
  const [{ width, height, data }] = await fetchFrames(footage);
  return { width, height, data: Uint8Array.from({ length: width * height }, (_, i) => data[i * 4]) };
}

/** A picture as the worker would read it from a camera. */
async function capture({ width, height, data }: Rgba): Promise<Rgba> {
  const frame = new VideoFrame(data, { format: 'RGBX', codedWidth: width, codedHeight: height, timestamp: 0 });
  const pixels = workingFrame(await reader.read(frame));
  frame.close();
  return pixels;
}

async function neuralCutter(): Promise<Cutter> {
  const cutter = new Cutter('neural');
  cutter.setModels(await models());
  return cutter;
}

/** A frame that is withheld, or in which nobody is found, counts as wholly clear. */
function score(scene: Scene | string, truth: Matte): number {
  const matte = (typeof scene !== 'string' && scene.person?.matte) || createMatte(1, 1);
  return iou(resampleMatte(matte, wholeOf(matte), truth), truth);
}

export async function neuralIou(photo: Footage, mask: Footage): Promise<number> {
  const [frame] = await fetchFrames(photo);
  return score(await (await neuralCutter()).cut(await capture(frame), 0), await fetchMatte(mask));
}

/** Trains on the noisy background, then scores each person before it at each exposure. */
export async function emptyRoomIous(background: Footage, people: [Footage, Footage][], noise: number, gains: number[]) {
  const [empty] = await fetchFrames(background);
  const random = seededRandom(1);
  const trainer = new RoomTrainer(0);
  let room: Awaited<ReturnType<RoomTrainer['add']>>;
  for (let time = 0; !room; time += INTERVAL_MS) {
    const frame = new Cutter('emptyRoom').forComparison(await capture(expose(empty, 1, noise, random)));
    room = await trainer.add(frame, time, await models());
  }
  if (typeof room === 'string') throw new Error(`the empty background was refused: ${room}`);
  const scores: number[] = [];
  for (const [photo, mask] of people) {
    const { frame, truth } = composite(empty, (await fetchFrames(photo))[0], await fetchMatte(mask));
    for (const gain of gains) {
      const cutter = new Cutter('emptyRoom', room);
      cutter.setModels(await models());
      scores.push(score(await cutter.cut(await capture(expose(frame, gain, noise, random)), 0), truth));
    }
  }
  return scores;
}

/** The photo's person, centred on the background and standing on its lower edge, as large as the photo fits. */
function composite(background: Rgba, photo: Rgba, mask: Matte): { frame: Rgba; truth: Matte } {
  const scale = Math.max(photo.width / background.width, photo.height / background.height);
  const [width, height] = [background.width * scale, background.height * scale];
  const box = { x: (photo.width - width) / 2, y: photo.height - height, width, height };
  const frame = resample(photo, box, background);
  const truth = resampleMatte(mask, box, background);
  for (let i = 0; i < truth.data.length; i++) {
    const x = box.x + (i % truth.width) * scale;
    if (x < 0 || x >= photo.width || box.y + Math.floor(i / truth.width) * scale < 0) truth.data[i] = 0;
    for (let at = i * 4; at < i * 4 + 3; at++) {
      frame.data[at] = background.data[at] + ((frame.data[at] - background.data[at]) * truth.data[i]) / 255;
    }
  }
  return { frame, truth };
}

/** Plays a clip of the audience rung's rate forth and back for `count` frames. The first is a key frame. */
export async function seatKbps(clip: Footage, count: number): Promise<number> {
  const frames = await fetchFrames(clip);
  const loop = [...frames, ...frames.slice(1, -1).reverse()];
  const cutter = await neuralCutter();
  const seat = new SeatSender(AUDIENCE);
  let bytes = 0;
  for (let i = 0; i < count; i++) {
    const scene = await cutter.cut(await capture(loop[i % loop.length]), i * INTERVAL_MS);
    if (typeof scene === 'string') throw new Error(`a frame was withheld: ${scene}`);
    bytes += seat.encode(seat.draw(scene), { kbps: STREAMS.audience.most, fps: AUDIENCE.fps }).data.length;
  }
  return (8 * bytes) / (count * INTERVAL_MS);
}

let pose: ReturnType<Models['loadPose']> | undefined;

/** Of every `step`th frame from `first`, those in which a hand is up, and those that complete the gesture. */
export async function raisedHands(clip: Footage, first: number, step: number) {
  const frames = await fetchFrames(clip);
  const cutter = await neuralCutter();
  pose ??= (await models()).loadPose();
  const spotter = new HandSpotter(await pose);
  const found = { up: [] as number[], gestures: [] as number[] };
  for (let i = first, time = 0; i < frames.length; i += step, time += INTERVAL_MS) {
    const scene = await cutter.cut(await capture(frames[i]), time);
    if (typeof scene === 'string') throw new Error(`a frame was withheld: ${scene}`);
    if (await spotter.isUp(scene)) found.up.push(i);
    if (await spotter.see(scene, time)) found.gestures.push(i);
  }
  return found;
}

/** The red, green and blue that the worker reads from a frame of one colour. */
export async function readColour(format: 'I420' | 'NV12', [y, u, v]: number[], colorSpace: VideoColorSpaceInit) {
  const chroma = format === 'I420' ? [u, u, u, u, v, v, v, v] : [u, v, u, v, u, v, u, v];
  const bytes = Uint8Array.from([...Array(16).fill(y), ...chroma]);
  const frame = new VideoFrame(bytes, { format, codedWidth: 4, codedHeight: 4, timestamp: 0, colorSpace });
  const { data } = workingFrame(await reader.read(frame));
  frame.close();
  return [...data.subarray(0, 3)];
}
