import { once } from 'node:events';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { connect, createServer } from 'node:net';
import { join } from 'node:path';
import { pipeline } from 'node:stream';
import { expect, onTestFinished, test } from 'vitest';
import { HallMicrophone } from '../../src/bridges/voice/hall-microphone.ts';
import { createPicture } from '../../src/codec/picture.ts';
import { AUDIENCE } from '../../src/protocol/rungs.ts';
import { loadAv } from '../../src/transcode/av/load.ts';
import { VideoEncoder } from '../../src/transcode/av/video-encoder.ts';
import { Client } from '../support/client.ts';
import { runFfmpeg } from '../support/ffmpeg.ts';
import { type Host, hasTestHosts, testNetwork } from '../support/network.ts';
import { bearer, request } from '../support/operator.ts';
import { findProgram } from '../support/outside.ts';
import { encodeSeat } from '../support/seats.ts';
import { blot } from '../support/slides.ts';
import { soon } from '../support/soon.ts';
import { amplitudeAt, fromS16, tone } from '../support/sound.ts';

const [ffmpeg = '', tshark = ''] = (['ffmpeg', 'tshark'] as const).map(findProgram);
const [GROUP, SAP] = ['239.255.42.1', '239.255.255.255'];
const TOKEN = 'the-operator-of-a-test-host';
const SEAT_BYTES = (80 * 80 * 3) / 2;
const words = (line: string) => line.trim().split(/\s+/);

/** A node on the host's loopback. A socket file relays the same port of ours to it. */
async function serve(host: Host) {
  const file = join(host.network.folder, 'relay');
  const relay = createServer((near) => pipeline(near, connect(file), near, () => {})).listen(0, '127.0.0.1');
  onTestFinished(() => void relay.close());
  await once(relay, 'listening');
  const { port } = relay.address();
  const inner = host.node(`
    import { connect, createServer } from 'node:net';
    import { pipeline } from 'node:stream';
    createServer((near) => pipeline(near, connect(${port}, '127.0.0.1'), near, () => {})).listen('${file}', () => console.log('up'));`);
  const flags = `--port ${port} --webrtc-port off --data data --admin-token ${TOKEN} --rtp-allow 239.255.42.0/24,192.0.2.0/24`;
  await Promise.all([host.amphitheater('serve', ...words(flags)).printed(/http:/), inner.printed(/up/)]);
  return (method: string, path: string, value?: object) =>
    request(`http://127.0.0.1:${port}/api/halls${path}`, {
      method,
      headers: { ...bearer(TOKEN), ...(value && { 'content-type': 'application/json' }) },
      body: value && JSON.stringify(value),
    });
}

/** Someone who sends what their share asks for: `seat` frames, a stage of one colour, and a tone. */
async function perform(av, link, { seat, codec, v, hz }) {
  const client = await Client.join(link);
  const stage = new VideoEncoder(av, codec === 'vp8' ? 'VP8' : 'H264', { width: 160, height: 90, kbps: 60, fps: 5 });
  const picture = createPicture(160, 90);
  for (const [plane, value] of Object.entries({ y: 120, u: 128, v })) picture[plane].fill(value);
  const microphone = new HallMicrophone(av, (record) => client.sendRecord(record));
  const start = Date.now();
  let [ticks, spoken] = [0, 0];
  const timer = setInterval(() => {
    for (; 20 * spoken < Date.now() - start; spoken++) {
      microphone.push({ rate: 8000, planes: [tone(hz, 8000, 160 * spoken, 160, 0.25)] }, start + 20 * spoken);
    }
    if (++ticks % 10 !== 0) return;
    if (client.streams.audience)
      client.sendRecord({ kind: 'seat', rung: AUDIENCE.id, frame: seat[(ticks / 10) % seat.length].frame });
    const coded = client.streams.stageLow && stage.encode(picture, Date.now(), ticks % 50 === 0);
    const frame = coded && { ...coded, codec, cutOut: false, low: true, capturedAt: Date.now() };
    if (frame) client.sendRecord({ kind: 'stage', seat: 0, frame });
  }, 20);
  onTestFinished(() => {
    clearInterval(timer);
    for (const part of [stage, microphone, client]) part.close();
  });
  return client;
}

test.runIf(ffmpeg && tshark && hasTestHosts())(
  'FFmpeg finds a hall by SAP, and plays its stage, slides, voice and section',
  async (context) => {
    const network = testNetwork(context);
    const [server, viewer] = await Promise.all(['server', 'viewer'].map((name) => network.host(name)));
    const read = (name: string) =>
      existsSync(join(network.folder, name)) ? readFileSync(join(network.folder, name)) : Buffer.alloc(0);
    const raw = '-flush_packets 1 -fps_mode passthrough -f rawvideo';
    const player = viewer.start(
      ffmpeg,
      words(`-v error -analyzeduration 500000 -threads 1 -i sap://${SAP}
    -map 0:v:0 -vf crop=2:2:640:330 ${raw} stage
    -map 0:v:0 -vf crop=2:2:544:330 ${raw} board
    -map 0:v:1 -vf crop=80:80:0:80 ${raw} seat
    -map 0:a -ar 8000 -ac 1 -flush_packets 1 -f s16le voice`),
    );
    const watcher = viewer.amphitheater('discover', '--watch');
    const finder = viewer.amphitheater('discover', '--hall', 'Optics 101', '--sdp');
    const [api, av, stopCapture] = await Promise.all([serve(server), loadAv(), network.capture()]);
    const hall = JSON.parse((await api('POST', '', { title: 'Optics 101' })).body);

    const seats = [encodeSeat(0, 5), encodeSeat(1, 5)];
    const ada = await perform(av, hall.hostUrl, { seat: seats[0], codec: 'vp8', v: 200, hz: 440 });
    const bob = await perform(av, hall.inviteUrl, { seat: seats[1], codec: 'avc1.42e01f', v: 60, hz: 700 });
    await ada.ask({ type: 'presence', camera: true, microphone: true });
    await bob.ask({ type: 'presence', camera: true });
    await ada.ask({ type: 'stage', place: 'speaker' });

    const attach = (group: string) => {
      const sdp = `v=0\ns=Lab\nc=IN IP4 ${GROUP}/1\nt=0 0\nm=audio 6000 RTP/AVP 0\n`;
      return api('POST', `/${hall.id}/attachments`, { kind: 'rtp', sdp, out: { group, audience: true } });
    };
    expect((await attach('239.255.43.1')).body).toMatch(/not allow.*239\.255\.43\.1/);
    const { id } = JSON.parse((await attach(GROUP)).body);
    const lab = viewer.start(
      ffmpeg,
      words(`-v error -re -f lavfi -i sine=1100:r=8000,volume=2 -t 100 -c pcm_mulaw -f rtp rtp://${GROUP}:6000`),
    );

    await watcher.printed(/\+ Optics 101\t239\.255\.42\.1:5006\tH264/);
    await soon(() => expect(finder.output.stdout).toContain('m=video 5008'));
    writeFileSync(join(network.folder, 'hall.sdp'), finder.output.stdout);
    const [recipe] = /(?<=^ffmpeg ).* section\.mkv$/m.exec(
      readFileSync(join(import.meta.dirname, '../../docs/rtp/bridge.md'), 'utf8'),
    );
    // What comes before its first key picture cannot be decoded, and may outnumber the two that it keeps.
    const latecomer = viewer.start(
      ffmpeg,
      words(`-v fatal -max_error_rate 1 -analyzeduration 500000 ${recipe.replace('section.mkv', '-frames:v 2 $&')}`),
    );

    const redness = () => read('stage').at(-1);
    const pitches = () => {
      const bytes = read('voice');
      const [samples] = fromS16(bytes.subarray(0, bytes.length & ~1).subarray(-8000));
      return [440, 700, 1100].filter((hz) => amplitudeAt(samples, hz, 8000) > 0.05);
    };
    const seat = () => read('seat').subarray(-SEAT_BYTES);
    await soon(() => expect(Math.abs(redness() - 200)).toBeLessThan(8));
    await soon(() => expect(seats[1].some(({ pixels }) => pixels.equals(seat()))).toBe(true));
    await soon(() => expect(pitches()).toEqual([440]));
    // The hall hears the lab, which is on the group already.
    await soon(() =>
      expect(ada.of('voice').filter((record) => ada.roster.get(record.seat)?.via).length).toBeGreaterThan(25),
    );

    await ada.ask({ type: 'stage', place: null });
    await ada.ask({ type: 'presence', microphone: false });
    await bob.ask({ type: 'stage', place: 'speaker' });
    await bob.ask({ type: 'presence', microphone: true });
    await soon(() => expect(Math.abs(redness() - 60)).toBeLessThan(8));
    await soon(() => expect(pitches()).toEqual([700]));

    expect(await latecomer.exited).toMatchObject({ status: 0 });
    const grid = runFfmpeg(
      ffmpeg,
      words(
        `-i ${join(network.folder, 'section.mkv')} -vf crop=640:256,scale=8:4:flags=area -f rawvideo -pix_fmt yuv444p -`,
      ),
    ).output;
    // The blue difference of the first three seats.
    for (const [i, u] of [100, 101, 128].entries()) expect(Math.abs(grid[32 + i] - u)).toBeLessThan(5);

    // The latecomer's key picture has reached the first player too, and must have done no harm.
    const all = read('seat');
    const exact = Array.from({ length: Math.floor(all.length / SEAT_BYTES) }, (_, i) =>
      seats[1].some(({ pixels }) => pixels.equals(all.subarray(i * SEAT_BYTES, (i + 1) * SEAT_BYTES))),
    );
    expect(exact.lastIndexOf(false)).toBeLessThan(exact.indexOf(true));

    const board = { deck: 'board', page: 1 };
    await ada.ask({ type: 'slide', ...board });
    await soon(() => expect(read('board').at(-6)).toBeGreaterThan(230));
    await ada.ask(blot(board, 'red'));
    await soon(() => expect(read('board').at(-1)).toBeGreaterThan(200));
    await ada.ask({ type: 'break', seconds: 60 });
    await soon(() => expect(new Set(seat())).toEqual(new Set([128])));
    await ada.ask({ type: 'break', seconds: null });
    await soon(() => expect(new Set(seat())).not.toEqual(new Set([128])));

    await ada.ask({ type: 'configure', settings: { audience: 'stage', title: 'Optics 102' } });
    await watcher.printed(/- Optics 101.*\n\+ Optics 102/);
    await soon(() => expect(new Set(seat())).toEqual(new Set([128])));
    await lab.stop();
    await api('DELETE', `/${hall.id}/attachments/${id}`);
    await watcher.printed(/- Optics 102/);
    expect(await player.exited).toMatchObject({ status: 0 });
    expect(amplitudeAt(fromS16(read('voice'))[0], 1100, 8000)).toBeLessThan(0.005);

    const fields = 'ip.dst udp.dstport ip.ttl rtcp.pt rtcp.sdes.text'.replace(/\S+/g, '-e $&');
    const dissect = `-r ${await stopCapture()} -d udp.port==5004-5009,rtp -Y udp&&ip.src==${server.ipv4} -T fields ${fields}`;
    const rows = (await viewer.start(tshark, words(dissect)).exited).stdout
      .trim()
      .split('\n')
      .map((line) => line.split('\t'));
    const ports = [5004, 5005, 5006, 5007, 5008, 5009, 6001].map((port) => `${GROUP},${port},1`);
    const places = new Set(rows.map((row) => row.slice(0, 3).join()));
    expect([...places].filter((place) => !ports.includes(place))).toEqual([`${SAP},9875,1`]);
    const cnames = ['5005', '5007', '5009'].flatMap((port) => {
      const reports = rows.filter((row) => row[1] === port);
      expect(reports[0][3]).toBe('200,202');
      expect(reports.at(-1)[3]).toBe('201,202,203');
      return reports.map((row) => row[4].split(',')[0]);
    });
    expect(new Set(cnames).size).toBe(1);
  },
);
