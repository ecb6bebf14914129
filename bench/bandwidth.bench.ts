/** What rungs cost, how a viewer fares on a thin link, and whether a hall keeps its limit. `--only PART` runs one part. */
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { simulate } from '../src/simulation/experiment.ts';
import { syntheticTrace } from '../src/simulation/synthetic-trace.ts';
import { runFfmpeg } from '../test/support/ffmpeg.ts';
import { findProgram } from '../test/support/outside.ts';
import { hallLimit } from './bandwidth/hall-limit.ts';
import { measureRungs } from './bandwidth/rungs.ts';
import { thinLink } from './bandwidth/thin-link.ts';
import { need, round } from './support/figures.ts';
import { loadClips, peopleFolder, Rig } from './support/rig.ts';

/** Chromium's flags for a camera that shows a real speaker at 640×360. */
function camera(folder: string): string[] {
  const video = join(folder, 'camera.y4m');
  const scale = 'scale=-2:360,pad=640:360:(ow-iw)/2,setsar=1';
  const args = ['-i', join(peopleFolder(), 'akiyo_cif.mp4'), '-vf', scale, '-pix_fmt', 'yuv420p', video];
  runFfmpeg(need(findProgram('ffmpeg'), 'FFmpeg'), args);
  return ['--use-fake-ui-for-media-stream', `--use-file-for-fake-video-capture=${video}`];
}

export async function run(args: string[]): Promise<object> {
  const { only } = parseArgs({ args, options: { only: { type: 'string' } } }).values;
  const clips = only === 'rungs' || only === 'interest' ? [] : await loadClips();
  const parts: Record<string, () => Promise<object>> = {
    rungs: () => measureRungs(peopleFolder()),
    link: () => Rig.run((rig) => thinLink(rig, clips, camera(rig.folder))),
    limit: () => Rig.run((rig) => hallLimit(rig, clips, camera(rig.folder))),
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
