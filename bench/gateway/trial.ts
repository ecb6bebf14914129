/** Plays speakers into the gateway or into FFmpeg in real time, and keeps everything that comes out. */
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { availableParallelism, tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { clock } from '../../src/io/udp.ts';
import { parseRtp, type RtpPacket, writeRtp } from '../../src/net/rtp/packet.ts';
import { ntpTime, parseRtcp, type SenderInfo, writeRtcp } from '../../src/net/rtp/rtcp.ts';
import { BIN, startProcess } from '../../test/support/command.ts';
import { freePorts, sdpOf, TYPES } from '../../test/support/gateway.ts';
import { coresOf } from '../support/usage.ts';
import { type Codec, encoderOptions, FPS, KBPS, PACKET_MS, voicePayload } from './material.ts';
import { openSocket } from './socket.ts';

export const WARM_UP_SECONDS = 2;
export const TICKS_A_FRAME = 90_000 / FPS;

export interface Plan {
  readonly ffmpeg: string;
  readonly from: Codec;
  readonly to: Codec;
  readonly frames: readonly RtpPacket[][];
  readonly speakers: number;
  /** What the first speaker's PCMU becomes. Undefined for no audio. */
  readonly audio?: 'PCMU' | 'opus';
  readonly kbps?: number;
  readonly oneCore?: boolean;
  /** Called for each video packet that comes out. It may give RTCP to send back. `ms` counts from the first frame. */
  listener?(ssrc: number, bytes: number, ms: number): Uint8Array | undefined;
}

export interface Heard {
  /** The timestamp of the first thing sent, where that is kept. FFmpeg draws its own, which its first packet shows. */
  readonly origin?: number;
  /** `at` is in ms since 1970. */
  readonly packets: (RtpPacket & { at: number })[];
  readonly reports: (SenderInfo & { ssrc: number })[];
}

export interface Outcome {
  readonly startedAt: number;
  /** When the first speaker's frames, and its audio packets, began to be sent. */
  readonly sentAt: { video: number[]; audio: number[] };
  readonly video: Heard;
  readonly audio: Heard;
  readonly cores: number;
}

function command(contestant: 'gateway' | 'ffmpeg', plan: Plan, files: string[], out: number, ssrc: number): string[] {
  const { to, audio, kbps = KBPS[to] } = plan;
  if (contestant === 'gateway') return [process.execPath, BIN, 'gateway', ...files, '--kbps', `${kbps}`];
  const input = '-nostdin -v error -protocol_whitelist file,udp,rtp -localaddr 127.0.0.1 -buffer_size 4000000';
  const hurry =
    '-flags low_delay -probesize 32 -analyzeduration 0 -fpsprobesize 0 -max_delay 0 -threads 1 -filter_threads 1';
  const rtp = (type: number, port: number): string =>
    `-payload_type ${type} -ssrc ${ssrc} -flush_packets 1 -f rtp rtp://127.0.0.1:${port}?localaddr=127.0.0.1`;
  const voice = audio === 'opus' ? 'libopus -ar 48000' : 'copy';
  // FFmpeg may give its first two frames one time, at which some encoders stop. Lip-sync needs its own times.
  const times = audio === 'opus' ? '' : ` -vf setpts=N/${FPS}/TB`;
  const outputs = [
    `-an${times} -vsync passthrough -r ${FPS} ${encoderOptions(to, kbps).join(' ')} ${rtp(TYPES[to], out)}`,
    ...(audio ? [`-vn -c:a ${voice} ${rtp(TYPES[audio], out + 2)}`] : []),
  ];
  return [plan.ffmpeg, ...`${input} ${hurry}`.split(' '), '-i', files[0], ...outputs.join(' ').split(' ')];
}

async function untilBound(ports: number[]): Promise<void> {
  const names = ports.map((port) => `:${port.toString(16).toUpperCase().padStart(4, '0')} `);
  for (let tries = 0; !names.every((name) => readFileSync('/proc/net/udp', 'utf8').includes(name)); tries++) {
    if (tries > 600) throw new Error('FFmpeg did not open its ports');
    await sleep(50);
  }
}

export async function runTrial(contestant: 'gateway' | 'ffmpeg', plan: Plan): Promise<Outcome> {
  const { from, to, frames, speakers, audio } = plan;
  const folder = mkdtempSync(join(tmpdir(), 'amphitheater-gateway-'));
  const [video, voice]: Heard[] = [0, 1].map(() => ({
    packets: [],
    reports: [],
    origin: contestant === 'gateway' ? 0 : undefined,
  }));
  const out = await freePorts();
  let startedAt = 0;
  const sender = await openSocket(0);
  const sockets = [sender];
  for (const [i, heard] of [video, voice].entries()) {
    const control = await openSocket(out + 2 * i + 1, (bytes) => {
      const [first] = parseRtcp(bytes);
      if (first.type === 'report' && first.sender) heard.reports.push({ ...first.sender, ssrc: first.ssrc });
    });
    const data = await openSocket(out + 2 * i, (bytes, port) => {
      const packet = { at: clock(), ...parseRtp(bytes) };
      heard.packets.push(packet);
      const reply = heard === video && plan.listener?.(packet.ssrc, bytes.length + 28, packet.at - startedAt);
      if (reply) control.send(reply, port + 1, '127.0.0.1');
    });
    sockets.push(control, data);
  }
  // One gateway takes every speaker. FFmpeg needs a process for each.
  const ports: number[] = [];
  const processes: ReturnType<typeof startProcess>[] = [];
  try {
    for (let i = 0; i < (contestant === 'gateway' ? 1 : speakers); i++) {
      ports.push(await freePorts());
      const files = [join(folder, `${i}.sdp`), join(folder, 'out.sdp')];
      writeFileSync(files[0], sdpOf('127.0.0.1', ports[i], [from], audio && ['PCMU']));
      writeFileSync(
        files[1],
        sdpOf('127.0.0.1', out, [to], audio && [audio]).replace('H264/90000', '$&\na=fmtp:96 packetization-mode=1'),
      );
      const pin = plan.oneCore ? ['taskset', '-c', `${availableParallelism() - 1}`] : [];
      const [program, ...args] = [...pin, ...command(contestant, plan, files, out, i + 1)];
      processes.push(startProcess(program, args));
      await (contestant === 'gateway' ? processes[0].printed(/running/) : untilBound([ports[i]]));
    }
    const send = (bytes: Uint8Array, speaker: number, offset: number): void =>
      sender.send(bytes, ports[speaker % ports.length] + offset, '127.0.0.1');
    const seconds = frames.length / FPS;
    startedAt = clock() + 100;
    const cores = sleep(1000 * WARM_UP_SECONDS).then(() =>
      Promise.all(processes.map(({ child }) => coresOf(Number(child.pid), seconds - WARM_UP_SECONDS))),
    );
    const sentAt = await play(plan, startedAt, send);
    await sleep(300);
    const ended = processes.find(({ child }) => child.exitCode !== null);
    if (ended) throw new Error(`${contestant} ended: ${ended.output.stderr}`);
    if (video.packets.length === 0) throw new Error(`${contestant} sent nothing: ${processes[0].output.stderr}`);
    return { startedAt, sentAt, video, audio: voice, cores: (await cores).reduce((sum, each) => sum + each) };
  } finally {
    await Promise.all(processes.map((each) => each.stop('SIGKILL')));
    for (const socket of sockets) socket.close();
    rmSync(folder, { recursive: true });
  }
}

/** Timestamps count from `startedAt`, and the sender reports say so. */
async function play(
  { from, frames, speakers, audio }: Plan,
  startedAt: number,
  send: (bytes: Uint8Array, speaker: number, portOffset: number) => void,
): Promise<Outcome['sentAt']> {
  const sentAt: Outcome['sentAt'] = { video: [], audio: [] };
  const events: { ms: number; act(): void }[] = [];
  const totalMs = (1000 * frames.length) / FPS;
  for (let speaker = 0; speaker < speakers; speaker++) {
    const ssrc = speaker + 1;
    const report = (ms: number, rate: number): Uint8Array => {
      const sender = { ...ntpTime(startedAt + ms), rtpTimestamp: ms * rate, packetCount: 0, octetCount: 0 };
      return writeRtcp([{ type: 'report', ssrc, sender, blocks: [] }]);
    };
    for (let ms = 0; ms < totalMs; ms += 5000) {
      events.push({ ms, act: () => send(report(ms, 90), speaker, 1) });
      if (audio) events.push({ ms, act: () => send(report(ms, 8), speaker, 3) });
    }
    for (const [i, packets] of frames.entries()) {
      const act = (): void => {
        if (speaker === 0) sentAt.video.push(clock());
        const header = { ssrc, payloadType: TYPES[from], timestamp: i * TICKS_A_FRAME };
        for (const packet of packets) send(writeRtp({ ...packet, ...header }), speaker, 0);
      };
      events.push({ ms: (1000 * (i + speaker / speakers)) / FPS, act });
    }
  }
  for (let i = 0; audio && i * PACKET_MS < totalMs; i++) {
    const header = {
      marker: false,
      payloadType: 0,
      sequenceNumber: i,
      timestamp: 8 * PACKET_MS * i,
      ssrc: 1,
      csrcs: [],
    };
    const bytes = writeRtp({ ...header, payload: voicePayload(i) });
    const act = (): void => {
      sentAt.audio.push(clock());
      send(bytes, 0, 2);
    };
    events.push({ ms: i * PACKET_MS, act });
  }
  for (const { ms, act } of events.sort((a, b) => a.ms - b.ms)) {
    const wait = startedAt + ms - clock();
    await (wait > 0 ? sleep(wait) : new Promise(setImmediate));
    act();
  }
  return sentAt;
}
