/** Run by `runInNamespace`: so many people behind a node's link of so many Mb/s. A third argument names another node's program. */
import { execSync } from 'node:child_process';
import { loadClips, Rig } from '../support/rig.ts';
import { fill, measure, openLecture, picturesOf, startAlone } from './event.ts';

const [size, linkMbps] = process.argv.slice(2).map(Number);
const QUEUE_MS = 300;
/** Long enough for the node to try for more, twice. */
const SECONDS = 40;

const sentBytes = (): number => JSON.parse(execSync('tc -s -j qdisc show dev lo parent 1:2').toString()).at(-1).bytes;

const loops = await loadClips();
const figures = await Rig.run(async (rig) => {
  const node = await startAlone(rig, process.argv[4]);
  const { crowd, inviteUrl } = await openLecture(rig, node);
  // Only what the node sends takes the narrow lane.
  execSync(`set -e
    ip link set lo mtu 1500
    tc qdisc add dev lo root handle 1: htb
    tc class add dev lo parent 1: classid 1:2 htb rate 10gbit quantum 65536
    tc qdisc add dev lo parent 1:2 tbf rate ${linkMbps}mbit burst ${linkMbps}k latency ${QUEUE_MS}ms
    nft add table inet lanes
    nft add chain inet lanes out '{ type filter hook postrouting priority 0; }'
    nft add rule inet lanes out tcp sport ${new URL(inviteUrl).port} meta priority set 1:2`);
  await fill([crowd], size, loops);
  const [before, since] = [sentBytes(), performance.now()];
  const measured = await measure([crowd], node.pid, SECONDS);
  const mbps = (8 * (sentBytes() - before)) / (performance.now() - since) / 1000;
  return { ...measured, ...picturesOf(crowd), linkPercent: Math.round((100 * mbps) / linkMbps) };
});
console.log(JSON.stringify(figures));
