/** H.264 senders and a tiler on a simulated clock. */
import { SeatEncoder } from '../../src/codec/h264/seat-encoder.ts';
import { SoloStream } from '../../src/codec/h264/solo-stream.ts';
import type { GridTiler } from '../../src/mixer/grid-tiler.ts';
import type { PayloadFrame } from '../../src/net/rtp/frame-assembler.ts';
import { depacketizeH264, joinAnnexB, packetizeH264, splitAnnexB } from '../../src/net/rtp/payloads/h264.ts';
import { paint } from '../codec/h264-scenes.ts';
import { cutSeat, decodeH264, toI420 } from '../support/ffmpeg.ts';

export const SEAT = { width: 48, height: 32 };
export const FRAME_MS = 125;
export const GREY = Buffer.alloc(SEAT.width * SEAT.height * 1.5, 128);

export class Sender {
  /** What a decoder must make of each frame so far. */
  readonly pixels: Buffer[] = [];
  keyWanted = false;
  readonly #encoder: SeatEncoder;
  readonly #stream: SoloStream;
  readonly #variant: number;

  constructor(variant: number, size = SEAT) {
    this.#encoder = new SeatEncoder({ ...size, qp: 30, effort: 'fast' });
    this.#stream = new SoloStream(size);
    this.#variant = variant;
  }

  /** Its packets are small, so that key frames come in fragments. */
  next(): PayloadFrame {
    const [time, { reconstruction }] = [this.pixels.length, this.#encoder];
    const picture = paint(
      reconstruction,
      (x, y) => 128 + 80 * Math.sin(x / 5 + time / 3) * Math.cos(y / 4 + this.#variant),
    );
    const frame = this.#encoder.encode(picture, { key: this.keyWanted });
    this.keyWanted = false;
    this.pixels.push(toI420(reconstruction));
    return { payloads: packetizeH264(splitAnnexB(this.#stream.wrap(frame)), 100), damaged: false };
  }

  get latest(): Buffer {
    return this.pixels[this.pixels.length - 1];
  }
}

export interface Output {
  readonly at: number;
  readonly payloads: Uint8Array[];
}

export function isIdr({ payloads }: Output): boolean {
  return depacketizeH264(payloads).some((unit) => (unit[0] & 31) === 5);
}

/** One tick. Senders that are absent from `answering` ignore requests. */
export function tick(tiler: GridTiler, at: number, answering: (Sender | undefined)[], congested = false): Output[] {
  const frames = tiler.tick(at, congested).map((payloads) => ({ at, payloads }));
  for (const cell of tiler.takeKeyRequests()) {
    const sender = answering[cell];
    if (sender) sender.keyWanted = true;
  }
  return frames;
}

/** FFmpeg's reading of the frames, each as its cells' pixels. */
export function decodeCells(ffmpeg: string, frames: Output[], cells: number): Buffer[][] {
  const units = frames.map(({ payloads }) => joinAnnexB(depacketizeH264(payloads)));
  return decodeH264(ffmpeg, units, { width: SEAT.width, height: cells * SEAT.height }).map((picture) =>
    Array.from({ length: cells }, (_, cell) => cutSeat(picture, cell, SEAT.height)),
  );
}
