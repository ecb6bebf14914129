/** The third engine. Debian's WebKit decodes with GStreamer and has no WebRTC, so it says nothing of Apple's decoders. */
import { expect, onTestFinished, test } from 'vitest';
import { levelOf } from '../../src/codec/audio/voice-gate.ts';
import { Client } from '../support/client.ts';
import { PODIUMS, whoIsOnStage } from '../support/demo-stage.ts';
import { demo, eventually } from '../support/e2e.ts';
import { SOUND_RATE } from '../support/media.ts';
import { testFolder } from '../support/node.ts';
import { findProgram } from '../support/outside.ts';
import { startPulse } from '../support/pulse.ts';
import { amplitudeAt } from '../support/sound.ts';
import { hum, voiceOf } from '../support/voice.ts';
import { launchWebKit } from '../support/webkit.ts';

const [driver, xvfb, pulseaudio] = ['webkit', 'xvfb', 'pulseaudio'].map(findProgram);

test.skipIf(!driver || !xvfb || !pulseaudio)(
  'WebKit passes the device check, and sees, hears and is heard',
  async () => {
    const folder = testFolder();
    const [pulse, { link }] = await Promise.all([startPulse(pulseaudio, folder, ['ear']), demo(20)]);
    onTestFinished(() => pulse.stop());
    const page = await launchWebKit({ driver, xvfb }, folder, pulse.browser('ear', 'ear_in').env);
    onTestFinished(() => page.close());
    await page.resize(1000, 700);

    await page.goto(new URL('/check', link).href);
    await page.press('Try the camera');
    await eventually(() => page.evaluate(`document.querySelector('pre').textContent`)).toMatch(
      /Browser: works.*Audience: works.*Stage: works.*Round trip.*Camera: works/s,
    );

    // The mock camera shows no person.
    await page.evaluate(`sessionStorage['amphitheater.realBackground/h/main'] = 'true'`);
    await page.goto(link);
    await page.type('#name', 'Wen');
    await page.press('Take a seat');
    await eventually(() => page.evaluate('amphitheaterStats().seatsLive')).toBe(21);
    const onStage = async () => whoIsOnStage(await page.screenshot(), await page.evaluate(PODIUMS));
    await eventually(onStage).toEqual([true, true, true]);
    // With the camera on, WebKit's own conversion of the stage's pictures crashes the page or gives noise.
    for (let i = 0; i < 10; i++) expect(await onStage()).toEqual([true, true, true]);
    expect(await page.evaluate(`document.querySelectorAll('.from-seat').length`)).toBe(0);

    const other = await Client.join(link);
    onTestFinished(() => other.close());
    await hum(other, 440);
    const hummed = async () => {
      const stop = pulse.record('ear');
      await new Promise((resolve) => setTimeout(resolve, 700));
      return amplitudeAt(stop(), 440, SOUND_RATE);
    };
    await eventually(hummed).toBeGreaterThan(0.2);
    await page.press('Unmute');
    await eventually(async () => levelOf(Float32Array.of(0, ...(await voiceOf(other, 20))))).toBeLessThan(45);
  },
);
