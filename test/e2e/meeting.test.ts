import { describe, expect, onTestFinished, test } from 'vitest';
import { levelOf } from '../../src/codec/audio/voice-gate.ts';
import { Client } from '../support/client.ts';
import { demo, eventually, serve, testChromium } from '../support/e2e.ts';
import { launchFirefox } from '../support/firefox.ts';
import { fakeDevices, SOUND_RATE, writeBeeps, writeColourClip } from '../support/media.ts';
import { testFolder, testHall, testNode } from '../support/node.ts';
import { findProgram } from '../support/outside.ts';
import {
  button,
  EAVESDROP,
  findColour,
  fromMenu,
  openDoor,
  REAL_BACKGROUND,
  statsOf,
  takeSeat,
} from '../support/page.ts';
import { startPulse, writeSpeech } from '../support/pulse.ts';

const [chromium, firefox, pulseaudio, espeak] = ['chromium', 'firefox', 'pulseaudio', 'espeak'].map(findProgram);
const GREEN = [30, 200, 60];
const BLUE = [40, 70, 230];

const audience = (page) => page.getByRole('region', { name: 'Audience' });
const stage = (page) => page.getByRole('region', { name: 'Stage' });
const sees = (locator, rgb) => eventually(async () => (await findColour(locator, rgb)).pixels);

async function attendee(link, name, rgb, hz) {
  const folder = testFolder();
  const browser = await testChromium(
    chromium,
    fakeDevices({ video: writeColourClip(folder, rgb), audio: writeBeeps(folder, hz) }),
  );
  const page = await openDoor(browser, link, { init: [REAL_BACKGROUND, EAVESDROP] });
  await takeSeat(page, name);
  return page;
}

describe.skipIf(!chromium)('in Chromium', () => {
  test('someone whom only the stage and hosts may see stays so after a reload', async () => {
    const hall = testHall(await testNode());
    const host = await Client.join(hall.hostUrl);
    const green = await attendee(hall.inviteUrl, 'Green', GREEN, 600);
    const blue = await attendee(hall.inviteUrl, 'Blue', BLUE, 1500);
    await sees(audience(green), BLUE).toBeGreaterThan(5000);
    await fromMenu(blue, 'Settings');
    await blue.getByRole('checkbox', { name: /^Only the stage and hosts see me/ }).check();
    await sees(audience(green), BLUE).toBe(0);
    await blue.reload();
    await blue.getByText('Only hosts and invited speakers see you').waitFor();
    await sees(audience(blue), GREEN).toBeGreaterThan(5000);
    await sees(audience(green), BLUE).toBe(0);

    const { seat } = [...host.roster.values()].find(({ name }) => name === 'Green');
    await host.ask({ type: 'moderate', action: 'makeCohost', seat });
    await sees(audience(green), BLUE).toBeGreaterThan(5000);
    await host.ask({ type: 'moderate', action: 'dropCohost', seat });
    await sees(audience(green), BLUE).toBe(0);
  });

  test('two people see and hear each other, not themselves, and come back from a reload and a killed node', async () => {
    const node = await serve();
    const green = await attendee(node.link, 'Green', GREEN, 600);
    const blue = await attendee(node.link, 'Blue', BLUE, 1500);
    await sees(audience(green), BLUE).toBeGreaterThan(5000);
    await sees(audience(blue), GREEN).toBeGreaterThan(5000);
    expect(await green.evaluate('loudestAt(1500)'), 'came in muted').toBeLessThan(-150);

    await button(blue, 'Unmute').click();
    await eventually(() => green.evaluate('loudestAt(1500)')).toBeGreaterThan(-45);
    expect(await blue.evaluate('loudestAt(1500)')).toBeLessThan(-150);
    await button(green, 'Unmute').click();
    await eventually(() => blue.evaluate('loudestAt(600)')).toBeGreaterThan(-45);

    await button(blue, 'Step on stage').click();
    await sees(stage(green), BLUE).toBeGreaterThan(20_000);
    await button(green, 'Step on stage').click();
    await sees(stage(blue), GREEN).toBeGreaterThan(10_000);
    expect(await stage(blue).getByRole('figure').allTextContents()).toEqual(['Speaker: Blue', 'Panelist: Green']);

    await button(blue, 'Stop camera').click();
    await sees(green.locator('main'), BLUE).toBe(0);
    await button(blue, 'Start camera').click();
    await sees(stage(green), BLUE).toBeGreaterThan(20_000);
    await sees(audience(green), BLUE).toBe(0);
    expect((await statsOf(green)).decoderErrors).toBe(0);

    await button(green, 'Leave stage').click();
    for (const page of [green, blue]) await button(page, 'Mute').click();
    await blue.reload();
    await button(blue, 'Leave stage').waitFor();
    await sees(audience(blue), GREEN).toBeGreaterThan(5000);
    await button(blue, 'Unmute').click();

    await node.stop('SIGKILL');
    await green.getByText('Reconnecting').waitFor();
    await eventually(async () => (await statsOf(green)).seatsLive).toBe(0);
    await green.evaluate('forgetSound()');
    await serve(node.port, node.data);
    for (const page of [green, blue]) await eventually(async () => (await statsOf(page)).seatsLive).toBe(2);
    await eventually(() => green.evaluate('loudestAt(1500)')).toBeGreaterThan(-45);
    await sees(stage(green), BLUE).toBeGreaterThan(20_000);
    await button(blue, 'Leave stage').click();
    await sees(audience(green), BLUE).toBeGreaterThan(5000);
    const [left, right] = [await findColour(audience(green), GREEN), await findColour(audience(green), BLUE)];
    expect(left.x).toBeLessThan(right.x);
    expect([green.faults, blue.faults]).toEqual([[], []]);
  });

  test.skipIf(!pulseaudio || !espeak)('the echo canceller hears what the page plays', async () => {
    const folder = testFolder();
    const pulse = await startPulse(pulseaudio, folder, ['mouth', 'ear', 'room']);
    onTestFinished(() => pulse.stop());
    const speech = writeSpeech(espeak, folder);
    const { link } = await serve();
    const join = async (sink, source, init = []) => {
      const browser = await testChromium(chromium, ['--use-fake-ui-for-media-stream'], pulse.browser(sink, source));
      const page = await openDoor(browser, link, { init });
      await takeSeat(page, sink);
      await button(page, 'Unmute').click();
      await button(page, 'Mute').waitFor();
      return browser;
    };
    const withoutCancelling = `{
      const open = navigator.mediaDevices.getUserMedia.bind(navigator.mediaDevices);
      navigator.mediaDevices.getUserMedia = (asked) => open({ ...asked, audio: asked.audio && { ...asked.audio, echoCancellation: false } });
    }`;
    await join('ear', 'mouth_in', [withoutCancelling]);
    /** What the talker hears of themselves, in dB, from a listener whose loudspeaker feeds their microphone. */
    const echoDb = async (init) => {
      const listener = await join('room', 'room_in', init);
      const stop = pulse.record('ear');
      await pulse.play('mouth', speech);
      const echo = stop().subarray(-7 * SOUND_RATE);
      await listener.close();
      // The middle one of seven seconds: after a drop-out on a busy machine the canceller needs a moment to adapt again.
      const seconds = Array.from({ length: 7 }, (_, i) => echo.subarray(i * SOUND_RATE, (i + 1) * SOUND_RATE));
      return -seconds.map(levelOf).sort((a, b) => a - b)[3];
    };
    const [uncancelled, cancelled] = [await echoDb([withoutCancelling]), await echoDb([])];
    expect(uncancelled).toBeGreaterThan(-35);
    expect(cancelled).toBeLessThan(uncancelled - 15);
  });
});

test.skipIf(!chromium || !firefox || !pulseaudio)('Firefox joins, paints the hall, is seen and hears', async () => {
  const { link } = await demo(70);
  const green = await attendee(link, 'Green', GREEN, 600);
  const pulse = await startPulse(pulseaudio, testFolder(), ['ear']);
  onTestFinished(() => pulse.stop());
  const browser = await launchFirefox(firefox, { env: pulse.browser('ear', 'ear_in').env });
  onTestFinished(() => browser.close());
  // Each reading of it may deadlock Firefox with PulseAudio.
  const countLatency = `window.latencyReadings = 0;
    Object.defineProperty(AudioContext.prototype, 'outputLatency', { get: () => void latencyReadings++ });`;
  const page = await openDoor(browser, link, { init: [REAL_BACKGROUND, EAVESDROP, countLatency] });
  await takeSeat(page, 'Fox');
  for (const viewer of [page, green]) {
    await eventually(() => statsOf(viewer)).toMatchObject({ seatsLive: 72, seatsShown: 72, decoderErrors: 0 });
  }
  await sees(audience(page), GREEN).toBeGreaterThan(800);
  await button(green, 'Step on stage').click();
  await sees(stage(page), GREEN).toBeGreaterThan(8000);
  await button(green, 'Unmute').click();
  await eventually(() => page.evaluate('loudestAt(600)')).toBeGreaterThan(-45);
  // Firefox's fake microphone hums at 1 kHz.
  await button(page, 'Unmute').click();
  await eventually(() => green.evaluate('loudestAt(1000)')).toBeGreaterThan(-60);
  await button(page, 'Step on stage').click();
  await green.locator('figure', { hasText: 'Fox' }).locator('.framed').waitFor();
  expect([page.faults, await page.evaluate('latencyReadings')]).toEqual([[], 0]);
});
