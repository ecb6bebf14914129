/** The lecture as it is really given: TLS, default flags, a speaker with slides, and laptops and phones that all send. */
import { execFileSync } from 'node:child_process';
import { setTimeout as sleep } from 'node:timers/promises';
import { chooseWatch } from '../../src/client/watching.ts';
import { Crowd } from '../../src/crowd/crowd.ts';
import type { SeatLoop } from '../../src/crowd/loops.ts';
import type { LinkReport } from '../../src/protocol/messages.ts';
import type { Watch } from '../../src/protocol/requests.ts';
import { WATCH_NOTHING } from '../../src/protocol/watch-nothing.ts';
import { Viewport } from '../../src/web/room/viewport.ts';
import { rowsOf } from '../../test/support/rows.ts';
import { round } from '../support/figures.ts';
import { lecturer, spread, startNode } from '../support/lecture.ts';
import type { Rig } from '../support/rig.ts';
import { coresOf, peakMegabytes } from '../support/usage.ts';

/** Under a slide: the room's window, and the height of the speaker's picture, in CSS pixels. */
const LAPTOP = { room: { width: 1440, height: 250 }, stage: 300 };
const PHONE = { room: { width: 390, height: 250 }, stage: 110 };
const PHONES_IN_TEN = 3;
const TURN_EVERY_MS = 10_000;
const SEATING_MS = 60_000;
const SETTLE_MS = 12_000;

type Node = Awaited<ReturnType<typeof startNode>>;

/** What each page would ask for, by the page's own code, when the hall has filled. */
export function watchesIn(present: number): (number: number) => Watch {
  const attendees = new Map(Array.from({ length: present }, (_, seat) => [seat, { seat, camera: true, stage: null }]));
  const window = { devicePixelRatio: 1, performance, document: { hidden: true }, cancelAnimationFrame() {} };
  const [laptop, phone] = [LAPTOP, PHONE].map(({ room, stage }) => {
    const viewport = new Viewport(window, attendees);
    viewport.update(room, rowsOf(present, room));
    const interest = { attendees, present, room: viewport.inSight(), stage, closeUps: [], mates: [], frontRow: [] };
    return chooseWatch(interest, WATCH_NOTHING);
  });
  return (number) => (number % 10 < PHONES_IN_TEN ? phone : laptop);
}

/** The node gets one core to itself, and this process the other. */
export async function startAlone(rig: Rig, bin?: string): Promise<Node> {
  const node = await startNode(rig, bin);
  for (const [core, pid] of [process.pid, node.pid].entries()) execFileSync('taskset', ['-apc', `${core}`, `${pid}`]);
  rig.stops.push(() => execFileSync('taskset', ['-apc', '0,1', `${process.pid}`]));
  return node;
}

/** Its crowd is not there yet. Release 0.1.0 has no slides. */
export async function openLecture(rig: Rig, node: Node): Promise<{ crowd: Crowd; inviteUrl: string }> {
  const { hostUrl, inviteUrl, deck } = await node.open();
  const speaker = await lecturer(rig, hostUrl);
  let turns = 0;
  const turn = (): void => deck && speaker.send({ type: 'slide', deck: deck.id, page: 1 + (turns++ % deck.pages) });
  const timer = setInterval(turn, TURN_EVERY_MS);
  const crowd = new Crowd(new URL(inviteUrl));
  rig.stops.push(
    () => crowd.close(),
    () => clearInterval(timer),
  );
  return { crowd, inviteUrl };
}

/** Resolves when all are seated, or have been given long enough, and the node has had time to settle. */
export async function fill(crowds: Crowd[], size: number, loops: SeatLoop[]): Promise<void> {
  const watching = watchesIn(size);
  const seated = Promise.all(crowds.map((crowd) => crowd.fill({ size, loops, watching })));
  await Promise.race([seated, sleep(SEATING_MS, undefined, { ref: false })]);
  await sleep(SETTLE_MS);
}

export async function measure(crowds: Crowd[], pid: number, seconds: number) {
  const total = (name: 'seated' | 'bytes' | 'seatPictures'): number =>
    crowds.reduce((sum, { tally }) => sum + tally[name], 0);
  const delays: number[] = [];
  for (const { tally } of crowds) tally.onVoice = (_, capturedAt) => delays.push(performance.now() - capturedAt);
  const before = { bytes: total('bytes'), pictures: total('seatPictures'), at: performance.now() };
  const cpu = process.cpuUsage();
  const nodeCores = await coresOf(pid, seconds);
  const ms = performance.now() - before.at;
  const { user, system } = process.cpuUsage(cpu);
  for (const { tally } of crowds) tally.onVoice = undefined;
  const seated = total('seated');
  return {
    seated,
    nodeCores,
    nodeMegabytes: peakMegabytes(pid),
    crowdCores: round((user + system) / 1000 / ms),
    voiceMs: spread(delays),
    sentMbps: Math.round((8 * (total('bytes') - before.bytes)) / ms / 1000),
    seatFps: round((1000 * crowds.length * (total('seatPictures') - before.pictures)) / seated ** 2 / ms, 1),
  };
}

export async function event(rig: Rig, loops: SeatLoop[], halls: number, size: number, bin?: string): Promise<object> {
  const node = await startAlone(rig, bin);
  const crowds: Crowd[] = [];
  while (crowds.length < halls) crowds.push((await openLecture(rig, node)).crowd);
  await fill(crowds, size, loops);
  return measure(crowds, node.pid, 20);
}

/** How many the node has last told that they get all that they watch, less, or some of it only as stills. */
export function picturesOf({ attendees }: Crowd): Record<LinkReport['pictures'], number> {
  const counts = { full: 0, reduced: 0, stills: 0 };
  for (const { link } of attendees) if (link) counts[link.pictures]++;
  return counts;
}
