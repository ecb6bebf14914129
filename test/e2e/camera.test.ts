import { copyFile, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import type { Browser, Page } from 'playwright-core';
import { afterAll, afterEach, beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { STAGE_WALL_RGB } from '../../src/vision/chair.ts';
import { CAMERA_FORMATS } from '../../src/web/devices/device.ts';
import { expectAccessible } from '../support/axe.ts';
import { type Site, serveHarness } from '../support/camera/site.ts';
import { launchChromium } from '../support/chromium.ts';
import { findFootage, findProgram } from '../support/outside.ts';

const chromium = findProgram('chromium');
const raisedHand = findFootage('masks/conference/1.jpg');
const SEATED = { people: [160] };
const PATIENTLY = { timeout: 30_000 };

describe.skipIf(!chromium)('the camera', () => {
  let site: Site;
  let browser: Browser;
  let page: Page;
  let complaints: string[];

  beforeAll(async () => {
    [site, browser] = await Promise.all([serveHarness(), launchChromium(chromium)]);
  });
  afterEach(async () => {
    site.tamper = undefined;
    await page.close();
    expect(complaints).toEqual([]);
  });
  afterAll(async () => {
    await browser?.close();
    await site?.close();
  });

  /** Seats a drawn person before a link that asks for their seat. */
  async function start() {
    await page.evaluate((view) => {
      harness.showComponents();
      harness.share('audience');
      harness.useDrawing(view);
    }, SEATED);
  }

  async function open(prepare?: string) {
    page = await browser.newPage();
    complaints = [];
    page.on('pageerror', (error) => complaints.push(error.message));
    page.on(
      'console',
      (line) => /Content.Security|garbage collected/.test(line.text()) && complaints.push(line.text()),
    );
    page.on('request', (request) => request.url().startsWith(site.url) || complaints.push(request.url()));
    if (prepare) await page.addInitScript(prepare);
    await page.goto(site.url);
    await start();
  }

  const stepOnStage = () => page.evaluate(() => harness.share(['audience', 'stageHigh']));
  const state = () => page.evaluate(() => harness.camera.state.value);
  const until = (expected) => expect.poll(state, PATIENTLY).toMatchObject(expected);
  const look = (view) => page.evaluate((next) => harness.look(next), view);
  const notice = () => page.locator('.camera-notice');
  /** What the link has heard: `on` and `off` for the picture, and the stream of each frame. */
  const heard = () =>
    page.evaluate(() =>
      harness.heard.map((m) => {
        if (m.type === 'picture') return m.available ? 'on' : 'off';
        const stream = m.type === 'seat' ? ['far', 'seat', 'front', 'close'][m.rung] : m.frame.low ? 'low' : 'stage';
        return stream + (m.frame.key ? ' key' : '');
      }),
    );

  async function expectMore(kind: string, count: number) {
    const total = async () => (await heard()).filter((one) => one === kind).length;
    await expect.poll(total, PATIENTLY).toBeGreaterThanOrEqual((await total()) + count);
  }

  async function expectInitials(sentence: RegExp) {
    await expect.poll(() => notice().getByRole('status').textContent(), PATIENTLY).toMatch(sentence);
    expect(await page.getByText('AB', { exact: true }).isVisible()).toBe(true);
    await page.waitForTimeout(600);
    expect((await heard()).at(-1) ?? 'off').toBe('off');
  }

  async function roomOnStage() {
    const { pictures } = await page.evaluate(() => harness.watchStage());
    return pictures.map(({ room }) => room);
  }

  it('sends nothing until the cut-out is ready, then never the room, however the person jumps about', async () => {
    let release: () => void;
    const held = new Promise<void>((resolve) => {
      release = resolve;
    });
    site.tamper = async (path, body) => {
      if (path.includes('selfie')) await held;
      return body;
    };
    await open();
    await stepOnStage();
    await expect.poll(async () => (await state()).progress, PATIENTLY).toBeGreaterThan(0.9);
    await page.waitForTimeout(600);
    expect(await page.getByRole('progressbar').isVisible()).toBe(true);
    expect(await heard()).toEqual([]);
    await expectAccessible(page);

    release();
    await until({ status: 'live', present: true });
    await look({ people: [130, 130, 190, 160, 190] });
    await expectMore('stage', 25);
    await page.getByRole('img', { name: 'Your seat' }).waitFor();
    const kinds = await heard();
    expect([kinds[0], ...['seat', 'stage'].map((name) => kinds.find((kind) => kind.startsWith(name)))]).toEqual([
      'on',
      'seat key',
      'stage key',
    ]);
    const { pictures } = await page.evaluate(() => harness.watchStage());
    expect(Math.max(...pictures.map(({ room }) => room))).toBeLessThan(0.004);
    expect(pictures[0]).toMatchObject({ width: 320, height: 180 });
    expect(pictures[0].middle[2]).toBeGreaterThan(120);
    for (const c of [0, 1, 2]) expect(Math.abs(pictures.at(-1).corner[c] - STAGE_WALL_RGB[c])).toBeLessThan(8);

    await look({});
    await until({ status: 'live', present: false });
    await page.getByRole('radio', { name: /Cut me out/ }).press('ArrowUp');
    const confirmation = page.getByRole('button', { name: 'Show my room' });
    await confirmation.waitFor();
    expect((await state()).mode).toBe('neural');
    await confirmation.press('Enter');
    await expect.poll(async () => (await roomOnStage()).at(-1), PATIENTLY).toBeGreaterThan(0.9);
  });

  it('sends the streams of its share, answers key requests, and leaves out the large ones while congested', async () => {
    const streams = async () => [...new Set((await heard()).map((kind) => kind.split(' ')[0]))].sort();
    const keys = async () => (await heard()).filter((kind) => kind.endsWith('key')).sort();
    const forget = () => page.evaluate(() => harness.heard.splice(0));
    await open('delete window.MediaStreamTrackProcessor');
    await expectMore('seat', 2);
    expect(await streams()).toEqual(['on', 'seat']);

    const all = ['far', 'audience', 'front', 'close', 'stageLow', 'stageHigh'];
    await page.evaluate((names) => harness.share(names), all);
    await expect.poll(streams, PATIENTLY).toEqual(['close', 'far', 'front', 'low', 'on', 'seat', 'stage']);
    const kinds = await heard();
    for (const name of ['far', 'front', 'close', 'low', 'stage']) {
      expect(kinds.find((kind) => kind.startsWith(name))).toBe(`${name} key`);
    }
    expect((await page.evaluate(() => harness.watchStage(true))).pictures[0].middle[2]).toBeGreaterThan(120);

    await page.evaluate(() => harness.tell({ type: 'congested', congested: true }));
    await expect.poll(async () => (await heard()).slice(-6).join(), PATIENTLY).not.toMatch(/front|close|low|stage/);
    await forget();
    await expectMore('far', 1);
    await expectMore('seat', 1);
    expect(await streams()).toEqual(['far', 'seat']);

    // A change of rate needs no key frame.
    await page.evaluate(() => {
      harness.share(['audience', 'front', 'close'], 0.6);
      for (const stream of ['audience', 'close'] as const) harness.tell({ type: 'key', stream });
      harness.tell({ type: 'congested', congested: false });
    });
    await expect.poll(keys, PATIENTLY).toEqual(['close key', 'seat key']);
    await forget();
    await expectMore('front', 2);
    await expectMore('seat', 1);
    expect([await streams(), await keys()]).toEqual([['close', 'front', 'seat'], []]);
    await page.evaluate(() => harness.camera.track.value.stop());
    await expectInitials(/gives no picture/);
  });

  it.each([
    ['say how they are turned', ''],
    ['do not say so, as in Safari', 'delete VideoFrame.prototype.rotation'],
  ])('shows a phone upright in all four positions, where frames %s', async (_name, prepare) => {
    await open(prepare);
    await stepOnStage();
    for (const rotation of [0, 90, 180, 270]) {
      await page.evaluate((degrees) => harness.useTurned(degrees), rotation);
      await expect.poll(async () => (await heard()).at(-1), PATIENTLY).not.toBe('off');
      await expectMore('stage', 2);
      // Dark hair above a face above a blue shirt. The seat is drawn as the mirror is.
      const [hair, face, shirt] = await page.evaluate(() =>
        Promise.all([0.12, 0.42, 0.95].map((y) => harness.mirrorAt(0.5, y))),
      );
      expect([hair[0] < 110, hair[3], face[0] > 170, shirt[2] > shirt[0] + 40]).toEqual([true, 255, true, true]);
      const [red, , blue] = (await page.evaluate(() => harness.watchStage())).pictures.at(-1).middle;
      expect(blue).toBeGreaterThan(red + 40);
    }
  });

  it('reads a frame by its own range and matrix', async () => {
    await open();
    const [red, green, blue] = [150, 60, 30];
    const matrices = { smpte170m: [0.299, 0.114], bt709: [0.2126, 0.0722] } as const;
    for (const [matrix, [ofRed, ofBlue]] of Object.entries(matrices)) {
      for (const [format, fullRange] of [
        ['I420', false],
        ['I420', true],
        ['NV12', false],
        ['NV12', true],
      ] as const) {
        const luma = ofRed * red + (1 - ofRed - ofBlue) * green + ofBlue * blue;
        const chroma = [(blue - luma) / (2 - 2 * ofBlue), (red - luma) / (2 - 2 * ofRed)];
        const yuv = [
          fullRange ? luma : 16 + (luma * 219) / 255,
          ...chroma.map((c) => 128 + c * (fullRange ? 1 : 224 / 255)),
        ];
        const space = { matrix, fullRange, primaries: 'bt709', transfer: 'bt709' };
        const read = await page.evaluate(
          (args) => harness.measure.readColour(...args),
          [format, yuv.map(Math.round), space],
        );
        expect(Math.hypot(read[0] - red, read[1] - green, read[2] - blue)).toBeLessThan(4);
      }
    }
  });

  it('sends a seat from a browser with no WebCodecs, and says that it cannot send the stage', async () => {
    const without =
      'for (const name of ["VideoFrame", "VideoEncoder", "MediaStreamTrackProcessor"]) delete self[name];';
    site.tamper = async (path, body) => (path.includes('camera.worker') ? without + body : body);
    await open(without);
    await stepOnStage();
    await until({ status: 'live', present: true, stageFailed: true });
    await expectMore('seat', 3);
  });

  it('says how to sit, and brightens a dim camera until that is switched off for good', async () => {
    const face = async () => (await page.evaluate(() => harness.mirrorAt(0.5, 0.42)))[0];
    const choice = () => page.getByRole('checkbox', { name: /Even out my light/ });
    await open();
    await look({ ...SEATED, crown: -15, exposure: 0.6 });
    await page.getByText('The top of your head is cut off').waitFor();
    await expectAccessible(page);
    await look({ ...SEATED, exposure: 0.6 });
    await page.getByText('is cut off').waitFor({ state: 'detached' });
    await expect.poll(face, PATIENTLY).toBeGreaterThan(170);
    await choice().uncheck();
    await expect.poll(face, PATIENTLY).toBeLessThan(140);
    await page.reload();
    await start();
    expect(await choice().isChecked()).toBe(false);
  });

  it.each([
    [360, 640],
    [1280, 960],
  ])('gets the whole picture of a camera of %i×%i, in a seat and on stage', async (width, height) => {
    const file = join(site.folder, 'camera.y4m');
    const header = `YUV4MPEG2 W${width} H${height} F30:1 Ip A1:1 C420jpeg\nFRAME\n`;
    await writeFile(file, Buffer.concat([Buffer.from(header), Buffer.alloc(1.5 * width * height, 128)]));
    const flags = ['--use-fake-device-for-media-stream', '--use-fake-ui-for-media-stream'];
    const filming = await launchChromium(chromium, [...flags, `--use-file-for-fake-video-capture=${file}`]);
    onTestFinished(() => filming.close());
    complaints = [];
    page = await filming.newPage();
    await page.goto(site.url);
    const shapes = await page.evaluate(async ({ seat, speaker }) => {
      const [track] = (await navigator.mediaDevices.getUserMedia({ video: seat })).getVideoTracks();
      const seated = track.getSettings();
      await track.applyConstraints(speaker);
      return [seated, track.getSettings()].map((size) => size.width / size.height);
    }, CAMERA_FORMATS);
    expect(shapes).toEqual([width / height, width / height]);
  });

  it('says so when the model does not load, and again when it fails later, and recovers from both', async () => {
    site.tamper = async (path, body) => (path.includes('litert') ? null : body);
    await open();
    await expectInitials(/cut-out is not working/);
    expect(await heard()).toEqual([]);

    // This time the runtime leaves a handle by which it can be broken.
    site.tamper = async (path, body) =>
      /litert.*js$/.test(path)
        ? String(body).replace('var Module = moduleArg;', '$& globalThis.litert = Module;')
        : body;
    await notice().getByRole('button', { name: 'Try again' }).click();
    await expectMore('seat', 2);
    expect(await notice().count()).toBe(0);
    await stepOnStage();
    await expectMore('stage', 1);
    await page
      .workers()[0]
      .evaluate('litert.LiteRtTensorBuffer.prototype.lock = () => { throw new Error("broken") }; 0');
    await expectInitials(/cut-out is not working/);
    await notice().getByRole('button', { name: 'Try again' }).click();
    await until({ status: 'live', present: true });
  });

  it('learns an empty room but not one with a person, keeps it over a reload, and notices a moved camera', async () => {
    await open();
    await until({ status: 'live' });
    await page.getByRole('radio', { name: /empty room/ }).check();
    await expectInitials(/until the camera has seen your empty room/);
    await notice().getByRole('button', { name: 'Learn the room' }).click();
    await page.getByRole('timer').waitFor();
    await expectAccessible(page);
    await expectInitials(/Somebody was still in view/);

    // From here on there are no models at all.
    site.tamper = async (path, body) => (path.endsWith('.wasm') ? null : body);
    await page.reload();
    await start();
    await notice().getByRole('button', { name: 'Learn the room' }).click();
    await until({ training: { seconds: 4 } });
    await look({});
    await until({ status: 'live', present: false });
    await page.reload();
    await start();
    await until({ status: 'live', mode: 'emptyRoom', present: true });
    await stepOnStage();
    await expectMore('stage', 5);
    await look({ ...SEATED, shift: 14 });
    await expectInitials(/camera has moved/);
    expect(Math.max(...(await roomOnStage()))).toBeLessThan(0.004);
  });

  it('loads the pose model only when asked, and goes on sending if it is missing', async () => {
    const asked: string[] = [];
    site.tamper = async (path, body) => (path.includes('pose') && asked.push(path) === 1 ? null : body);
    await open();
    await until({ status: 'live', hands: 'off' });
    expect(asked).toEqual([]);
    await page.getByRole('checkbox', { name: /Raise my hand/ }).check();
    await until({ status: 'live', hands: 'failed' });
    await notice().getByRole('button', { name: 'Try again' }).click();
    await until({ status: 'live', hands: 'watching' });
    await expectMore('seat', 5);
    expect(await page.evaluate(() => harness.handsRaised)).toBe(0);
  });

  it.skipIf(!raisedHand)('notices a hand that is really raised', async () => {
    await copyFile(raisedHand, join(site.folder, 'hand.jpg'));
    await open();
    await page.getByRole('checkbox', { name: /Raise my hand/ }).check();
    await page.evaluate(() => harness.usePhoto('hand.jpg'));
    await expect.poll(() => page.evaluate(() => harness.handsRaised), PATIENTLY).toBe(1);
  });

  it('calibrates by its guide, and remembers it for the camera', async () => {
    await open();
    await page.getByRole('radio', { name: /empty room/ }).check();
    await page.getByText('Calibrate this camera').click();
    const press = (name: string) => page.getByRole('button', { name }).click();
    await press('Start');
    await press('Continue');
    await page.getByText('Step 2 of 2').waitFor();
    await press('Continue');
    await page.getByText('Light is getting in').waitFor();
    await expectAccessible(page);
    await look({ covered: true });
    await page.waitForTimeout(300);
    await press('Continue');
    await until({ calibrated: true });
    await page.reload();
    await start();
    expect((await state()).calibrated).toBe(true);
  });
});
