/** The job runs on a test host. Its node runs here, and is reached by the inner door, which is a file. */
import { randomInt } from 'node:crypto';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pino } from 'pino';
import { afterAll, beforeAll, beforeEach, describe, expect, test } from 'vitest';
import { HallClient } from '../../src/bridges/hall-client.ts';
import { HALL_VOICE } from '../../src/bridges/voice/hall-format.ts';
import { HallMicrophone } from '../../src/bridges/voice/hall-microphone.ts';
import { levelOf } from '../../src/codec/audio/voice-gate.ts';
import { startNode } from '../../src/server/process/node.ts';
import { openAudioDecoder } from '../../src/transcode/av/audio.ts';
import { hasAv, loadAv } from '../../src/transcode/av/load.ts';
import { Client } from '../support/client.ts';
import { runFfmpeg } from '../support/ffmpeg.ts';
import { hasTestHosts, Network } from '../support/network.ts';
import { dissect } from '../support/network-halls.ts';
import { testHall } from '../support/node.ts';
import { findFootage, findProgram } from '../support/outside.ts';
import { baresip, sipp, step } from '../support/phones.ts';
import { blot } from '../support/slides.ts';
import { soon } from '../support/soon.ts';
import { amplitudeAt, fromS16, joinAll, tone } from '../support/sound.ts';

const tools = hasTestHosts() && hasAv() && ['sipp', 'baresip', 'tshark', 'ffmpeg'].every(findProgram);
const captures = findFootage('rtp');
const audio = (port) => [`m=audio ${port} RTP/AVP 8 101`, 'a=rtpmap:101 telephone-event/8000'];
const invite = (body, headers = []) => step.send('INVITE', 1, { body, headers, inDialog: false });
const info = (cseq, key) => [
  step.send('INFO', cseq, { headers: ['Content-Type: application/dtmf-relay'], body: `Signal=${key}\nDuration=100` }),
  step.expect(200),
];
/** A phone with this address and these ports is seen with others. */
const [BEHIND_NAT, NAT_PORT] = ['10.9.9.9', 29_000];
const HOST_HZ = 2000;
const PHONE_HZ = 2600;

let [network, node, av, gateway, phones, outsider, standby, job, stopCapture] = [];

beforeAll(async () => {
  if (!tools) return;
  network = new Network();
  [node, av, gateway, phones, outsider, standby] = await Promise.all([
    startNode({ host: '127.0.0.1', port: 0, log: pino({ enabled: false }) }),
    loadAv(),
    ...['gateway', 'phones', 'outsider', 'standby'].map((name) => network.host(name)),
  ]);
  await phones.shell(`
    ip address add ${BEHIND_NAT} dev eth0
    nft add table ip nat
    nft add chain ip nat out '{ type nat hook postrouting priority 100; }'
    nft add rule ip nat out udp sport ${NAT_PORT}-${NAT_PORT + 19} snat to ${phones.ipv4}:50000-51000 random`);
  const source = process.env.FROM_SOURCE;
  const entry = join(
    import.meta.dirname,
    source ? '../../src' : '../../dist',
    `bridges/dial-in/index.${source ? 'ts' : 'js'}`,
  );
  const settings = { door: await node.door.path(), host: '0.0.0.0', port: 5060, allow: [phones.ipv4, standby.ipv4] };
  writeFileSync(
    join(network.folder, 'job.mjs'),
    `import { readFile } from 'node:fs/promises';
    import { startDialIn } from '${entry}';
    const job = await startDialIn(${JSON.stringify(settings)}, {
      log: (...words) => console.error(JSON.stringify(words)),
      findPin: (pin) => readFile(pin).then(JSON.parse, () => undefined),
    });
    process.on('SIGTERM', () => job.stop());
    console.log('running');`,
  );
  job = gateway.start(process.execPath, [...(source ? ['--import', import.meta.resolve('tsx')] : []), 'job.mjs']);
  [stopCapture] = await Promise.all([network.capture(), job.printed(/running/)]);
});

beforeEach(({ onTestFailed }) => onTestFailed(() => void process.stderr.write(network.transcript())));

afterAll(() => Promise.all([network?.close(), node?.close()]));

async function hallWithPin(settings = {}, pin = `${randomInt(2e7, 1e8)}`) {
  const hall = testHall(node, settings);
  await hall.server.ask({ type: 'attach', attachment: { id: 'pin', createdAt: 0, kind: 'dialIn', pin } });
  writeFileSync(join(network.folder, pin), JSON.stringify({ hall: hall.id, attachment: 'pin' }));
  const host = await Client.join(hall.hostUrl);
  const caller = (state) =>
    soon(() => {
      const found = [...host.roster.values()].find(({ via }) => via === 'phone');
      expect(found).toMatchObject(state);
      return found;
    });
  const call = (options, steps) => sipp(network, phones, { to: gateway.ipv4, user: pin, ...options }, steps);
  return { ...hall, pin, host, caller, call };
}

async function succeeds(phone) {
  const { status, stderr } = await phone.exited;
  expect(status, stderr).toBe(0);
}

/** The host hums until the test ends. */
async function hum(host, { onTestFinished }) {
  await host.ask({ type: 'presence', microphone: true });
  const [microphone, start] = [new HallMicrophone(av, (record) => host.sendRecord(record)), Date.now()];
  let sent = 0;
  const timer = setInterval(() => {
    for (; 20 * sent < Date.now() - start; sent++) {
      microphone.push({ rate: 8000, planes: [tone(HOST_HZ, 8000, 160 * sent, 160, 0.25)] }, start + 20 * sent);
    }
  }, 20);
  onTestFinished(() => {
    clearInterval(timer);
    microphone.close();
  });
}

/** How long the phone has heard this pitch for, in ms. */
function heardFor(phone, hz: number): number {
  const { samples, rate } = phone.heard();
  const windows = Array.from({ length: (20 * samples.length) / rate }, (_, n) => n * (rate / 20));
  return 50 * windows.filter((at) => amplitudeAt(samples.subarray(at, at + rate / 20), hz, rate) > 0.1).length;
}

function voiceOf(host, seat): Float32Array {
  const decoder = openAudioDecoder(av, HALL_VOICE);
  const records = host.of('voice').filter((record) => record.seat === seat);
  const samples = joinAll(records.slice(-10).map(({ frame }) => decoder.decode(frame.data).planes[0]));
  decoder.close();
  return samples;
}

describe.runIf(tools).concurrent('calls', () => {
  test('baresip keys the PIN, waits in the lobby, is told of a recording, mutes, and is removed', async (context) => {
    const { id, server, host, pin, caller } = await hallWithPin({ lobby: true });
    await server.ask({ type: 'attach', attachment: { id: 'tape', createdAt: 0, kind: 'recording', audience: false } });
    const entry = { door: await node.door.path(), hall: id, attachment: 'tape', as: 'observer', key: 'k', name: '' };
    const recorder = new HallClient(entry, { closed() {} });
    context.onTestFinished(() => recorder.close());
    await hum(host, context);
    const address = `sip:hall@${gateway.ipv4}`;
    const phone = baresip(network, phones, { address, name: 'Åsa Lind', codec: 'PCMU/8000', hz: PHONE_HZ });
    const hears = (hz, ms = 50) => soon(() => expect(heardFor(phone, hz), `${hz} Hz`).toBeGreaterThanOrEqual(ms));
    await hears(620);
    await phone.press('7#');
    await hears(310);
    await phone.press(`${pin}#`);
    const { waiting } = await host.message('news', (news) => news.waiting?.length);
    await hears(392);
    expect([waiting[0].name, heardFor(phone, HOST_HZ)]).toEqual(['Åsa Lind', 0]);

    await host.ask({ type: 'admit', id: waiting[0].id });
    const { seat } = await caller({ microphone: false });
    await Promise.all([hears(1400, 500), hears(HOST_HZ, 500)]);
    expect(host.of('voice').filter((record) => record.seat === seat)).toEqual([]);
    await phone.press('*6');
    await soon(() => expect(amplitudeAt(voiceOf(host, seat), PHONE_HZ, 48_000)).toBeGreaterThan(0.15));
    expect(heardFor(phone, PHONE_HZ)).toBe(0);
    await phone.press('*6*9');
    await caller({ microphone: false, hand: true });

    await host.ask({ type: 'moderate', action: 'remove', seat });
    await phone.printed(/session closed/);
    phone.command(`dial sip:${pin}@${gateway.ipv4}`);
    await phone.printed(/session closed.*session closed/s);
    expect(server.state.rows.people.size).toBe(2);
  });

  test('callers talk in their groups on a moderated floor, and no caller hears another group', async (context) => {
    const { inviteUrl, server, host, pin } = await hallWithPin({ floor: 'moderated' });
    const seated = (name) => soon(() => [...host.roster.values()].find((one) => one.name === name).seat);
    const dial = async (name) => {
      const address = `sip:${pin}@${gateway.ipv4}`;
      const phone = baresip(network, phones, { address, name, codec: 'PCMU/8000', hz: PHONE_HZ });
      return { phone, seat: await seated(name) };
    };
    const [near, ann, far, bob] = [
      await dial('Near'),
      await Client.join(inviteUrl),
      await dial('Far'),
      await Client.join(inviteUrl),
    ];
    await server.ask({ type: 'startGroups', by: 'neighbours', size: 2, seconds: 600 });
    await hum(ann, context);
    await soon(() => expect(heardFor(near.phone, HOST_HZ)).toBeGreaterThan(500));
    await far.phone.press('*6');
    await soon(() => expect(amplitudeAt(voiceOf(bob, far.seat), PHONE_HZ, 48_000)).toBeGreaterThan(0.15));
    await server.ask({ type: 'endGroups' });
    await soon(() => expect(host.roster.get(far.seat).microphone).toBe(false));
    expect([heardFor(far.phone, HOST_HZ), heardFor(near.phone, PHONE_HZ), host.of('voice')]).toEqual([0, 0, []]);
    await hum(host, context);
    await soon(() => expect(heardFor(far.phone, HOST_HZ)).toBeGreaterThan(500));
  });

  test.for([
    ['G722/16000', 'through a NAT', { own: { address: BEHIND_NAT, port: NAT_PORT } }],
    ['opus/48000/1', 'with VP8', { video: true }],
  ])('baresip talks in %s, %s', async ([codec, , { own, video = false }], context) => {
    const { host, pin, caller } = await hallWithPin();
    await hum(host, context);
    const address = `sip:${pin}@${gateway.ipv4}`;
    const phone = baresip(network, phones, { address, name: 'Room 4', codec, hz: PHONE_HZ, video, own });
    const { seat } = await caller({ name: 'Room 4', microphone: false, camera: video });
    await phone.press('*6');
    await soon(() => expect(amplitudeAt(voiceOf(host, seat), PHONE_HZ, 48_000)).toBeGreaterThan(0.15));
    await soon(() => expect(heardFor(phone, HOST_HZ)).toBeGreaterThan(500));
    if (video) await phone.printed(/receiving with resolution 640 x 360/);
    phone.command('hold');
    await soon(() => expect(host.of('voice').findLast((record) => record.seat === seat).frame.last).toBe(true));
    phone.command('resume');
    await soon(() => expect(host.of('voice').findLast((record) => record.seat === seat).frame.last).toBe(false));
    await host.ask({ type: 'moderate', action: 'mute', seat });
    await caller({ microphone: false });
    phone.command('hangup');
    await soon(() => expect(host.roster.has(seat)).toBe(false));
  });

  test('sipp calls over TCP through a PBX with no offer, asks for a session timer, keys by INFO, and holds', async () => {
    const { host, pin, caller, call } = await hallWithPin({ floor: 'moderated' });
    const timer = ['Supported: timer', 'Session-Expires: 1800'];
    const phone = call({ user: 'hall', transport: 't1' }, (port) => [
      invite('', ['Record-Route: <sip:pbx.example;lr>', ...timer, 'Require: timer']),
      step.expect(200, 'Record-Route: .sip:pbx.example.*m=audio 20[0-9]{3} RTP/AVP 111 9 0 8'),
      step.send('ACK', 1, { body: step.sdp([...audio(port), 'm=video 0 RTP/AVP 31']) }),
      step.send('INVITE', 2, { body: step.sdp([...audio(port), 'a=sendonly', 'm=video 0 RTP/AVP 31']) }),
      step.expect(200, 'a=recvonly'),
      step.send('ACK', 2),
      step.send('UPDATE', 3, { headers: timer, body: step.sdp([...audio(port), 'm=video 0 RTP/AVP 31']) }),
      step.expect(200, 'Session-Expires: 1800;refresher=uac.*a=sendrecv'),
      ...[...pin].flatMap((key, n) => info(4 + n, key)),
      step.awaitBye('ended the meeting'),
    ]);
    const { seat } = await caller({ name: 'Phone •••100', microphone: false });
    await host.ask({ type: 'moderate', action: 'invite', seat });
    await caller({ stage: 0, microphone: false });
    host.send({ type: 'end' });
    await succeeds(phone);
  });

  test.runIf(captures)('a captured key gives the PIN, and captured speech reaches the hall', async () => {
    const { host, caller, call } = await hallWithPin({}, '11111111');
    const speech = join(captures, 'sipp_g711a.pcap');
    const cue = join(network.folder, 'cue');
    writeFileSync(cue, 'wait');
    const phone = call({ user: 'hall' }, (port) => [
      invite(step.sdp(audio(port))),
      step.expect(200),
      step.send('ACK', 1),
      // On a busy machine sipp may cut one replay short for the next. Keys after the eighth do nothing.
      ...Array(14).fill(step.play(join(captures, 'sipp_dtmf_2833_1.pcap')) + step.pause(300)),
      step.awaitFile(cue),
      // Just after a key by one way, a key by another is taken for its echo.
      step.pause(2100),
      ...[...'*6'].flatMap((key, n) => info(2 + n, key)),
      step.pause(500),
      step.play(speech),
      step.pause(7200),
      step.send('BYE', 4),
      step.expect(200),
    ]);
    await caller({ microphone: false });
    const hex = await dissect(
      phones,
      speech,
      'rtp',
      '-d',
      'udp.port==1-65535,rtp',
      '-T',
      'fields',
      '-e',
      'rtp.payload',
    );
    const alaw = Buffer.from(hex.join('').replaceAll(':', ''), 'hex');
    const [sound] = fromS16(runFfmpeg('ffmpeg', '-f alaw -ar 8000 -i - -f s16le -'.split(' '), alaw).output);
    // What a caller says before the hall has seated them is not passed on.
    writeFileSync(cue, 'go');
    await succeeds(phone);
    // The hall's last hundred loud frames must lie somewhere in the capture, level for level.
    const levels = host.of('voice').map(({ frame }) => frame);
    const loud = levels.filter(({ level }) => level < 35).slice(-100);
    const misfit = (start) =>
      loud.reduce((sum, { level, capturedAt }) => {
        const at = start + 160 * Math.round((capturedAt - loud[0].capturedAt) / 20);
        return sum + (at + 160 > sound.length ? 99 : Math.abs(levelOf(sound.subarray(at, at + 160)) - level));
      }, 0) / loud.length;
    expect(loud).toHaveLength(100);
    expect(Math.min(...Array.from({ length: sound.length / 20 }, (_, n) => misfit(20 * n)))).toBeLessThan(2);
  });

  test.for([
    ['H261', 31, '-c:v h261 -f_strict experimental', []],
    ['H264', 97, '-c:v libx264 -tune zerolatency -x264-params repeat-headers=1', ['a=fmtp:97 packetization-mode=1']],
  ])(
    'a room system with %s has a seat, and sees the slide, and itself once it is the speaker',
    async ([name, type, encoder, more]) => {
      const { host, caller, call } = await hallWithPin();
      const video = (port) => [`m=video ${port + 4} RTP/AVP ${type}`, `a=rtpmap:${type} ${name}/90000`, ...more];
      const board = { deck: 'board', page: 1 };
      for (const request of [{ type: 'slide', ...board }, blot(board, 'red')]) await host.ask(request);
      const phone = call({}, (port) => [
        invite(step.sdp([...audio(port), ...video(port)])),
        step.expect(200, 'm=video [0-9]+'),
        step.send('ACK', 1),
        step.awaitBye('removed'),
      ]);
      const port = await soon(() => /m=video (\d+)/.exec(phone.log())[1]);
      const [sdp, pixels] = ['sdp', 'rgb'].map((extension) => join(network.folder, `${name}.${extension}`));
      writeFileSync(sdp, step.sdp(video(phone.port)).replaceAll('[local_ip]', phones.ipv4));
      const ffmpeg = (args: string) => phones.start('ffmpeg', `-v error ${args}`.split(' '));
      const programs = [
        ffmpeg(
          `-re -f lavfi -i color=0x20c040:size=qcif:rate=8 -g 8 ${encoder} -payload_type ${type} -f rtp rtp://${gateway.ipv4}:${port}`,
        ),
        ffmpeg(
          `-protocol_whitelist file,udp,rtp -analyzeduration 1 -fpsprobesize 0 -threads 1 -i ${sdp} -vf crop=8:8,scale=1:1 -vsync passthrough -flush_packets 1 -pix_fmt rgb24 -f rawvideo ${pixels}`,
        ),
      ];
      const shows = (colour) => {
        const middle = [...readFileSync(pixels).subarray(-3)];
        expect(middle).toHaveLength(3);
        return middle.every((value, i) => Math.abs(value - colour[i]) < 16);
      };
      const { seat } = await caller({ camera: true });
      host.watch({ sections: 'all' });
      await host.until(() => host.of('section').some(({ frame }) => frame.updated & (1 << seat)));
      await soon(() => expect(shows([0xe5, 0x28, 0x2f])).toBe(true));
      await host.ask({ type: 'erase', ...board });
      await soon(() => expect(shows([255, 255, 255])).toBe(true));
      await host.ask({ type: 'slide', deck: null });
      await host.ask({ type: 'stage', place: 'speaker' });
      await host.ask({ type: 'moderate', action: 'makeSpeaker', seat });
      await caller({ stage: 0 });
      await soon(() => expect(shows([0x20, 0xc0, 0x40])).toBe(true));
      await host.ask({ type: 'moderate', action: 'remove', seat });
      await Promise.all([succeeds(phone), ...programs.map((program) => program.stop('SIGKILL'))]);
    },
  );

  test('a PLI brings a key frame before the regular one is due', async () => {
    const { host, call } = await hallWithPin();
    const phone = call({}, (port) => [
      invite(step.sdp([...audio(port), `m=video ${port + 4} RTP/AVPF 96`, 'a=rtpmap:96 VP8/90000', 'a=recvonly'])),
      step.expect(200),
      step.send('ACK', 1),
      step.awaitBye('ended'),
    ]);
    // It answers every packet with a PLI (RFC 4585, 6.3.1), and ends at two key frames less than 1.5 s apart.
    const receiver = phones.node(`
      import { createSocket } from 'node:dgram';
      const socket = createSocket('udp4').bind(${phone.port + 4});
      let last;
      socket.on('message', (packet, { address, port }) => {
        socket.send(Buffer.of(0x81, 206, 0, 2, 0, 0, 0, 1, ...packet.subarray(8, 12)), port + 1, address);
        if (!packet.subarray(12, 24).includes(Buffer.of(0x9d, 0x01, 0x2a))) return;
        if (last !== undefined && (packet.readUInt32BE(4) - last) >>> 0 < 1.5 * 90_000) process.exit();
        last = packet.readUInt32BE(4);
      });`);
    await succeeds(receiver);
    host.send({ type: 'end' });
    await succeeds(phone);
  });

  test('a call cannot be moved outside the allowed addresses, and one that begins there is told why it ends', async () => {
    const { call } = await hallWithPin();
    const outside = `address ${outsider.ipv4} is not in --sip-allow`;
    const pbx = call({}, (port) => [
      invite(step.sdp(audio(port))),
      step.expect(200),
      step.send('ACK', 1),
      step.send('UPDATE', 2, { body: step.sdp(audio(port), outsider.ipv4) }),
      step.expect(488, outside),
      step.send('BYE', 3),
      step.expect(200),
    ]);
    const trunk = call({}, (port) => [
      invite(step.sdp(audio(port), outsider.ipv4)),
      step.expect(200),
      step.send('ACK', 1),
      step.awaitBye(outside),
    ]);
    await Promise.all([pbx, trunk].map(succeeds));
    const warnings = job.output.stderr
      .split('\n')
      .filter((line) => line.startsWith('["warn"') && line.includes(outside));
    expect(warnings).toHaveLength(2);
  });

  test('a removed number stays out through another gateway until it is let back, and inherits no admission', async () => {
    const { host, pin, caller, server } = await hallWithPin({ lobby: true });
    const dial = (from, number, farewell) =>
      sipp(network, from, { to: gateway.ipv4, user: pin, caller: `<sip:${number}@${from.ipv4}>` }, (port) => [
        invite(step.sdp(audio(port))),
        step.expect(200),
        step.send('ACK', 1),
        step.awaitBye(farewell),
      ]);
    const waiter = () => soon(() => [...server.state.lobby.values()][0].connection);
    const first = dial(phones, '+15550100123', 'removed');
    await host.ask({ type: 'admit', id: await waiter() });
    await host.ask({ type: 'moderate', action: 'remove', seat: (await caller({ via: 'phone' })).seat });
    await Promise.all([first, dial(standby, '5550100123', 'removed')].map(succeeds));

    await host.ask({ type: 'readmit', id: server.state.removed[0].id });
    const again = dial(standby, '5550100123', 'did not let you in');
    await host.ask({ type: 'turnAway', id: await waiter() });
    await succeeds(again);
  });

  test('three wrong PINs end a call, and an offer that will not do is told why', async () => {
    const { call } = await hallWithPin();
    const guesser = call({ user: 'hall' }, (port) => [
      invite(step.sdp(audio(port))),
      step.expect(200),
      step.send('ACK', 1),
      ...[...'1#2#00000000'].flatMap((key, n) => info(2 + n, key)),
      step.awaitBye('The PIN was wrong'),
    ]);
    const stranger = call({}, (port) => [
      invite(step.sdp([`m=audio ${port} RTP/AVP 18`])),
      step.expect(488, 'line 6: no audio format is supported both ways .G729'),
    ]);
    await Promise.all([guesser, stranger].map(succeeds));
  });
});

test.runIf(tools)('media waits for the ACK and keeps within the allowed addresses, and stopping says BYE', async () => {
  const { call, pin, host } = await hallWithPin();
  const dial = (address?: string) => (port) => [
    invite(step.sdp(audio(port), address)),
    step.expect(200),
    step.pause(300),
    step.send('ACK', 1),
    step.awaitBye('stopping'),
  ];
  const calls = [call({}, dial()), call({}, dial(outsider.ipv4))];
  const barred = sipp(network, outsider, { to: gateway.ipv4, user: pin }, dial());
  await soon(() => expect([...host.roster.values()].filter(({ via }) => via === 'phone')).toHaveLength(2));
  expect(await job.stop()).toMatchObject({ status: 0, stderr: expect.not.stringContaining('"error"') });
  await Promise.all(calls.map(succeeds));
  expect(barred.log()).toBe('');

  const { port } = calls[0];
  const filter = `ip.addr == ${outsider.ipv4} || udp.dstport == ${port} || (sip.Method == ACK && udp.srcport == ${port + 10})`;
  const fields = ['-T', 'fields', '-e', 'ip.dst', '-e', 'sip.Method'];
  const packets = await dissect(phones, await stopCapture(), `udp && !icmp && (${filter})`, ...fields);
  expect([...new Set(packets)].filter((line) => line !== `${gateway.ipv4}\tINVITE`)).toEqual([
    `${gateway.ipv4}\tACK`,
    `${phones.ipv4}\t`,
  ]);
  expect(packets).toContain(`${gateway.ipv4}\tINVITE`);
});
