/** The whole product under load: a node, a crowd of real clips, and Chromium. `--only full` or `--only delay` runs half. */
import { randomUUID } from 'node:crypto';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { parseArgs } from 'node:util';
import type { Page } from 'playwright-core';
import { clipLoops } from '../src/crowd/clips.ts';
import { Crowd } from '../src/crowd/crowd.ts';
import type { SeatLoop } from '../src/crowd/loops.ts';
import { launchChromium } from '../test/support/chromium.ts';
import { openHall } from '../test/support/command.ts';
import { runFfmpeg } from '../test/support/ffmpeg.ts';
import { findFootage, findProgram } from '../test/support/outside.ts';
import { button, openDoor, statsOf, takeSeat } from '../test/support/page.ts';
import { startPulse, writeSpeech } from '../test/support/pulse.ts';
import { floorCores } from './hall/floor.ts';
import { glassToGlassMs, stagedCamera } from './hall/glass-to-glass.ts';
import { delaysMs, WIRING } from './hall/mouth-to-ear.ts';
import { voteAndApplaud } from './hall/storm.ts';
import { coresOf, peakMegabytes, percentile, pidOf, round } from './hall/usage.ts';

const FULL = 1000;
const LECTURE = 300;
const SECONDS = 10;
/** Longer than a loop, so that late viewers meet a history of the usual length. */
const SETTLE_MS = 10_000;
const TOKEN = randomUUID();
const SCREEN = { viewport: { width: 1920, height: 1080 } };

function need(what: string, path: string | undefined): string {
  if (!path) throw new Error(`this benchmark needs ${what}`);
  return path;
}

/** Whatever a part starts is stopped when it ends, newest first. */
class Rig {
  readonly folder = mkdtempSync(join(tmpdir(), 'amphitheater-'));
  readonly stops: (() => unknown)[] = [() => rmSync(this.folder, { recursive: true, force: true })];

  async node() {
    const node = await openHall('serve', '--port', '0', '--data', this.folder, '--admin-token', TOKEN);
    this.stops.push(node.stop);
    return { link: node.link, pid: node.child.pid };
  }

  async crowd(link: string, size: number, loops: SeatLoop[]): Promise<Crowd> {
    const crowd = new Crowd(new URL(link));
    this.stops.push(() => crowd.close());
    await crowd.fill({ size, loops });
    await sleep(SETTLE_MS);
    return crowd;
  }

  async door(link: string, options: object, args: string[] = [], launch: object = {}): Promise<Page> {
    const browser = await launchChromium(need('Chromium', findProgram('chromium')), args, launch);
    this.stops.push(() => browser.close());
    return openDoor(browser, link, options);
  }

  static async run<Result>(part: (rig: Rig) => Promise<Result>): Promise<Result> {
    const rig = new Rig();
    try {
      return await part(rig);
    } finally {
      for (const stop of rig.stops.reverse()) await stop();
    }
  }
}

/** Resolves with the ms from the next click to every face on the canvas, and to every seat live. */
const timeArrival = (
  seats: number,
): string => `window.arrival = new Promise((resolve) => addEventListener('click', () => {
  const start = performance.now();
  const times = {};
  const timer = setInterval(() => {
    const ms = Math.round(performance.now() - start);
    const { seatsShown, seatsLive } = amphitheaterStats();
    if (seatsShown >= ${seats} || ms > 20000) times.everyFaceMs ??= ms;
    if (seatsLive >= ${seats} || ms > 20000) times.allLiveMs ??= ms;
    if (times.everyFaceMs && times.allLiveMs) resolve(times, clearInterval(timer));
  }, 10);
}, { once: true, capture: true })); 0`;

async function fullHall(rig: Rig, loops: SeatLoop[]) {
  const { link, pid } = await rig.node();
  const { tally } = await rig.crowd(link, FULL, loops);
  const before = { ...tally, at: performance.now() };
  const nodeCores = await coresOf(pid, SECONDS);
  const ms = performance.now() - before.at;
  const delivered = {
    viewerKbps: Math.round((8 * (tally.bytes - before.bytes)) / FULL / ms),
    deliveredFps: round((1000 * (tally.seatPictures - before.seatPictures)) / FULL / FULL / ms),
    viewersSkipped: tally.catchUps - before.catchUps,
  };

  const page = await rig.door(link, SCREEN);
  await page.evaluate(timeArrival(FULL));
  await sleep(2000);
  await takeSeat(page, 'Viewer');
  const arrival: object = await page.evaluate('arrival');
  await sleep(4000);
  const viewerCores = await coresOf(await pidOf(page.context().browser()), SECONDS);
  const { seatsLive, seatFps, drawMs, decoderErrors } = await statsOf(page);
  const viewer = { viewerCores, seatsLive, seatFps, drawMs, decoderErrors };
  return { nodeCores, nodeMegabytes: peakMegabytes(pid), ...delivered, ...arrival, ...viewer };
}

async function delays(rig: Rig, loops: SeatLoop[], people: string) {
  const pulse = await startPulse(need('PulseAudio', findProgram('pulseaudio')), rig.folder, ['nowhere'], WIRING);
  rig.stops.push(pulse.stop);
  const speech = writeSpeech(need('espeak-ng', findProgram('espeak')), rig.folder);
  const still = ['-i', join(people, 'akiyo_cif.mp4'), '-frames:v', '1', '-c:v', 'png', '-f', 'image2pipe', '-'];
  const ffmpeg = need('FFmpeg', findProgram('ffmpeg'));
  const camera = stagedCamera(runFfmpeg(ffmpeg, still).output);
  const { link } = await rig.node();
  const allow = ['--use-fake-ui-for-media-stream'];
  const sender = await rig.door(link, { init: [camera] }, allow, pulse.browser('nowhere', 'mouth_in'));
  await takeSeat(sender, 'Sender');
  const viewer = await rig.door(link, SCREEN, allow, pulse.browser('ear', 'nowhere_in'));
  await takeSeat(viewer, 'Viewer');
  await button(sender, 'Unmute').click();
  await sleep(3000);
  const speak = async () => {
    const stop = pulse.record('both', 2);
    await pulse.play('mouth', speech);
    const delays = delaysMs(stop());
    return { median: percentile(delays, 0.5), worst: percentile(delays, 1) };
  };
  const mouthToEarMs = await speak();

  const watch = async (seats: number, samples: number) => {
    const picture = await glassToGlassMs(sender, viewer, 0, seats, samples, ffmpeg);
    return { median: percentile(picture, 0.5), p95: percentile(picture, 0.95) };
  };
  const first = await rig.crowd(link, LECTURE - 2, loops);
  const mouthToEarInLectureMs = await speak();
  const cameraToScreenMs = await watch(LECTURE, 60);

  await button(sender, 'Mute').click();
  const rest = await rig.crowd(link, FULL - LECTURE, loops);
  const cameraToScreenFullMs = await watch(FULL, 40);
  const stopStorm = await voteAndApplaud(link, TOKEN, [...first.attendees, ...rest.attendees]);
  const cameraToScreenVotingMs = await watch(FULL, 40);
  const votesCounted = await stopStorm();
  return {
    cameraToScreenMs,
    mouthToEarMs,
    mouthToEarInLectureMs,
    cameraToScreenFullMs,
    cameraToScreenVotingMs,
    votesCounted,
  };
}

export async function run(args: string[]): Promise<object> {
  const { only } = parseArgs({ args, options: { only: { type: 'string' } } }).values;
  const people = need('the footage in people/', findFootage('people'));
  const loops: SeatLoop[] = [];
  for await (const loop of clipLoops(people)) loops.push(loop);
  const full = only === 'delay' ? undefined : await Rig.run((rig) => fullHall(rig, loops));
  return {
    ...full,
    floorCores: full && (await floorCores(FULL, full.viewerKbps, SECONDS)),
    ...(only === 'full' ? {} : await Rig.run((rig) => delays(rig, loops, people))),
  };
}
