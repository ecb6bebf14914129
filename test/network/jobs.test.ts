/** The node's jobs as processes: started, killed and resumed, on a test host. */
import { existsSync, readdirSync, readFileSync, statSync, truncateSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { hasTestHosts, testNetwork } from '../support/network.ts';
import { eventually } from '../support/network-halls.ts';
import { findProgram } from '../support/outside.ts';

const TOKEN = 'the-operators-own-token';
const ORIGIN = 'http://127.0.0.1:8080';
const WS = import.meta.resolve('ws');

/** Calls the API for each line that it reads, and sits in the hall as a host, printing what it is told. */
const HOST = `
  import { createSocket } from 'node:dgram';
  import { createInterface } from 'node:readline';
  import { WebSocket } from '${WS}';
  createSocket('udp4').bind(6000);
  for await (const line of createInterface(process.stdin)) {
    const { n, method, path, body, secret } = JSON.parse(line);
    if (secret) {
      const socket = new WebSocket('ws://127.0.0.1:8080/h/main/socket').on('error', () => {});
      socket.on('open', () => socket.send(JSON.stringify({ type: 'join', version: 1, key: secret, secret, name: 'Ada' })));
      socket.on('message', (data, binary) => (binary ? socket.send(Uint8Array.of(6, 0, 0, 0)) : console.log(String(data))));
      continue;
    }
    const headers = { authorization: 'Bearer ${TOKEN}', 'content-type': 'application/json', connection: 'close' };
    const response = await fetch('${ORIGIN}/api/halls' + path, { method, headers, body: JSON.stringify(body) });
    console.log('answer', n, JSON.stringify({ status: response.status, ...JSON.parse((await response.text()) || '{}') }));
  }`;

const isAlive = (pid) =>
  existsSync(`/proc/${pid}`) && !/^State:\s+Z/m.test(readFileSync(`/proc/${pid}/status`, 'utf8'));

describe.skipIf(!hasTestHosts() || !findProgram('ffmpeg'))('jobs', () => {
  test('follow their rows through a crash of their own, a kill -9 of the node, and the end of the meeting', async (context) => {
    const network = testNetwork(context);
    const host = await network.host('node');
    const flags = [
      '--admin-token',
      TOKEN,
      '--data',
      'data',
      '--rtp-allow',
      '239.255.0.0/16,192.0.2.0/24',
      '--max-jobs',
      '2',
    ];
    const sip = ['--sip-port', '5060', '--sip-allow', '127.0.0.1'];
    const serve = async () => {
      const started = host.amphitheater('serve', ...flags, ...sip);
      await started.printed(/Make halls at/);
      return started;
    };
    const person = host.start(process.execPath, ['--input-type=module', '--eval', HOST], { stdio: 'pipe' });
    person.child.stdout.setMaxListeners(100);
    let [node, asked] = [await serve(), 0];
    const api = async (method, path, body?) => {
      person.child.stdin.write(`${JSON.stringify({ n: ++asked, method, path, body })}\n`);
      return JSON.parse(await person.printed(new RegExp(`(?<=answer ${asked} ).*\n`)));
    };
    const attach = (body) => api('POST', '/main/attachments', body);
    const kinds = async () => (await api('GET', '/main/attachments')).attachments.map(({ kind }) => kind);
    const recordings = async () => (await api('GET', '/main/recordings')).recordings;
    const pids = (job) =>
      Array.from(node.output.stderr.matchAll(new RegExp(`"job":"${job}".*"jobPid":(\\d+)`, 'g')), ([, pid]) =>
        Number(pid),
      );
    const folder = join(network.folder, 'data/recordings/main');
    const recordsInto = (count) =>
      eventually(async () => {
        const all = await recordings();
        expect(all.map(({ live }) => live)).toEqual([...Array(count - 1).fill(false), true]);
        expect(readFileSync(join(folder, `${all.at(-1).id}.mp4`), 'latin1').split('moof').length).toBeGreaterThan(2);
      });
    const secret = (await api('GET', '/main')).hostUrl.split('#')[1];
    const enter = () => person.child.stdin.write(`${JSON.stringify({ secret })}\n`);
    enter();

    // The port is taken, so only the job itself finds the fault.
    const taken = await attach({ kind: 'rtp', sdp: 'v=0\nc=IN IP4 192.0.2.1\nm=audio 6000 RTP/AVP 0' });
    expect(taken).toMatchObject({ status: 409, message: expect.stringContaining('6000') });
    expect(await kinds()).toEqual([]);

    const { pin, address } = await attach({ kind: 'dialIn' });
    expect([pin, address]).toEqual([expect.stringMatching(/^\d{8}$/), `sip:${pin}@127.0.0.1`]);
    const out = (group) => ({ kind: 'rtp', out: { group } });
    expect(await attach(out('239.255.1.1'))).toMatchObject({ status: 201, running: true });
    expect(await attach({ kind: 'recording' })).toMatchObject({ status: 201, running: true });
    expect(await attach(out('239.255.1.2'))).toMatchObject({
      status: 409,
      message: expect.stringContaining('--max-jobs'),
    });
    await recordsInto(1);
    const [recorder] = pids('recording');
    for (const file of ['cmdline', 'environ'])
      expect(readFileSync(`/proc/${recorder}/${file}`, 'utf8')).not.toContain(TOKEN);
    for (const library of ['node-av', '@napi-rs/canvas']) {
      const loads = (pid) => readFileSync(`/proc/${pid}/maps`, 'utf8').includes(library);
      expect([recorder, node.child.pid].map(loads)).toEqual([true, false]);
    }

    process.kill(recorder, 'SIGKILL');
    await person.printed(/"trouble","message":"The recording was interrupted/);
    await recordsInto(2);

    const children = ['recording', 'rtp', 'dialIn'].map((job) => pids(job).at(-1));
    expect(children.map(isAlive)).toEqual([true, true, true]);
    await node.stop('SIGKILL');
    await eventually(() => expect(children.filter(isAlive)).toEqual([]));
    node = await serve();
    expect(await kinds()).toEqual(['dialIn', 'rtp', 'recording']);
    expect((await recordings()).map(({ live }) => live)).toEqual([false, false]);
    enter();
    await recordsInto(3);

    await eventually(() => expect(pids('rtp')).toHaveLength(1));
    await api('POST', '/main/end');
    await eventually(() => expect([...pids('rtp'), ...pids('recording')].filter(isAlive)).toEqual([]));
    expect(await kinds()).toEqual(['dialIn', 'rtp']);
    enter();
    const made = await eventually(async () => {
      const all = await recordings();
      expect(all.map(({ live, trouble }) => [live, trouble])).toEqual([
        [false, expect.stringContaining('a fault on the server')],
        [false, expect.stringContaining('without warning')],
        [false, null],
      ]);
      return all;
    });
    for (const { id, durationMs, bytes } of made) {
      const file = join(folder, `${id}.mp4`);
      const probe = await host.shell(`ffprobe -v error -show_entries format=duration -of csv=p=0 ${file} 2>&1`);
      expect(Number(probe) * 1000).toBeCloseTo(durationMs, -3);
      expect(statSync(file).size).toBe(bytes);
    }
    await eventually(() => expect(pids('rtp').filter(isAlive)).toHaveLength(1));

    // A sparse file uses up the operator's 20 GB, and none of the disk.
    expect(await attach({ kind: 'recording' })).toMatchObject({ status: 201 });
    writeFileSync(join(folder, 'large.mp4'), '');
    truncateSync(join(folder, 'large.mp4'), 20e9);
    await person.printed(/"trouble","message":"[^"]*is used up/);
    expect(await attach({ kind: 'recording' })).toMatchObject({
      status: 409,
      message: expect.stringContaining('used up'),
    });
    expect(await kinds()).toEqual(['dialIn', 'rtp']);

    await api('DELETE', '/main');
    expect(pids('rtp').filter(isAlive)).toEqual([]);
    expect(readdirSync(join(folder, '..'))).toEqual([]);
    expect(await node.stop()).toMatchObject({ status: 0 });
    expect(pids('dialIn').filter(isAlive)).toEqual([]);
  });
});
