import type { Rgba } from '../../../codec/picture.ts';
import type { Correction } from '../../../vision/calibration.ts';
import { CutOffWatcher } from '../../../vision/cut-off.ts';
import type { Room } from '../../../vision/empty-room.ts';
import { AS_FILMED } from '../../../vision/light.ts';
import { type CameraStatus, type CutoutMode, INITIAL_STATE, type WorkerState, type WorkerToPage } from '../messages.ts';
import { Cutter, type Scene } from './cutter.ts';
import { HandSpotter } from './hand-spotter.ts';
import { loadModels, type Models } from './models.ts';
import { RoomTrainer } from './room-trainer.ts';

/** How long the view must differ from the trained room before the attendee is told, and agree again before it is sent. */
const MOVED_MS = 1000;

/** Decides what may be shown of each frame, and keeps the page and the link told why when nothing may. */
export class CutoutPipeline {
  /** Counts the changes after which a scene from before must not be sent. */
  epoch = 0;
  evenLight = true;
  readonly #post: (message: WorkerToPage) => void;
  readonly #onStatus: (status: CameraStatus) => void;
  #state = INITIAL_STATE;
  #hasCamera = false;
  #mode: CutoutMode = 'neural';
  #handDetection = false;
  #room: Room | undefined;
  #correction: Correction | undefined;
  #cutter = new Cutter('neural');
  #cutOff = new CutOffWatcher();
  #models: Models | undefined;
  #modelState: 'unasked' | 'loading' | 'ready' | 'failed' = 'unasked';
  #spotter: Promise<HandSpotter> | undefined;
  #trainer: RoomTrainer | undefined;
  #mismatch: { since: number; last: number } | undefined;
  #failed = false;
  /** The end of the cut that is under way. Each loop has at most one waiting. */
  #turn: Promise<unknown> = Promise.resolve();

  constructor(post: (message: WorkerToPage) => void, onStatus: (status: CameraStatus) => void) {
    this.#post = post;
    this.#onStatus = onStatus;
  }

  get live(): boolean {
    return this.#state.status === 'live';
  }

  /** Whether frames are of any use now. */
  get wantsFrames(): boolean {
    return this.#obstacle() === undefined || this.#trainer !== undefined;
  }

  /** Whether it must see scenes though nobody else does: to learn that there is a picture, or to look for a hand. */
  get needsScenes(): boolean {
    return !this.live || this.#mismatch !== undefined || this.#state.hands === 'watching';
  }

  setCamera(present: boolean): void {
    this.#hasCamera = present;
    this.#room = this.#correction = undefined;
    this.#restart();
  }

  setMemory(room: Room | undefined, correction: Correction | undefined): void {
    this.#room = room;
    this.#correction = correction;
    this.#restart();
  }

  setSettings(mode: CutoutMode, handDetection: boolean): void {
    this.#handDetection = handDetection;
    if (mode === this.#mode) {
      this.#watchHands();
    } else {
      this.#mode = mode;
      this.#restart();
    }
  }

  train(on: boolean): void {
    this.#restart();
    if (!on || this.#mode !== 'emptyRoom' || !this.#hasCamera) return;
    this.#trainer = new RoomTrainer(performance.now());
    this.update({ status: 'training', training: this.#trainer.progress(performance.now()) });
  }

  retry(): void {
    if (this.#modelState === 'failed') this.#modelState = 'unasked';
    this.#restart();
  }

  stalled(): void {
    this.#trainer = undefined;
    this.update({ status: this.#obstacle() ?? 'stalled', training: { step: 'idle' } });
  }

  /** The first failure is blamed on the models, which only the neural mode cannot do without. */
  fail(error: unknown): void {
    console.error('The cut-out failed:', error);
    const hadModels = this.#models !== undefined;
    if (hadModels) [this.#models, this.#spotter, this.#modelState] = [undefined, undefined, 'failed'];
    this.#restart(!hadModels);
  }

  update(change: Partial<WorkerState>): void {
    const before = this.#state;
    this.#state = { ...before, ...change };
    if (this.#state.status !== before.status) this.#onStatus(this.#state.status);
    if (JSON.stringify(this.#state) !== JSON.stringify(before)) this.#post({ type: 'state', state: this.#state });
  }

  /** The scene in a frame, taken in this epoch; undefined if none of it may be shown. */
  cut(frame: Rgba, epoch: number): Promise<Scene | undefined> {
    const scene = this.#turn.then(() => (epoch === this.epoch ? this.#cut(frame) : undefined));
    this.#turn = scene.catch(() => {});
    return scene;
  }

  async lookForHand(scene: Scene): Promise<void> {
    if (this.#state.hands !== 'watching') return;
    const spotter = await this.#spotter;
    if (await spotter?.see(scene, performance.now())) this.#post({ type: 'hand' });
  }

  async #cut(frame: Rgba): Promise<Scene | undefined> {
    const { epoch } = this;
    const now = performance.now();
    if (this.#trainer) await this.#train(this.#trainer, frame, now);
    if (epoch !== this.epoch || this.#obstacle()) return undefined;
    const scene = await this.#cutter.cut(frame, now);
    if (epoch !== this.epoch) return undefined;
    if (scene === 'moved') {
      this.#mismatch = { since: this.#mismatch?.since ?? now, last: now };
      if (now - this.#mismatch.since >= MOVED_MS) this.update({ status: 'moved' });
    }
    // A view that only just agrees again may do so by chance.
    if (typeof scene === 'string' || (this.#mismatch && now - this.#mismatch.last < MOVED_MS)) return undefined;
    this.#mismatch = undefined;
    const cutOff = this.#cutOff.see(scene.head && { head: scene.head, matte: scene.person?.matte }, frame, now);
    this.update({ status: 'live', present: scene.person !== undefined || !scene.cutOut, cutOff });
    return this.evenLight ? scene : { ...scene, light: AS_FILMED };
  }

  async #train(trainer: RoomTrainer, frame: Rgba, now: SteadyTime): Promise<void> {
    this.update({ training: trainer.progress(now) });
    const verdict = await trainer.add(this.#cutter.forComparison(frame), now, this.#models);
    if (!verdict || trainer !== this.#trainer) return;
    if (typeof verdict === 'string') {
      this.#restart();
      this.update({ training: { step: 'refused', reason: verdict } });
    } else {
      this.#post({ type: 'room', room: verdict });
      this.setMemory(verdict, this.#correction);
    }
  }

  #obstacle(): CameraStatus | undefined {
    if (!this.#hasCamera) return 'off';
    if (this.#failed) return 'failed';
    if (this.#trainer) return 'training';
    if (this.#mode === 'emptyRoom' && !this.#room) return 'untrained';
    if (this.#mode !== 'neural' || this.#models) return undefined;
    return this.#modelState === 'failed' ? 'failed' : 'loading';
  }

  #restart(failed = false): void {
    this.epoch++;
    this.#failed = failed;
    this.#trainer = this.#mismatch = undefined;
    this.#cutter = new Cutter(this.#mode, this.#room, this.#correction);
    this.#cutter.setModels(this.#models);
    this.#cutOff = new CutOffWatcher();
    if (this.#hasCamera && this.#modelState === 'unasked') void this.#loadModels();
    this.update({
      status: this.#obstacle() ?? 'starting',
      present: false,
      cutOff: undefined,
      training: { step: 'idle' },
    });
    this.#watchHands();
  }

  async #loadModels(): Promise<void> {
    this.#modelState = 'loading';
    this.update({ progress: 0 });
    try {
      this.#models = await loadModels((share) => this.update({ progress: Math.floor(share * 100) / 100 }));
      this.#modelState = 'ready';
    } catch (error) {
      console.error('The cut-out model did not load:', error);
      this.#modelState = 'failed';
    }
    this.#cutter.setModels(this.#models);
    if (this.#state.status === 'loading') this.#restart();
    else this.#watchHands();
  }

  #watchHands(): void {
    if (!this.#handDetection || !this.#hasCamera) {
      this.update({ hands: 'off' });
      return;
    }
    if (!this.#models) {
      this.update({ hands: this.#modelState === 'failed' ? 'failed' : 'loading' });
      return;
    }
    if (this.#state.hands !== 'watching') this.update({ hands: 'loading' });
    this.#spotter ??= this.#models.loadPose().then((model) => new HandSpotter(model));
    const spotter = this.#spotter;
    const settle = (hands: 'watching' | 'failed'): void => {
      if (spotter !== this.#spotter) return;
      if (hands === 'failed') this.#spotter = undefined;
      if (this.#state.hands === 'loading') this.update({ hands });
    };
    spotter.then(
      () => settle('watching'),
      () => settle('failed'),
    );
  }
}
