/**
 * 300 people who come and go for `--minutes`, on a node with TLS or, with `--cluster`, on two without: the memory over
 * time, and what FFmpeg makes of one viewer's pictures.
 */
import { setTimeout as sleep } from 'node:timers/promises';
import { parseArgs } from 'node:util';
import { SimulatedAttendee, type Tally, WATCHES } from '../src/crowd/attendee.ts';
import { AUDIENCE } from '../src/protocol/rungs.ts';
import { startCluster } from '../test/support/cluster.ts';
import { findProgram } from '../test/support/outside.ts';
import { Decoders } from './cluster/decoder.ts';
import { Viewer } from './cluster/viewer.ts';
import { need, round, wholeNumber } from './support/figures.ts';
import { startNode, trustOwnNode } from './support/lecture.ts';
import { loadClips, Rig } from './support/rig.ts';

const SAMPLES = 30;
/** This often somebody leaves, and somebody new comes. */
const TURN_MS = 1000;
/** Seats that are held for leavers spread the hall out. FFmpeg decodes this many sections of it. */
const DECODED_SECTIONS = 10;

async function megabytesOf(link: string): Promise<{ resident: number; heap: number }> {
  const text = await (await fetch(new URL('/metrics', link))).text();
  const read = (name: string): number => round(Number(new RegExp(`^${name} (\\d+)`, 'm').exec(text)?.[1]) / 1e6, 1);
  return { resident: read('process_resident_memory_bytes'), heap: read('nodejs_heap_size_used_bytes') };
}

/** By least squares, a sample. */
function slopeOf(values: number[]): number {
  const middle = (values.length - 1) / 2;
  const sum = (term: (value: number, i: number) => number): number =>
    values.reduce((total, value, i) => total + term(value, i), 0);
  return sum((value, i) => value * (i - middle)) / sum((_, i) => (i - middle) ** 2);
}

async function soak(rig: Rig, size: number, minutes: number, cluster?: boolean): Promise<object> {
  const decoders = new Decoders(need(findProgram('ffmpeg'), 'FFmpeg'));
  rig.stops.push(() => decoders.close());
  const { nodes } = cluster
    ? await startCluster(need(findProgram('nats'), 'nats-server'), (stop) => rig.stops.push(stop))
    : { nodes: [await startNode(rig)] };
  const loops = await loadClips();

  const tally: Tally = { seated: 0, bytes: 0, seatPictures: 0, catchUps: 0, errors: new Map() };
  let [arrivals, turnedAway] = [0, 0];
  const arrive = (): SimulatedAttendee => {
    const role = { name: `Simulated ${++arrivals}`, willing: true, able: true, watch: WATCHES.audience };
    const link = new URL(nodes[arrivals % nodes.length].link);
    const attendee = new SimulatedAttendee(link, { ...role, loop: loops[arrivals % loops.length] }, tally);
    attendee.seated.catch(() => turnedAway++);
    return attendee;
  };
  const people: SimulatedAttendee[] = [];
  rig.stops.push(() => people.map((person) => person.close()));
  while (people.push(arrive()) < size) await people[people.length - 1].seated;
  const viewer = new Viewer(nodes[0].link, AUDIENCE, ({ rung, section, frame }) => {
    if (rung === AUDIENCE.id && section < DECODED_SECTIONS) decoders.write(section, frame);
  });
  rig.stops.push(() => viewer.close());

  let turns = 0;
  const timer = setInterval(() => {
    // A prime stride, so that leavers come from all over the hall.
    const place = (7919 * turns++) % size;
    people[place].close();
    people[place] = arrive();
    people[((place + size / 2) % size) | 0].send({ type: 'react', reaction: 'applause' });
  }, TURN_MS);
  rig.stops.push(() => clearInterval(timer));
  const before = { at: performance.now(), pictures: tally.seatPictures };
  const samples: Awaited<ReturnType<typeof megabytesOf>>[][] = [];
  while (samples.length < SAMPLES) {
    await sleep((minutes * 60_000) / SAMPLES);
    samples.push(await Promise.all(nodes.map(({ link }) => megabytesOf(link))));
  }
  const seconds = (performance.now() - before.at) / 1000;
  const deliveredFps = round((tally.seatPictures - before.pictures) / size ** 2 / seconds);
  viewer.close();
  const memory = nodes.map((_, i) => {
    const [resident, heap] = (['resident', 'heap'] as const).map((name) => samples.map((sample) => sample[i][name]));
    // The first half is left to warming up, and to the held seats reaching their number.
    const growth = (values: number[]): number => round((slopeOf(values.slice(SAMPLES / 2)) * SAMPLES) / minutes, 2);
    return { residentMegabytesAMinute: growth(resident), heapMegabytesAMinute: growth(heap), resident, heap };
  });
  const traffic = { arrivals, turnedAway, seated: tally.seated, refusals: [...tally.errors] };
  return { size, minutes, ...traffic, deliveredFps, ...(await decoders.close()), memory };
}

export function run(args: string[]): Promise<object> {
  const options = {
    minutes: { type: 'string', default: '30' },
    size: { type: 'string', default: '300' },
    cluster: { type: 'boolean' },
  } as const;
  const { values } = parseArgs({ args, options });
  const minutes = Number(values.minutes);
  if (!(minutes > 0)) throw new Error('--minutes takes a number above 0');
  trustOwnNode();
  return Rig.run((rig) => soak(rig, wholeNumber(values.size, '--size', 2), minutes, values.cluster));
}
