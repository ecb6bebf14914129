/** Whether the light's correction brings a clip in bad light back to itself, and keeps different people apart. */
import type { Rgba } from '../../src/codec/picture.ts';
import { type ClipCutout, createClipCutout } from '../../src/crowd/clip-cutout.ts';
import { AUDIENCE } from '../../src/protocol/rungs.ts';
import { resample, resampleMatte, wholeOf } from '../../src/vision/image.ts';
import { type Light, relight } from '../../src/vision/light.ts';
import { LightFollower } from '../../src/vision/light-meter.ts';
import type { Person } from '../../src/vision/person-finder.ts';
import { drawPortrait } from '../../src/vision/portrait.ts';
import { complexion, deltaE, distance, LIGHTS, under } from '../../test/vision/lights.ts';
import { round } from '../support/figures.ts';
import { framesOf, mean } from './clips.ts';

const FPS = 2;
const SECONDS = 2;
/** It begins with an empty room in daylight. */
const ROOM = 'one_by_one.mp4';

/** The last frame, as a sender has it. The cut-out sees the same bad light. */
async function watch(frames: Rgba[], cutout: ClipCutout): Promise<{ frame: Rgba; person: Person; light: Light }> {
  const [cut, follower] = [cutout.start(), new LightFollower()];
  let last: Awaited<ReturnType<typeof watch>>;
  for (const [i, frame] of frames.entries()) {
    const person = await cut(frame, (1000 * i) / FPS);
    last = { frame, person, light: follower.follow(frame, person, (1000 * i) / FPS) };
  }
  return last;
}

/** The person before another room. */
function seatedIn(room: Rgba, { frame, person: { matte } }: Awaited<ReturnType<typeof watch>>): Rgba {
  const moved = resample(room, wholeOf(room), frame);
  const alpha = resampleMatte(matte, wholeOf(matte), frame).data;
  moved.data.forEach((value, at) => {
    moved.data[at] += ((frame.data[at] - value) * alpha[at >> 2]) / 255;
  });
  return moved;
}

type Pair = [before: number, after: number];

function summarise(pairs: Pair[]): { before: number; after: number; timesCloser: number } {
  const [before, after] = [0, 1].map((i) => mean(pairs.map((pair) => pair[i])));
  return { before: round(before, 1), after: round(after, 1), timesCloser: round(before / after, 2) };
}

/** Of each person's complexion before and after. */
function between(people: number[][][]): object {
  const pairs = people.flatMap((a, i) => people.slice(0, i).map((b): Pair => [deltaE(a[0], b[0]), deltaE(a[1], b[1])]));
  const closer = pairs.filter(([before, after]) => after < before - 1).length;
  return { ...summarise(pairs), pairsCloserByOverOne: `${closer} of ${pairs.length}` };
}

export async function measureLight(clips: string[], cutout?: ClipCutout): Promise<object> {
  cutout ??= await createClipCutout();
  const trials: { clip: string; name: string; pair: Pair }[] = [];
  const people = { inOneRoom: [] as number[][][], asFilmed: [] as number[][][] };
  const [room] = await framesOf(ROOM, 1, 1);
  for (const clip of clips) {
    const frames = await framesOf(clip, FPS, SECONDS);
    const own = await watch(frames, cutout);
    // Every light is drawn in one pose, so that pixels can be compared.
    const portraits = ({ frame, light }: typeof own): Rgba[] => {
      const draw = (): Rgba => drawPortrait(frame, own.person, AUDIENCE);
      return [draw(), relight(draw(), light)];
    };
    const neutral = portraits(own);
    people.asFilmed.push(neutral.map(complexion));
    people.inOneRoom.push(portraits(await watch([seatedIn(room, own)], cutout)).map(complexion));
    for (const [name, light] of Object.entries(LIGHTS)) {
      const spoilt = frames.map((frame) => under(light, frame));
      const [before, after] = portraits(await watch(spoilt, cutout));
      trials.push({ clip, name, pair: [distance(neutral[0], before), distance(neutral[1], after)] });
    }
  }
  const by = (key: 'clip' | 'name', value: string) =>
    summarise(trials.filter((trial) => trial[key] === value).map(({ pair }) => pair));
  return {
    light: {
      toItself: summarise(trials.map(({ pair }) => pair)),
      byLight: Object.fromEntries(Object.keys(LIGHTS).map((name) => [name, by('name', name)])),
      timesCloserByClip: Object.fromEntries(clips.map((clip) => [clip, by('clip', clip).timesCloser])),
      betweenPeopleInOneRoom: between(people.inOneRoom),
      betweenPeopleAsFilmed: between(people.asFilmed),
    },
  };
}
