/** Conversation between two Chromiums on test hosts, measured from the sound itself. `--only PART` runs one part. */
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { listenForMinutes } from '../test/support/voice-drift.ts';
import { round } from './support/figures.ts';
import { Rig } from './support/rig.ts';
import { delays } from './voice/delay.ts';
import { handOvers, throughLoss } from './voice/gaps.ts';
import { lipSync } from './voice/lip-sync.ts';
import { openNetwork } from './voice/panel.ts';
import { stageUnderLoss } from './voice/stage-loss.ts';

const MINUTES = 20;

async function drift(): Promise<object> {
  const at = (ppm: number): object => {
    const { delaysMs, silentMs } = listenForMinutes(MINUTES, ppm);
    const [firstMinuteMs, lastMinuteMs, mostMs] = [delaysMs[0], delaysMs[MINUTES - 1], Math.max(...delaysMs)].map(
      (ms) => round(ms, 1),
    );
    return { firstMinuteMs, lastMinuteMs, mostMs, silentMs };
  };
  return { drift: { fast100Ppm: at(100), slow100Ppm: at(-100), equalClocks: at(0) } };
}

async function leaks(rig: Rig): Promise<object> {
  const host = await openNetwork(rig).host('node');
  const script = [import.meta.resolve('tsx'), join(import.meta.dirname, 'voice/visits.ts'), host.ipv4];
  const { status, stdout, stderr } = await host.start(process.execPath, ['--expose-gc', '--import', ...script]).exited;
  if (status !== 0) throw new Error(stderr);
  return { leaks: JSON.parse(stdout) };
}

const PARTS: Record<string, (rig: Rig) => Promise<object>> = {
  delay: delays,
  loss: throughLoss,
  handover: handOvers,
  lipsync: lipSync,
  stage: async (rig) => ({ stageByWebrtc: await stageUnderLoss(rig, 'WebRTC') }),
  stagepeer: async (rig) => ({ stageByWebsocket: await stageUnderLoss(rig, 'WebSocket') }),
  drift,
  leaks,
};

export async function run(args: string[]): Promise<object> {
  const { only } = parseArgs({ args, options: { only: { type: 'string' } } }).values;
  if (only !== undefined && !PARTS[only]) throw new Error(`name a part: ${Object.keys(PARTS).join(', ')}`);
  const result = {};
  for (const name of only ? [only] : Object.keys(PARTS)) Object.assign(result, await Rig.run(PARTS[name]));
  return result;
}
