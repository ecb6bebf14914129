/** Runs inside the namespace, and prints the figures. Parts share the trials that they have in common. */
import { writeFileSync } from 'node:fs';
import { round } from '../support/figures.ts';
import { trustOwnNode } from '../support/lecture.ts';
import { loadClips } from '../support/rig.ts';
import { lectureByJanus, lectureByNode } from './lecture.ts';
import { drawCosts } from './plot.ts';
import { CARRIED, type Trial, tryJanus, tryNode } from './servers.ts';
import { type Viewing, viewOurs, viewTracks } from './viewer.ts';

const { parts, plot, scale }: { parts: string[]; plot?: string; scale: number } = JSON.parse(process.argv[2]);
const scaled = (size: number): number => Math.round(scale * size);
const SIZES: Record<string, { janus: number[]; node: number[] }> = {
  cpu: { janus: [25, 50, 100], node: [] },
  core: { janus: [50, 100, 110, 120, 130, 140], node: [500, 1000, 1200, 1400, 1600, 1800, 2000] },
};
const [COMPARED, VIEWED, LISTENERS] = [100, 400, 300].map(scaled);

const rising = (sizes: number[]): number[] => [...new Set(sizes)].sort((a, b) => a - b);
const sizesOf = (server: 'janus' | 'node'): number[] =>
  rising(parts.flatMap((part) => SIZES[part]?.[server] ?? [])).map(scaled);
const carriedUpTo = (trials: Trial[], most: number): Trial[] =>
  trials.filter(({ carried, size }) => carried && size <= most);

// Overload is to show as frames that do not arrive, and not as newcomers turned away.
process.env.AMPHITHEATER_MAX_LAG_MS = '0';
trustOwnNode();
const loops = await loadClips();
const janus: Trial[] = [];
const node: Trial[] = [];

async function measureServers(): Promise<void> {
  for (const size of sizesOf('janus')) {
    const last = janus.at(-1);
    if (last && last.cores > 1 && size > COMPARED) break;
    const trial = await tryJanus(loops, size);
    if (!trial.carried && last && size <= COMPARED) janus.push(await tryJanus(loops, (last.size + size) >> 1));
    janus.push(trial);
    if (!trial.carried) break;
  }
  const shared = parts.includes('cpu') ? carriedUpTo(janus, COMPARED).map(({ size }) => size) : [];
  const sizes = rising([...shared, ...sizesOf('node')]);
  if (sizes.length > 0) node.push(...(await tryNode(loops, sizes)));
}

const FIGURES: Record<string, () => Promise<object>> = {
  async cpu() {
    const ours = carriedUpTo(node, COMPARED).at(-1);
    const theirs = janus.find(({ size }) => size === ours?.size);
    if (!ours || !theirs) throw new Error(`no size was carried by both: ${JSON.stringify({ janus, node })}`);
    return { cpuRatio: round(theirs.cores / ours.cores, 1), size: ours.size };
  },

  async core() {
    const [ours, theirs] = [node, janus].map(
      (trials) => trials.findLast(({ carried, cores }) => carried && cores <= 1)?.size,
    );
    return { oneCore: { ratio: ours && theirs && round(ours / theirs, 1), node: ours, janus: theirs } };
  },

  async lecture() {
    const [ours, theirs] = [await lectureByNode(loops, LISTENERS), await lectureByJanus(loops, LISTENERS)];
    return { lecture: { ratio: round(theirs.cores / ours.cores, 1), listeners: LISTENERS, node: ours, janus: theirs } };
  },

  /** A browser that drops frames would have cost more had it kept up, so a smaller hall is tried as well. */
  async viewer() {
    const ours = await viewOurs(loops, VIEWED);
    const tracks = await viewTracks(loops, VIEWED);
    const fewerTracks = tracks?.carried ? undefined : await viewTracks(loops, VIEWED >> 2);
    const against = (other?: Viewing): number | null => (other ? round(other.msPerSeat / ours.msPerSeat, 1) : null);
    return {
      viewer: {
        ratio: against(tracks),
        bothCarried: ours.carried && !!tracks?.carried,
        ours,
        tracks: tracks ?? 'the browser did not show them in time',
        ...(fewerTracks && { fewerTracks, ratioExtrapolatedFromFewer: against(fewerTracks) }),
      },
    };
  },
};

try {
  await measureServers();
  const figures = {};
  for (const part of parts) Object.assign(figures, await FIGURES[part]());
  if (plot) writeFileSync(plot, drawCosts(janus, node));
  const targets = { cpuRatio: 12, oneCore: 15, viewer: 5 };
  const method =
    `80x64 seats with their matte (80x80 H.264) at 5 fps from ${loops.length} clips, no audio, on loopback; CPU of the ` +
    `server's process alone; carried means ${100 * CARRIED}% of frames delivered; Janus has one subscriber connection a ` +
    'viewer and encrypts (SRTP), the node speaks WebSocket with TLS';
  console.log(JSON.stringify({ ...figures, targets, trials: { janus, node }, method }));
} catch (error) {
  console.error(`bench: ${error instanceof Error ? error.message : error}`);
  process.exitCode = 1;
}
// node-datachannel's threads would keep the process alive.
process.stdout.write('', () => process.exit());
