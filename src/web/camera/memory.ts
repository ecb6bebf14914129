/** What the browser remembers between visits. Storage that is missing, full or corrupt means the defaults. */
import type { Rgba } from '../../codec/picture.ts';
import { type Correction, SOFTWARE_RANGE } from '../../vision/calibration.ts';
import { COMPARED_SIDE, type Room } from '../../vision/empty-room.ts';
import type { CutoutMode } from './messages.ts';

export interface Settings {
  readonly mode: CutoutMode;
  readonly handDetection: boolean;
  /** Whether exposure, contrast and colour cast are corrected. */
  readonly evenLight: boolean;
}

/** Values of the camera's own controls. */
export type Controls = { contrast?: number; brightness?: number };

export interface Calibration {
  readonly controls: Controls;
  /** What the controls were before, for when the calibration is forgotten. */
  readonly original: Controls;
  readonly correction: Correction;
}

const SETTINGS = 'amphitheater.camera';
/** Followed by a hall's path. */
const REAL_BACKGROUND = 'amphitheater.realBackground';
const CALIBRATIONS = 'amphitheater.calibrations';
const ROOM = 'amphitheater.room';
/** Each takes up to 550 kB of the 5 MB that browsers allow. */
const MOST_CAMERAS = 3;

type Store = 'localStorage' | 'sessionStorage';

function read(store: Store, key: string): unknown {
  try {
    return JSON.parse(globalThis[store].getItem(key) ?? 'null');
  } catch {
    return null;
  }
}

function write(store: Store, key: string, value: unknown): void {
  try {
    // Removing first means that a failed write leaves the default, and never an older choice.
    globalThis[store].removeItem(key);
    if (value !== undefined) globalThis[store].setItem(key, JSON.stringify(value));
  } catch {
    // It then lasts only as long as the page.
  }
}

function fields(value: unknown): Record<string, unknown> {
  return typeof value === 'object' && value !== null ? { ...value } : {};
}

function within(value: unknown, { min, max }: { min: number; max: number }): value is number {
  return typeof value === 'number' && value >= min && value <= max;
}

function packPicture({ width, height, data }: Rgba): object {
  return { width, height, data: btoa(Array.from(data, (byte) => String.fromCharCode(byte)).join('')) };
}

function unpackPicture(value: unknown): Rgba | undefined {
  const { width, height, data } = fields(value);
  const sides = { min: 1, max: COMPARED_SIDE };
  if (!within(width, sides) || !within(height, sides) || typeof data !== 'string') return undefined;
  try {
    const bytes = atob(data);
    if (!Number.isInteger(width) || !Number.isInteger(height) || bytes.length !== width * height * 4) return undefined;
    return { width, height, data: Uint8ClampedArray.from(bytes, (byte) => byte.charCodeAt(0)) };
  } catch {
    return undefined;
  }
}

function unpackControls(value: unknown): Controls {
  const known = Object.entries(fields(value)).filter(([name]) => name === 'contrast' || name === 'brightness');
  return Object.fromEntries(known.filter(([, setting]) => Number.isFinite(setting)));
}

/** What holds in every hall. A real background is never among it. */
function browserSettings(): Settings {
  const { mode, handDetection, evenLight } = fields(read('localStorage', SETTINGS));
  return {
    mode: mode === 'emptyRoom' ? mode : 'neural',
    handDetection: handDetection === true,
    evenLight: evenLight !== false,
  };
}

/** A real background is shown to one hall, and outlives a reload but not the tab. */
export function loadSettings(hallPath: string): Settings {
  const real = read('sessionStorage', REAL_BACKGROUND + hallPath) === true;
  return { ...browserSettings(), ...(real && { mode: 'none' }) };
}

export function saveSettings(hallPath: string, { mode, ...rest }: Settings): void {
  write('sessionStorage', REAL_BACKGROUND + hallPath, mode === 'none');
  write('localStorage', SETTINGS, { mode: mode === 'none' ? browserSettings().mode : mode, ...rest });
}

function storedCalibrations(): Record<string, unknown>[] {
  const stored = read('localStorage', CALIBRATIONS);
  return Array.isArray(stored) ? stored.map(fields) : [];
}

export function loadCalibration(camera: string): Calibration | undefined {
  const { controls, original, gain, offset, pattern } = storedCalibrations().find((one) => one.camera === camera) ?? {};
  if (!within(gain, SOFTWARE_RANGE.gain) || !within(offset, SOFTWARE_RANGE.offset)) return undefined;
  return {
    controls: unpackControls(controls),
    original: unpackControls(original),
    correction: { gain, offset, pattern: unpackPicture(pattern) },
  };
}

export function saveCalibration(camera: string, calibration: Calibration | undefined): void {
  const all = storedCalibrations().filter((one) => one.camera !== camera);
  if (calibration) {
    const { controls, original, correction } = calibration;
    const pattern = correction.pattern && packPicture(correction.pattern);
    all.unshift({ camera, controls, original, ...correction, pattern });
  }
  write('localStorage', CALIBRATIONS, all.slice(0, MOST_CAMERAS));
}

/** A picture of somebody's room outlives a reload, but not the tab. */
export function loadRoom(camera: string): Room | undefined {
  const stored = fields(read('sessionStorage', ROOM));
  const picture = stored.camera === camera ? unpackPicture(stored.picture) : undefined;
  return picture && within(stored.noise, { min: 0, max: 255 }) ? { picture, noise: stored.noise } : undefined;
}

export function saveRoom(camera: string, room: Room | undefined): void {
  write('sessionStorage', ROOM, room && { camera, noise: room.noise, picture: packPicture(room.picture) });
}
