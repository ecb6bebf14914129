/** Many grids of senders through one agent, and the same packets through an FFmpeg for each grid. */
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { mkdtempSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { clock } from '../../src/io/udp.ts';
import { parseRtp } from '../../src/net/rtp/packet.ts';
import { formatGrid } from '../../src/net/rtp/seat-list.ts';
import { amphitheater, startProcess } from '../../test/support/command.ts';
import { round } from '../support/figures.ts';
import type { Rig } from '../support/rig.ts';
import { FPS, GRID, type Material, STREAMS } from './material.ts';
import { livePeerOptions } from './peer.ts';
import { cpuMs, framesMade, LOOPBACK, openSender, PORTS, until, WARM_UP_SECONDS } from './trial.ts';

export async function runMany(rig: Rig, ffmpeg: string, material: Material, seconds: number) {
  const senders = material.coders.length;
  const grids = senders / STREAMS;
  let tiledFrames = 0;
  for (const port of [PORTS.tap, PORTS.sink]) {
    const socket = createSocket({ type: 'udp4', recvBufferSize: 1 << 22 }, (bytes) => {
      if (port === PORTS.tap) tiledFrames += Number(parseRtp(bytes).marker);
    });
    rig.stops.push(() => socket.close());
    await once(socket.bind(port, LOOPBACK), 'listening');
  }
  const ports = material.coders.map((_, stream) => PORTS.peer + 2 * stream);
  const peers = Array.from({ length: grids }, (_, grid) => {
    const own = ports.slice(grid * STREAMS, (grid + 1) * STREAMS);
    return startProcess(ffmpeg, livePeerOptions(material, mkdtempSync(join(rig.folder, 'peer-')), own, PORTS.sink));
  });
  const route = ['--listen', `${LOOPBACK}:${PORTS.agent}`, '--to', `${LOOPBACK}:${PORTS.tap}`];
  const agent = amphitheater(
    'agent',
    ...route,
    '--codec',
    material.codec,
    '--grid',
    formatGrid(GRID),
    '--fps',
    `${FPS}`,
  );
  for (const started of [agent, ...peers]) rig.stops.push(() => started.stop('SIGKILL'));
  await until(agent, /Listening/);
  await sleep(2000);
  const send = await Promise.all(ports.map((port, stream) => openSender(material, stream, [port], rig.stops)));

  const start = clock();
  const play = async (from: number, to: number) => {
    for (let turn = senders * FPS * from; turn < senders * FPS * to; turn++) {
      const waitMs = start + (1000 * turn) / FPS / senders - clock();
      if (waitMs > 0 || turn % STREAMS === 0) await sleep(Math.max(0, waitMs));
      send[turn % senders](Math.floor(turn / senders));
    }
    const sum = (of: (peer: typeof agent) => number): number => peers.reduce((total, peer) => total + of(peer), 0);
    const spent = ({ child }: typeof agent): number => cpuMs(Number(child.pid));
    return { at: clock(), agent: spent(agent), ffmpeg: sum(spent), tiledFrames, peerFrames: sum(framesMade) };
  };
  const before = await play(0, WARM_UP_SECONDS);
  const after = await play(WARM_UP_SECONDS, WARM_UP_SECONDS + seconds);
  await until(agent, new RegExp(`Seat ${senders}:`));
  const perMs = (name: keyof typeof after): number => (after[name] - before[name]) / (after.at - before.at);
  return {
    senders,
    agentCores: round(perMs('agent')),
    ffmpegCores: round(perMs('ffmpeg')),
    timesLessCpuThanFfmpeg: round(perMs('ffmpeg') / perMs('agent'), 1),
    agentFps: round((1000 * perMs('tiledFrames')) / grids, 1),
    ffmpegFps: round((1000 * perMs('peerFrames')) / grids, 1),
  };
}
