/**
 * One material, sent at once to an agent, to FFmpeg in its place, and to a `receive` that takes the streams apart.
 * The agent's stream passes through a tap to a second `receive`.
 */
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { devNull, tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { Drops } from '../../src/io/guards.ts';
import { RtpLink } from '../../src/io/rtp-link.ts';
import { clock } from '../../src/io/udp.ts';
import { parseRtp } from '../../src/net/rtp/packet.ts';
import { VIDEO_CLOCK_RATE } from '../../src/net/rtp/payloads/payload-types.ts';
import { formatGrid } from '../../src/net/rtp/seat-list.ts';
import { FORMATS } from '../../src/plane/codecs.ts';
import { amphitheater, startProcess } from '../../test/support/command.ts';
import { measureDelays } from './delay.ts';
import { FPS, GRID, type Material, type Sent, STREAMS, type Timed } from './material.ts';
import { livePeerOptions, writeStreamsSdp } from './peer.ts';

export const WARM_UP_SECONDS = 6;
export const LOOPBACK = '127.0.0.1';
const IP_UDP_BYTES = 28;
const RTP_BYTES = 12;
/** Each takes the port above it too. All are below those that Linux hands out. */
export const PORTS = { agent: 25_000, tap: 25_002, tiled: 25_004, apart: 25_006, sink: 25_008, peer: 25_010 };

type Process = ReturnType<typeof startProcess>;

export async function runTrial(ffmpeg: string, material: Material, seconds: number) {
  const folder = mkdtempSync(join(tmpdir(), 'amphitheater-tiling-'));
  const closers: (() => unknown)[] = [() => rmSync(folder, { recursive: true })];
  const own = (started: Process) => {
    closers.push(() => started.stop('SIGKILL'));
    return started;
  };
  const listen = async (port: number, onPacket: (bytes: Buffer) => void) => {
    const socket = createSocket({ type: 'udp4', recvBufferSize: 1 << 22 }, onPacket);
    closers.push(() => socket.close());
    await once(socket.bind(port, LOOPBACK), 'listening');
    return socket;
  };
  try {
    const packets: { at: number; bytes: Buffer }[] = [];
    const tap = await listen(PORTS.tap, (bytes) => {
      packets.push({ at: clock(), bytes });
      tap.send(bytes, PORTS.tiled, LOOPBACK);
    });
    const controlTap = await listen(PORTS.tap + 1, (bytes) => {
      // The receiver's own reports come back here, and go no further.
      if (bytes[1] === 200) controlTap.send(bytes, PORTS.tiled + 1, LOOPBACK);
    });
    await listen(PORTS.sink, () => {});

    const peerPorts = material.coders.map((_, stream) => PORTS.peer + 2 * stream);
    const peer = own(startProcess(ffmpeg, livePeerOptions(material, folder, peerPorts, PORTS.sink)));
    const route = ['--listen', `${LOOPBACK}:${PORTS.agent}`, '--to', `${LOOPBACK}:${PORTS.tap}`];
    const agent = own(
      amphitheater('agent', ...route, '--codec', material.codec, '--grid', formatGrid(GRID), '--fps', `${FPS}`),
    );
    await until(agent, /Listening/);
    writeFileSync(join(folder, 'tiled.sdp'), agent.output.stdout.replace(`video ${PORTS.tap}`, `video ${PORTS.tiled}`));
    writeStreamsSdp(join(folder, 'apart.sdp'), material, [PORTS.apart]);
    const [tiled, apart] = ['tiled.sdp', 'apart.sdp'].map((sdp) =>
      own(amphitheater('receive', join(folder, sdp), '-o', devNull)),
    );
    await Promise.all([until(tiled, /Receiving/), until(apart, /Receiving/)]);

    const senders = await Promise.all(
      peerPorts.map((port, stream) => openSender(material, stream, [PORTS.apart, port], closers)),
    );
    const sent: Sent[] = [];
    const start = clock();
    const play = async (from: number, to: number) => {
      // Senders share no clock, so their frames are spread evenly over the frame interval.
      for (let turn = Math.round(STREAMS * FPS * from); turn < Math.round(STREAMS * FPS * to); turn++) {
        await sleep(Math.max(0, start + (1000 * turn) / FPS / STREAMS - clock()));
        const frame = senders[turn % STREAMS](Math.floor(turn / STREAMS));
        if (frame.payloads.length > 0) sent.push(frame);
      }
    };
    const processes = [agent, peer, tiled, apart];
    const sample = () => ({
      cpuMs: processes.map(({ child }) => cpuMs(Number(child.pid))),
      peerFrames: framesMade(peer),
      at: clock(),
    });
    await play(0, WARM_UP_SECONDS);
    const before = sample();
    await play(WARM_UP_SECONDS, WARM_UP_SECONDS + seconds);
    const after = sample();

    for (const receiver of [tiled, apart]) await until(receiver, new RegExp(`Seat ${STREAMS} `));
    const kept = (after.peerFrames - before.peerFrames) / (FPS * seconds);
    if (Math.abs(kept - 1) > 0.1 + 1 / seconds) {
      throw new Error(
        `FFmpeg made ${Math.round(100 * kept)}% of its frames. Is the machine busy? ${peer.output.stderr}`,
      );
    }
    const cores = after.cpuMs.map((ms, index) => (ms - before.cpuMs[index]) / (after.at - before.at));
    const measured = ({ at }: { at: number }) => at >= before.at && at < after.at;
    const lags = sent
      .filter(measured)
      .map(({ at, frame, stream }) => at - start - (1000 * (frame + stream / STREAMS)) / FPS);
    return {
      sent,
      lateShare: lags.filter((ms) => ms > 1000 / FPS / 2).length / lags.length,
      apart: traffic(sent.filter(measured).flatMap(({ payloads }) => payloads.map(({ length }) => RTP_BYTES + length))),
      tiled: traffic(packets.filter(measured).map(({ bytes }) => bytes.length)),
      cores: { agent: cores[0], ffmpeg: cores[1], tiled: cores[2], apart: cores[3] },
      delaysMs: measureDelays(material.codec, sent, framesOf(packets), before.at),
    };
  } finally {
    for (const close of closers.reverse()) await close();
  }
}

/** Only the agent's requests for a key frame are met, so the other `ports` get the same frames. */
export async function openSender(
  { codec, coders }: Material,
  stream: number,
  ports: number[],
  closers: (() => unknown)[],
) {
  let key = false;
  const streams = await Promise.all(
    [PORTS.agent, ...ports].map(async (port) => {
      const link = await RtpLink.open({
        to: { address: LOOPBACK, port },
        network: { ttl: 0, drops: new Drops() },
        description: { cname: `seat${stream}` },
        listener: { onKeyRequest: () => (key ||= port === PORTS.agent) },
      });
      closers.push(() => link.close());
      return link.session.addStream({ payloadType: FORMATS[codec].input.payloadType }, clock());
    }),
  );
  return (frame: number): Sent => {
    const payloads = coders[stream](frame, key);
    const at = clock();
    key = false;
    if (payloads.length > 0) for (const each of streams) each.send(payloads, (frame * VIDEO_CLOCK_RATE) / FPS, at);
    return { at, payloads, stream, frame };
  };
}

export async function until({ output, child }: Process, pattern: RegExp): Promise<void> {
  for (const end = clock() + 30_000; !pattern.test(output.stderr); await sleep(20)) {
    if (child.exitCode !== null || clock() > end) throw new Error(`a command never said ${pattern}: ${output.stderr}`);
  }
}

export const framesMade = ({ output }: Process): number =>
  Number(output.stdout.match(/(?<=^frame=)\d+/gm)?.at(-1) ?? 0);

function traffic(lengths: number[]) {
  return { packets: lengths.length, bytes: lengths.reduce((sum, length) => sum + IP_UDP_BYTES + length, 0) };
}

function framesOf(packets: { at: number; bytes: Buffer }[]): Timed[] {
  const frames: Timed[] = [];
  let payloads: Uint8Array[] = [];
  for (const { at, bytes } of packets) {
    const { payload, marker } = parseRtp(bytes);
    payloads.push(payload);
    if (!marker) continue;
    frames.push({ at, payloads });
    payloads = [];
  }
  return frames;
}

/** Of every thread of a process and of its children, from Linux's scheduler. Its ticks of 10 ms would be too coarse. */
export function cpuMs(pid: number): number {
  return readdirSync(`/proc/${pid}/task`).reduce((sum, thread) => {
    const numbers = (file: string) => readFileSync(`/proc/${pid}/task/${thread}/${file}`, 'utf8').match(/\d+/g) ?? [];
    return numbers('children').reduce(
      (ms, child) => ms + cpuMs(Number(child)),
      sum + Number(numbers('schedstat')[0]) / 1e6,
    );
  }, 0);
}
