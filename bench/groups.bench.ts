/** A hall in fives over TLS, with default flags and a talker in every group. `--only lecture`, `sound` or `full` runs one part. */
import { setPriority } from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import { parseArgs } from 'node:util';
import { VOICE_FRAME_MS } from '../src/codec/frames.ts';
import { type SimulatedAttendee, WATCHES } from '../src/crowd/attendee.ts';
import type { Crowd } from '../src/crowd/crowd.ts';
import type { SeatLoop } from '../src/crowd/loops.ts';
import { OWN } from '../src/protocol/route.ts';
import { RUNGS } from '../src/protocol/rungs.ts';
import { button, takeSeat } from '../test/support/page.ts';
import { steadily } from './bandwidth/stage-sender.ts';
import { round } from './support/figures.ts';
import { LAPTOP, lecturer, spread, startNode, trustOwnNode } from './support/lecture.ts';
import { compare, delaysOf } from './support/mouth-to-ear.ts';
import { CROWD_NICENESS, loadClips, Rig } from './support/rig.ts';
import { coresOf } from './support/usage.ts';

const SIZE = 5;
const START = { type: 'startGroups', size: SIZE, seconds: 600 };
/** The size of an Opus frame at 32 kb/s. */
const VOICE = new Uint8Array(80);
/** The node finds the size of picture that it has time for. */
const SETTLE_MS = 20_000;
const SECONDS = 15;
/** Each talker has a clock of their own, so the frames of one 20 ms are sent in so many parts. */
const PHASES = 4;
/** A frame that takes longer than this has missed any jitter buffer. */
const LATE_MS = 400;

/** The first of each group unmutes as soon as they have one, and never stops talking. Returns who they are. */
function talkInGroups(rig: Rig, { attendees }: Crowd): SimulatedAttendee[] {
  const talkers: SimulatedAttendee[] = [];
  for (const attendee of attendees) {
    attendee.onGroup = () => {
      if (attendee.group[0] !== attendee.seat || talkers.includes(attendee)) return;
      attendee.send({ type: 'presence', microphone: true });
      talkers.push(attendee);
    };
  }
  const say = (turn: number): void => {
    const frame = { level: 25, last: false, capturedAt: performance.now(), data: VOICE };
    for (let i = turn % PHASES; i < talkers.length; i += PHASES)
      talkers[i].sendRecord({ kind: 'voice', ...OWN, to: 'group', frame });
  };
  rig.stops.push(steadily(VOICE_FRAME_MS / PHASES, say));
  return talkers;
}

/** The lecturer is on stage and watches the whole hall, and falls silent before the press. */
async function openLecture(rig: Rig) {
  const { pid, open } = await startNode(rig);
  const { hostUrl, inviteUrl } = await open();
  const host = await lecturer(rig, hostUrl);
  host.watch(WATCHES.audience);
  host.socket.on('message', () => (host.records.length = 0));
  await host.ask({ type: 'presence', microphone: false });
  return { pid, host, inviteUrl };
}

export async function inFives(rig: Rig, loops: SeatLoop[], size: number): Promise<object> {
  const { pid, host, inviteUrl } = await openLecture(rig);
  const crowd = await rig.crowd(inviteUrl, { size, loops, watching: 'far' });
  const { tally, attendees } = crowd;
  const talkers = talkInGroups(rig, crowd);
  // A crowd encodes a picture when it is first asked for, once for all who share the clip. A rehearsal gets that done.
  await host.ask(START);
  await sleep(SETTLE_MS);
  await host.ask({ type: 'endGroups' });
  talkers.length = 0;
  await sleep(5000);

  const [heardAt, seen, seenAt] = [new Map(), new Map(), new Map()];
  tally.onVoice = (listener) => heardAt.has(listener) || heardAt.set(listener, performance.now());
  tally.onCloseUp = (viewer, seat) => {
    seen.set(viewer, (seen.get(viewer) ?? new Set()).add(seat));
    if (seen.get(viewer).size === viewer.group.length - 1 && !seenAt.has(viewer)) seenAt.set(viewer, performance.now());
  };
  const pressedAt = performance.now();
  host.send(START);
  await sleep(SETTLE_MS);
  const listeners = attendees.filter((attendee) => !talkers.includes(attendee));
  const since = (times: Map<unknown, number>, people: unknown[]) =>
    spread(people.map((one) => (times.get(one) ?? Infinity) - pressedAt));
  const press = { toHearingMs: since(heardAt, listeners), toSeeingAllMs: since(seenAt, attendees) };

  const delays: number[] = [];
  const pictures = RUNGS.map(() => 0);
  tally.onVoice = (_, capturedAt) => delays.push(performance.now() - capturedAt);
  tally.onCloseUp = (_viewer, _seat, rung) => pictures[rung]++;
  const before = { ...tally, at: performance.now(), cpu: process.cpuUsage() };
  const nodeCores = await coresOf(pid, SECONDS);
  const seconds = (performance.now() - before.at) / 1000;
  const { user, system } = process.cpuUsage(before.cpu);
  const large = pictures.reduce((sum, count) => sum + count);
  const fps = (count: number): number => round(count / size / (SIZE - 1) / seconds, 1);
  return {
    seated: tally.seated,
    groups: talkers.length,
    ...press,
    nodeCores,
    crowdCores: round((user + system) / 1e6 / seconds),
    voiceMs: spread(delays),
    voiceDelivered: round(delays.length / listeners.length / ((1000 * seconds) / VOICE_FRAME_MS)),
    voiceLate: round(delays.filter((ms) => ms > LATE_MS).length / delays.length, 4),
    asked: attendees[0].share.streams,
    mateFps: Object.fromEntries(
      RUNGS.filter(({ seats }) => seats === 1).map(({ id, name }) => [name, fps(pictures[id])]),
    ),
    hallFps: round((tally.seatPictures - before.seatPictures - large) / size / size / seconds, 1),
  };
}

/** Two browsers with no cameras sit in one of sixty groups, where one of them is the talker. */
export async function withSound(rig: Rig, loops: SeatLoop[]): Promise<object> {
  const sound = await rig.sound();
  const { host, inviteUrl } = await openLecture(rig);
  const options = { ...LAPTOP, init: [`localStorage['amphitheater.cameraWanted'] = 'false'`] };
  const mouth = await rig.door(inviteUrl, options, ['--use-fake-ui-for-media-stream'], sound.mouth);
  await takeSeat(mouth, 'Mouth');
  const ear = await rig.door(inviteUrl, options, ['--use-fake-ui-for-media-stream'], sound.ear);
  await takeSeat(ear, 'Ear');
  // From here on this process stands for 298 other machines, and must not hold up those that are measured.
  setPriority(CROWD_NICENESS);
  talkInGroups(rig, await rig.crowd(inviteUrl, { size: 298, loops, watching: 'far' }));
  await host.ask(START);
  await button(mouth, 'Unmute in group').click();
  await sleep(SETTLE_MS);
  const mouthToEarMs = delaysOf(compare(await sound.speak(2), 1000));
  return {
    mouthToEarMs,
    paths: await Promise.all([mouth, ear].map((page) => page.evaluate('amphitheaterStats().path'))),
  };
}

export async function run(args: string[]): Promise<object> {
  const { only } = parseArgs({ args, options: { only: { type: 'string' } } }).values;
  const loops = await loadClips();
  const parts: Record<string, (rig: Rig) => Promise<object>> = {
    lecture: (rig) => inFives(rig, loops, 300),
    full: (rig) => inFives(rig, loops, 1000),
    sound: (rig) => withSound(rig, loops),
  };
  if (only !== undefined && !parts[only]) throw new Error(`name a part: ${Object.keys(parts).join(', ')}`);
  trustOwnNode();
  const result: Record<string, object> = {};
  for (const name of only ? [only] : Object.keys(parts)) result[name] = await Rig.run(parts[name]);
  return result;
}
