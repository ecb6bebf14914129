/** Slides over TLS, with default flags and a speaker on stage. `--only turn`, `thin`, `stroke` or `bytes` runs one part. */
import { parseArgs } from 'node:util';
import { besideScreenSharing } from './slides/bytes.ts';
import { strokes } from './slides/stroke.ts';
import { turnsInFullHall, turnsOnThinLink } from './slides/turn.ts';
import { trustOwnNode } from './support/lecture.ts';
import { Rig } from './support/rig.ts';

const PARTS: Record<string, (rig: Rig) => Promise<object>> = {
  bytes: besideScreenSharing,
  thin: turnsOnThinLink,
  stroke: strokes,
  turn: turnsInFullHall,
};

export async function run(args: string[]): Promise<object> {
  const { only } = parseArgs({ args, options: { only: { type: 'string' } } }).values;
  if (only !== undefined && !PARTS[only]) throw new Error(`name a part: ${Object.keys(PARTS).join(', ')}`);
  trustOwnNode();
  const result: Record<string, object> = {};
  for (const name of only ? [only] : Object.keys(PARTS)) result[name] = await Rig.run(PARTS[name]);
  return result;
}
