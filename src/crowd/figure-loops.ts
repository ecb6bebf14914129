/** Loops of drawn figures, for the seats and for the stage. */
import { rgbaToPicture } from '../codec/colour.ts';
import type { Size } from '../codec/picture.ts';
import { AUDIENCE } from '../protocol/rungs.ts';
import { SeatPacker } from '../vision/seat-picture.ts';
import { Figure } from './figures/figure.ts';
import { chooseLooks } from './figures/looks.ts';
import { listeningPoses, poseBetween, stagePoses } from './figures/motion.ts';
import { drawStageWall, placeBefore, STAGE_FRAMING } from './figures/stage.ts';
import { type Film, LoopEncoder } from './loop-encoder.ts';
import { type Footage, filmOfPoses, SeatLoop, type Track } from './loops.ts';

/**
 * Figures move in short bursts, which rate control would answer by blurring every gesture.
 * At these fixed QPs the average seat keeps within each rung's rate.
 */
const FIGURE_QP = { far: 28, audience: 24, front: 25, close: 23 } as const;

export const STAGE_LOOP = { seconds: 3.6, fps: 10 } as const;
/**
 * The pool of light is coded once, in the key frame, and shows bands unless that is very fine.
 * The thinnest links get only the low quality's key frames, so it has more of them.
 */
export const STAGE_QUALITIES = {
  stageLow: { size: { width: 256, height: 144 }, parts: 2, keyQp: 20, kbps: 55 },
  stageHigh: { size: { width: 512, height: 288 }, parts: 1, keyQp: 15, kbps: 200 },
} as const;

export type StageLoop = Record<keyof typeof STAGE_QUALITIES, Track & { readonly size: Size }>;

/** Every packer draws its chair first, and all figures have the same one. */
const packers: SeatPacker[] = [];

export function figureFootage(figure: number): Footage {
  const poses = listeningPoses(figure);
  return {
    seconds: poses.length / AUDIENCE.fps,
    qp: FIGURE_QP,
    film(rung) {
      packers[rung.id] ??= new SeatPacker(rung);
      const artist = new Figure(chooseLooks(figure), rung);
      return filmOfPoses(
        (moment) => poseBetween(poses, moment * AUDIENCE.fps),
        (pose) => packers[rung.id].pack(artist.draw(pose)),
      );
    },
  };
}

/** Loop n shows figure n. */
export async function* figureLoops(count: number): AsyncGenerator<SeatLoop> {
  for (let figure = 0; figure < count; figure++) yield await new SeatLoop(figureFootage(figure)).prepare();
}

async function stageTrack(figure: number, talking: boolean, name: keyof StageLoop): Promise<StageLoop[typeof name]> {
  const { seconds, fps } = STAGE_LOOP;
  const { size, parts, keyQp, kbps } = STAGE_QUALITIES[name];
  const poses = stagePoses(figure, talking, seconds * fps);
  const openFilm = (): Film => {
    const artist = new Figure(chooseLooks(figure), size, STAGE_FRAMING);
    const wall = drawStageWall(size);
    return (moment) => rgbaToPicture(placeBefore(wall, artist.draw(poses[Math.round(moment * fps)])));
  };
  const quality = { qp: keyQp, rateAfterKey: { kbps, fps }, effort: 'fast' } as const;
  const partSeconds = seconds / parts;
  const encodings = Array.from(
    { length: parts },
    (_, part) => new LoopEncoder(openFilm, part * partSeconds, (part + 1) * partSeconds, fps, quality),
  );
  for (const loopEncoder of encodings) await loopEncoder.encodeUpTo();
  return { size, seconds, parts, loopEncoderAt: (moment) => encodings[Math.floor(moment / partSeconds)], release() {} };
}

/** The same person as in `figureLoops`, larger, before the wall of the stage. */
export async function stageLoop(figure: number, talking: boolean): Promise<StageLoop> {
  return {
    stageLow: await stageTrack(figure, talking, 'stageLow'),
    stageHigh: await stageTrack(figure, talking, 'stageHigh'),
  };
}
