/** The loudspeaker and the microphone's modes, judged at PulseAudio's sinks and by another client of the hall. */

import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { levelOf } from '../../src/codec/audio/voice-gate.ts';
import { Client } from '../support/client.ts';
import { eventually, serve, testChromium } from '../support/e2e.ts';
import { launchFirefox } from '../support/firefox.ts';
import { testFolder } from '../support/node.ts';
import { findProgram } from '../support/outside.ts';
import { button, fromMenu, openDoor, takeSeat } from '../support/page.ts';
import { startPulse, writeSpeech } from '../support/pulse.ts';

const [chromium, firefox, pulseaudio, espeak, ffmpeg] = ['chromium', 'firefox', 'pulseaudio', 'espeak', 'ffmpeg'].map(
  findProgram,
);
const NO_CAMERA = `sessionStorage['amphitheater.cameraWanted'] = 'false'`;

async function soundCards(folder) {
  const headset =
    'load-module module-null-sink sink_name=headset norewinds=1 sink_properties=device.description=Headset';
  const pulse = await startPulse(pulseaudio, folder, ['ear', 'mouth'], [headset]);
  onTestFinished(() => pulse.stop());
  return pulse;
}

async function expectChoiceOfLoudspeaker(page, pulse) {
  const sinks = ['ear', 'headset'];
  const sounding = async () => {
    const stops = sinks.map((sink) => pulse.record(sink));
    await button(page, 'Play a test sound').click();
    await page.waitForTimeout(700);
    return sinks.filter((_, i) => levelOf(Float32Array.from([0, ...stops[i]()])) < 50);
  };
  await eventually(sounding).toEqual(['ear']);
  await page.getByRole('combobox', { name: 'Loudspeaker' }).selectOption({ label: 'Headset' });
  await eventually(sounding).toEqual(['headset']);
}

test.skipIf(!chromium || !pulseaudio || !espeak || !ffmpeg)(
  'Chromium: the loudspeaker, the hint when muted, push to talk and music mode',
  async () => {
    const folder = testFolder();
    const [pulse, { link }] = await Promise.all([soundCards(folder), serve()]);
    const browser = await testChromium(chromium, ['--use-fake-ui-for-media-stream'], pulse.browser('ear', 'mouth_in'));
    const page = await openDoor(browser, link, { init: [NO_CAMERA], permissions: ['microphone'] });
    await expectChoiceOfLoudspeaker(page, pulse);
    await takeSeat(page, 'Ada');
    const listener = await Client.join(link);
    onTestFinished(() => listener.close());
    const isLive = () => listener.roster.get(0).microphone;
    const choose = async (name) => {
      await fromMenu(page, 'Settings');
      await page.getByRole('checkbox', { name }).click();
      await button(page.getByRole('dialog'), 'Close').click();
    };

    void pulse.play('mouth', writeSpeech(espeak, folder));
    await page.getByText('Are you talking?').waitFor();
    expect(listener.of('voice')).toEqual([]);

    await choose('Push to talk');
    await page.keyboard.down('Space');
    await listener.until(isLive);
    await page.keyboard.up('Space');
    await listener.until(() => !isLive());
    await button(page, 'Chat').click();
    await page.getByRole('textbox').pressSequentially('a b');
    expect([await page.getByRole('textbox').inputValue(), isLive()]).toEqual(['a b', false]);
    await button(page, 'Hold to talk').hover();
    await page.mouse.down();
    await listener.until(isLive);
    await page.mouse.move(5, 5);
    await page.mouse.up();
    await listener.until(() => !isLive());
    await choose('Push to talk');

    // Soft and steady, like a held note: noise suppression and the gate for speech each take it for a fan.
    const note = join(folder, 'note.wav');
    execFileSync(ffmpeg, ['-v', 'error', '-f', 'lavfi', '-i', 'sine=440:d=40,volume=-30dB', note]);
    void pulse.play('mouth', note);
    await choose('Music mode');
    await button(page, 'Unmute').click();
    const lastSecond = () => listener.of('voice').slice(-50);
    await eventually(() => lastSecond().filter(({ frame }) => Math.abs(frame.level - 51) <= 2).length).toBe(50);
    expect(lastSecond().map(({ frame }) => frame.data.length)).toEqual(Array(50).fill(240));
    expect(page.faults).toEqual([]);
  },
);

test.skipIf(!firefox || !pulseaudio)('Firefox plays on the chosen loudspeaker', async () => {
  const [pulse, { link }] = await Promise.all([soundCards(testFolder()), serve()]);
  const browser = await launchFirefox(firefox, { env: pulse.browser('ear', 'mouth_in').env });
  onTestFinished(() => browser.close());
  await expectChoiceOfLoudspeaker(await openDoor(browser, link, { init: [NO_CAMERA] }), pulse);
});
