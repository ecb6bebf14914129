/** A speaker whose stage pictures were encoded beforehand at the most that the node ever gives, and so cost no CPU. */
import { join } from 'node:path';
import { needsOf } from '../../src/bandwidth/sharing/share-division.ts';
import type { StagePlace } from '../../src/codec/frames.ts';
import { STREAMS } from '../../src/protocol/streams.ts';
import { Client } from '../../test/support/client.ts';
import { runFfmpeg } from '../../test/support/ffmpeg.ts';
import { findProgram } from '../../test/support/outside.ts';
import { need } from '../support/figures.ts';
import { peopleFolder, type Rig } from '../support/rig.ts';

const QUALITIES = {
  stageHigh: { size: '640:360', seconds: 4 },
  stageLow: { size: '320:180', seconds: 2 },
} as const;
const IVF = { header: 32, frameHeader: 12 };

export function encodeStage(stream: keyof typeof QUALITIES, place: StagePlace): Uint8Array[] {
  const { size, seconds } = QUALITIES[stream];
  const { most, fps } = needsOf(stream, place === 'panelist');
  const input = [
    '-i',
    join(peopleFolder(), 'carphone_qcif.mp4'),
    '-t',
    `${seconds}`,
    '-vf',
    `fps=${fps},scale=${size}`,
  ];
  const rate = ['-b:v', '-minrate', '-maxrate'].flatMap((flag) => [flag, `${0.95 * most}k`]);
  const output = ['-c:v', 'libvpx', '-deadline', 'realtime', '-lag-in-frames', '0', '-g', '999', '-f', 'ivf', '-'];
  const ivf = runFfmpeg(need(findProgram('ffmpeg'), 'FFmpeg'), [
    ...input,
    ...rate,
    '-bufsize',
    `${most / 2}k`,
    ...output,
  ]).output;
  const frames = [];
  for (let at = IVF.header; at < ivf.length; at += IVF.frameHeader + ivf.readUInt32LE(at)) {
    frames.push(ivf.subarray(at + IVF.frameHeader, at + IVF.frameHeader + ivf.readUInt32LE(at)));
  }
  return frames;
}

/** Keeps its rate in a busy process, by making up for the turns that it has missed. Returns what stops it. */
export function steadily(everyMs: number, turn: (number: number) => void): () => void {
  const start = performance.now();
  let turns = 0;
  const timer = setInterval(() => {
    while (start + turns * everyMs <= performance.now()) turn(turns++);
  }, everyMs);
  return () => clearInterval(timer);
}

/** Returns the rate of each quality, in kb/s. */
export async function putOnStage(rig: Rig, link: string): Promise<Record<string, number>> {
  const client = await Client.join(link, { name: 'Speaker' });
  rig.stops.push(() => client.close());
  return playOnStage(rig, client, 'speaker');
}

export async function playOnStage(rig: Rig, client: Client, place: StagePlace): Promise<Record<string, number>> {
  await client.ask({ type: 'offer', willing: false, able: true });
  await client.ask({ type: 'presence', camera: true });
  await client.ask({ type: 'stage', place });
  const rates: Record<string, number> = {};
  for (const stream of ['stageHigh', 'stageLow'] as const) {
    const frames = encodeStage(stream, place);
    const { fps } = STREAMS[stream];
    rates[stream] = Math.round((frames.reduce((sum, { length }) => sum + length, 0) * fps) / frames.length / 125);
    let [next, read] = [0, 0];
    const stop = steadily(1000 / fps, () => {
      const asked = client.messages.slice(read).some((message) => message.type === 'key' && message.stream === stream);
      read = client.messages.length;
      client.records.length = 0;
      if (asked || !client.streams[stream]) next = 0;
      if (!client.streams[stream]) return;
      const facts = {
        codec: 'vp8',
        key: next === 0,
        cutOut: false,
        low: stream === 'stageLow',
        capturedAt: Date.now(),
      };
      client.sendRecord({ kind: 'stage', seat: 0, frame: { ...facts, data: frames[next] } });
      next = (next + 1) % frames.length;
    });
    rig.stops.push(stop);
  }
  return rates;
}
