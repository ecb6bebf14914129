import type { Rgba } from '../codec/picture.ts';
import type { Head } from './head.ts';
import { squareAround } from './image.ts';
import { cropForModel, type Model, type ModelSpec, sigmoid } from './model.ts';

/** BlazePose's landmark model, lite. */
export const POSE_MODEL: ModelSpec = { side: 256, black: 0, outputs: 2 };

/** In frame pixels. */
export interface Point {
  readonly x: number;
  readonly y: number;
}

export interface Arm {
  readonly elbow: Point;
  readonly wrist: Point;
  /** Between the knuckles of the index and little fingers. */
  readonly hand: Point;
}

/** The model's landmark numbers, for the left and right arm. */
const ARMS = [
  { elbow: 13, wrist: 15, little: 17, index: 19 },
  { elbow: 14, wrist: 16, little: 18, index: 20 },
];
/** Per landmark: x, y, depth, and the logits of being visible and of being in the picture. */
const VALUES = 5;

/** The arms whose hands the camera sees. */
export async function findArms(model: Model, frame: Rgba, head: Head): Promise<Arm[]> {
  // The model expects the hips in the middle, and room for raised arms above the head.
  const box = squareAround(head.x, head.crown + 2.6 * head.height, 7.6 * head.height);
  const [values, [presence]] = await model(cropForModel(frame, box, POSE_MODEL));
  if (!(presence > 0.5)) return [];
  const scale = box.width / POSE_MODEL.side;
  const point = (landmark: number): Point => ({
    x: box.x + values[landmark * VALUES] * scale,
    y: box.y + values[landmark * VALUES + 1] * scale,
  });
  return ARMS.filter(({ index }) => sigmoid(values[index * VALUES + 3]) > 0.7)
    .map(({ elbow, wrist, little, index }) => {
      const [a, b] = [point(little), point(index)];
      return { elbow: point(elbow), wrist: point(wrist), hand: { x: (a.x + b.x) / 2, y: (a.y + b.y) / 2 } };
    })
    .filter(({ hand }) => hand.x >= 0 && hand.x < frame.width && hand.y < frame.height);
}

/** A raised hand has its fingertips as high as the face or higher, clear of the head, on a forearm that points up. */
export function isRaised({ elbow, wrist, hand }: Arm, head: Head): boolean {
  const aside = Math.abs(hand.x - head.x) / head.height;
  // Fingers are about as long as the palm.
  const tipsBelowCrown = (2 * hand.y - wrist.y - head.crown) / head.height;
  const rise = elbow.y - hand.y;
  const upright = rise > Math.max(0.8 * head.height, Math.abs(elbow.x - hand.x)) && hand.y < wrist.y;
  return upright && tipsBelowCrown < 1.05 && (aside > 0.75 || tipsBelowCrown < -0.7);
}

const HOLD_MS = 350;
const RELEASE_MS = 1000;
const IDLE_INTERVAL_MS = 350;

/** Turns sightings into one event for each time that a hand goes up and stays there for a moment. */
export class HandWatcher {
  #upSince: number | undefined;
  #lastUp = Number.NEGATIVE_INFINITY;
  #lastLook = Number.NEGATIVE_INFINITY;
  #announced = false;

  /** Looking is costly, so frames are passed over until a hand seems to be up. */
  wantsLook(timeMs: number): boolean {
    return (this.#upSince !== undefined && !this.#announced) || timeMs - this.#lastLook >= IDLE_INTERVAL_MS;
  }

  /** Whether this sighting completes the gesture. */
  see(raised: boolean, timeMs: number): boolean {
    this.#lastLook = timeMs;
    if (!raised) {
      this.#upSince = undefined;
      if (timeMs - this.#lastUp >= RELEASE_MS) this.#announced = false;
      return false;
    }
    this.#lastUp = timeMs;
    this.#upSince ??= timeMs;
    if (this.#announced || timeMs - this.#upSince < HOLD_MS) return false;
    this.#announced = true;
    return true;
  }
}
