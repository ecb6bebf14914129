/** One Chromium watches a hall of 1,000 and a speaker through a link whose rate changes. */

import { setPriority } from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Page } from 'playwright-core';
import text from '../../src/text/locales/en.json' with { type: 'json' };
import { amphitheater } from '../../test/support/command.ts';
import { button, statsOf, takeSeat } from '../../test/support/page.ts';
import { percentile, round } from '../support/figures.ts';
import { compare, delaysOf } from '../support/mouth-to-ear.ts';
import { CROWD_NICENESS, HIDE_TAB, peopleFolder, type Rig, SCREEN } from '../support/rig.ts';
import { faceOf } from '../support/seat-on-screen.ts';
import { Shaper } from './shaper.ts';
import { putOnStage } from './stage-sender.ts';

const SEATS = 1000;
const ROUND_TRIP_MS = 20;
const PROMPT_MS = 400;
const CLICKS = 12;

/** Resolves with the ms from the next press to a picture in focus at the close rung. */
const TIME_FOCUS = `window.sharp = new Promise((resolve) => addEventListener('pointerdown', () => {
  const start = performance.now();
  const timer = setInterval(() => {
    const ms = performance.now() - start;
    if (amphitheaterStats().focusRung === 'close' || ms > 5000) resolve(ms, clearInterval(timer));
  }, 5);
}, { once: true, capture: true })); 0`;

async function sight(page: Page) {
  const { seatsShown, seatsLive, seatsAudience, stageHeight, stageFps, decoderErrors } = await statsOf(page);
  return { seatsShown, seatsLive, seatsAudience, stageHeight, stageFps, decoderErrors };
}

/** Each click is on someone whom nobody has watched large, so the sender has yet to start. Those who decline do not count. */
async function clickToSharpMs(page: Page) {
  const times: number[] = [];
  for (let seat = 3; times.length < CLICKS; seat += 5) {
    const { x, y } = await faceOf(page, seat, SEATS);
    await page.evaluate(TIME_FOCUS);
    await page.mouse.click(x, y);
    const ms: number = await page.evaluate('sharp');
    if (!(await page.getByText(text.room.focus.staysSmall).isVisible())) times.push(ms);
    await page.keyboard.press('Escape');
    await sleep(1500);
  }
  return { median: percentile(times, 0.5), worst: percentile(times, 1) };
}

export async function thinLink(rig: Rig) {
  const { mouth, ear, speak } = await rig.sound();
  const { link } = await rig.node();
  const shaper = new Shaper(ROUND_TRIP_MS);
  rig.stops.push(() => shaper.close());
  const allow = ['--use-fake-ui-for-media-stream'];
  const stageKbps = await putOnStage(rig, link);
  const voice = await rig.door(link, {}, allow, mouth);
  await takeSeat(voice, 'Voice');
  await button(voice, 'Unmute').click();
  // The two cores cannot draw the hall twice.
  await voice.evaluate(HIDE_TAB);
  const crowd = amphitheater('crowd', link, '--size', `${SEATS - 3}`, '--clips', peopleFolder(), '--watch', 'nothing');
  rig.stops.push(crowd.stop);
  await crowd.printed(/seated/);
  // It stands for a thousand other machines, and must not hold up the ones that are measured.
  setPriority(crowd.child.pid, CROWD_NICENESS);
  const viewer = await rig.door(await shaper.open(link), SCREEN, allow, ear);
  await takeSeat(viewer, 'Viewer');
  shaper.kbps = 5000;
  await sleep(15_000);

  const listen = async (kbps: number, times: number) => {
    shaper.kbps = kbps;
    const before = { bytes: shaper.bytesDown, at: performance.now() };
    const recording = await speak(times);
    const usedKbps = Math.round((8 * (shaper.bytesDown - before.bytes)) / (performance.now() - before.at));
    return { usedKbps, seen: await sight(viewer), recording };
  };
  const summary = ({ usedKbps, seen, recording }: Awaited<ReturnType<typeof listen>>) => {
    const stretches = compare(recording, 1000);
    return { usedKbps, ...seen, voiceMs: delaysOf(stretches), gapsMs: stretches.map(({ gapMs }) => gapMs) };
  };

  const whole = await listen(5000, 1);
  const focusMs = await clickToSharpMs(viewer);
  const falling = await listen(500, 1);
  const thin = await listen(500, 2);
  shaper.kbps = 5000;
  const returnedAt = performance.now();
  const isBack = ({ seatsLive, stageHeight, seatsAudience }: typeof whole.seen): boolean =>
    seatsLive >= whole.seen.seatsLive &&
    seatsAudience >= whole.seen.seatsAudience &&
    stageHeight >= whole.seen.stageHeight;
  while (!isBack(await sight(viewer)) && performance.now() - returnedAt < 30_000) await sleep(200);
  const qualityBackSeconds = round((performance.now() - returnedAt) / 1000, 1);
  await listen(500, 1);
  await listen(100, 1);
  const thinnest = await listen(100, 2);
  // Comparing takes seconds, in which this process would not carry the link, so it comes last.
  const afterFall = compare(falling.recording, 1000).map(({ delayMs }) => delayMs);
  return {
    stageKbps,
    at5000: summary(whole),
    focusMs,
    voiceBackSeconds: afterFall.findLastIndex((delayMs) => delayMs >= PROMPT_MS) + 1,
    voiceAfterFallMs: afterFall,
    qualityBackSeconds,
    at500: summary(thin),
    at100: summary(thinnest),
  };
}
