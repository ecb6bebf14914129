import type { Rgba } from '../../codec/picture.ts';
import type { Room } from '../../vision/empty-room.ts';
import { sameSize } from '../../vision/image.ts';
import { learnRoom, type Refusal, TRAINING_FRAMES } from '../../vision/room-training.ts';
import { Cutter } from './cutter.ts';
import type { Training } from './messages.ts';
import type { Models } from './models.ts';

const COUNTDOWN_MS = 5000;

/** One attempt to learn the empty room: a countdown in which to leave, then a few frames of the room. */
export class Trainer {
  readonly #looksAt: number;
  readonly #frames: Rgba[] = [];
  #before: Rgba | undefined;

  constructor(now: number) {
    this.#looksAt = now + COUNTDOWN_MS;
  }

  progress(now: number): Training {
    const seconds = Math.ceil((this.#looksAt - now) / 1000);
    return seconds > 0 ? { step: 'countdown', seconds } : { step: 'looking' };
  }

  /** Takes each frame, as it will be compared. The last one that is needed brings the verdict. */
  async add(frame: Rgba, now: number, models: Models | undefined): Promise<Room | Refusal | undefined> {
    this.#before ??= frame;
    if (!sameSize(frame, this.#before)) return 'movement';
    if (now < this.#looksAt || this.#frames.push(frame) < TRAINING_FRAMES) return undefined;
    if (!models) return learnRoom(this.#frames, { before: this.#before });
    return learnRoom(this.#frames, {
      async showsPerson(picture) {
        const cutter = new Cutter('neural');
        cutter.setModels(models);
        const scene = await cutter.cut(picture, 0);
        return typeof scene !== 'string' && scene.person !== undefined;
      },
    });
  }
}
