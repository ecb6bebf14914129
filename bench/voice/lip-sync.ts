/**
 * How much later a speaker is seen than heard. While speech goes from one sound card to the other, the light in front
 * of the camera changes. Each change's way to the screen is set against that second's way from mouth to ear.
 */
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Page } from 'playwright-core';
import { runFfmpeg } from '../../test/support/ffmpeg.ts';
import { blockUdp } from '../../test/support/network-browsers.ts';
import { findProgram } from '../../test/support/outside.ts';
import { button, REAL_BACKGROUND } from '../../test/support/page.ts';
import { type Change, delayOf, filmFace, stagedCamera } from '../hall/glass-to-glass.ts';
import { need, percentile } from '../support/figures.ts';
import { compare } from '../support/mouth-to-ear.ts';
import { HIDE_TAB, peopleFolder, type Rig } from '../support/rig.ts';
import { openPanel, type Panel, seatBoth, untilPath } from './panel.ts';

const STRETCH_MS = 1000;
/** For key frames, and for the jitter buffer to follow the new path. */
const SETTLE_MS = 3000;
/** The speaker's path and the viewer's, in the order in which they are measured. */
const PATHS = {
  webrtc: ['WebRTC', 'WebRTC'],
  webrtcToWebsocket: ['WebRTC', 'WebSocket'],
  websocket: ['WebSocket', 'WebSocket'],
  websocketToWebrtc: ['WebSocket', 'WebRTC'],
} as const;

async function measure({ sound }: Panel, speaker: Page, viewer: Page, ffmpeg: string): Promise<object> {
  const { x, y, width, height } = await viewer.locator('.podium canvas').boundingBox();
  const stopFilming = await filmFace(viewer, { x: x + width / 2, y: y + height / 2 }, ffmpeg);
  await sleep(500);
  const startedAt = Date.now();
  let recording: Float32Array | undefined;
  const speaking = sound.speak().then((samples) => (recording = samples));
  while (!recording) {
    await speaker.evaluate('changeLight()');
    await Promise.race([speaking, sleep(400 + 200 * Math.random())]);
  }
  const seen = await stopFilming();
  const heard = compare(recording, STRETCH_MS);
  const pairs = (await speaker.evaluate<Change[]>('lightsFilmed')).flatMap((change) => {
    const stretch = heard[Math.floor((change.at - startedAt) / STRETCH_MS)];
    return stretch ? { picture: delayOf(change, seen), sound: stretch.delayMs } : [];
  });
  const of = (figure: (pair: (typeof pairs)[number]) => number, share = 0.5): number =>
    percentile(pairs.map(figure), share);
  return {
    errorMs: of(({ picture, sound }) => picture - sound),
    p90Ms: of(({ picture, sound }) => Math.abs(picture - sound), 0.9),
    pictureMs: of(({ picture }) => picture),
    soundMs: of(({ sound }) => sound),
  };
}

export async function lipSync(rig: Rig): Promise<object> {
  const ffmpeg = need(findProgram('ffmpeg'), 'FFmpeg');
  const still = ['-i', join(peopleFolder(), 'akiyo_cif.mp4'), '-frames:v', '1', '-c:v', 'png', '-f', 'image2pipe', '-'];
  const panel = await openPanel(rig);
  // Two cores cannot run the cut-out's model for every frame beside two browsers' sound.
  const [speaker, viewer] = await seatBoth(panel, [REAL_BACKGROUND, stagedCamera(runFfmpeg(ffmpeg, still).output)]);
  await button(speaker, 'Step on stage').click();
  await viewer.locator('.podium-picture.framed').waitFor();
  // The speaker's own view of the hall would take a third of the two cores.
  await speaker.evaluate(HIDE_TAB);
  await panel.sound.speak();
  const figures: Record<string, object> = {};
  for (const [name, [from, to]] of Object.entries(PATHS)) {
    await Promise.all([blockUdp(panel.mouth.host, from !== 'WebRTC'), blockUdp(panel.ear.host, to !== 'WebRTC')]);
    await Promise.all([untilPath(speaker, from), untilPath(viewer, to)]);
    await sleep(SETTLE_MS);
    figures[name] = await measure(panel, speaker, viewer, ffmpeg);
  }
  return { lipSync: figures };
}
