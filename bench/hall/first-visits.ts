/** A thousand browsers with empty caches come within ten seconds, to a lecture that fifty are already in. */
import { Agent, get } from 'node:https';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import tls from 'node:tls';
import { SimulatedAttendee, type Tally } from '../../src/crowd/attendee.ts';
import type { SeatLoop } from '../../src/crowd/loops.ts';
import { startProcess } from '../../test/support/command.ts';
import { openDoor, takeSeat } from '../../test/support/page.ts';
import { round } from '../support/figures.ts';
import { LAPTOP } from '../support/lecture.ts';
import type { Rig } from '../support/rig.ts';
import { cpuSeconds } from '../support/usage.ts';
import { startAlone, watchesIn } from './event.ts';

const [INSIDE, VISITORS] = [50, 1000];
const ARRIVING_MS = 10_000;
const PATIENCE_MS = 60_000;
/** A seat can be taken while these are still on their way. */
const CUT_OUT = /litert|\.tflite$/;

/** What Chromium fetches from the door to its seat, with a camera. */
async function filesOfAVisit(rig: Rig, link: string): Promise<string[]> {
  const blank = await rig.door(link, LAPTOP, ['--use-fake-ui-for-media-stream', '--use-fake-device-for-media-stream']);
  const browser = blank.context().browser();
  const page = await openDoor(browser, link, LAPTOP);
  const urls = new Set<string>();
  page.context().on('request', (request) => request.url().includes('/assets/') && urls.add(request.url()));
  await page.reload();
  await takeSeat(page, 'First');
  await sleep(4000);
  await browser.close();
  return [link.split('#')[0], ...urls];
}

export async function firstVisits(rig: Rig, loops: SeatLoop[], bin?: string): Promise<object> {
  // Chromium's handshake agrees on X25519. Node's own offer follows the machine's OpenSSL, and P-384 costs three times as much.
  tls.DEFAULT_ECDH_CURVE = 'X25519';
  const node = await startAlone(rig, bin);
  const { hostUrl, inviteUrl } = await node.open();
  const files = await filesOfAVisit(rig, inviteUrl);
  const script = ['--import', import.meta.resolve('tsx'), join(import.meta.dirname, 'inside.ts')];
  const inside = startProcess(process.execPath, [...script, hostUrl, inviteUrl, `${INSIDE}`], { stdio: 'pipe' });
  rig.stops.push(inside.stop);
  await inside.printed(/seated/);

  const tally: Tally = { seated: 0, bytes: 0, seatPictures: 0, catchUps: 0, errors: new Map() };
  const watching = watchesIn(INSIDE + VISITORS);
  const [seatedAt, loadedAt]: number[][] = [[], []];
  let bytes = 0;
  const visit = async (number: number): Promise<void> => {
    await sleep((number * ARRIVING_MS) / VISITORS);
    const agent = new Agent({ keepAlive: true, maxSockets: 2 });
    const fetchAll = (urls: string[]) =>
      Promise.all(
        urls.map(
          (url) =>
            new Promise((resolve, reject) =>
              get(url, { agent, headers: { 'accept-encoding': 'gzip, deflate, br' } }, (response) =>
                response.on('data', ({ length }) => (bytes += length)).on('end', resolve),
              ).on('error', reject),
            ),
        ),
      );
    await fetchAll(files.filter((url) => !CUT_OUT.test(url)));
    const role = { name: `Visitor ${number}`, willing: true, able: true, watch: watching(number) };
    const attendee = new SimulatedAttendee(new URL(inviteUrl), { ...role, loop: loops[number % loops.length] }, tally);
    rig.stops.push(
      () => attendee.close(),
      () => agent.destroy(),
    );
    await Promise.all([
      attendee.seated.then(() => seatedAt.push(performance.now())),
      fetchAll(files.filter((url) => CUT_OUT.test(url))).then(() => loadedAt.push(performance.now())),
    ]);
    agent.destroy();
  };
  const [start, cpu] = [performance.now(), cpuSeconds(node.pid)];
  const visits = Promise.allSettled(Array.from({ length: VISITORS }, (_, number) => visit(number)));
  await Promise.race([visits, sleep(PATIENCE_MS, undefined, { ref: false })]);
  inside.child.stdin.end();
  const lastSeconds = (times: number[]): number => round(((times.at(-1) ?? Number.NaN) - start) / 1000, 1);
  return {
    megabytesAVisit: round(bytes / VISITORS / 1e6),
    seated: seatedAt.length,
    seatedSeconds: lastSeconds(seatedAt),
    loaded: loadedAt.length,
    loadedSeconds: lastSeconds(loadedAt),
    nodeCpuSeconds: round(cpuSeconds(node.pid) - cpu, 1),
    voiceInsideMs: JSON.parse(await inside.printed(/{.*}/)),
  };
}
