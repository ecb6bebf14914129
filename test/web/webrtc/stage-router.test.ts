import { expect, it } from 'vitest';
import { readParcel } from '../../../src/protocol/parcels.ts';
import { StageRouter } from '../../../src/web/webrtc/worker/stage-router.ts';

/** A camera at 25 fps, with the low quality at half of that. */
function camera() {
  const seen = { socket: [], webrtc: [], now: 0 };
  const keys = new Set([true, false]);
  const router = new StageRouter({
    bySocket: (frame) => seen.socket.push(frame),
    sent: () => {},
    needsKeys: () => keys.add(true).add(false),
  });
  const carrier = (parcel) => {
    for (const { record } of readParcel(new Uint8Array(parcel))) seen.webrtc.push({ ...record.frame, at: seen.now });
  };
  const run = (ms, { carriers = true, qualities = [true, false] } = {}) => {
    for (const end = seen.now + ms; seen.now < end; seen.now += 40) {
      const { now } = seen;
      if (carriers) router.addCarrier(carrier, now);
      for (const low of qualities.filter((low) => !low || now % 80 === 0)) {
        const key = keys.delete(low);
        router.send({ codec: 'vp8', key, low, cutOut: true, capturedAt: now, data: Uint8Array.of(1) }, now);
      }
    }
  };
  return Object.assign(seen, { router, run });
}

it.each([[[true, false]], [[true]], [[false]]])(
  'moves qualities %j to WebRTC with no frame lost or late',
  (qualities) => {
    const [c, plain] = [camera(), camera()];
    plain.run(4000, { qualities });
    c.run(1000, { qualities });
    c.router.setUp(true);
    c.run(3000, { qualities });
    for (const low of qualities) expect(c.webrtc.find((frame) => frame.low === low).key).toBe(true);
    expect(c.socket.every(({ capturedAt }) => capturedAt < 1000)).toBe(true);
    expect(c.socket.length + c.webrtc.length).toBe(plain.socket.length);
    expect(c.webrtc.filter(({ at, capturedAt }) => at > capturedAt)).toEqual([]);
  },
);

it('goes back to the WebSocket at once, with key frames, when UDP fails', () => {
  const c = camera();
  c.router.setUp(true);
  c.run(800);
  c.router.setUp(false);
  c.run(40);
  expect(c.socket.map(({ key, capturedAt }) => [key, capturedAt])).toEqual([
    [true, 800],
    [true, 800],
  ]);
});

it('goes back when the browser makes no carriers, and tries again only after a while', () => {
  const c = camera();
  c.router.setUp(true);
  c.run(800);
  c.run(800, { carriers: false });
  expect(c.socket[0]).toMatchObject({ key: true });
  expect(c.socket[0].capturedAt).toBeLessThan(1500);
  c.run(9000);
  expect(c.router.usesWebRtc).toBe(false);
  c.run(2000);
  expect(c.router.usesWebRtc).toBe(true);
});
