import type { Rgba } from '../codec/picture.ts';
import type { Box } from './image.ts';
import { cropForModel, type Model, type ModelSpec, sigmoid } from './model.ts';

/** BlazeFace, short range. It finds faces that fill about a sixth of its input or more. */
export const FACE_DETECTOR: ModelSpec = { side: 128, black: -1, outputs: 2 };

/** A square from the brows to the chin, in frame pixels. */
export interface Face {
  /** Its centre. */
  readonly x: number;
  readonly y: number;
  readonly side: number;
  /** Midway between the ears, which stays put when the head turns. */
  readonly headX: number;
  readonly score: number;
}

const MIN_SCORE = 0.55;
/** Per anchor: centre, size, then x and y of two eyes, nose, mouth and two ears. */
const VALUES = 16;

/** Anchor centres in input pixels: two on each cell of a 16×16 grid, then six on each cell of an 8×8 grid. */
const ANCHORS = [
  { cells: 16, each: 2 },
  { cells: 8, each: 6 },
].flatMap(({ cells, each }) =>
  Array.from({ length: cells * cells * each }, (_, i) => {
    const cell = Math.floor(i / each);
    const pitch = FACE_DETECTOR.side / cells;
    return { x: ((cell % cells) + 0.5) * pitch, y: (Math.floor(cell / cells) + 0.5) * pitch };
  }),
);

/** The faces in a square part of a frame, the surest first. */
export async function findFaces(model: Model, frame: Rgba, box: Box): Promise<Face[]> {
  const [values, logits] = await model(cropForModel(frame, box, FACE_DETECTOR));
  const scale = box.width / FACE_DETECTOR.side;
  const votes: Face[] = [];
  ANCHORS.forEach((anchor, i) => {
    const score = sigmoid(logits[i]);
    if (!(score >= MIN_SCORE)) return;
    const at = i * VALUES;
    votes.push({
      x: box.x + (anchor.x + values[at]) * scale,
      y: box.y + (anchor.y + values[at + 1]) * scale,
      side: values[at + 3] * scale,
      headX: box.x + (anchor.x + (values[at + 12] + values[at + 14]) / 2) * scale,
      score,
    });
  });
  return mergeVotes(votes.filter(({ side }) => side > 0));
}

/** Several anchors see each face. Their mean is steadier than the best of them. */
function mergeVotes(votes: Face[]): Face[] {
  const faces: Face[] = [];
  let left = votes.sort((a, b) => b.score - a.score);
  while (left.length > 0) {
    const [best] = left;
    const same = left.filter(({ x, y }) => Math.hypot(x - best.x, y - best.y) < best.side / 2);
    const total = same.reduce((sum, { score }) => sum + score, 0);
    const mean = (key: keyof Face): number => same.reduce((sum, vote) => sum + vote[key] * vote.score, 0) / total;
    faces.push({ x: mean('x'), y: mean('y'), side: mean('side'), headX: mean('headX'), score: best.score });
    left = left.filter((vote) => !same.includes(vote));
  }
  return faces;
}
