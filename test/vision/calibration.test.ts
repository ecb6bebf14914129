import { afterEach, describe, expect, it, vi } from 'vitest';
import { createRgba } from '../../src/codec/picture.ts';
import { correct, percentile } from '../../src/vision/calibration.ts';
import { meanLevel } from '../../src/vision/image.ts';
import { Calibrator } from '../../src/web/camera/calibrator.ts';
import { loadCalibration, loadRoom, loadSettings, saveCalibration, saveRoom } from '../../src/web/camera/memory.ts';
import { seededRandom } from '../support/random.ts';

const HOT_PIXEL = 40;

/** A sensor with a raised black level, noise and one hot pixel, facing a ramp of light with a lamp in it. */
function simulatedCamera(hasControls: boolean) {
  const random = seededRandom(3);
  const settings = { contrast: 50, brightness: 128 };
  const camera = {
    settings,
    covered: false,
    grabs: 0,
    track: {
      getSettings: () => settings,
      getCapabilities: () =>
        hasControls ? { contrast: { min: 0, max: 100, step: 1 }, brightness: { min: 0, max: 255, step: 1 } } : {},
      applyConstraints: async ({ advanced }) => void Object.assign(settings, advanced[0]),
    },
    async grab() {
      const frame = createRgba(20, 20);
      camera.grabs++;
      for (let i = 0; i < 400; i++) {
        const light = camera.covered ? 0 : i >= 396 ? 1000 : i * 0.35;
        const level = light * (settings.contrast / 50) + 14 + (settings.brightness - 128) / 2;
        frame.data.fill(level + (i === HOT_PIXEL ? 20 : 0) + 4 * (random() - 0.5), i * 4, i * 4 + 3);
      }
      return frame;
    },
  };
  return camera;
}

async function finish(step) {
  await vi.runAllTimersAsync();
  return step;
}

afterEach(() => {
  vi.useRealTimers();
  vi.unstubAllGlobals();
});

describe.each([
  ["the camera's own controls", true],
  ['software', false],
])('calibration with %s', (_name, hasControls) => {
  function start() {
    vi.useFakeTimers();
    const camera = simulatedCamera(hasControls);
    return { camera, calibrator: new Calibrator(camera.track, camera.grab) };
  }

  it('fills the range without saturating, zeroes black, and takes off the pattern', async () => {
    const { camera, calibrator } = start();
    await finish(calibrator.setContrast());
    camera.covered = true;
    camera.grabs = 0;
    const { controls, correction } = await finish(calibrator.setBlack(() => {}));
    expect(camera.grabs).toBe(3 + 128);
    expect(Object.keys(controls)).toEqual(hasControls ? ['contrast', 'brightness'] : []);
    expect(correction.gain > 1).toBe(!hasControls);

    const dark = await camera.grab();
    expect(meanLevel(correct(dark, { ...correction, pattern: undefined }))).toBeLessThan(2);
    expect(correct(dark, { ...correction, pattern: undefined }).data[HOT_PIXEL * 4]).toBeGreaterThan(15);
    expect(correct(dark, correction).data[HOT_PIXEL * 4]).toBeLessThan(5);
    camera.covered = false;
    const bright = percentile(correct(await camera.grab(), correction), 0.98);
    expect(bright).toBeGreaterThan(205);
    expect(bright).toBeLessThan(250);
  });

  it('refuses a lens that is not covered, or does not stay so', async () => {
    const { camera, calibrator } = start();
    expect(await finish(calibrator.setBlack(() => {}))).toBeUndefined();
    camera.covered = true;
    const slip = (share) => Object.assign(camera, { covered: share < 0.5 });
    expect(await finish(calibrator.setBlack(slip))).toBeUndefined();
    expect(camera.settings.brightness).toBe(128);
  });

  it('leaves the camera as it was when cancelled', async () => {
    const { camera, calibrator } = start();
    await finish(calibrator.setContrast());
    calibrator.cancel();
    expect(camera.settings).toEqual({ contrast: 50, brightness: 128 });
  });
});

describe('what the browser remembers', () => {
  function useStorage() {
    const items = new Map();
    const storage = {
      getItem: (k) => items.get(k),
      setItem: (k, v) => items.set(k, v),
      removeItem: (k) => items.delete(k),
    };
    vi.stubGlobal('localStorage', storage);
    vi.stubGlobal('sessionStorage', storage);
    return items;
  }
  const picture = { width: 1, height: 2, data: Uint8ClampedArray.of(0, 1, 200, 255, 9, 8, 7, 255) };
  const calibration = {
    controls: { contrast: 3 },
    original: {},
    correction: { gain: 1, offset: -4, pattern: picture },
  };

  it('keeps a calibration for each of the last three cameras, and the room for its own camera', () => {
    useStorage();
    for (const name of ['a', 'b', 'c', 'd']) saveCalibration(name, calibration);
    expect(['a', 'b', 'd'].map(loadCalibration)).toEqual([undefined, calibration, calibration]);
    saveRoom('a', { picture, noise: 2 });
    expect(['a', 'b'].map(loadRoom)).toEqual([{ picture, noise: 2 }, undefined]);
  });

  it.each([
    '{',
    '7',
    '[null,{"camera":"a","gain":"x"}]',
    '{"mode":"blur","camera":"a","noise":1,"picture":{"width":1,"height":1,"data":"!"}}',
  ])('falls back to cutting out when it finds %s', (junk) => {
    const items = useStorage();
    for (const key of ['camera', 'calibrations', 'room']) items.set(`amphitheater.${key}`, junk);
    expect([loadSettings('/h/a'), loadCalibration('a'), loadRoom('a')]).toEqual([
      { mode: 'neural', handDetection: false, evenLight: true },
      undefined,
      undefined,
    ]);
  });

  it('works with no storage at all', () => {
    vi.stubGlobal('localStorage', undefined);
    saveCalibration('a', calibration);
    expect(loadSettings('/h/a').mode).toBe('neural');
  });
});
