/** Browsers that lack things, played by Chromium with those things taken away. */
import { expect, onTestFinished, test } from 'vitest';
import { levelOf } from '../../src/codec/audio/voice-gate.ts';
import { expectAccessible } from '../support/axe.ts';
import { Client } from '../support/client.ts';
import { PODIUMS, whoIsOnStage } from '../support/demo-stage.ts';
import { demo, eventually, serve, testChromium } from '../support/e2e.ts';
import { CHANGED_WORKERS, IPHONE_RULES, NO_VIDEO_CODECS, openLacking, SAFARI_17 } from '../support/lacking.ts';
import { testFolder } from '../support/node.ts';
import { findProgram } from '../support/outside.ts';
import { button, EAVESDROP, statsOf, takeSeat } from '../support/page.ts';
import { startPulse, writeSpeech } from '../support/pulse.ts';
import { hum, voiceOf } from '../support/voice.ts';

const [chromium, pulseaudio, espeak] = ['chromium', 'pulseaudio', 'espeak'].map(findProgram);
const FAKE_DEVICES = ['--use-fake-ui-for-media-stream', '--use-fake-device-for-media-stream'];
const NO_CAMERA = `sessionStorage['amphitheater.cameraWanted'] = 'false'`;

const onStage = async (page) => whoIsOnStage(await page.screenshot(), await page.evaluate(PODIUMS));

/** Gives the latest `watch` that the page has sent. */
function followWatch(page) {
  let watch: object | undefined;
  page.on('websocket', (socket) =>
    socket.on('framesent', ({ payload }) => {
      if (String(payload).startsWith('{"type":"watch"')) watch = JSON.parse(payload);
    }),
  );
  return () => watch;
}

test.skipIf(!chromium)('with no WebCodecs and an iPhone’s rules, one sees, hears and speaks', async () => {
  const [{ link }, browser] = await Promise.all([demo(20), testChromium(chromium, [...FAKE_DEVICES, CHANGED_WORKERS])]);
  const lacks = [SAFARI_17, NO_VIDEO_CODECS, IPHONE_RULES];
  const page = await openLacking(browser, link, lacks, { init: [NO_CAMERA, EAVESDROP] });
  const watch = followWatch(page);
  const session = () => page.evaluate('navigator.audioSession.type');
  const locks = () => page.evaluate('locks.size');
  await eventually(session).toBe('play-and-record');
  await page.getByRole('switch', { name: 'Microphone' }).click();
  expect([await session(), await locks()]).toEqual(['playback', 0]);
  const inWorkers = page.workers().map((worker) => worker.evaluate('typeof AudioEncoder + typeof VideoDecoder'));
  expect(new Set(await Promise.all(inWorkers))).toEqual(new Set(['undefinedundefined']));

  await takeSeat(page, 'Ada');
  await eventually(() => onStage(page)).toEqual([true, true, true]);
  await eventually(async () => (await statsOf(page)).seatsLive).toBe(20);
  expect(watch()).toMatchObject({ stage: false, close: expect.arrayContaining([0, 1, 2]) });

  const other = await Client.join(link, { name: 'Ben' });
  onTestFinished(() => other.close());
  await hum(other, 440);
  await eventually(() => page.evaluate('loudestAt(440)')).toBeGreaterThan(-35);
  await button(page, 'Unmute').click();
  await eventually(async () => levelOf(Float32Array.of(0, ...(await voiceOf(other, 20))))).toBeLessThan(45);
  expect(await session()).toBe('play-and-record');

  await other.ask({ type: 'stage', place: 'panelist' });
  await other.ask({ type: 'presence', screen: true });
  await page.getByText('This browser cannot show the shared screen').waitFor();

  expect(await locks()).toBe(1);
  await page.evaluate(
    `for (const lock of locks) lock.release(); document.dispatchEvent(new Event('visibilitychange'))`,
  );
  await eventually(locks).toBe(1);
  await page.reload();
  await page.getByRole('navigation', { name: 'Controls' }).waitFor();
  expect(await locks()).toBe(0);
  await button(page, 'Raise hand').click();
  await eventually(locks).toBe(1);
  await button(page, 'Leave').click();
  await eventually(locks).toBe(0);
  expect(page.faults).toEqual([]);
});

test.skipIf(!chromium)('seats stand in while decoders give nothing, and for someone who sends no stage', async () => {
  const runOut = `{
    const Real = VideoDecoder;
    globalThis.VideoDecoder = class extends Real {
      decode(chunk) { if (globalThis.mended) super.decode(chunk); }
    };
  }`;
  const [{ link }, browser] = await Promise.all([demo(20), testChromium(chromium, [CHANGED_WORKERS])]);
  const page = await openLacking(browser, link, [runOut], { init: ['delete Navigator.prototype.mediaDevices'] });
  const watch = followWatch(page);
  await takeSeat(page, 'Ada');
  await eventually(watch).toMatchObject({ stage: false, close: expect.arrayContaining([0, 1, 2]) });
  await eventually(() => onStage(page)).toEqual([true, true, true]);

  const noEncoder = await Client.join(link);
  onTestFinished(() => noEncoder.close());
  await noEncoder.ask({ type: 'presence', camera: true });
  await noEncoder.ask({ type: 'stage', place: 'panelist' });
  await Promise.all(page.workers().map((worker) => worker.evaluate('globalThis.mended = true')));
  await eventually(watch).toMatchObject({ stage: true, close: [noEncoder.seat] });
  await noEncoder.asked('close');
  expect(await page.locator('.from-seat').count()).toBe(1);
  await noEncoder.close();
  await eventually(() => onStage(page)).toEqual([true, true, true]);
  expect(page.faults).toEqual([]);
});

test.skipIf(!chromium || !pulseaudio || !espeak)('check my device tries each part, and says what fails', async () => {
  const folder = testFolder();
  const [pulse, { link }] = await Promise.all([startPulse(pulseaudio, folder, ['ear', 'mouth']), serve()]);
  onTestFinished(() => pulse.stop());
  const browser = await testChromium(chromium, ['--use-fake-ui-for-media-stream'], pulse.browser('ear', 'mouth_in'));
  const permissions = ['clipboard-read', 'clipboard-write'];
  const page = await openLacking(browser, link, [SAFARI_17, IPHONE_RULES], { permissions });
  await page.getByRole('link', { name: 'Check my device' }).click();
  const heard = (samples) => levelOf(Float32Array.from([0].concat(Array.from(samples)))) < 50;

  let stop = pulse.record('ear');
  await button(page, 'Play a sound').dblclick();
  await page.waitForTimeout(1000);
  expect(heard(stop())).toBe(true);
  await button(page, 'Yes').click();
  await button(page, 'Try the camera').click();
  void pulse.play('mouth', writeSpeech(espeak, folder));
  await button(page, 'Record a few words').click();
  await page.getByText('Playing them back').waitFor();
  stop = pulse.record('ear');
  await button(page, 'Yes').click();
  expect(heard(stop())).toBe(true);
  await expectAccessible(page);
  await button(page, 'Copy the report').click();
  const report = await page.evaluate('navigator.clipboard.readText()');
  expect(report.split('\n').slice(1, -1)).toEqual(
    [
      ...['Browser: works', 'Audience: works', 'Stage: works', /^Connection: \w+. Round trip \d+\sms, receiving/],
      ...['Camera: FAILS. No camera was found', 'Loudspeaker: works', 'Microphone: works'],
    ].map((start) => expect.stringMatching(start)),
  );
  await button(page, 'Back').click();
  await button(page, 'Take a seat').waitFor();
  expect(page.faults).toEqual([]);

  const refused = await openLacking(browser, link, ['delete globalThis.WebAssembly.Instance', NO_VIDEO_CODECS]);
  await refused.routeWebSocket(/socket/, (socket) => socket.close());
  await refused.getByRole('heading', { name: 'This browser cannot show the hall' }).waitFor();
  await refused.getByRole('link', { name: 'Check my device' }).click();
  await eventually(() => refused.locator('pre').innerText()).toMatch(
    /Browser: FAILS. It lacks WebAssembly SIMD.*Audience: FAILS.*Stage: limited. No video.*Connection: FAILS.*WebSocket/s,
  );
});
