/** One speaker with voice and video, and many who only listen and watch. Both servers get the same frames. */
import { setTimeout as sleep } from 'node:timers/promises';
import { VOICE_FRAME_MS } from '../../src/codec/frames.ts';
import { Crowd } from '../../src/crowd/crowd.ts';
import type { SeatLoop } from '../../src/crowd/loops.ts';
import { packetizeVp8 } from '../../src/net/rtp/payloads/vp8.ts';
import { STREAMS } from '../../src/protocol/streams.ts';
import { WATCH_NOTHING } from '../../src/protocol/watch-nothing.ts';
import { encodeStage } from '../bandwidth/stage-sender.ts';
import { lecturer, startNode, VOICE } from '../support/lecture.ts';
import { Rig } from '../support/rig.ts';
import { coresOf } from '../support/usage.ts';
import { Janus } from './janus.ts';
import { JanusCrowd, MAX_PAYLOAD_BYTES } from './janus-crowd.ts';
import { SETTLE_MS } from './servers.ts';

const SECONDS = 10;

async function measure(pid: number, listeners: number, tally: { bytes: number }) {
  await sleep(SETTLE_MS);
  const before = { bytes: tally.bytes, at: performance.now() };
  const cores = await coresOf(pid, SECONDS);
  const listenerKbps = Math.round((8 * (tally.bytes - before.bytes)) / listeners / (performance.now() - before.at));
  return { cores, listenerKbps };
}

/** Nobody watches the audience, so the node asks it for no pictures. */
export function lectureByNode(loops: SeatLoop[], size: number) {
  return Rig.run(async (rig) => {
    const node = await startNode(rig);
    const { hostUrl, inviteUrl } = await node.open();
    await lecturer(rig, hostUrl);
    const crowd = new Crowd(new URL(inviteUrl));
    rig.stops.push(() => crowd.close());
    await crowd.fill({ size, loops, watching: () => ({ ...WATCH_NOTHING, stage: true }) });
    await sleep(SETTLE_MS);
    return measure(node.pid, size, crowd.tally);
  });
}

export function lectureByJanus(loops: SeatLoop[], size: number) {
  return Rig.run(async (rig) => {
    const janus = await Janus.start(rig);
    const crowd = new JanusCrowd(rig, janus, loops);
    const frames = encodeStage('stageHigh', 'speaker').map((frame, i) => packetizeVp8(frame, MAX_PAYLOAD_BYTES, i));
    const video = { codec: 'vp8', fps: STREAMS.stageHigh.fps, frames } as const;
    await crowd.lecture([{ codec: 'opus', fps: 1000 / VOICE_FRAME_MS, frames: [[VOICE]] }, video], size);
    crowd.play();
    await crowd.untilServed(size);
    return measure(janus.pid, size, crowd.tally);
  });
}
