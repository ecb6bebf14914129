/**
 * From a change in front of one browser's camera to that change on another's canvas. The camera shows a real
 * person in light that changes colour at random moments, so the wait for the seat's next frame is counted too.
 */
import type { Page } from 'playwright-core';
import { pictureBox, union } from '../../src/web/room/geometry.ts';
import { planFor, shapeFor } from '../../src/web/room/plan.ts';
import { fitView, toScreen } from '../../src/web/room/view.ts';

/** Replaces the camera with a 30 fps canvas that shows a photograph. `changeLight()` returns when it did. */
export const stagedCamera = (png: Buffer): string => `{
  const open = navigator.mediaDevices.getUserMedia.bind(navigator.mediaDevices);
  let warm = false;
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
    }, 1000 / 30);
    stream.addTrack(track);
    return stream;
  };
}`;

/** At each of the screen's refreshes, notes when the face at (x, y) has turned warmer or colder. */
const watchFace = (x: number, y: number): string => `{
  const canvas = document.querySelector('.audience canvas');
  const context = new OffscreenCanvas(1, 1).getContext('2d', { willReadFrequently: true });
  let last;
  window.changes = [];
  const look = () => {
    context.drawImage(canvas, ${x} - 2, ${y} - 2, 4, 4, 0, 0, 1, 1);
    const [red, , blue] = context.getImageData(0, 0, 1, 1).data;
    if (Math.abs(red - blue - last) > 45) changes.push({ warm: red - blue > last, at: Date.now() });
    last = red - blue;
    requestAnimationFrame(look);
  };
  look();
}`;

interface Change {
  warm: boolean;
  at: number;
}

/** A change that never shows within this long counts as taking this long. */
const MISSED_MS = 2000;

export async function glassToGlassMs(
  sender: Page,
  viewer: Page,
  seat: number,
  seats: number,
  samples: number,
): Promise<number[]> {
  const size = await viewer.locator('.audience canvas').boundingBox();
  const { chairs } = planFor(shapeFor(size.width, size.height));
  const view = fitView(chairs.slice(0, seats).map(pictureBox).reduce(union), size);
  const { x, y, row } = chairs[seat];
  const face = toScreen(view, size, { x, y: y - 0.46 * row.scale });
  await viewer.evaluate(watchFace(Math.round(face.x), Math.round(face.y)));
  const sent: Change[] = [];
  while (sent.length < samples) {
    sent.push(await sender.evaluate('changeLight()'));
    await sender.waitForTimeout(600 + 400 * Math.random());
  }
  const seen: Change[] = await viewer.evaluate('changes');
  return sent.map(({ warm, at }) =>
    Math.min(MISSED_MS, (seen.find((one) => one.warm === warm && one.at > at)?.at ?? at + MISSED_MS) - at),
  );
}
