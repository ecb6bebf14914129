/** Runs on a test host, with the collector exposed: a node and a thousand visits to it, and what they leave behind. */
import { setTimeout as sleep } from 'node:timers/promises';
import { pino } from 'pino';
import { startNode } from '../../src/server/process/node.ts';
import { comeAndGo, heldBy } from '../../test/support/rtc-client.ts';
import { round } from '../support/figures.ts';

const VISITS = 1000;
/** Until the allocator's pools have grown to the number of visits that run at once. */
const WARM_UP = 300;

const log = pino({ level: 'error' }, process.stderr);
const node = await startNode({
  host: '127.0.0.1',
  port: 8080,
  webrtcPort: 'same',
  publicAddress: process.argv[2],
  log,
});
const { state } = node.halls.create({ title: 'Visits' });
const link = new URL(`/h/${state.hall.id}#${[...state.rows.links.values()][0].secret}`, node.link).href;

async function after(visits: number, webrtc: boolean): Promise<object> {
  await comeAndGo(link, visits, webrtc);
  // Native objects go at the collection after the one that finds them.
  for (let i = 0; i < 3; i++) {
    await sleep(500);
    globalThis.gc?.();
  }
  const { rss, heapUsed } = process.memoryUsage();
  return { ...heldBy(node), residentMb: round(rss / 1e6, 1), heapMb: round(heapUsed / 1e6, 1) };
}

const before = await after(WARM_UP, true);
const afterWebRtc = await after(VISITS, true);
const afterWebSocketOnly = await after(VISITS, false);
await node.close();
console.log(JSON.stringify({ visits: VISITS, before, afterWebRtc, afterWebSocketOnly }));
