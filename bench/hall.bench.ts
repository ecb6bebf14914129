/**
 * The whole product under load: a node, a crowd of real clips, and Chromium. `--only` takes the names of some parts, and
 * `--peer FILE` runs the `dist/cli/main.js` of release 0.1.0 after each part of the real event.
 */
import { setPriority } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { parseArgs } from 'node:util';
import { WATCHES } from '../src/crowd/attendee.ts';
import type { SeatLoop } from '../src/crowd/loops.ts';
import { runFfmpeg } from '../test/support/ffmpeg.ts';
import { findProgram } from '../test/support/outside.ts';
import { button, statsOf, takeSeat, WILLING } from '../test/support/page.ts';
import { wholeAttendee } from './hall/attendee.ts';
import { event } from './hall/event.ts';
import { firstVisits } from './hall/first-visits.ts';
import { floorCores } from './hall/floor.ts';
import { glassToGlassMs, stagedCamera } from './hall/glass-to-glass.ts';
import { PANEL, seatPanel } from './hall/panel.ts';
import { voteAndApplaud } from './hall/storm.ts';
import { need, percentile, round } from './support/figures.ts';
import { trustOwnNode } from './support/lecture.ts';
import { compare, delaysOf } from './support/mouth-to-ear.ts';
import { runInNamespace } from './support/namespace.ts';
import { CROWD_NICENESS, HIDE_TAB, loadClips, peopleFolder, Rig, SCREEN, TOKEN } from './support/rig.ts';
import { coresOf, peakMegabytes, pidOf } from './support/usage.ts';

const FULL = 1000;
const LECTURE = 300;
const SECONDS = 10;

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

async function fullHall(rig: Rig, loops: SeatLoop[], withPanel: boolean) {
  // Beside a panel the node has no time to spare, and its guard would keep the viewer waiting.
  const { link, pid } = await rig.node(...(withPanel ? ['--max-lag-ms', '0'] : []));
  const size = withPanel ? FULL - PANEL : FULL;
  if (withPanel) await seatPanel(rig, link, loops);
  const { tally, attendees } = await rig.crowd(link, { size, loops });
  const before = { ...tally, at: performance.now() };
  const nodeCores = await coresOf(pid, SECONDS);
  const ms = performance.now() - before.at;
  const delivered = {
    viewerKbps: Math.round((8 * (tally.bytes - before.bytes)) / size / ms),
    deliveredFps: round((1000 * (tally.seatPictures - before.seatPictures)) / FULL / size / ms),
    viewersSkipped: tally.catchUps - before.catchUps,
  };

  // In a real hall of this size somebody is always watching the far rung, so its senders need not start it.
  attendees[0].send({ type: 'watch', ...WATCHES.far });
  const arrive = async (waitMs: number) => {
    const page = await rig.door(link, SCREEN);
    await page.evaluate(timeArrival(FULL));
    await sleep(waitMs);
    await takeSeat(page, 'Viewer');
    return { page, arrival: (await page.evaluate('arrival')) as object };
  };
  const { page, arrival } = await arrive(12_000);
  await sleep(4000);
  const viewerCores = await coresOf(await pidOf(page.context().browser()), SECONDS);
  const { seatsLive, seatFps, drawMs, decoderErrors, stageHeight, stageFps } = await statsOf(page);
  const viewer = {
    viewerCores,
    seatsLive,
    seatFps,
    drawMs,
    decoderErrors,
    ...(withPanel && { stageHeight, stageFps }),
  };
  const nodeMegabytes = peakMegabytes(pid);

  // The same hall once more, when the two cores need not also write and read it a thousand times.
  await page.context().browser().close();
  for (const attendee of attendees.slice(2)) attendee.send({ type: 'watch', ...WATCHES.nothing });
  const { arrival: withCoresToSpare } = await arrive(4000);
  return { nodeCores, nodeMegabytes, ...delivered, ...arrival, withCoresToSpare, ...viewer };
}

async function delays(rig: Rig, loops: SeatLoop[]) {
  const sound = await rig.sound();
  const still = ['-i', join(peopleFolder(), 'akiyo_cif.mp4'), '-frames:v', '1', '-c:v', 'png', '-f', 'image2pipe', '-'];
  const ffmpeg = need(findProgram('ffmpeg'), 'FFmpeg');
  const camera = stagedCamera(runFfmpeg(ffmpeg, still).output);
  const { link } = await rig.node();
  const allow = ['--use-fake-ui-for-media-stream'];
  const sender = await rig.door(link, { init: [camera, WILLING] }, allow, sound.mouth);
  await takeSeat(sender, 'Sender');
  const viewer = await rig.door(link, SCREEN, allow, sound.ear);
  await takeSeat(viewer, 'Viewer');
  await button(sender, 'Unmute').click();
  await sleep(8000);
  const speak = async () => delaysOf(compare(await sound.speak(), 1000));
  const mouthToEarMs = await speak();

  const watch = async (seats: number, samples: number) => {
    const picture = await glassToGlassMs(sender, viewer, 0, seats, samples, ffmpeg);
    return { median: percentile(picture, 0.5), p95: percentile(picture, 0.95) };
  };
  // The two cores cannot draw a large hall twice.
  await sender.evaluate(HIDE_TAB);
  // From here on this process stands for a thousand other machines, and must not hold up those that are measured.
  setPriority(CROWD_NICENESS);
  const lecture = await rig.crowd(link, { size: LECTURE - 2, loops });
  const mouthToEarInLectureMs = await speak();
  await button(sender, 'Mute').click();
  const cameraToScreenMs = await watch(LECTURE, 60);

  // Nor can they also feed a thousand viewers. Votes and applause still go out to all.
  for (const attendee of lecture.attendees) attendee.send({ type: 'watch', ...WATCHES.nothing });
  const rest = await rig.crowd(link, { size: FULL - LECTURE, loops, watching: 'nothing' });
  const cameraToScreenFullMs = await watch(FULL, 40);
  const stopStorm = await voteAndApplaud(link, TOKEN, [...lecture.attendees, ...rest.attendees]);
  // The poll's strip takes room from the hall, and moves the seat that is filmed.
  await button(viewer, 'Dismiss').click();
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
  const { only, peer } = parseArgs({ args, options: { only: { type: 'string' }, peer: { type: 'string' } } }).values;
  const loops = await loadClips();
  const load = async (withPanel: boolean): Promise<object> => {
    const figures = await Rig.run((rig) => fullHall(rig, loops, withPanel));
    return { ...figures, floorCores: await floorCores(FULL, figures.viewerKbps, SECONDS) };
  };
  const beside = (part: (bin?: string) => Promise<object>) => async (): Promise<object> => ({
    ...(await part()),
    ...(peer && { peer: await part(peer) }),
  });
  const lectures = (halls: number, size: number) =>
    beside((bin) => Rig.run((rig) => event(rig, loops, halls, size, bin)));
  const behindLink = (size: number, mbps: number) =>
    beside((bin) =>
      runInNamespace(join(import.meta.dirname, 'hall/uplink.ts'), [`${size}`, `${mbps}`].concat(bin ?? [])),
    );
  const parts: Record<string, () => Promise<object>> = {
    event: lectures(1, FULL),
    lecture: lectures(1, 200),
    classes: lectures(12, 50),
    uplink: behindLink(200, 150),
    gigabit: behindLink(600, 1000),
    visits: beside((bin) => Rig.run((rig) => firstVisits(rig, loops, bin))),
    attendee: () => Rig.run((rig) => wholeAttendee(rig, loops)),
    full: () => load(false),
    panel: () => load(true),
    // It lowers this process's priority for good.
    delay: () => Rig.run((rig) => delays(rig, loops)),
  };
  const names = only?.split(',') ?? Object.keys(parts);
  if (!names.every((name) => parts[name])) throw new Error(`name parts, with commas: ${Object.keys(parts).join(', ')}`);
  trustOwnNode();
  const result: Record<string, object> = {};
  for (const name of names) result[name] = await parts[name]();
  return result;
}
