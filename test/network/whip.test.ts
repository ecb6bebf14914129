/** WHIP and WHEP on test hosts, with aiortc as encoder and as player. FFmpeg says what the pictures should be. */
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { connect, createServer } from 'node:net';
import { join } from 'node:path';
import { pipeline } from 'node:stream';
import { afterAll, beforeAll, describe, test, vi } from 'vitest';
import { hasAv } from '../../src/transcode/av/load.ts';
import { Client } from '../support/client.ts';
import { hasTestHosts, Network } from '../support/network.ts';
import { TOKEN } from '../support/network-browsers.ts';
import { OPUS, offerOf } from '../support/offers.ts';
import { findAiortc, findProgram } from '../support/outside.ts';
import { blot, webpOf } from '../support/slides.ts';

const [ffmpeg, python] = [findProgram('ffmpeg'), findAiortc()];
const PEER = join(import.meta.dirname, './peers/whip_peer.py');
const FFMPEG_PEER = join(import.meta.dirname, './peers/ffmpeg-peer.mjs');
const [SENDS, PLAYS] = [offerOf('sendonly'), offerOf('recvonly')];
const until = (look) => vi.waitUntil(look, { timeout: 60_000, interval: 50 });

describe.skipIf(!ffmpeg || !python || !hasTestHosts()).concurrent('WHIP and WHEP', () => {
  const network = new Network();
  const pictures = {};
  let [server, studio, node, relay, origin] = [];

  const hashesOf = async (clip) =>
    (await studio.shell(`${ffmpeg} -v error -i ${clip} -fps_mode passthrough -f framemd5 -`)).match(/[\da-f]{32}$/gm);

  async function makeClips() {
    const video = '-f lavfi -i testsrc2=s=640x360:r=30:d=1';
    const clips = {
      'obs.h264': `${video} -preset veryfast -profile:v high -bf 0 -b:v 2500k -maxrate 2500k -bufsize 2500k -nal-hrd cbr`,
      'camera.ivf': `${video} -s 320x180 -c:v libvpx -deadline realtime`,
      'loud.opus': '-f lavfi -i sine=440:d=2 -ac 2 -b:a 320k -vbr off',
      'soft.opus': '-f lavfi -i sine=1000:d=2 -af volume=0.3 -b:a 96k -frame_duration 40',
    };
    for (const [name, how] of Object.entries(clips)) {
      await studio.shell(`${ffmpeg} -v error ${how} ${name}`);
      pictures[name] = await hashesOf(name);
    }
  }

  beforeAll(async () => {
    [server, studio] = await Promise.all(['node', 'studio'].map((name) => network.host(name)));
    const flags = `--port 8080 --webrtc-port same --public-address ${server.ipv4} --admin-token ${TOKEN} --data data`;
    node = server.amphitheater('serve', ...flags.split(' '), '--log-level', 'debug');
    // As behind a proxy. The studio comes in by port 80, and this process by way of a socket file.
    const file = join(network.folder, 'http');
    const proxy = server.node(`
      import { connect, createServer } from 'node:net';
      import { pipeline } from 'node:stream';
      const pass = () => createServer((near) => pipeline(near, connect(8080, '127.0.0.1'), near, () => {}));
      pass().listen(80, '${server.ipv4}', () => pass().listen('${file}', () => console.log('passing')));`);
    relay = createServer((near) => pipeline(near, connect(file), near, () => {})).listen(0, '127.0.0.1');
    await Promise.all([once(relay, 'listening'), proxy.printed(/passing/), node.printed(/Make halls at/), makeClips()]);
    origin = `http://127.0.0.1:${relay.address().port}`;
  });

  afterAll(async () => {
    relay?.close();
    await network.close();
  });

  function call(method, url, token?, body?, more = {}) {
    const headers = { ...(token && { authorization: `Bearer ${token}` }), 'content-type': 'application/sdp', ...more };
    return fetch(new URL(new URL(url, origin).pathname, origin), { method, body, headers });
  }

  async function api(method, path, body?) {
    const answer = await call(method, `/api/halls${path}`, TOKEN, JSON.stringify(body), {
      'content-type': 'application/json',
    });
    if (!answer.ok) throw new Error(await answer.text());
    return answer.status === 204 ? undefined : answer.json();
  }

  async function openHall(settings = {}) {
    const { id, hostUrl, inviteUrl } = await api('POST', '', { title: 'Optics 101', ...settings });
    const host = await Client.join(hostUrl);
    const named = (name) => [...host.roster.values()].find((attendee) => attendee.name === name);
    const attach = (name) => api('POST', `/${id}/attachments`, { kind: 'whip', name });
    const [whip, whep] = [`/h/${id}/whip`, `/h/${id}/whep`];
    return { id, host, named, attach, whip, whep, inviteUrl, secret: inviteUrl.split('#')[1] };
  }

  function aiortc(path, token, ...clips) {
    const peer = studio.start(python, [PEER, `http://${server.ipv4}${path}`, token, ...clips]);
    const events = (name) => {
      if (peer.child.exitCode) throw new Error(peer.output.stderr);
      const lines = peer.output.stdout.split('\n').slice(0, -1);
      return lines.flatMap((line) => JSON.parse(line)[name] ?? []);
    };
    return { ...peer, events };
  }

  test('encoders go on stage, and a player follows the speaker and the loudest voice', async ({ expect }) => {
    const { id, host, named, attach, whip, whep, secret } = await openHall({ floor: 'moderated' });
    const moderate = (name, action) => host.ask({ type: 'moderate', seat: named(name).seat, action });
    const [room, camera] = [await attach('Room'), await attach('Camera')];
    host.watch({ stage: true, smallStage: true });
    const player = aiortc(whep, secret);
    const obs = aiortc(whip, room.token, 'loud.opus', 'obs.h264');
    await until(() => obs.events('status') && named('Room')?.camera);
    expect(named('Room')).toMatchObject({ stage: 0, microphone: true, via: 'whip' });
    const second = aiortc(whip, camera.token, 'camera.ivf', 'soft.opus');

    /** Until the last second is the whole clip, in order and bit for bit. */
    const shows = (clip) =>
      until(() =>
        `${[...pictures[clip], ...pictures[clip]]}`.includes(`${player.events('picture').slice(-30)}`.padEnd(989)),
      );
    const sounds = (hz) => until(() => `${player.events('hz').slice(-5)}` === `${Array(5).fill(hz)}`);
    await until(() => second.events('status') && host.of('voice').some(({ seat }) => seat === named('Camera')?.seat));
    await Promise.all([shows('obs.h264'), sounds(440)]);
    expect(host.of('stage').find(({ seat }) => seat === named('Room').seat).frame).toMatchObject({
      key: true,
      low: true,
    });
    expect(named('Player')).toMatchObject({ via: 'whep', stage: null });

    await moderate('Room', 'mute');
    await sounds(1000);
    await moderate('Room', 'giveFloor');
    await sounds(440);
    await moderate('Room', 'sendBack');
    await Promise.all([shows('camera.ivf'), sounds(1000)]);
    await moderate('Room', 'invite');
    await Promise.all([shows('obs.h264'), sounds(440)]);
    // A starved aiortc loses packets and decodes on, so it is the hall's own stream that must have no damaged picture.
    const stream = host.of('stage').flatMap(({ frame }) => (frame.codec === 'vp8' ? [] : [frame.data]));
    writeFileSync(join(network.folder, 'stage.h264'), Buffer.concat(stream));
    const decoded = await hashesOf('stage.h264');
    expect([decoded.length, decoded.filter((hash) => !pictures['obs.h264'].includes(hash))]).toEqual([
      stream.length,
      [],
    ]);

    await api('DELETE', `/${id}/attachments/${camera.id}`);
    await until(() => !named('Camera'));
    await Promise.all([obs.stop(), player.stop(), second.stop()]);
    await until(() => host.roster.size === 1);
    expect([obs, player].map(({ events }) => [...events('status'), ...events('deleted')])).toEqual([
      [201, 200],
      [201, 200],
    ]);
    expect((await call('POST', whip, camera.token, SENDS)).status).toBe(401);
    const logged = node.output.stdout + node.output.stderr;
    expect(logged).toContain('/h/:hall/whip/:session');
    for (const hidden of [room.token, secret, obs.events('location')[0].split('/').pop()])
      expect(logged).not.toContain(hidden);
  });

  test.skipIf(!hasAv())('players show the slide with its strokes, and then the speaker again', async ({ expect }) => {
    const { id, host, named, attach, whip, whep, secret } = await openHall();
    const encoder = aiortc(whip, (await attach('Room')).token, 'camera.ivf');
    const players = [aiortc(whep, secret)];
    const shows = (luma) =>
      until(() => {
        const { events } = players.at(-1);
        return events('width').at(-1) === 1280 && Math.abs(events('middle').at(-1) - luma) < 4;
      });
    const upload = await call('POST', `/api/halls/${id}/decks`, TOKEN, webpOf('#808080'), {
      'content-type': 'image/webp',
    });
    const page = { deck: (await upload.json()).id, page: 1 };
    await host.ask({ type: 'slide', ...page });
    await shows(126);
    await host.ask(blot(page, 'black'));
    await shows(35);
    players.push(aiortc(whep, secret));
    await shows(35);
    // The first player's client was the one that brought the slides.
    await players.shift().stop();
    await host.ask({ type: 'slide', deck: 'board', page: 1 });
    await shows(235);
    await host.ask({ type: 'slide', deck: null });
    await until(() => pictures['camera.ivf'].includes(players[0].events('picture').at(-1)));
    expect(named('Room').stage).toBe(0);
    await Promise.all([encoder.stop(), players[0].stop()]);
  });

  test('an encoder takes the lectern of a full stage, and once displaced stays down', async ({ expect }) => {
    const { host, named, attach, whip, inviteUrl } = await openHall();
    const panel = await Promise.all([1, 2, 3, 4].map(() => Client.join(inviteUrl)));
    for (const each of [host, ...panel]) await each.ask({ type: 'stage', place: 'speaker' });
    const { token } = await attach('Room');
    let encoder = aiortc(whip, token, 'camera.ivf');
    await host.message('trouble', ({ message }) => message.includes('is waiting for a place'));
    // That is told at once, and the roster with the next tick.
    await until(() => named('Room'));
    await host.ask({ type: 'moderate', action: 'makeSpeaker', seat: named('Room').seat });
    await until(() => named('Room').stage === 0 && named('Room').camera);
    await host.ask({ type: 'moderate', action: 'makeSpeaker', seat: panel[0].seat });
    await until(() => !named('Room').camera);
    await encoder.stop();
    await until(() => !named('Room'));
    encoder = aiortc(whip, token, 'camera.ivf');
    await until(() => encoder.events('state').includes('connected') && named('Room'));
    expect(named('Room')).toMatchObject({ stage: null, sentBack: true });
    expect(named('Room').invited).toBeUndefined();
    await encoder.stop();
  });

  test('a host is told of an encoder that is over its share or has died, and a removed one stays out', async ({
    expect,
  }) => {
    const { host, named, attach, whip } = await openHall({ bandwidthKbps: 100 });
    const { token } = await attach('Room');
    host.watch({ stage: true });
    const obs = aiortc(whip, token, 'obs.h264');
    await until(() => host.messages.some(({ message }) => /“Room” keeps stopping.*leaves it 80 kb\/s/.test(message)));
    expect(named('Room')).toMatchObject({ camera: true, microphone: false });
    await obs.stop('SIGKILL');
    await until(() => !named('Room') && host.messages.some(({ message }) => message?.includes('sent nothing for 10')));
    expect((await call('POST', whip, token, SENDS)).status).toBe(201);
    await until(() => named('Room'));
    await host.ask({ type: 'moderate', seat: named('Room').seat, action: 'remove' });
    expect((await call('POST', whip, token, SENDS)).status).toBe(403);
  });

  test.skipIf(!hasAv())(
    "FFmpeg's muxer answers no consent check, and still stays for over 30 s",
    async ({ expect }) => {
      const { host, named, attach, whip } = await openHall();
      const { token } = await attach('Room');
      const sources = '-f lavfi -i testsrc2=s=160x90:r=10 -f lavfi -i sine=440:r=48000';
      await studio.shell(
        `${ffmpeg} -v error ${sources} -t 45 -preset veryfast -bf 0 -g 10 -c:a libopus -ac 2 talk.mkv`,
      );
      const sent = await hashesOf('talk.mkv -an');
      host.watch({ stage: true });
      const muxer = studio.start(process.execPath, [FFMPEG_PEER, `http://${server.ipv4}${whip}`, token, 'talk.mkv']);
      const { status, stderr } = await muxer.exited;
      expect(status, stderr).toBe(0);
      await until(() => !named('Room'));
      writeFileSync(join(network.folder, 'talk.h264'), Buffer.concat(host.of('stage').map(({ frame }) => frame.data)));
      const shown = (await hashesOf('talk.h264')).map((hash) => sent.indexOf(hash));
      expect(shown).not.toContain(-1);
      // Pictures are 100 ms apart and voice frames 20 ms, so each of these is more than 35 s of the clip.
      expect(shown.at(-1) - shown[0]).toBeGreaterThan(350);
      expect(host.of('voice').length).toBeGreaterThan(1750);
      expect(host.messages.filter(({ message }) => message?.includes('has stopped'))).toEqual([]);
    },
  );

  test('hosts learn why an encoder never connected, also when it gives up first', async ({ expect }) => {
    const { host, attach, whip } = await openHall();
    const [old, walled] = [await attach('Old'), await attach('Walled')];
    const toldOf = async (name) => (await host.message('trouble', ({ message }) => message.includes(name))).message;
    const peer = studio.start('env', [
      'OLD_FFMPEG=1',
      python,
      PEER,
      `http://${server.ipv4}${whip}`,
      old.token,
      'obs.h264',
    ]);
    const made = await call('POST', whip, walled.token, SENDS);
    await call('DELETE', made.headers.get('location'), walled.token);
    expect(await toldOf('“Walled”')).toContain('could not reach UDP port 8080');
    expect(await toldOf('“Old”')).toMatch(/It reached the server.*Use FFmpeg 8\.1 or later/);
    await peer.stop('SIGKILL');
  });

  test('an encoder that a host has muted or sent back stays so when it connects again', async ({ expect }) => {
    const { host, named, attach, whip } = await openHall();
    const { token } = await attach('Room');
    const moderate = (action) => host.ask({ type: 'moderate', seat: named('Room').seat, action });
    let obs = aiortc(whip, token, 'loud.opus', 'obs.h264');
    const reconnect = async () => {
      await obs.stop();
      await until(() => !named('Room'));
      obs = aiortc(whip, token, 'loud.opus', 'obs.h264');
      await until(() => obs.events('state').includes('connected') && named('Room'));
    };
    await until(() => named('Room')?.microphone);
    await moderate('mute');
    await reconnect();
    await until(() => named('Room').camera);
    expect(named('Room').microphone).toBe(false);
    await moderate('giveFloor');
    await until(() => named('Room').microphone);
    await moderate('sendBack');
    await reconnect();
    expect(named('Room')).toMatchObject({ stage: null, camera: false, microphone: false, sentBack: true });
    await moderate('invite');
    await until(() => named('Room').camera && named('Room').microphone);
    await obs.stop();
  });

  test('HTTP is as the standard says', async ({ expect }) => {
    const { host, named, attach, whip, whep, secret } = await openHall();
    const { token } = await attach('Room');
    const status = async (...request) => (await call(...request)).status;
    const headersOf = async (...request) => Object.fromEntries((await call(...request)).headers);

    expect(await headersOf('OPTIONS', whip)).toMatchObject({
      'accept-post': 'application/sdp',
      'access-control-allow-origin': '*',
      'access-control-allow-headers': expect.stringContaining('Authorization'),
    });
    expect((await headersOf('HEAD', whep))['content-type']).toMatch(/^application\/sdp/);
    expect((await headersOf('POST', whip, undefined, SENDS))['www-authenticate']).toBe('Bearer realm="Amphitheater"');
    expect((await headersOf('PUT', whip, token, SENDS)).allow).toBe('GET, POST, HEAD, OPTIONS');
    const av1 = offerOf('sendonly', [
      ['audio', OPUS],
      ['video', ['96 AV1/90000']],
    ]);
    const refusals = [
      [200, 'GET', whip],
      [400, 'POST', whip, token, 'hello'],
      [400, 'POST', whip, token, SENDS.replace('a=fingerprint', 'a=x')],
      [401, 'POST', whip, secret, SENDS],
      [401, 'POST', whep, token, PLAYS],
      [404, 'POST', '/h/nowhere/whip', token, SENDS],
      [404, 'DELETE', `${whip}/nothing`, token],
      [405, 'DELETE', whip, token],
      [413, 'POST', whip, token, SENDS.padEnd(70_000)],
      [415, 'POST', whip, token, SENDS, { 'content-type': 'text/plain' }],
      [422, 'POST', whip, token, PLAYS],
      [422, 'POST', whep, secret, SENDS],
      [422, 'POST', whip, token, av1],
    ];
    for (const [wanted, ...request] of refusals) expect(await status(...request), `${request}`).toBe(wanted);
    await host.message('trouble', ({ message }) => message.includes('“Room” was turned away. The video must be H.264'));

    const listener = studio.node(`
      import { createSocket } from 'node:dgram';
      createSocket('udp4').on('message', () => console.log('datagram')).bind(5000, () => console.log('bound'));`);
    await listener.printed(/bound/);
    const candidate = `a=candidate:1 1 UDP 2130706431 ${studio.ipv4} 5000 typ host`;
    const made = await call('POST', whip, token, offerOf('sendonly', undefined, [candidate]));
    const session = made.headers.get('location');
    expect([made.status, made.headers.get('content-type')]).toEqual([201, 'application/sdp']);
    expect(session).toMatch(new RegExp(`^${origin}${whip}/\\w{26}$`));
    expect(await made.text()).toContain(`${server.ipv4} 8080 typ host`);
    const trickle = { 'content-type': 'application/trickle-ice-sdpfrag' };
    const tagged = { ...trickle, 'if-match': made.headers.get('etag') };
    const requests = [
      [204, 'GET', session],
      [204, 'PATCH', session, token, `a=ice-ufrag:frag\r\n${candidate}\r\n`, tagged],
      [400, 'PATCH', session, token, 'hello', tagged],
      [412, 'PATCH', session, token, candidate, { ...trickle, 'if-match': '"old"' }],
      [415, 'PATCH', session, token, candidate],
      [422, 'PATCH', session, token, 'a=ice-ufrag:next', { ...trickle, 'if-match': '*' }],
      [428, 'PATCH', session, token, candidate, trickle],
      [401, 'DELETE', session, secret],
      [405, 'POST', session, token, SENDS],
    ];
    for (const [wanted, ...request] of requests) expect(await status(...request), `${request}`).toBe(wanted);

    await until(() => host.messages.some(({ message }) => message?.includes('could not reach UDP port 8080')));
    await until(() => !named('Room'));
    expect(listener.output.stdout).toBe('bound\n');
    expect([await status('DELETE', session, token), await status('DELETE', session, token)]).toEqual([200, 404]);
  });

  test('a player meets the lobby, the lock, removal, limits and its link like anyone', async ({ expect }) => {
    const { id, host, named, whep, secret } = await openHall({ lobby: true });
    const play = async (token) => {
      const answer = await call('POST', whep, token, PLAYS);
      const retries = answer.headers.has('retry-after') ? ', retry' : '';
      return answer.ok ? `${answer.status}` : `${answer.status} ${(await answer.json()).error}${retries}`;
    };
    const configure = (settings) => host.ask({ type: 'configure', settings });
    expect([await play(secret), await play(secret)]).toEqual(['409 lobby, retry', '409 lobby, retry']);
    await host.ask({ type: 'admitAll' });
    await until(async () => (await play(secret)) === '201');
    await configure({ lobby: false, locked: true });
    expect(await play(secret)).toBe('403 locked');
    await configure({ locked: false, seatLimit: 2 });
    expect(await play(secret)).toBe('503 hall-full, retry');
    await configure({ seatLimit: 100 });
    for (let more = 0; more < 9; more++) expect(await play(secret)).toBe('201');
    expect(await play(secret)).toBe('503 limit, retry');
    await until(() => named('Player'));
    await host.ask({ type: 'moderate', seat: named('Player').seat, action: 'remove' });
    expect(await play(secret)).toBe('403 removed');

    const link = await api('POST', `/${id}/links`, { kind: 'personal', name: 'Ada' });
    const personal = link.url.split('#')[1];
    const ada = await Client.join(link.url);
    expect(await play(personal)).toBe('409 seated, retry');
    await ada.settle();
    await ada.close();
    await until(async () => (await play(personal)) === '201');
    await until(() => named('Ada')?.via === 'whep');
    await api('DELETE', `/${id}/links/${link.id}`);
    expect(await play(personal)).toBe('401 bad-link');
  });
});
