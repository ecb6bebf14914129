/**
 * The spatial-tiling paper's measurement: 15 streams at 8 fps, apart and through an agent, on loopback in real time.
 * Then the agent's CPU at 150 senders. `--only NAME` runs one material, and `--seconds S` sets how long each is measured.
 */
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { findFootage, findProgram } from '../test/support/outside.ts';
import { percentile, round } from './support/figures.ts';
import { Rig } from './support/rig.ts';
import { runMany } from './tiling/many.ts';
import { FPS, MATERIALS, prepare, STREAMS } from './tiling/material.ts';
import { runTrial, WARM_UP_SECONDS } from './tiling/trial.ts';
import { timeWork } from './tiling/work.ts';

const MANY_GRIDS = 10;
const H261 = { fewerPacketsPercent: 35, fewerBitsPercent: 4, seats: '97 for 55', seatsRatio: 1.76 };
const PAPER = {
  yuvcr: { fewerPacketsPercent: 13, fewerBitsPercent: 3, seats: '57 for 42', seatsRatio: 1.36 },
  h261: H261,
  h261Intra: H261,
  h264: null,
};

export async function run(args: string[]) {
  const text = { type: 'string' } as const;
  const { values } = parseArgs({ args, options: { data: text, only: text, seconds: text } });
  const ffmpeg = findProgram('ffmpeg');
  const folder = values.data ?? findFootage('people');
  if (!ffmpeg || !folder) throw new Error('this benchmark needs FFmpeg, and a folder of clips (--data DIR)');
  const clips = readdirSync(folder).sort().slice(0, STREAMS);
  if (clips.length === 0) throw new Error(`${folder} has no clips`);
  const names = MATERIALS.filter((name) => name === (values.only ?? name));
  if (names.length === 0) throw new Error(`--only takes one of ${MATERIALS.join(', ')}`);
  const seconds = Number(values.seconds ?? 10);
  if (!(seconds >= 1 && seconds <= 600)) throw new Error('--seconds takes 1 to 600');

  const paths = clips.map((name) => join(folder, name));
  const materialOf = prepare(ffmpeg, paths, Math.ceil(FPS * (WARM_UP_SECONDS + seconds)));
  const results: Record<string, object> = {};
  for (const name of names) {
    const material = materialOf(name);
    const { apart, tiled, cores, delaysMs, sent, lateShare } = await runTrial(ffmpeg, material, seconds);
    const work = timeWork(ffmpeg, material, sent);
    const fewer = (key: 'packets' | 'bytes') => round(100 * (1 - tiled[key] / apart[key]), 1);
    const both = (key: 'packets' | 'bytes', unit: number) => ({
      apart: round(apart[key] / unit / seconds, 1),
      tiled: round(tiled[key] / unit / seconds, 1),
    });
    results[name] = {
      paper: PAPER[name],
      // Late frames come in bunches, which the agent merges. On a busy machine that flatters the savings.
      framesSentLatePercent: round(100 * lateShare, 1),
      fewerPacketsPercent: fewer('packets'),
      fewerBitsPercent: fewer('bytes'),
      packetsPerSecond: both('packets', 1),
      kbps: both('bytes', 125),
      seatsPerReceiverCore: { apart: Math.round(STREAMS / cores.apart), tiled: Math.round(STREAMS / cores.tiled) },
      seatsRatio: round(cores.apart / cores.tiled),
      agentCores: round(cores.agent, 4),
      ffmpegCores: round(cores.ffmpeg, 4),
      timesLessCpuThanFfmpeg: round(cores.ffmpeg / cores.agent),
      tilingAlone: {
        cores: round(work.tiler, 5),
        ffmpegCores: round(work.ffmpeg, 5),
        timesLess: round(work.ffmpeg / work.tiler, 1),
      },
      addedDelayMs: {
        median: percentile(delaysMs, 0.5),
        p95: percentile(delaysMs, 0.95),
        most: percentile(delaysMs, 1),
        frames: delaysMs.length,
      },
      many: await Rig.run((rig) => runMany(rig, ffmpeg, materialOf(name, MANY_GRIDS), seconds)),
    };
  }
  return {
    targets: { timesLessCpuThanFfmpegWithMany: 2, addedDelayMs: 1000 / FPS },
    ...results,
    method:
      `${STREAMS} streams from ${clips.length} clips at ${FPS} fps, a 5x3 grid, ${seconds} s after ${WARM_UP_SECONDS} s ` +
      'of warm-up; 80x64 in YUVCR and H.264, QCIF in H.261; RTP with its IPv4 and UDP headers, and no RTCP; ' +
      'CPU of whole processes that take the same packets at the same time',
  };
}
