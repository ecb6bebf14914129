import type { Size } from '../../codec/picture.ts';
import type { StagePlace } from '../../protocol/frames.ts';
import type { StageQuality } from '../stage/stage-encoder.ts';

/** From the best down. A panelist starts at `PANELIST_STEP`. */
const STEPS = [
  { height: 720, fps: 30, kbps: 1200 },
  { height: 540, fps: 30, kbps: 800 },
  { height: 360, fps: 30, kbps: 400 },
  { height: 360, fps: 20, kbps: 350 },
  { height: 360, fps: 15, kbps: 300 },
  { height: 270, fps: 10, kbps: 170 },
  { height: 180, fps: 7.5, kbps: 80 },
];
const PANELIST_STEP = 2;

const WINDOW_MS = 1000;
/** Shares of the worker's time. The seat shares the worker, and the hall and the encoder need the processor too. */
const BUSY = 0.6;
const IDLE = 0.35;
/** Share of frames left out for a full encoder or uplink. */
const MOST_DROPPED = 0.15;
/** Calm time before a step up. It doubles with each step down, so that a device at its limit does not see-saw. */
const PATIENCE_MS = { first: 4000, most: 64_000 } as const;

/** Chooses the stage picture's size and rate by how the device and the uplink cope. */
export class StageGovernor {
  readonly #best: number;
  #step: number;
  #window: { start: number; busy: number; frames: number; dropped: number } | undefined;
  #calmMs = 0;
  #patienceMs: number = PATIENCE_MS.first;
  #steppedUp = false;

  constructor(place: StagePlace) {
    this.#best = place === 'speaker' ? 0 : PANELIST_STEP;
    this.#step = this.#best;
  }

  /** 16:9, and never more pixels either way than the camera has. */
  quality(camera: Size): StageQuality {
    const { height: most, fps, kbps } = STEPS[this.#step];
    const units = Math.max(1, Math.floor(Math.min(most / 18, camera.height / 18, camera.width / 32)));
    return { width: units * 32, height: units * 18, fps, kbps: Math.round((kbps * units * 18) / most) };
  }

  /** Tells of one frame: how long the worker spent on it, and whether it had to be left out. */
  record(now: number, busyMs: number, dropped: boolean): void {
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
      this.#step = Math.min(STEPS.length - 1, this.#step + 1);
    } else if (this.#calmMs >= this.#patienceMs && this.#step > this.#best) {
      this.#step--;
      this.#calmMs = 0;
      this.#steppedUp = true;
    }
  }
}
