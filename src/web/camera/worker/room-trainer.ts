import type { Rgba } from '../../../codec/picture.ts';
import type { Room } from '../../../vision/empty-room.ts';
import { sameSize } from '../../../vision/image.ts';
import { NeuralCutout } from '../../../vision/neural-cutout.ts';
import { PersonFinder } from '../../../vision/person-finder.ts';
import { learnRoom, type Refusal, type Sighting, TRAINING_FRAMES } from '../../../vision/room-training.ts';
import type { Training } from '../messages.ts';
import type { Models } from './models.ts';

const COUNTDOWN_MS = 5000;

/** One attempt to learn the empty room: a countdown in which to leave, then a few frames of the room. */
export class RoomTrainer {
  readonly #looksAt: number;
  readonly #frames: Rgba[] = [];
  #before: Rgba | undefined;

  constructor(now: SteadyTime) {
    this.#looksAt = now + COUNTDOWN_MS;
  }

  progress(now: SteadyTime): Training {
    const seconds = Math.ceil((this.#looksAt - now) / 1000);
    return seconds > 0 ? { step: 'countdown', seconds } : { step: 'looking' };
  }

  /** Takes each frame, as it will be compared. The last one that is needed brings the verdict. */
  async add(frame: Rgba, now: SteadyTime, models: Models | undefined): Promise<Room | Refusal | undefined> {
    this.#before ??= frame;
    if (!sameSize(frame, this.#before)) return 'movement';
    if (now < this.#looksAt || this.#frames.push(frame) < TRAINING_FRAMES) return undefined;
    return learnRoom(this.#frames, this.#before, models && ((picture) => look(picture, models)));
  }
}

async function look(picture: Rgba, { segmenter, face }: Models): Promise<Sighting> {
  const finder = new PersonFinder(face);
  const person = await finder.inMatte(picture, await new NeuralCutout(segmenter).cut(picture, 0), 0);
  if (!person) return 'nobody';
  return finder.sawFace ? 'face' : 'figure';
}
