/** The command on loopback, with the test's own sockets on both sides. */
import { execFileSync } from 'node:child_process';
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { cpSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, type TestContext, test, vi } from 'vitest';
import { parseRtp, type RtpPacket, writeRtp } from '../../src/net/rtp/packet.ts';
import { packetizeH264, splitAnnexB } from '../../src/net/rtp/payloads/h264.ts';
import { BIN, startProcess } from '../support/command.ts';
import { runFfmpeg } from '../support/ffmpeg.ts';
import { freePorts, sdpOf } from '../support/gateway.ts';
import { findFootage, findProgram } from '../support/outside.ts';
import { seededRandom } from '../support/random.ts';

const [ffmpeg = '', tshark = '', captures = ''] = [findProgram('ffmpeg'), findProgram('tshark'), findFootage('rtp')];
const PATIENCE = { timeout: 60_000, interval: 5 };
const ROOT = join(import.meta.dirname, '../..');
const folder = mkdtempSync(join(tmpdir(), 'amphitheater-gateway-'));
afterAll(() => rmSync(folder, { recursive: true, force: true }));

type Describe = (port: number) => string;

/** The test sends to the first side's `offset`th port, and listens on the second's. */
async function between(context: TestContext, a: Describe, b: Describe, offset: number, bin = BIN) {
  const ports = [await freePorts(), await freePorts()];
  const files = ports.map((port) => join(folder, `${port}.sdp`));
  for (const [i, describe] of [a, b].entries()) writeFileSync(files[i], describe(ports[i]));
  const socket = createSocket({ type: 'udp4', recvBufferSize: 2 ** 22 });
  await once(socket.bind(ports[1] + offset, '127.0.0.1'), 'listening');
  const received: RtpPacket[] = [];
  socket.on('message', (bytes) => received.push(parseRtp(bytes)));
  const sender = createSocket('udp4');
  const gateway = startProcess(process.execPath, [bin, 'gateway', ...files]);
  context.onTestFinished(async () => {
    socket.close();
    sender.close();
    await gateway.stop('SIGKILL');
  });
  const send = (bytes: Uint8Array) => sender.send(bytes, ports[0] + offset, '127.0.0.1');
  return { gateway, send, of: (ssrc: number) => received.filter((packet) => packet.ssrc === ssrc) };
}

function rtpIn(capture: string): Buffer[] {
  const options = ['-o', 'rtp.heuristic_rtp:TRUE', '-Y', 'rtp', '-T', 'fields', '-e', 'udp.payload'];
  const lines = execFileSync(tshark, ['-r', join(captures, capture), ...options], { encoding: 'utf8', stdio: 'pipe' });
  return lines.split('\n').flatMap((line) => (line.length > 24 ? Buffer.from(line, 'hex') : []));
}

test
  .runIf(ffmpeg && tshark && captures)
  .concurrent('captured calls come out as FFmpeg decodes them', async (context) => {
    const { expect } = context;
    const { gateway, send, of } = await between(
      context,
      (port) => sdpOf('127.0.0.1', port, [], ['PCMU', 'PCMA', 'GSM', 'DTMF']),
      (port) => sdpOf('127.0.0.1', port, [], ['L16', 'DTMF']).replace('L16/16000', 'L16/8000'),
      2,
    );
    const all = ['sip-rtp-g711', 'sip-rtp-gsm', 'sipp_g711a', 'sipp_dtmf_2833_1'].flatMap((name) =>
      rtpIn(`${name}.pcap`),
    );
    const ssrcs = [...new Set(all.map((bytes) => parseRtp(bytes).ssrc))];
    await gateway.printed(/running/);
    expect(ssrcs).toHaveLength(5);
    for (const ssrc of ssrcs) {
      const datagrams = all.filter((bytes) => parseRtp(bytes).ssrc === ssrc);
      const packets = datagrams.map(parseRtp);
      const coded = Buffer.concat(packets.map(({ payload }) => payload));
      const format = { 0: 'mulaw', 3: 'gsm', 8: 'alaw' }[packets[0].payloadType];
      const options = ['-f', `${format}`, '-sample_rate', '8000', '-i', '-', '-f', 's16be', '-'];
      const wanted = format ? runFfmpeg(ffmpeg, options, coded).output : coded;
      for (const [i, bytes] of datagrams.entries()) {
        send(bytes);
        // As fast as the gateway takes them, and never more than a socket holds.
        if (i % 50 === 49) await vi.waitFor(() => expect(of(ssrc).length).toBeGreaterThan(i - 20), PATIENCE);
      }
      const heard = () => Buffer.concat(of(ssrc).map(({ payload }) => payload));
      await vi.waitFor(
        () => expect(heard().length).toBeGreaterThanOrEqual(wanted.length - (format ? 320 : 0)),
        PATIENCE,
      );
      const length = Math.min(heard().length, wanted.length);
      expect(heard().subarray(0, length).equals(wanted.subarray(0, length)), `${format} ${ssrc}`).toBe(true);
      expect(of(ssrc)[0].timestamp).toBe(packets[0].timestamp);
    }
  });

test
  .runIf(ffmpeg)
  .concurrent('a corrupt stream changes no byte of another, and an unknown type is named', async (context) => {
    const { expect } = context;
    const { gateway, send, of } = await between(
      context,
      (port) => sdpOf('127.0.0.1', port, ['H264', 'H261', 'VP8', 'YUVCR']),
      (port) => sdpOf('127.0.0.1', port, ['JPEG']),
      0,
    );
    const encoding =
      '-f lavfi -i testsrc2=s=qcif:r=10:d=2 -c:v libx264 -tune zerolatency -g 5 -x264-params aud=1 -f h264 -';
    const frames: Uint8Array[][] = [];
    for (const unit of splitAnnexB(runFfmpeg(ffmpeg, encoding.split(' ')).output)) {
      if ((unit[0] & 31) === 9) frames.push([]);
      else frames[frames.length - 1].push(unit);
    }
    const random = seededRandom(3);
    const numbers = new Map<number, number>();
    const sendFrame = (ssrc: number, payloadType: number, i: number, garbled: number) => {
      for (const [n, clean] of packetizeH264(frames[i], 1200).entries()) {
        const payload = clean.map((byte) => (random() < garbled ? 256 * random() : byte));
        const sequenceNumber = (numbers.get(ssrc) ?? 0) + 1;
        const marker = n === packetizeH264(frames[i], 1200).length - 1;
        numbers.set(ssrc, sequenceNumber);
        send(writeRtp({ marker, payloadType, sequenceNumber, timestamp: 9000 * i, ssrc, csrcs: [], payload }));
      }
    };
    await gateway.printed(/running/);
    for (const ssrc of [1, 2]) {
      for (const i of frames.keys()) {
        if (ssrc === 2)
          for (const [n, type] of [96, 96, 31, 97, 98, 34].entries()) sendFrame(10 + n, type, i, n ? 1 : 0.02);
        sendFrame(ssrc, 96, i, 0);
        await vi.waitFor(() => expect(of(ssrc).filter(({ marker }) => marker)).toHaveLength(i + 1), PATIENCE);
      }
    }
    const [alone, disturbed] = [1, 2].map((ssrc) => Buffer.concat(of(ssrc).map(({ payload }) => payload)));
    expect(disturbed.equals(alone)).toBe(true);
    const { status, stderr } = await gateway.stop();
    expect(status).toBe(0);
    expect(stderr).toMatch(
      /\.sdp: line 3: payload type 34, sent by 127\.0\.0\.1 \(SSRC 15\), is not among its formats/,
    );
    expect(stderr).toMatch(/Dropped .* corrupt video/);
    expect(stderr).not.toContain('not translated');
  });

test.concurrent('without node-av, plain audio is translated and video says what to install', async (context) => {
  const { expect } = context;
  const copy = join(folder, 'bare');
  mkdirSync(join(copy, 'node_modules'), { recursive: true });
  cpSync(join(ROOT, 'dist'), join(copy, 'dist'), {
    recursive: true,
    filter: (path) => path !== join(ROOT, 'dist/web'),
  });
  writeFileSync(join(copy, 'package.json'), readFileSync(join(ROOT, 'package.json')));
  for (const name of readdirSync(join(ROOT, 'node_modules')).filter((each) => each !== 'node-av')) {
    symlinkSync(join(ROOT, 'node_modules', name), join(copy, 'node_modules', name));
  }
  const bin = join(copy, 'dist/cli/main.js');
  const a = (port: number) => sdpOf('localhost', port, ['VP8'], ['PCMU']);
  const plain = await between(context, a, (port) => sdpOf('127.0.0.1', port, ['VP8'], ['VDVI']), 2, bin);
  await plain.gateway.printed(/running/);
  for (let i = 0; i < 5; i++) {
    const header = { marker: false, payloadType: 0, sequenceNumber: i, timestamp: 160 * i, ssrc: 1, csrcs: [] };
    plain.send(writeRtp({ ...header, payload: new Uint8Array(160) }));
  }
  await vi.waitFor(() => expect(plain.of(1).at(2)?.payloadType).toBe(112), PATIENCE);
  const refused = await between(context, a, (port) => sdpOf('127.0.0.1', port, ['JPEG']), 0, bin);
  expect(await refused.gateway.exited).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/line 3: .*npm install .*node-av/),
  });
});

test.concurrent('a faulty file, or one place for both sides, is named', async (context) => {
  const good = (port: number) => sdpOf('127.0.0.1', port, ['VP8']);
  const faulty = await between(context, good, (port) => good(port).replace('VP8', 'AV1'), 0);
  const same = await between(
    context,
    () => good(5004),
    () => good(5005),
    0,
  );
  const errors = await Promise.all([faulty, same].map(async ({ gateway }) => (await gateway.exited).stderr));
  context.expect(errors[0]).toMatch(/^amphitheater: \S+\.sdp: line 4: payload type 97 \(AV1\) is not supported/);
  context.expect(errors[1]).toMatch(/\(line 3\) both use 127\.0\.0\.1:5005/);
});
