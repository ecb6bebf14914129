/** Every kind of participant in one meeting, on test hosts, with nothing between them but `amphitheater serve`. */
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { hasAv } from '../../src/transcode/av/load.ts';
import { eventually } from '../support/e2e.ts';
import { runFfmpeg } from '../support/ffmpeg.ts';
import { fakeDevices, writeBeeps, writeColourClip } from '../support/media.ts';
import { hasTestHosts, testNetwork } from '../support/network.ts';
import { chromiumOn, serveOn, TOKEN, TRUSTING } from '../support/network-browsers.ts';
import { findProgram } from '../support/outside.ts';
import { button, EAVESDROP, findColour, openDoor, REAL_BACKGROUND, takeSeat } from '../support/page.ts';
import { baresip } from '../support/phones.ts';
import { amplitudeAt, fromS16 } from '../support/sound.ts';

const [chromium, ffmpeg, phoneProgram] = ['chromium', 'ffmpeg', 'baresip'].map(findProgram);
const GROUP = '239.192.7.7';
const [BROWSER_HZ, PHONE_HZ] = [1800, 2600];
const COLOURS = { browser: [230, 200, 30], h261: [30, 200, 60], jpeg: [40, 70, 230] };
const SESSION = `v=0\ns=Campus\nc=IN IP4 ${GROUP}/1\nt=0 0\nm=video 5004 RTP/AVP 31 26\n`;

/** The most that any tenth of a second has of this pitch. */
function peakAt({ samples, rate }, hz: number): number {
  const starts = Array.from({ length: (10 * samples.length) / rate }, (_, n) => (n * rate) / 10);
  return Math.max(0, ...starts.map((at) => amplitudeAt(samples.subarray(at, at + rate / 10), hz, rate)));
}

test.runIf(chromium && ffmpeg && phoneProgram && hasAv() && hasTestHosts())(
  'an H.261 sender, a JPEG sender, a SIP phone and a browser meet, and the recording has them all',
  async (context) => {
    const network = testNetwork(context);
    const { folder } = network;
    const [server, desk, campus] = await Promise.all(['server', 'desk', 'campus'].map((name) => network.host(name)));
    const allowed = ['--sip-allow', campus.ipv4, '--rtp-allow', `${GROUP},${campus.ipv4}`];
    const devices = { video: writeColourClip(folder, COLOURS.browser), audio: writeBeeps(folder, BROWSER_HZ) };
    const [node, browser] = await Promise.all([
      serveOn(server, {}, '--sip-port', '5060', ...allowed),
      chromiumOn(desk, chromium, fakeDevices(devices)),
    ]);
    context.onTestFinished(() => browser.close());
    const page = await openDoor(browser, node.hall.hostUrl, { ...TRUSTING, init: [REAL_BACKGROUND, EAVESDROP] });
    const api = (method: string, path: string, body?: object) =>
      page.evaluate(
        ([url, init]) => fetch(url, init).then((response) => response.text()),
        [
          `/api/halls/${node.hall.id}/${path}`,
          {
            method,
            headers: { authorization: `Bearer ${TOKEN}`, ...(body && { 'content-type': 'application/json' }) },
            body: JSON.stringify(body),
          },
        ],
      );
    const attach = async (settings: object) => JSON.parse(await api('POST', 'attachments', settings));
    const [dialIn, session] = await Promise.all([
      attach({ kind: 'dialIn' }),
      attach({ kind: 'rtp', sdp: SESSION }),
      takeSeat(page, 'Lecturer'),
    ]);
    expect(session).toMatchObject({ running: true });

    const encoders = {
      h261: '-c:v h261 -f_strict experimental',
      jpeg: '-c:v mjpeg -huffman default -pix_fmt yuvj420p',
    };
    for (const [name, encoder] of Object.entries(encoders)) {
      const source = `-re -f lavfi -i color=0x${Buffer.from(COLOURS[name]).toString('hex')}:size=qcif:rate=8`;
      campus.start(
        'ffmpeg',
        `-v error ${source} ${encoder} -cname ${name} -f rtp rtp://${GROUP}:5004?ttl=1`.split(' '),
      );
    }
    const phone = baresip(network, campus, { address: dialIn.address, name: 'Ada', codec: 'PCMA/8000', hz: PHONE_HZ });
    await button(page, 'Step on stage').click();
    await button(page, 'Unmute').click();
    const audience = page.getByRole('region', { name: 'Audience' });
    for (const rgb of [COLOURS.h261, COLOURS.jpeg]) {
      await eventually(async () => (await findColour(audience, rgb)).pixels).toBeGreaterThan(1000);
    }
    await eventually(() => peakAt(phone.heard(), BROWSER_HZ)).toBeGreaterThan(0.02);
    await phone.press('*6');
    await eventually(() => page.evaluate(`loudestAt(${PHONE_HZ})`)).toBeGreaterThan(-45);
    expect(peakAt(phone.heard(), PHONE_HZ)).toBeLessThan(0.005);

    const recording = await attach({ kind: 'recording', audience: true });
    const recordings = async () => JSON.parse(await api('GET', 'recordings')).recordings;
    await eventually(() => peakAt(phone.heard(), 1400)).toBeGreaterThan(0.1);
    // The phone's sound is the meeting's clock: three more seconds of it go into the recording.
    const until = phone.heard().samples.length + 3 * 8000;
    await eventually(() => phone.heard().samples.length).toBeGreaterThan(until);
    await api('DELETE', `attachments/${recording.id}`);
    const [{ id }] = await recordings();
    const [file, url] = [join(folder, 'meeting.mp4'), `${node.origin}/api/halls/${node.hall.id}/recordings/${id}`];
    const copy = await campus.start('ffmpeg', [
      '-v',
      'error',
      '-headers',
      `Authorization: Bearer ${TOKEN}`,
      '-i',
      url,
      '-c',
      'copy',
      file,
    ]).exited;
    expect([copy.status, copy.stderr, page.faults]).toEqual([0, '', []]);

    const pictures = runFfmpeg(ffmpeg, [
      '-i',
      file,
      '-vf',
      'fps=2,scale=320:180',
      '-pix_fmt',
      'rgb24',
      '-f',
      'rawvideo',
      '-',
    ]);
    const last = pictures.output.subarray(-3 * 320 * 180);
    const pixelsOf = (rgb: number[]) =>
      last.filter((_, at) => at % 3 === 0 && rgb.every((value, c) => Math.abs(last[at + c] - value) < 40)).length;
    expect(pictures.warnings).toBe('');
    for (const [name, rgb] of Object.entries(COLOURS)) expect(pixelsOf(rgb), name).toBeGreaterThan(50);
    const [samples] = fromS16(runFfmpeg(ffmpeg, ['-i', file, '-ac', '1', '-ar', '8000', '-f', 's16le', '-']).output);
    for (const hz of [BROWSER_HZ, PHONE_HZ])
      expect(peakAt({ samples, rate: 8000 }, hz), `${hz} Hz`).toBeGreaterThan(0.02);
  },
);
