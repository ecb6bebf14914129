/** What makes the records of each stream that a `HallCamera` can send. */

import { SeatSender } from '../../client/seat-sender.ts';
import type { Picture, Size } from '../../codec/picture.ts';
import type { Look } from '../../protocol/hall-info.ts';
import type { RecordOf } from '../../protocol/records.ts';
import { OWN } from '../../protocol/route.ts';
import type { Rung } from '../../protocol/rungs.ts';
import type { StreamRate } from '../../protocol/streams.ts';
import type { Av } from '../../transcode/av/load.ts';
import { VideoEncoder } from '../../transcode/av/video-encoder.ts';
import { type Fit, Scaler } from '../../transcode/av/video-scaler.ts';
import { workingFrame } from '../../vision/camera-colour.ts';
import { sameSize } from '../../vision/image.ts';

export interface Shot {
  readonly picture: Picture;
  readonly capturedAt: number;
  readonly now: SteadyTime;
  readonly look: Look;
}

export interface CameraStream {
  /** Undefined if the picture is left out. A key frame that was asked for is then the next. */
  encode(shot: Shot, rate: StreamRate, key: boolean): RecordOf<'seat' | 'stage'> | undefined;
  close(): void;
}

/** The middle of the picture as a card on the chair, as the page shows someone who keeps their background. */
export class SeatStream implements CameraStream {
  readonly #scaler: Scaler;
  readonly #sender: SeatSender;
  #look: Look | undefined;

  constructor(av: Av, rung: Rung) {
    this.#scaler = new Scaler(av);
    this.#sender = new SeatSender(rung);
  }

  encode({ picture, look }: Shot, rate: StreamRate, key: boolean): RecordOf<'seat'> {
    const sender = this.#sender;
    if (this.#look !== look) sender.setDecor({ look });
    this.#look = look;
    const frame = workingFrame(this.#scaler.scale(picture, sender.rung, 'cover'));
    return {
      kind: 'seat',
      rung: sender.rung.id,
      frame: sender.encode(sender.draw({ frame, cutOut: false }), rate, key),
    };
  }

  close(): void {
    this.#scaler.close();
  }
}

const LOW_HEIGHT = 180;
/** The high quality's heights, each with the share that it needs. */
const STEPS = [
  { height: 720, kbps: 620 },
  { height: 540, kbps: 440 },
  { height: 360, kbps: 0 },
];
/** A change of size costs a key frame, so a size is kept until the share is this much of what it needs. */
const KEPT_DOWN_TO = 0.8;
/** The thinnest links get only the low quality's key frames. */
const KEY_INTERVAL_MS = { low: 2000, high: 4000 };

/** The picture in 16:9. VP8, which WebRTC viewers take too. */
export class StageStream implements CameraStream {
  readonly #av: Av;
  readonly #low: boolean;
  readonly #fit: Fit;
  readonly #scaler: Scaler;
  #encoder: VideoEncoder | undefined;
  #height = 0;
  #keyAt = Number.NEGATIVE_INFINITY;

  constructor(av: Av, low: boolean, fit: Fit) {
    this.#av = av;
    this.#low = low;
    this.#fit = fit;
    this.#scaler = new Scaler(av);
  }

  encode({ picture, capturedAt, now }: Shot, rate: StreamRate, key: boolean): RecordOf<'stage'> | undefined {
    const low = this.#low;
    const size = this.#sizeFor(picture, rate.kbps);
    if (!this.#encoder || !sameSize(this.#encoder.size, size)) {
      this.#encoder?.close();
      this.#encoder = new VideoEncoder(this.#av, 'VP8', { ...size, ...rate });
    }
    this.#encoder.kbps = rate.kbps;
    const due = now - this.#keyAt >= KEY_INTERVAL_MS[low ? 'low' : 'high'];
    const coded = this.#encoder.encode(this.#scaler.scale(picture, size, this.#fit), now, key || due);
    if (coded?.key) this.#keyAt = now;
    return coded && { kind: 'stage', ...OWN, frame: { ...coded, codec: 'vp8', cutOut: false, low, capturedAt } };
  }

  close(): void {
    this.#encoder?.close();
    this.#scaler.close();
  }

  /** No larger than holds the picture as it is. */
  #sizeFor(picture: Size, share: number): Size {
    const paid = STEPS.find(({ height, kbps }) => share >= kbps * (height > this.#height ? 1 : KEPT_DOWN_TO));
    this.#height = this.#low || !paid ? LOW_HEIGHT : paid.height;
    const needed = (this.#fit === 'cover' ? Math.min : Math.max)(picture.height / 18, picture.width / 32);
    const units = Math.min(this.#height / 18, Math.ceil(needed));
    return { width: 32 * units, height: 18 * units };
  }
}
