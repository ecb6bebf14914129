/** Flicker on stage: change from one painting to the next, at pixels where the camera saw none. */
import { createPicture, type Rgba } from '../../src/codec/picture.ts';
import { type ClipCutout, createClipCutout } from '../../src/crowd/clip-cutout.ts';
import { cameraPictureFrom, workingFrame } from '../../src/vision/camera-colour.ts';
import { stageBox } from '../../src/vision/framing.ts';
import { type Box, resample } from '../../src/vision/image.ts';
import { StagePainter } from '../../src/vision/stage-painter.ts';
import { round } from '../support/figures.ts';
import { framesOf, mean } from './clips.ts';

const FPS = 30;
const SECONDS = 2;
const STAGE = { width: 640, height: 360 };
/** A camera's pixel whose luma changes by no more than this has stood still. */
const STILL = 6;

/** In steps of luma a frame, for each thousand pixels. The framing is held, so that only the cut-out can change. */
export async function flickerOf(frames: Rgba[], cut: ReturnType<ClipCutout['start']>): Promise<number> {
  const painter = new StagePainter(STAGE);
  const size = { width: frames[0].width & ~1, height: frames[0].height & ~1 };
  const camera = createPicture(size.width, size.height);
  const pixels = STAGE.width * STAGE.height;
  const changes: number[] = [];
  let box: Box | undefined;
  let before: { filmed: Uint8Array; painted: Uint8Array } | undefined;
  for (const [i, frame] of frames.entries()) {
    cameraPictureFrom(resample(frame, { x: 0, y: 0, ...size }, size), camera);
    const person = await cut(workingFrame(camera), (1000 * i) / FPS);
    box ??= person && stageBox(person.head, camera);
    if (!box) continue;
    const filmed = new StagePainter(STAGE).paintView(camera, box);
    const painted = (person ? painter.paintPerson(camera, person.matte, box) : painter.paintWall()).slice(0, pixels);
    let sum = 0;
    for (let at = 0; before && at < pixels; at++) {
      const seen = Math.abs(filmed[at] - before.filmed[at]);
      if (seen <= STILL) sum += Math.max(0, Math.abs(painted[at] - before.painted[at]) - seen);
    }
    if (before) changes.push((1000 * sum) / pixels);
    before = { filmed, painted };
  }
  return mean(changes);
}

export async function measureFlicker(clips: string[]): Promise<object> {
  const cutout = await createClipCutout();
  const byClip: Record<string, number> = {};
  for (const clip of clips)
    byClip[clip] = round(await flickerOf(await framesOf(clip, FPS, SECONDS), cutout.start()), 1);
  return { flicker: round(mean(Object.values(byClip)), 1), flickerByClip: byClip };
}
