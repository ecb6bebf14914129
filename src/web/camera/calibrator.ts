import type { Rgba } from '../../codec/picture.ts';
import {
  calibrateBlack,
  calibrateContrast,
  correct,
  type Grab,
  type Knob,
  type Levels,
  looksCovered,
  measurePattern,
  SOFTWARE_RANGE,
} from '../../vision/calibration.ts';
import type { Calibration, Controls } from './memory.ts';

/** How long a camera takes to show a new setting in its frames. */
const SETTLE_MS = 250;

type Range = { min: number; max: number; step?: number };

/** Sets the camera's own controls, keeping the size and rate that the page asked for. */
export async function applyControls(track: MediaStreamTrack, controls: Controls): Promise<void> {
  if (Object.keys(controls).length === 0) return;
  // Chromium refuses image controls in one call with other constraints, and leaves those as they are.
  await track.applyConstraints({ advanced: [controls as MediaTrackConstraintSet] });
}

/** One calibration of one camera, in two steps: facing something bright, then with the lens covered. */
export class Calibrator {
  readonly #track: MediaStreamTrack;
  readonly #grabRaw: Grab;
  readonly #levels: Levels = { gain: 1, offset: 0 };
  readonly #controls: Controls = {};
  /** What the controls were when this calibration began. */
  readonly #found: Controls = {};
  #cancelled = false;

  constructor(track: MediaStreamTrack, grab: Grab) {
    this.#track = track;
    this.#grabRaw = grab;
  }

  async setContrast(): Promise<void> {
    await calibrateContrast(this.#control('contrast') ?? this.#software('gain'), () => this.#grab());
  }

  /** Undefined if the lens is not covered, or does not stay so. */
  async setBlack(onProgress: (share: number) => void): Promise<Calibration | undefined> {
    if (!looksCovered(await this.#grabRaw())) return undefined;
    const grab = (): Promise<Rgba> => this.#grab();
    const control = this.#control('brightness');
    if (!control || (await calibrateBlack(control, grab)) === undefined) {
      if (this.#found.brightness !== undefined) await control?.set(this.#found.brightness);
      await calibrateBlack(this.#software('offset'), grab);
    }
    const pattern = await measurePattern(grab, onProgress);
    if (pattern) return { controls: this.#controls, original: this.#found, correction: { ...this.#levels, pattern } };
    // The next try must judge the cover by the camera's usual brightness.
    if (this.#found.brightness !== undefined) await control?.set(this.#found.brightness);
    return undefined;
  }

  /** Ends the step under way, which then rejects, and puts the camera's controls back. */
  cancel(): void {
    this.#cancelled = true;
    // A camera that has gone needs nothing put back.
    applyControls(this.#track, this.#found).catch(() => {});
  }

  async #grab(): Promise<Rgba> {
    const frame = await this.#grabRaw();
    if (this.#cancelled) throw new Error('the calibration was cancelled');
    return correct(frame, this.#levels);
  }

  #software(level: keyof Levels): Knob {
    const set = async (value: number): Promise<void> => {
      this.#levels[level] = value;
    };
    return { ...SOFTWARE_RANGE[level], set };
  }

  #control(name: keyof Controls): Knob | undefined {
    const range = (this.#track.getCapabilities?.() as Partial<Record<keyof Controls, Range>> | undefined)?.[name];
    const current = (this.#track.getSettings() as Controls)[name];
    if (!range || !(range.max > range.min) || current === undefined) return undefined;
    this.#found[name] ??= current;
    const set = async (value: number): Promise<void> => {
      if (this.#cancelled) throw new Error('the calibration was cancelled');
      await applyControls(this.#track, { [name]: value });
      this.#controls[name] = value;
      await new Promise((resolve) => setTimeout(resolve, SETTLE_MS));
    };
    return { min: range.min, max: range.max, step: range.step || (range.max - range.min) / 100, set };
  }
}
