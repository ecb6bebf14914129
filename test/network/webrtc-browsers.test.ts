/** Chromium and Firefox in one hall, each on a test host, while their network fails in one way after another. */
import { expect, test } from 'vitest';
import { fakeDevices, writeBeeps } from '../support/media.ts';
import { hasTestHosts, testNetwork } from '../support/network.ts';
import {
  blockUdp,
  changeAddress,
  chromiumOn,
  firefoxOn,
  losePackets,
  serveOn,
  TRUSTING,
} from '../support/network-browsers.ts';
import { findProgram } from '../support/outside.ts';
import { button, EAVESDROP, openDoor, statsOf, takeSeat } from '../support/page.ts';
import { startPulse } from '../support/pulse.ts';
import { soon } from '../support/soon.ts';

const [chromium, firefox, pulseaudio] = ['chromium', 'firefox', 'pulseaudio'].map(findProgram);
const [ADA_HZ, FOX_HZ] = [600, 1400];
const NO_CAMERA = `try { sessionStorage['amphitheater.cameraWanted'] = 'false' } catch {}`;
/** Firefox would take beeps for noise. */
const RAW_MICROPHONE = {
  'media.navigator.streams.fake': false,
  'media.getusermedia.audio.processing.noise.enabled': false,
  'media.getusermedia.audio.processing.aec.enabled': false,
};
const KEEP_CONNECTION = `window.RTCPeerConnection = class extends RTCPeerConnection {
  constructor(...given) { super(...given); window.connection = this; }
}`;
const LOSS_REPORTED = `connection.getStats().then((stats) =>
  [...stats.values()].find(({ type, kind }) => type === 'remote-inbound-rtp' && kind === 'audio')?.fractionLost)`;
const VOICE_BITRATES = `connection.getStats().then((stats) =>
  [...stats.values()].filter(({ type }) => type === 'outbound-rtp').map(({ targetBitrate }) => targetBitrate))`;

const uses = (page, path) => soon(async () => expect(await statsOf(page)).toMatchObject({ path }));
const loudest = (page, hz) => page.evaluate(`loudestAt(${hz})`);

/** Whatever was on its way has been played before it listens. */
async function hears(page, hz, timeout?) {
  await page.waitForTimeout(700);
  await page.evaluate('forgetSound()');
  await soon(async () => expect(await loudest(page, hz), `${hz} Hz`).toBeGreaterThan(-50), timeout);
}

/** For as long as two beeps. */
const fallsSilent = (page, hz) =>
  soon(async () => {
    await page.evaluate('forgetSound()');
    await page.waitForTimeout(1000);
    expect(await loudest(page, hz), `${hz} Hz`).toBeLessThan(-90);
  });

test.skipIf(!chromium || !firefox || !pulseaudio || !hasTestHosts())(
  'Chromium and Firefox talk by WebRTC, and by the WebSocket while UDP is blocked or an address changes',
  async (context) => {
    const network = testNetwork(context);
    const [nodeHost, adaHost, foxHost] = await Promise.all(['node', 'ada', 'fox'].map((name) => network.host(name)));
    const pulse = await startPulse(pulseaudio, network.folder, ['ear', 'mouth'], ['set-default-source mouth_in']);
    const beeps = writeBeeps(network.folder, FOX_HZ);
    const beeping = setInterval(() => pulse.play('mouth', beeps), 1000);
    context.onTestFinished(async () => {
      clearInterval(beeping);
      await pulse.stop();
    });
    const [node, ...browsers] = await Promise.all([
      serveOn(nodeHost),
      chromiumOn(adaHost, chromium, fakeDevices({ audio: writeBeeps(network.folder, ADA_HZ) })),
      firefoxOn(foxHost, firefox, RAW_MICROPHONE, { env: pulse.browser('ear', 'mouth_in').env }),
    ]);
    context.onTestFinished(async () => {
      await Promise.all(browsers.map((browser) => browser.close()));
    });

    await blockUdp(adaHost);
    const [ada, fox] = await Promise.all(
      browsers.map(async (browser, i) => {
        const options = {
          ...TRUSTING,
          init: [NO_CAMERA, EAVESDROP, KEEP_CONNECTION],
          viewport: { width: 800, height: 560 },
        };
        const page = await openDoor(browser, node.hall.inviteUrl, options);
        await takeSeat(page, ['Ada', 'Fox'][i]);
        await button(page, 'Unmute').click();
        return page;
      }),
    );
    const converse = (timeout?) => Promise.all([hears(ada, FOX_HZ, timeout), hears(fox, ADA_HZ, timeout)]);
    /** Nothing else can carry it, for the few seconds before a silent socket is given up. */
    const converseByWebRtc = async () => {
      await losePackets(nodeHost, 1, 'tcp');
      await converse(4000);
      await losePackets(nodeHost, 0);
    };
    await uses(fox, 'WebRTC');
    await converse();
    expect(await statsOf(ada)).toMatchObject({ path: 'WebSocket' });

    await blockUdp(adaHost, false);
    await uses(ada, 'WebRTC');
    await converseByWebRtc();
    // A browser adds FEC once it has been told of loss.
    for (const page of [ada, fox])
      await soon(async () => expect(await page.evaluate(LOSS_REPORTED)).toBeGreaterThan(0.09));
    await ada.locator('.link-sign').click();
    await ada.locator('#link-card').getByText('WebRTC').waitFor();
    await ada.keyboard.press('Escape');

    await blockUdp(nodeHost);
    await Promise.all([converse(), uses(ada, 'WebSocket'), uses(fox, 'WebSocket')]);
    await blockUdp(nodeHost, false);
    await Promise.all([uses(ada, 'WebRTC'), uses(fox, 'WebRTC')]);

    // A socket left to itself would take eight seconds to notice.
    await Promise.all([changeAddress(adaHost, '192.0.2.101'), changeAddress(foxHost, '192.0.2.102')]);
    await converse(5000);
    await Promise.all([uses(ada, 'WebRTC'), uses(fox, 'WebRTC')]);

    expect(await loudest(ada, ADA_HZ)).toBeLessThan(-60);
    expect(await loudest(fox, FOX_HZ)).toBeLessThan(-60);

    const choose = async (name) => {
      await button(ada, 'View and more').click();
      await button(ada, 'Settings').click();
      await ada.getByRole('checkbox', { name }).click();
      await button(ada.getByRole('dialog'), 'Close').click();
    };
    await choose('Music mode');
    await choose('Push to talk');
    await button(ada, 'Hold to talk').focus();
    await fallsSilent(fox, ADA_HZ);
    await ada.keyboard.down('Space');
    await hears(fox, ADA_HZ);
    await soon(async () => expect(await ada.evaluate(VOICE_BITRATES)).toContain(96_000));
    await ada.keyboard.up('Space');
    await fallsSilent(fox, ADA_HZ);
    await choose('Push to talk');

    await ada.getByRole('button', { name: /^People/ }).click();
    await ada.getByRole('option', { name: /Fox/ }).click();
    await button(ada.getByRole('group', { name: /^Actions for/ }), 'Talk privately').click();
    await button(fox, 'Accept').click();
    for (const page of [ada, fox]) await button(page, 'Unmute in private').click();
    await converseByWebRtc();

    // In a group, and then not a beep more, though neither touches their microphone.
    const groups = (method, body?) =>
      ada.evaluate(
        ([url, method, body]) =>
          fetch(`/api/halls/${url.split(/[/#]/).at(-2)}/groups`, {
            method,
            body,
            headers: {
              authorization: `Bearer ${url.split('#')[1]}`,
              ...(body && { 'content-type': 'application/json' }),
            },
          }).then(({ status }) => status),
        [node.hall.hostUrl, method, body],
      );
    expect(await groups('POST', '{"size":2}')).toBe(201);
    for (const page of [ada, fox]) await button(page, 'Unmute in group').click();
    await converseByWebRtc();
    expect(await groups('DELETE')).toBe(204);
    await Promise.all([fallsSilent(ada, FOX_HZ), fallsSilent(fox, ADA_HZ)]);

    expect(await node.metric('webrtc_peers{state="connected"}')).toBe(2);
    expect(await node.metric('refusals_total{code="webrtc-garbage"}')).toBe(0);
    expect([ada.faults, fox.faults]).toEqual([[], []]);
  },
);
