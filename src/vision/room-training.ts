import { createRgba, type Rgba } from '../codec/picture.ts';
import { EmptyRoomCutout, type Room } from './empty-room.ts';
import type { Matte } from './image.ts';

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

/** What can tell that the room is empty: a model's verdict on it, or else a frame from before the person left. */
export type Witness = { showsPerson(picture: Rgba): Promise<boolean> } | { before: Rgba };

/** Learns the empty room from frames of one size, each from `shrinkForComparison`. */
export async function learnRoom(frames: readonly Rgba[], witness: Witness): Promise<Room | Refusal> {
  const room = average(frames);
  const { data } = room.picture;
  const brightness = data.reduce((sum, value, at) => (at % 4 === 3 ? sum : sum + value), 0) / (data.length * 0.75);
  if (brightness < DARKEST_MEAN) return 'dark';
  if ('showsPerson' in witness && (await witness.showsPerson(room.picture))) return 'person';
  const cutout = new EmptyRoomCutout(room);
  const difference = (frame: Rgba): number => {
    const matte = cutout.cut(frame, 0);
    return matte ? share(matte) : 1;
  };
  if (frames.some((frame) => difference(frame) > MOST_MOVEMENT)) return 'movement';
  if ('before' in witness && difference(witness.before) < LEAST_DEPARTURE) return 'unchanged';
  return room;
}
