/** Encoded loops of drawn figures, which simulated attendees replay. */
import { setImmediate as breathe } from 'node:timers/promises';
import { BitWriter } from '../codec/bits.ts';
import { rgbaToPicture } from '../codec/colour.ts';
import { SeatEncoder, type SeatEncoderOptions } from '../codec/h264/seat-encoder.ts';
import type { SeatFrame } from '../codec/h264/seat-frame.ts';
import { countMacroblocks } from '../codec/h264/seat-rules.ts';
import { SoloStream } from '../codec/h264/solo-stream.ts';
import type { Picture } from '../codec/picture.ts';
import { AUDIENCE } from '../protocol/rungs.ts';
import { SeatPacker } from '../vision/seat-picture.ts';
import { Figure } from './figures/figure.ts';
import { chooseLooks } from './figures/looks.ts';
import { listeningPoses, stagePoses } from './figures/motion.ts';
import { drawStageWall, placeBefore, STAGE_FRAMING } from './figures/stage.ts';

/** Frames at the audience rung. The first is the only key frame, and follows on from the last. */
export interface SeatLoop {
  readonly frames: readonly SeatFrame[];
}

/** Annex B access units. The first is the only key frame, and follows on from the last. */
export interface StageLoop {
  readonly fps: number;
  readonly frames: readonly { readonly key: boolean; readonly data: Uint8Array }[];
}

export const MAX_LOOP_FRAMES = 48;
export const STAGE_LOOP = { width: 512, height: 288, fps: 10, frames: 36 } as const;

/**
 * Figures move in short bursts, which rate control would answer by blurring every gesture.
 * At this fixed QP the average seat keeps within the audience rung's rate.
 */
const FIGURE_QP = 24;
/** The pool of light is coded once, in the key frame, and shows bands unless that is very fine. */
const STAGE_KEY_QP = 15;
const STAGE_KBPS = 200;

/** The slice that skips every macroblock: `mb_skip_run` and the stop bit. */
function stillFrame(picture: Picture, qp: number): SeatFrame {
  const out = new BitWriter();
  out.ue(countMacroblocks(picture));
  out.flag(true);
  return { key: false, qp, data: out.finish().slice() };
}

/** Encodes packed seat pictures, letting sockets run in between. The same object twice in a row costs no work. */
export async function encodeSeatLoop(
  pictures: Iterable<Picture>,
  quality: Pick<SeatEncoderOptions, 'qp' | 'rate' | 'effort'>,
): Promise<SeatLoop> {
  const encoder = new SeatEncoder({ width: AUDIENCE.width, height: AUDIENCE.coded.height, ...quality });
  const frames: SeatFrame[] = [];
  let previous: Picture | undefined;
  let still: SeatFrame | undefined;
  for (const picture of pictures) {
    if (picture === previous) {
      still ??= stillFrame(picture, frames[0].qp);
      frames.push(still);
      continue;
    }
    await breathe();
    frames.push(encoder.encode(picture));
    previous = picture;
    await breathe();
  }
  return { frames };
}

function* figurePictures(figure: number, packer: SeatPacker): Generator<Picture> {
  const artist = new Figure(chooseLooks(figure), AUDIENCE);
  const drawn = new Map<string, Picture>();
  for (const pose of listeningPoses(figure)) {
    const name = Object.values(pose).join();
    const picture = drawn.get(name) ?? packer.pack(artist.draw(pose));
    drawn.set(name, picture);
    yield picture;
  }
}

/** Loop n shows figure n. */
export async function* figureLoops(count: number): AsyncGenerator<SeatLoop> {
  const packer = new SeatPacker(AUDIENCE);
  for (let figure = 0; figure < count; figure++) {
    yield await encodeSeatLoop(figurePictures(figure, packer), { qp: FIGURE_QP, effort: 'fast' });
  }
}

/** The same person as in `figureLoops`, larger, before the wall of the stage. */
export async function stageLoop(figure: number, talking: boolean): Promise<StageLoop> {
  const { width, height, fps } = STAGE_LOOP;
  const artist = new Figure(chooseLooks(figure), STAGE_LOOP, STAGE_FRAMING);
  const wall = drawStageWall(STAGE_LOOP);
  const encoder = new SeatEncoder({ width, height, qp: STAGE_KEY_QP, effort: 'fast' });
  const stream = new SoloStream({ width, height });
  const frames: StageLoop['frames'][number][] = [];
  for (const pose of stagePoses(figure, talking, STAGE_LOOP.frames)) {
    const picture = rgbaToPicture(placeBefore(wall, artist.draw(pose)));
    await breathe();
    const frame = encoder.encode(picture);
    if (frame.key) encoder.setRate({ kbps: STAGE_KBPS, fps });
    frames.push({ key: frame.key, data: stream.wrap(frame) });
    await breathe();
  }
  return { fps, frames };
}
