import type { Model } from '../../../vision/model.ts';
import { findArms, HandWatcher, isRaised } from '../../../vision/raised-hand.ts';
import type { Scene } from './cutter.ts';

/** Watches scenes for a hand that is really raised. */
export class HandSpotter {
  readonly #model: Model;
  readonly #watcher = new HandWatcher();

  constructor(model: Model) {
    this.#model = model;
  }

  async isUp({ frame, head }: Scene): Promise<boolean> {
    return head !== undefined && (await findArms(this.#model, frame, head)).some((arm) => isRaised(arm, head));
  }

  /** Whether this scene completes the gesture. */
  async see(scene: Scene, timeMs: number): Promise<boolean> {
    return this.#watcher.wantsLook(timeMs) && this.#watcher.see(await this.isUp(scene), timeMs);
  }
}
