import { createRgba, type Rgba } from '../codec/picture.ts';
import { EmptyRoomCutout, type Room } from './empty-room.ts';
import { type Matte, meanLevel } from './image.ts';

export const TRAINING_FRAMES = 10;

/** Why a room is refused: somebody is in it, something moves, nobody was seen to leave, or it is too dark to compare. */
export type Refusal = 'person' | 'movement' | 'unchanged' | 'dark';

/** Shares of the frame. */
const MOST_MOVEMENT = 0.004;
const LEAST_DEPARTURE = 0.02;
const DARKEST_MEAN = 12;

function share({ data }: Matte): number {
  return data.reduce((sum, value) => sum + value, 0) / 255 / data.length;
}

function average(frames: readonly Rgba[]): Room {
  const picture = createRgba(frames[0].width, frames[0].height);
  // The median variance, in steps of a quarter, is the sensor's and not that of whatever moved.
  const variances = new Int32Array(1024);
  for (let at = 0; at < picture.data.length; at++) {
    let [sum, squares] = [0, 0];
    for (const { data } of frames) {
      sum += data[at];
      squares += data[at] * data[at];
    }
    picture.data[at] = sum / frames.length;
    const variance = (squares - (sum * sum) / frames.length) / Math.max(1, frames.length - 1);
    if (at % 4 !== 3) variances[Math.min(variances.length - 1, Math.round(variance * 4))]++;
  }
  let median = 0;
  for (let below = variances[0]; below < (picture.data.length * 3) / 8; below += variances[median]) median++;
  return { picture, noise: Math.sqrt(median / 4) };
}

/** What the models make of a picture. A figure with no face may be a person, or a coat on a chair. */
export type Sighting = 'face' | 'figure' | 'nobody';

/**
 * Learns the empty room from frames of one size, each from `shrinkForComparison`. `before` is from the start of the
 * countdown: unless the models are sure, a room counts as empty only if somebody has left it since.
 */
export async function learnRoom(
  frames: readonly Rgba[],
  before: Rgba,
  look?: (picture: Rgba) => Promise<Sighting>,
): Promise<Room | Refusal> {
  const room = average(frames);
  if (meanLevel(room.picture) < DARKEST_MEAN) return 'dark';
  const sighting = await look?.(room.picture);
  if (sighting === 'face') return 'person';
  const cutout = new EmptyRoomCutout(room);
  const difference = (frame: Rgba): number => {
    const matte = cutout.cut(frame, 0);
    return matte ? share(matte) : 1;
  };
  if (frames.some((frame) => difference(frame) > MOST_MOVEMENT)) return sighting === 'figure' ? 'person' : 'movement';
  return sighting !== 'nobody' && difference(before) < LEAST_DEPARTURE ? 'unchanged' : room;
}
