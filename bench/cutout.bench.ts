/** The sender's picture path in Chromium with no GPU. `--data DIR` scores only the neural cut-out, on that folder. */
import { execFileSync } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { basename, join, resolve } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { parseArgs } from 'node:util';
import type { Browser, Page } from 'playwright-core';
import { AUDIENCE } from '../src/protocol/rungs.ts';
import { CAMERA_FORMATS } from '../src/web/devices/device.ts';
import type { Footage } from '../test/support/camera/measure.ts';
import type {} from '../test/support/camera/page.ts';
import { type Site, serveHarness } from '../test/support/camera/site.ts';
import { launchChromium } from '../test/support/chromium.ts';
import { findFootage, findProgram } from '../test/support/outside.ts';
import { mean } from './cutout/clips.ts';
import { measureFlicker } from './cutout/flicker.ts';
import { measureLight } from './cutout/light.ts';
import { need, round } from './support/figures.ts';

const PARTS = ['neural', 'emptyRoom', 'hand', 'seat', 'light', 'flicker', 'cpu'];
const SENSOR_NOISE = 4;
const EXPOSURES = [0.7, 1, 1.3];
const SEAT_SECONDS = 20;
const CPU_SECONDS = 10;
/** A new browser sets up its profile and optimises the WebAssembly for about this long. */
const START_UP_SECONDS = 15;
/** Clips that mostly show an empty room. They would flatter the bit rate. */
const MOSTLY_EMPTY = ['bowing_qcif.mp4', 'one_by_one.mp4'];
const RAISED = { clip: 'asl_no.mkv', from: 24, to: 48, fps: 30 };

const footage = (name: string): string => need(findFootage(name), `${name} in the footage folder`);

function ffmpeg(input: string, ...args: string[]): Buffer {
  try {
    const program = need(findProgram('ffmpeg'), 'FFmpeg');
    return execFileSync(program, ['-v', 'error', '-y', '-i', input, ...args], { stdio: 'pipe', maxBuffer: 2 ** 28 });
  } catch (cause) {
    throw new Error(`FFmpeg could not read ${input}`, { cause });
  }
}

let decoded = 0;

/** Decodes a picture, or up to `SEAT_SECONDS` of a clip, to where the page can fetch it. */
function decode(site: Site, path: string, filter = 'null'): Footage {
  const header = ffmpeg(path, '-vf', filter, '-frames:v', '1', '-c:v', 'ppm', '-f', 'image2pipe', '-');
  const [, width, height] = header.toString('latin1', 0, 32).split(/\s+/).map(Number);
  const url = `frames-${decoded++}.rgba`;
  ffmpeg(path, '-vf', filter, '-t', `${SEAT_SECONDS}`, '-pix_fmt', 'rgba', '-f', 'rawvideo', join(site.folder, url));
  return { url, width, height };
}

function portraitsIn(site: Site, folder: string): { name: string; pair: [Footage, Footage] }[] {
  const files = readdirSync(folder);
  const names = files.filter((file) => file.endsWith('.jpg')).map((file) => basename(file, '.jpg'));
  const paired = names.filter((name) => files.includes(`${name}_mask.png`));
  if (paired.length === 0) throw new Error(`${folder} has no N.jpg with an N_mask.png`);
  return paired.map((name) => {
    const photo = decode(site, join(folder, `${name}.jpg`));
    const mask = decode(site, join(folder, `${name}_mask.png`), `scale=${photo.width}:${photo.height}`);
    return { name, pair: [photo, mask] };
  });
}

async function measureNeural(site: Site, page: Page, folder: string): Promise<object> {
  const each: Record<string, number> = {};
  for (const { name, pair } of portraitsIn(site, folder)) {
    each[name] = await page.evaluate(([photo, mask]) => harness.measure.neuralIou(photo, mask), pair);
  }
  const scores = Object.values(each);
  return {
    iou: round(mean(scores), 4),
    worstIou: round(Math.min(...scores)),
    pictures: scores.length,
    iouByPicture: Object.fromEntries(Object.entries(each).map(([name, score]) => [name, round(score)])),
  };
}

async function measureEmptyRoom(site: Site, page: Page): Promise<object> {
  const people = portraitsIn(site, footage('masks/hsd')).map(({ pair }) => pair);
  const byBackground: Record<string, number> = {};
  const all: number[] = [];
  for (const name of ['masks/bgpairs/back.png', ...MOSTLY_EMPTY.map((clip) => `people/${clip}`)]) {
    const background = decode(site, footage(name), 'trim=end_frame=1,scale=640:-2');
    const scores = await page.evaluate((args) => harness.measure.emptyRoomIous(...args), [
      background,
      people,
      SENSOR_NOISE,
      EXPOSURES,
    ] as Parameters<typeof harness.measure.emptyRoomIous>);
    byBackground[basename(name)] = round(mean(scores));
    all.push(...scores);
  }
  return { emptyRoomIou: round(mean(all), 4), emptyRoomWorstIou: round(Math.min(...all)), emptyRoomBy: byBackground };
}

function talkingClips(): string[] {
  return readdirSync(footage('people')).filter((clip) => !MOSTLY_EMPTY.includes(clip));
}

/** The gesture is short, so its clips are sampled at the seat's rate from every possible first frame. */
async function measureHand(site: Site, page: Page): Promise<object> {
  const raised = { up: [] as number[], gestures: 0, runs: 0 };
  const elsewhere: Record<string, number[]> = {};
  let falseGestures = 0;
  for (const name of talkingClips()) {
    const step = name.startsWith('asl_') ? RAISED.fps / AUDIENCE.fps : 1;
    const clip = decode(site, footage(`people/${name}`), `fps=${step * AUDIENCE.fps}`);
    for (let first = 0; first < step; first++) {
      const { up, gestures } = await page.evaluate(
        (run) => harness.measure.raisedHands(run.clip, run.first, run.step),
        {
          clip,
          first,
          step,
        },
      );
      if (name === RAISED.clip) {
        raised.up.push(...up);
        raised.gestures += gestures.length;
        raised.runs++;
      } else {
        falseGestures += gestures.length;
        if (up.length > 0) elsewhere[name] = [...(elsewhere[name] ?? []), ...up];
      }
    }
  }
  const within = raised.up.filter((frame) => frame >= RAISED.from && frame <= RAISED.to).length;
  return {
    raisedHand: {
      found: raised.gestures === raised.runs,
      gesturesInRuns: `${raised.gestures} in ${raised.runs}`,
      shareOfRaisedFrames: round(within / (RAISED.to - RAISED.from + 1)),
      firstAndLastFrame: raised.up.length > 0 ? [Math.min(...raised.up), Math.max(...raised.up)] : [],
      falseGestures,
      falseFrames: elsewhere,
    },
  };
}

async function measureSeat(site: Site, page: Page): Promise<object> {
  const byClip: Record<string, number> = {};
  for (const name of talkingClips()) {
    const clip = decode(site, footage(`people/${name}`), `fps=${AUDIENCE.fps}`);
    const count = SEAT_SECONDS * AUDIENCE.fps;
    byClip[name] = round(
      await page.evaluate((run) => harness.measure.seatKbps(run.clip, run.count), { clip, count }),
      2,
    );
  }
  return { seatKbps: round(mean(Object.values(byClip)), 2), seatKbpsByClip: byClip };
}

/** CPU time of all the browser's processes, in cores, and the rate of seat frames meanwhile. */
async function cores(browser: Browser, page: Page): Promise<{ cores: number; fps: number }> {
  const session = await browser.newBrowserCDPSession();
  const sample = async () => {
    const { processInfo } = await session.send('SystemInfo.getProcessInfo');
    const frames = await page.evaluate(() => harness.heard.filter(({ type }) => type === 'seat').length);
    return { cpu: processInfo.reduce((sum, { cpuTime }) => sum + cpuTime, 0), frames, at: performance.now() / 1000 };
  };
  await sleep(2000);
  const before = await sample();
  await sleep(CPU_SECONDS * 1000);
  const after = await sample();
  const seconds = after.at - before.at;
  return { cores: round((after.cpu - before.cpu) / seconds), fps: round((after.frames - before.frames) / seconds, 1) };
}

/** A sender that has fallen behind is cheap, so its figure would mislead. */
async function coresWhileSending(browser: Browser, page: Page): ReturnType<typeof cores> {
  const result = await cores(browser, page);
  if (result.fps >= 0.9 * AUDIENCE.fps) return result;
  const status = await page.evaluate(() => harness.camera.state.value.status);
  throw new Error(`the sender managed ${result.fps} fps, and the camera is ${status}: run again on an idle machine`);
}

async function measureCpu(
  site: Site,
  chromium: string,
  size: { width: number; frameRate: number },
): Promise<Record<string, number>> {
  const video = join(site.folder, 'camera.y4m');
  ffmpeg(
    footage('people/doctor.mp4'),
    '-t',
    '6',
    '-vf',
    `fps=${size.frameRate},scale=${size.width}:-2`,
    '-pix_fmt',
    'yuv420p',
    video,
  );
  const browser = await launchChromium(chromium, [
    '--use-fake-device-for-media-stream',
    '--use-fake-ui-for-media-stream',
    `--use-file-for-fake-video-capture=${video}`,
  ]);
  try {
    const page = await browser.newPage();
    await page.goto(site.url);
    const track = await page.evaluateHandle(async (wanted) => {
      const stream = await navigator.mediaDevices.getUserMedia({ video: wanted });
      return stream.getVideoTracks()[0];
    }, size);
    await track.evaluate((opened) => {
      harness.share('audience');
      harness.camera.setTrack(opened);
    });
    await page.waitForFunction(() => harness.camera.state.value.present);
    await sleep(START_UP_SECONDS * 1000);
    const seat = await coresWhileSending(browser, page);
    await page.evaluate(() => harness.camera.setHandDetection(true));
    await page.waitForFunction(() => harness.camera.state.value.hands === 'watching');
    const withHands = await coresWhileSending(browser, page);
    await page.evaluate(() => harness.camera.setTrack(null));
    const cameraAlone = await cores(browser, page);
    return {
      senderCores: seat.cores,
      fakeCameraAloneCores: cameraAlone.cores,
      senderCoresLessCamera: round(seat.cores - cameraAlone.cores),
      senderCoresWithHandDetection: withHands.cores,
      senderFps: seat.fps,
    };
  } finally {
    await browser.close();
  }
}

export async function run(args: string[]): Promise<object> {
  const { values } = parseArgs({ args, options: { data: { type: 'string' }, only: { type: 'string' } } });
  const parts = values.data ? ['neural'] : (values.only?.split(',') ?? PARTS);
  if (parts.some((part) => !PARTS.includes(part))) throw new Error(`--only takes some of ${PARTS.join(',')}`);
  const chromium = need(findProgram('chromium'), 'Chromium');
  const site = await serveHarness();
  const result = {};
  try {
    const browser = await launchChromium(chromium);
    try {
      const page = await browser.newPage();
      await page.goto(site.url);
      if (parts.includes('neural')) {
        const folder = values.data ? resolve(process.env.INIT_CWD ?? '', values.data) : footage('masks/hsd');
        Object.assign(result, await measureNeural(site, page, folder));
      }
      if (parts.includes('emptyRoom')) Object.assign(result, await measureEmptyRoom(site, page));
      if (parts.includes('hand')) Object.assign(result, await measureHand(site, page));
      if (parts.includes('seat')) Object.assign(result, await measureSeat(site, page));
    } finally {
      await browser.close();
    }
    if (parts.includes('light')) Object.assign(result, await measureLight(talkingClips()));
    if (parts.includes('flicker')) Object.assign(result, await measureFlicker(talkingClips()));
    if (parts.includes('cpu')) {
      Object.assign(result, await measureCpu(site, chromium, CAMERA_FORMATS.seat));
      Object.assign(result, { with720p30Camera: await measureCpu(site, chromium, CAMERA_FORMATS.speaker) });
    }
    return result;
  } finally {
    await site.close();
  }
}
