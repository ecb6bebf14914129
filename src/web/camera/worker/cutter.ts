import type { Rgba } from '../../../codec/picture.ts';
import { type Correction, correct } from '../../../vision/calibration.ts';
import { EmptyRoomCutout, type Room, shrinkForComparison } from '../../../vision/empty-room.ts';
import { HeadFollower } from '../../../vision/framing.ts';
import type { Head } from '../../../vision/head.ts';
import type { Light } from '../../../vision/light.ts';
import { LightFollower } from '../../../vision/light-meter.ts';
import { NeuralCutout } from '../../../vision/neural-cutout.ts';
import { type Person, PersonFinder } from '../../../vision/person-finder.ts';
import type { CutoutMode } from '../messages.ts';
import type { Models } from './models.ts';

/** All that may be shown of one camera frame. Seat, stage and mirror are drawn from nothing else. */
export interface Scene {
  readonly frame: Rgba;
  /** Its head is the one to frame for. */
  readonly person: Person | undefined;
  /** Where the head really is in this frame. */
  readonly head: Head | undefined;
  /** False only when the attendee chose to send their real background. */
  readonly cutOut: boolean;
  /** To be applied to whatever is drawn. `frame` is as it was filmed. */
  readonly light: Light;
}

/** Why a frame may not be shown. */
export type Withheld = 'noModel' | 'untrained' | 'moved';

/** Turns one camera's frames into scenes, in one mode. Frames go in one at a time. */
export class Cutter {
  readonly #mode: CutoutMode;
  readonly #emptyRoom: EmptyRoomCutout | undefined;
  readonly #correction: Correction | undefined;
  readonly #finder = new PersonFinder();
  readonly #follower = new HeadFollower();
  readonly #light = new LightFollower();
  #neural: NeuralCutout | undefined;

  constructor(mode: CutoutMode, room?: Room, correction?: Correction) {
    this.#mode = mode;
    this.#emptyRoom = room && mode === 'emptyRoom' ? new EmptyRoomCutout(room) : undefined;
    this.#correction = correction;
  }

  /** Only the neural mode needs the models. The others frame better with them. */
  setModels(models: Pick<Models, 'segmenter' | 'face'> | undefined): void {
    this.#neural = models && new NeuralCutout(models.segmenter);
    this.#finder.faceModel = models?.face;
  }

  /** The frame as the empty room is compared with it, and trained on it. */
  forComparison(frame: Rgba): Rgba {
    const small = shrinkForComparison(frame);
    return this.#correction ? correct(small, this.#correction) : small;
  }

  async cut(frame: Rgba, timeMs: number): Promise<Scene | Withheld> {
    const found = await this.#find(frame, timeMs);
    if (typeof found === 'string') return found;
    const person = found && { ...found, head: this.#follower.follow(found.head, timeMs) };
    const light = this.#light.follow(frame, found, timeMs);
    return { frame, person, head: found?.head, cutOut: this.#mode !== 'none', light };
  }

  async #find(frame: Rgba, timeMs: number): Promise<Person | undefined | Withheld> {
    if (this.#mode === 'none') return this.#finder.inFrame(frame, timeMs);
    if (this.#mode === 'neural') {
      return this.#neural ? this.#finder.inMatte(frame, await this.#neural.cut(frame, timeMs), timeMs) : 'noModel';
    }
    if (!this.#emptyRoom) return 'untrained';
    const matte = this.#emptyRoom.cut(this.forComparison(frame), timeMs);
    return matte ? this.#finder.inMatte(frame, matte, timeMs) : 'moved';
  }
}
