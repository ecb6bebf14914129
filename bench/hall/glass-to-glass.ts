/**
 * From a change in front of one browser's camera to that change on another's screen. The camera shows a real
 * person in light that changes colour at random moments, so the wait for the seat's next frame is counted too.
 */
import type { Page } from 'playwright-core';
import { runFfmpeg } from '../../test/support/ffmpeg.ts';
import { faceOf } from '../support/seat-on-screen.ts';

/**
 * Replaces the camera with a 30 fps canvas that shows a photograph. `changeLight()` returns when it did, and
 * `lightsFilmed` has the first frame after each change.
 */
export const stagedCamera = (png: Buffer): string => `{
  const open = navigator.mediaDevices.getUserMedia.bind(navigator.mediaDevices);
  let warm = false;
  window.lightsFilmed = [];
  window.changeLight = () => ({ warm: (warm = !warm), at: Date.now() });
  navigator.mediaDevices.getUserMedia = async ({ video, audio }) => {
    const stream = audio ? await open({ audio }) : new MediaStream();
    if (!video) return stream;
    const photo = await createImageBitmap(new Blob([Uint8Array.from(atob('${png.toString('base64')}'), (c) => c.charCodeAt(0))]));
    const context = Object.assign(document.createElement('canvas'), { width: photo.width, height: photo.height }).getContext('2d');
    const [track] = context.canvas.captureStream(0).getTracks();
    setInterval(() => {
      context.drawImage(photo, 0, 0);
      context.fillStyle = warm ? '#ff800040' : '#0080ff40';
      context.fillRect(0, 0, photo.width, photo.height);
      track.requestFrame();
      if (lightsFilmed.at(-1)?.warm !== warm) lightsFilmed.push({ warm, at: Date.now() });
    }, 1000 / 30);
    stream.addTrack(track);
    return stream;
  };
}`;

/** Chromium's screencast gives each frame that its compositor presents, with its time. Small ones cost it little. */
const CAST = { width: 480, height: 270 };

/** Films the screen until the returned function is called, which says when the face at `at` turned warmer or colder. */
export async function filmFace(
  page: Page,
  at: { x: number; y: number },
  ffmpeg: string,
): Promise<() => Promise<Change[]>> {
  const session = await page.context().newCDPSession(page);
  const frames: { at: number; png: Buffer }[] = [];
  session.on('Page.screencastFrame', ({ data, metadata, sessionId }) => {
    frames.push({ at: 1000 * metadata.timestamp, png: Buffer.from(data, 'base64') });
    session.send('Page.screencastFrameAck', { sessionId }).catch(() => {});
  });
  await session.send('Page.startScreencast', { format: 'png', maxWidth: CAST.width, maxHeight: CAST.height });
  const scale = CAST.width / page.viewportSize().width;
  return async () => {
    await session.send('Page.stopScreencast');
    const crop = `format=rgb24,crop=1:1:${Math.round(at.x * scale)}:${Math.round(at.y * scale)}`;
    const args = ['-f', 'png_pipe', '-i', '-', '-vf', crop, '-vsync', 'passthrough', '-f', 'rawvideo', '-'];
    const { output } = runFfmpeg(ffmpeg, args, Buffer.concat(frames.map(({ png }) => png)));
    const warmth = (i: number): number => output[3 * i] - output[3 * i + 2];
    return frames.flatMap(({ at }, i) =>
      Math.abs(warmth(i) - warmth(i - 1)) > 35 ? { warm: warmth(i) > warmth(i - 1), at } : [],
    );
  };
}

export interface Change {
  warm: boolean;
  at: number;
}

/** A change that never shows within this long counts as taking this long. */
const MISSED_MS = 2000;

export function delayOf({ warm, at }: Change, seen: readonly Change[]): number {
  return Math.min(MISSED_MS, (seen.find((one) => one.warm === warm && one.at > at)?.at ?? at + MISSED_MS) - at);
}

export async function glassToGlassMs(
  sender: Page,
  viewer: Page,
  seat: number,
  seats: number,
  samples: number,
  ffmpeg: string,
): Promise<number[]> {
  const stopFilming = await filmFace(viewer, await faceOf(viewer, seat, seats), ffmpeg);
  await sender.waitForTimeout(1000);
  const sent: Change[] = [];
  while (sent.length < samples) {
    sent.push(await sender.evaluate('changeLight()'));
    await sender.waitForTimeout(600 + 400 * Math.random());
  }
  const seen = await stopFilming();
  return sent.map((change) => delayOf(change, seen));
}
