/** The longest silence at the ear while the mouth never pauses. */
import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { SOUND_RATE } from '../../test/support/media.ts';
import { blockUdp, changeAddress, delayLink, losePackets } from '../../test/support/network-browsers.ts';
import { findProgram } from '../../test/support/outside.ts';
import { statsOf } from '../../test/support/page.ts';
import { need, percentile } from '../support/figures.ts';
import { compare, delaysOf, envelope } from '../support/mouth-to-ear.ts';
import type { Rig } from '../support/rig.ts';
import { callDirectly } from './direct-call.ts';
import { openPanel, type Panel, seatBoth, untilPath } from './panel.ts';

/** Of a channel's usual loudness on the envelope's scale, which is a square root: about 28 dB below it. */
const SILENT = 0.2;
/** The start and the end of a recording, in which the ear is still or already behind. */
const EDGE_MS = 1000;
/** Speech is cut into stretches this long, and those are kept that have this much of its usual level. */
const STRETCH_MS = 10;
const LOUD = 0.4;
const LOSS = 0.05;
const ROUND_TRIP_MS = 100;

/** The loud stretches of the speech, over and over for so many seconds. A soft consonant would count as a gap. */
export function withoutPauses({ sound, network }: Panel, seconds: number): string {
  const ffmpeg = (args: string[], input?: Uint8Array): Buffer =>
    execFileSync(need(findProgram('ffmpeg'), 'FFmpeg'), ['-v', 'error', '-y', ...args], { input, maxBuffer: 1e8 });
  const raw = ['-f', 'f32le', '-ac', '1', '-ar', `${SOUND_RATE}`];
  const speech = new Float32Array(new Uint8Array(ffmpeg(['-i', sound.speech, ...raw, '-'])).buffer);
  const length = (STRETCH_MS * SOUND_RATE) / 1000;
  const stretches = Array.from({ length: speech.length / length }, (_, i) =>
    speech.subarray(i * length, (i + 1) * length),
  );
  const levels = stretches.map((stretch) => Math.hypot(...stretch));
  const loud = stretches.filter((_, i) => levels[i] > LOUD * percentile(levels, 0.9));
  const unbroken = Float32Array.from(
    { length: seconds * SOUND_RATE },
    (_, i) => loud[Math.floor(i / length) % loud.length][i % length],
  );
  const path = join(network.folder, `unbroken-${seconds}.wav`);
  ffmpeg([...raw, '-i', '-', path], new Uint8Array(unbroken.buffer));
  return path;
}

/** `mouthGapMs` is the measure's own floor: the longest silence in what was said. */
function gapsOf(stereo: Float32Array): { seconds: number; gapMs: number; mouthGapMs: number; delayMs: number } {
  const [mouthGapMs, gapMs] = [0, 1].map((channel) => {
    const levels = envelope(stereo, channel).subarray(EDGE_MS, -EDGE_MS / 2);
    const quiet = SILENT * levels.toSorted()[Math.floor(0.9 * levels.length)];
    let [run, longest] = [0, 0];
    for (const level of levels) {
      run = level <= quiet ? run + 1 : 0;
      longest = Math.max(longest, run);
    }
    // The envelope is 8 ms wide, and so hides that much of a gap.
    return longest && longest + 8;
  });
  return {
    seconds: Math.round(stereo.length / 2 / SOUND_RATE),
    gapMs,
    mouthGapMs,
    delayMs: delaysOf(compare(stereo, 1000)).median,
  };
}

/** Each fault comes in mid-sentence. The peer is the same speech with none. */
export async function handOvers(rig: Rig): Promise<object> {
  const panel = await openPanel(rig);
  const pages = await seatBoth(panel);
  const wav = withoutPauses(panel, 6);
  const during = async (fault: () => Promise<void>) => {
    const [recording] = await Promise.all([panel.sound.speak(1, wav), sleep(2000).then(fault)]);
    return gapsOf(recording).gapMs;
  };
  const allUp = () => Promise.all(pages.map((page) => untilPath(page, 'WebRTC')));
  await allUp();
  await panel.sound.speak(1, wav);
  const gapMs: Record<string, number> = { noFault: await during(async () => {}) };
  for (const [i, name] of (['mouth', 'ear'] as const).entries()) {
    const { host } = panel[name];
    gapMs[`${name}LosesUdp`] = await during(() => blockUdp(host));
    gapMs[`${name}RegainsUdp`] = await during(() => blockUdp(host, false));
    await allUp();
    gapMs[`${name}ChangesAddress`] = await during(() => changeAddress(host, `192.0.2.${101 + i}`));
    await allUp();
  }
  return { handOverGapMs: gapMs };
}

/** Gives the mouth and the ear each a link that loses 5% of its packets each way, and has a round trip of 100 ms. */
export async function spoilLinks({ mouth, ear }: Panel): Promise<void> {
  for (const program of ['vdeSwitch', 'wirefilter'] as const) need(findProgram(program), program);
  for (const { host } of [mouth, ear]) {
    await delayLink(host, ROUND_TRIP_MS / 2);
    await losePackets(host, LOSS);
  }
}

/** A minute through the node, and then 15 s of a direct call over the same links. */
export async function throughLoss(rig: Rig): Promise<object> {
  const panel = await openPanel(rig);
  const pages = await seatBoth(panel);
  await Promise.all(pages.map((page) => untilPath(page, 'WebRTC')));
  await spoilLinks(panel);
  const warmUp = withoutPauses(panel, 5);
  await panel.sound.speak(1, warmUp);
  const webrtc = gapsOf(await panel.sound.speak(1, withoutPauses(panel, 61)));
  const { roundTripMs } = await statsOf(pages[1]);
  await Promise.all(pages.map((page) => page.context().close()));
  await callDirectly(panel);
  await panel.sound.speak(1, warmUp);
  return { loss: { webrtc, direct: gapsOf(await panel.sound.speak(1, withoutPauses(panel, 15))), roundTripMs } };
}
