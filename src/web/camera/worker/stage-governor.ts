import type { StagePlace } from '../../../codec/frames.ts';
import type { Size } from '../../../codec/picture.ts';

/** From the best down, each with the share that it needs. A panelist starts at `PANELIST_STEP`. */
const STEPS = [
  { height: 720, fps: 30, kbps: 620 },
  { height: 540, fps: 30, kbps: 440 },
  { height: 360, fps: 30, kbps: 0 },
  { height: 360, fps: 20, kbps: 0 },
  { height: 360, fps: 15, kbps: 0 },
  { height: 270, fps: 10, kbps: 0 },
];
/** A change of size costs a key frame, so a size is kept until the share is this much of what it needs. */
const KEPT_DOWN_TO = 0.8;
const PANELIST_STEP = 2;

const WINDOW_MS = 1000;
/** Shares of the worker's time. The seat shares the worker, and the hall and the encoder need the processor too. */
const BUSY = 0.6;
const IDLE = 0.35;
/** Share of frames left out for a full encoder. */
const MOST_DROPPED = 0.15;
/** Calm time before a step up. It doubles with each step down, so that a device at its limit does not see-saw. */
const PATIENCE_MS = { first: 4000, most: 64_000 } as const;

/** 16:9, and never higher than the camera's picture, nor wider than its longer side. */
export function stageSize(camera: Size, mostHeight: number): Size {
  const longer = Math.max(camera.width, camera.height);
  const units = Math.max(1, Math.floor(Math.min(mostHeight / 18, camera.height / 18, longer / 32)));
  return { width: units * 32, height: units * 18 };
}

/** Chooses the stage picture's size and frame rate by its share, and by how the device copes. */
export class StageGovernor {
  readonly #best: number;
  #step: number;
  /** The best step that the share pays for. */
  #paidStep = PANELIST_STEP;
  #window: { start: number; busy: number; frames: number; dropped: number } | undefined;
  #calmMs = 0;
  #patienceMs: number = PATIENCE_MS.first;
  #steppedUp = false;

  constructor(place: StagePlace) {
    this.#best = place === 'speaker' ? 0 : PANELIST_STEP;
    this.#step = this.#best;
  }

  quality(camera: Size, shareKbps: number): Size & { readonly fps: number } {
    this.#paidStep = STEPS.findIndex(
      ({ kbps }, step) => shareKbps >= kbps * (step < this.#paidStep ? 1 : KEPT_DOWN_TO),
    );
    const { height, fps } = STEPS[Math.max(this.#step, this.#paidStep)];
    return { ...stageSize(camera, height), fps };
  }

  /** Tells of one frame: how long the worker spent on it, and whether it had to be left out. */
  record(now: SteadyTime, busyMs: number, dropped: boolean): void {
    this.#window ??= { start: now, busy: 0, frames: 0, dropped: 0 };
    const window = this.#window;
    window.busy += busyMs;
    window.frames++;
    if (dropped) window.dropped++;
    const elapsed = now - window.start;
    if (elapsed < WINDOW_MS) return;
    this.#window = undefined;
    const load = window.busy / elapsed;
    this.#calmMs = load < IDLE && window.dropped === 0 ? this.#calmMs + elapsed : 0;
    if (load > BUSY || window.dropped > MOST_DROPPED * window.frames) {
      if (this.#steppedUp) this.#patienceMs = Math.min(PATIENCE_MS.most, 2 * this.#patienceMs);
      this.#steppedUp = false;
      this.#step = Math.min(STEPS.length - 1, Math.max(this.#step, this.#paidStep) + 1);
    } else if (this.#calmMs >= this.#patienceMs && this.#step > this.#best) {
      this.#step--;
      this.#calmMs = 0;
      this.#steppedUp = true;
    }
  }
}
