/** What each server costs while everyone sends a seat and sees all the others. */
import { readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { Crowd, type Watching } from '../../src/crowd/crowd.ts';
import type { SeatLoop } from '../../src/crowd/loops.ts';
import { AUDIENCE } from '../../src/protocol/rungs.ts';
import { round } from '../support/figures.ts';
import { startNode } from '../support/lecture.ts';
import { Rig } from '../support/rig.ts';
import { coresOf } from '../support/usage.ts';
import { Janus } from './janus.ts';
import { JanusCrowd } from './janus-crowd.ts';

/** A size is carried if this share of five frames a second, from each sender to each viewer, arrives. */
export const CARRIED = 0.95;
export const SETTLE_MS = 3000;
/** The kernel reports CPU time in steps of 10 ms, so a server that uses little is watched for longer. */
export const SECONDS = { busy: 6, idle: 10 } as const;
const IDLE_UP_TO = 100;

export interface Trial {
  readonly size: number;
  readonly cores: number;
  readonly delivered: number;
  readonly carried: boolean;
  readonly viewerKbps: number;
  /** Of the simulated attendees. With `cores`, it tells whether the machine was full. */
  readonly clientCores: number;
}

/** `count` gives the frames and bytes that all viewers have had so far, each from `streams` senders. */
async function trial(
  pid: number,
  size: number,
  streams: number,
  seconds: number,
  count: () => { frames: number; bytes: number },
): Promise<Trial> {
  const before = { ...count(), at: performance.now(), cpu: process.cpuUsage() };
  const cores = await coresOf(pid, seconds);
  const ms = performance.now() - before.at;
  const { frames, bytes } = count();
  const { user, system } = process.cpuUsage(before.cpu);
  const delivered = round((1000 * (frames - before.frames)) / (size * streams * AUDIENCE.fps * ms));
  const viewerKbps = Math.round((8 * (bytes - before.bytes)) / size / ms);
  const clientCores = round((user + system) / 1000 / ms);
  return { size, cores, delivered, carried: delivered >= CARRIED, viewerKbps, clientCores };
}

/** UDP packets that found a socket full, in this namespace. Those are lost by a slow reader, mostly one of our clients. */
function overflows(): number {
  const lines = readFileSync('/proc/net/snmp', 'utf8').match(/^Udp: .*/gm) ?? [];
  const [names, counts] = lines.map((line) => line.split(' '));
  return Number(counts[names.indexOf('RcvbufErrors')]);
}

export function tryJanus(loops: SeatLoop[], size: number): Promise<Trial> {
  return Rig.run(async (rig) => {
    const janus = await Janus.start(rig);
    const crowd = new JanusCrowd(rig, janus, loops);
    await crowd.publish(size);
    await crowd.watch();
    crowd.play();
    await crowd.untilServed(size);
    const viewersConnected = crowd.served.size;
    await sleep(SETTLE_MS);
    const before = { ...crowd.tally, overflows: overflows() };
    const result = await trial(janus.pid, size, size - 1, SECONDS.busy, () => crowd.tally);
    const intact = (size * (crowd.tally.intact - before.intact)) / (crowd.tally.frames - before.frames);
    // The viewer who decrypts may lag behind the rest, which is no fault of Janus's.
    if (result.carried && intact < CARRIED / 2) throw new Error('what Janus delivered is not what was sent');
    return {
      ...result,
      viewersConnected,
      socketOverflows: overflows() - before.overflows,
      intactAtOneViewer: round(intact),
    };
  });
}

export async function addCrowd(rig: Rig, link: string, loops: SeatLoop[], size: number, watching?: Watching) {
  const crowd = new Crowd(new URL(link));
  rig.stops.push(() => crowd.close());
  await crowd.fill({ size, loops, watching });
  return crowd;
}

/** One hall grows through `sizes`, until the node does not carry it on one core. */
export function tryNode(loops: SeatLoop[], sizes: number[]): Promise<Trial[]> {
  return Rig.run(async (rig) => {
    const { link, pid } = await startNode(rig);
    const crowds: Crowd[] = [];
    const total = (key: 'seatPictures' | 'bytes'): number => crowds.reduce((sum, { tally }) => sum + tally[key], 0);
    const count = () => ({ frames: total('seatPictures'), bytes: total('bytes') });
    const trials: Trial[] = [];
    for (const size of sizes) {
      crowds.push(await addCrowd(rig, link, loops, size - (trials.at(-1)?.size ?? 0)));
      await sleep(SETTLE_MS);
      const result = await trial(Number(pid), size, size, SECONDS[size > IDLE_UP_TO ? 'busy' : 'idle'], count);
      trials.push(result);
      if (!result.carried || result.cores > 1) break;
    }
    return trials;
  });
}
