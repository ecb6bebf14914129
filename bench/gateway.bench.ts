/**
 * The gateway beside an FFmpeg command that does the same translation, on loopback in real time, with CIF at 30 fps.
 * Delays are 95th percentiles.
 * `--only NAME` runs one part (`H261-JPEG`, `lipSync`, `halving` and so on), and `--seconds S` sets how long each is measured.
 */
import { parseArgs } from 'node:util';
import { loadAv } from '../src/transcode/av/load.ts';
import { findFootage, findProgram } from '../test/support/outside.ts';
import { BOTTLENECK_SECONDS, Bottleneck } from './gateway/bottleneck.ts';
import { type Codec, encodeClip } from './gateway/material.ts';
import { audioDelayMs, framesOutPercent, kbpsOut, lipSyncErrorMs, psnr, videoDelayMs } from './gateway/measures.ts';
import { type Plan, runTrial, WARM_UP_SECONDS } from './gateway/trial.ts';
import { need, round } from './support/figures.ts';

type Contestant = 'gateway' | 'ffmpeg';

const PAIRS = [
  ['H261', 'JPEG'],
  ['JPEG', 'H261'],
  ['H264', 'VP8'],
  ['VP8', 'H264'],
] as const;
const SPEAKERS = 8;
/** Four receivers, whose reports fall at different times after the halving. */
const FIRST_REPORTS_MS = [1500, 2750, 4000, 5250];
const TARGETS = {
  videoDelayMs: 30,
  audioDelayMs: 2,
  lipSyncErrorMs: 40,
  psnr: 35,
  speakersPerCore: 8,
  secondsToFit: 10,
};

async function both(measure: (contestant: Contestant) => Promise<object>): Promise<object> {
  return { gateway: await measure('gateway'), ffmpeg: await measure('ffmpeg') };
}

export async function run(args: string[]): Promise<object> {
  const text = { type: 'string' } as const;
  const { values } = parseArgs({ args, options: { clip: text, only: text, seconds: text } });
  const ffmpeg = need(findProgram('ffmpeg'), 'FFmpeg');
  const clip = need(values.clip ?? findFootage('people/mother_daughter_cif.mp4'), 'a clip (--clip FILE)');
  const seconds = Number(values.seconds ?? 6);
  if (!Number.isInteger(seconds) || seconds < 1 || seconds > 120) throw new Error('--seconds takes 1 to 120');
  const av = await loadAv();
  const planOf = async (from: Codec, to: Codec, length = WARM_UP_SECONDS + seconds): Promise<Plan> => {
    return { ffmpeg, from, to, speakers: 1, frames: await encodeClip(ffmpeg, clip, from, length) };
  };

  const parts: Record<string, () => Promise<object>> = {};
  for (const [from, to] of PAIRS) {
    parts[`${from}-${to}`] = async () => {
      const plan = await planOf(from, to);
      const crowded = { ...plan, speakers: SPEAKERS, oneCore: true };
      return both(async (contestant) => {
        const one = await runTrial(contestant, { ...plan, audio: 'PCMU' });
        const many = await runTrial(contestant, crowded);
        const percent = framesOutPercent(many, crowded);
        return {
          videoDelayMs: videoDelayMs(one),
          audioDelayMs: audioDelayMs(one),
          medianAudioDelayMs: audioDelayMs(one, 0.5),
          psnr: psnr(av, one, plan),
          kbps: kbpsOut(one, plan),
          framesOutPercent: framesOutPercent(one, plan),
          speakersPerCore: round((SPEAKERS * percent) / 100 / many.cores, 1),
          eightOnOneCore: { cores: round(many.cores), framesOutPercent: percent, videoDelayMs: videoDelayMs(many) },
        };
      });
    };
  }
  parts.lipSync = async () => {
    const plan = { ...(await planOf('H261', 'H264')), audio: 'opus' } as const;
    return both(async (contestant) => ({ lipSyncErrorMs: lipSyncErrorMs(av, await runTrial(contestant, plan)) }));
  };
  parts.halving = async () => {
    const plan = {
      ...(await planOf('H261', 'H264', BOTTLENECK_SECONDS)),
      speakers: FIRST_REPORTS_MS.length,
      kbps: 400,
    };
    return both(async (contestant) => {
      const links = FIRST_REPORTS_MS.map((ms) => new Bottleneck(ms));
      await runTrial(contestant, { ...plan, listener: (ssrc, bytes, ms) => links[ssrc - 1].take(ssrc, bytes, ms) });
      return { secondsToFit: links.map((link) => link.secondsToFit()) };
    });
  };

  const names = Object.keys(parts).filter((name) => name === (values.only ?? name));
  if (names.length === 0) throw new Error(`--only takes one of ${Object.keys(parts).join(', ')}`);
  const results: Record<string, object> = { targets: TARGETS };
  for (const name of names) results[name] = await parts[name]();
  return results;
}
