/** What rungs cost, how a viewer fares on a thin link, and whether a hall keeps its limit. `--only PART` runs one part. */
import { parseArgs } from 'node:util';
import { simulate } from '../src/simulation/experiment.ts';
import { syntheticTrace } from '../src/simulation/synthetic-trace.ts';
import { hallLimit } from './bandwidth/hall-limit.ts';
import { measureRungs } from './bandwidth/rungs.ts';
import { thinLink } from './bandwidth/thin-link.ts';
import { round } from './support/figures.ts';
import { loadClips, peopleFolder, Rig } from './support/rig.ts';

export async function run(args: string[]): Promise<object> {
  const { only } = parseArgs({ args, options: { only: { type: 'string' } } }).values;
  const parts: Record<string, () => Promise<object>> = {
    rungs: () => measureRungs(peopleFolder()),
    link: () => Rig.run(thinLink),
    limit: () => Rig.run(async (rig) => hallLimit(rig, await loadClips())),
    interest: async () => {
      const cost = (scheme: 'mrf' | 'isf') =>
        round(simulate(syntheticTrace(), scheme, [1000])[0].interestBytesPerSecond);
      return { bytesPerSecond: { mrf: cost('mrf'), isf: cost('isf'), paper: 6.4 } };
    },
  };
  if (only !== undefined && !parts[only]) throw new Error(`name a part: ${Object.keys(parts).join(', ')}`);
  const result: Record<string, object> = {};
  for (const name of only ? [only] : Object.keys(parts)) result[name] = await parts[name]();
  return result;
}
