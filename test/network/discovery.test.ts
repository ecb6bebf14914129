import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { hasTestHosts, testNetwork } from '../support/network.ts';
import { dissect, eventually, flatPicture, GROUP, said, sendWithFfmpeg, startAgent } from '../support/network-halls.ts';
import { findProgram } from '../support/outside.ts';

const MALFORMED = '((_ws.malformed || _ws.expert.severity >= error) && !icmp)';
const tools = hasTestHosts() && findProgram('ffmpeg') && findProgram('tshark') && findProgram('sipp');

describe.runIf(tools).concurrent('discovery on test hosts', () => {
  test("FFmpeg finds an agent and plays the hall from its announcement, and we list FFmpeg's", async (context) => {
    const network = testNetwork(context);
    const [a, b] = await Promise.all([network.host('a'), network.host('b')]);
    const stopCapture = await network.capture();
    const [halls, all] = [b.amphitheater('discover', '--watch'), b.amphitheater('discover', '--watch', '--all')];
    await Promise.all([said(halls, 'Listening'), said(all, 'Listening')]);
    const player = b.start('ffmpeg', [
      ...['-v', 'error', '-analyzeduration', '1', '-i', 'sap://239.195.255.255'],
      ...['-update', '1', '-atomic_writing', '1', '-f', 'image2', '-c:v', 'rawvideo', 'picture.raw'],
    ]);
    const television = a.start('ffmpeg', [
      ...['-re', ...flatPicture(99), '-t', '300', '-metadata', 'title=Television'],
      ...['-c:v', 'mpeg2video', '-f', 'sap', 'sap://239.192.2.2:7000'],
    ]);
    const agent = await startAgent(a, '--hall', 'Lecture 1');
    expect(await sendWithFfmpeg(b, 'LECTURE 1', 200)).toBe(`rtp://${a.ipv4}:6000`);

    await eventually(() => {
      const picture = readFileSync(join(network.folder, 'picture.raw'));
      expect([picture.length, picture[0], picture[351]]).toEqual([352 * 288 * 1.5, 200, 128]);
    });
    await player.stop('SIGKILL');
    await all.printed(/\+ Television\t239.192.2.2:7000\tMPV\tfrom 192.0.2.1\n/);
    await Promise.all([television.stop(), agent.stop()]);
    await Promise.all([all.printed(/- Television/), halls.printed(/- Lecture 1/)]);
    const line = `Lecture 1\t${GROUP}\tH261 2x2 8 fps\trtp://${a.ipv4}:6000`;
    expect(await halls.stop()).toMatchObject({ status: 0, stdout: `+ ${line}\n- ${line}\n` });

    const capture = await stopCapture();
    const sap = await dissect(
      b,
      capture,
      `sap || ${MALFORMED}`,
      '-Tfields',
      '-e',
      'sdp.session_name',
      '-e',
      '_ws.expert',
    );
    expect(new Set(sap)).toEqual(new Set(['Lecture 1\t', 'Television\t', '\t']));
  });

  test('over IPv6 and with a key, a hall is found with that key and with no other', async (context) => {
    const network = testNetwork(context);
    const [a, b] = await Promise.all([network.host('a'), network.host('b')]);
    const addresses = ['--listen', '[::]:6000', '--to', '[ff18::1]:5004', '--sip', '[::]:5060'];
    const agent = await startAgent(a, ...addresses, '--hall', 'Six', '--key', 'right');
    const discover = (key: string, ...flags: string[]) => b.amphitheater('discover', '--key', key, ...flags).exited;
    const [byName, bySip, sdp, wrong] = await Promise.all([
      discover('right', '--hall', 'Six'),
      discover('right', '--hall', `sip:[${a.ipv6}]`),
      discover('right', '--hall', 'Six', '--sdp'),
      discover('wrong'),
    ]);
    expect([byName.stdout, bySip.stdout]).toEqual(Array(2).fill(`rtp://[${a.ipv6}]:6000\n`));
    expect(sdp.stdout).toContain('c=IN IP6 ff18::1\r\n');
    expect(wrong).toMatchObject({ status: 0, stdout: '', stderr: expect.stringContaining('No hall is announced.') });
    expect(await agent.stop()).toMatchObject({ status: 0 });
  });

  test('sipp completes calls to an anycast address over UDP and TCP, and is sent no media', async (context) => {
    const network = testNetwork(context);
    const [a, b] = await Promise.all([network.host('a'), network.host('b')]);
    await b.routeTo('198.51.100.1', a);
    const agent = await startAgent(a, '--sip', '198.51.100.1:5060');
    const stopCapture = await network.capture();
    for (const scenario of [
      ['-sn', 'uac'],
      ['-sf', join(import.meta.dirname, 'sipp-no-body.xml')],
    ]) {
      for (const transport of ['u1', 't1']) {
        const calls = ['-t', transport, '-m', '5', '-r', '50', '-timeout', '50', '-timeout_error', '-nostdin'];
        // Over TCP sipp would take a repeated 200 for a fault.
        const patient = ['-default_behaviors', 'all,-abortunexp'];
        const { status, stderr } = await b.start('sipp', [
          ...scenario,
          ...calls,
          ...patient,
          '-i',
          b.ipv4,
          '198.51.100.1',
        ]).exited;
        expect(status, stderr).toBe(0);
      }
    }
    expect((await agent.stop()).stderr).not.toContain('Dropped');
    const capture = await stopCapture();
    const answers = await dissect(b, capture, 'sip.Status-Code == 200 && sdp', '-Tfields', '-e', 'sip.Via.transport');
    expect(new Set(answers.flatMap((line) => line.split(',')))).toEqual(new Set(['UDP', 'TCP']));
    expect(await dissect(b, capture, `${MALFORMED} || (ip.dst == ${b.ipv4} && udp && !sip)`)).toEqual([]);
  });

  test('garbage on every port is counted, a host outside --allow is not heard, and others are served', async (context) => {
    const network = testNetwork(context);
    const [a, b, c] = await Promise.all([network.host('a'), network.host('b'), network.host('c')]);
    const agent = await startAgent(a, '--hall', 'Physics', '--sip', '0.0.0.0:5060', '--allow', `${a.ipv4},${b.ipv4}`);
    const garbage = (datagrams: number, connections: number) => `
      import dgram from 'node:dgram'; import net from 'node:net'; import { once } from 'node:events';
      const socket = dgram.createSocket('udp4');
      const ports = [['${a.ipv4}', 5060], ['239.195.255.255', 9875], ['239.255.77.80', 9880], ['239.192.77.81', 9881]];
      for (const [address, port] of ports) for (let n = 1; n <= ${datagrams}; n++) {
        await new Promise((sent) => socket.send(Buffer.alloc(n * 20, 'x'), port, address, sent));
      }
      socket.close();
      for (let n = 0; n < ${connections}; n++) {
        const connection = net.connect(5060, '${a.ipv4}').on('error', () => {}).resume();
        connection.write(Buffer.alloc(100_000, 'x'));
        await new Promise((closed) => connection.on('close', closed));
      }`;
    for (const sender of [b.node(garbage(20, 5)), c.node(garbage(3, 1))])
      expect(await sender.exited).toMatchObject({ status: 0 });
    const hoarder = b.node(`
      import net from 'node:net';
      let closed = 0;
      for (let n = 0; n < 40; n++) {
        net.connect(5060, '${a.ipv4}').on('error', () => {}).on('close', () => console.log('closed', ++closed)).resume();
      }`);
    await hoarder.printed(/closed 8/);
    for (const hall of ['Physics', `sip:${a.ipv4}`]) {
      expect((await b.amphitheater('discover', '--hall', hall).exited).stdout).toBe(`rtp://${a.ipv4}:6000\n`);
    }
    const { status, stderr } = await agent.stop();
    expect(status).toBe(0);
    for (const count of [
      '40 not a merge',
      '20 not a SAP',
      '20 not a SIP',
      '5 SIP headers that do not end',
      '8 too many SIP connections',
      '13 source not allowed',
    ]) {
      expect(stderr).toContain(` ${count}`);
    }
  });
});
