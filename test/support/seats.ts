import { SeatEncoder } from '../../src/codec/h264/seat-encoder.ts';
import { createPicture } from '../../src/codec/picture.ts';
import { readRoute } from '../../src/protocol/route.ts';
import { AUDIENCE } from '../../src/protocol/rungs.ts';
import { toI420 } from './ffmpeg.ts';

export const SEAT = { width: AUDIENCE.width, height: AUDIENCE.coded.height };
export const COLUMN = { width: SEAT.width, height: 32 * SEAT.height };

/** A key frame and updates of a drifting pattern, each with what a decoder must make of it. */
export function encodeSeat(variant: number, count: number, { width, height } = SEAT, quality = { qp: 32 }) {
  const encoder = new SeatEncoder({ width, height, ...quality, effort: 'fast' });
  return Array.from({ length: count }, (_, n) => {
    const picture = createPicture(width, height);
    picture.y.set(
      picture.y.map(
        (_, i) =>
          128 + 60 * Math.sin(((i % width) * 16) / width + n / 3) * Math.cos((i * 12.8) / width / height + variant),
      ),
    );
    picture.u.fill(100 + variant);
    picture.v.fill(150 - variant);
    return { frame: encoder.encode(picture), pixels: toI420(encoder.reconstruction) };
  });
}

export function voiceRecord(level: number, seat = 0) {
  return {
    kind: 'voice',
    ...readRoute(seat),
    frame: { level, last: false, capturedAt: 5, data: Uint8Array.of(level) },
  };
}

/** It has a VP8 header, which is all that the node reads. */
export function stageRecord(key: boolean, seat = 0, low = false) {
  const data = key ? Uint8Array.of(0, 0, 0, 0x9d, 1, 0x2a, 64, 0, 64, 0) : Uint8Array.of(1);
  return { kind: 'stage', ...readRoute(seat), frame: { codec: 'vp8', key, cutOut: false, low, capturedAt: 5, data } };
}
