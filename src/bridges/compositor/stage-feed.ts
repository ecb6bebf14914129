import type { StageFrame } from '../../codec/frames.ts';
import type { Picture, Size } from '../../codec/picture.ts';
import type { Av } from '../../transcode/av/load.ts';
import { VideoDecoder } from '../../transcode/av/video-decoder.ts';
import { Scaler } from '../../transcode/av/video-scaler.ts';
import { fromBt709 } from '../../vision/camera-colour.ts';
import { sameSize } from '../../vision/image.ts';

/** The newest picture of one person or screen on stage. */
export class StageFeed {
  picture: Picture | undefined;
  cutOut = false;
  /** Whether it waits for a key frame. Its last picture stays meanwhile. */
  lost = false;
  /** Whether `picture` has yet to be asked for by `scaled`. */
  fresh = false;
  readonly #av: Av;
  readonly #scaler: Scaler;
  /** `stream` names the codec and quality that it follows. */
  #decoder: { stream: string; video: VideoDecoder } | undefined;
  #scaled: Picture | undefined;

  constructor(av: Av) {
    this.#av = av;
    this.#scaler = new Scaler(av);
  }

  push({ codec, key, low, cutOut, data }: StageFrame): void {
    const stream = `${codec} ${low}`;
    if (this.#decoder?.stream !== stream) this.lose();
    if (key) this.#decoder ??= { stream, video: new VideoDecoder(this.#av, codec === 'vp8' ? 'VP8' : 'H264') };
    try {
      const picture = this.#decoder?.video.decode(data);
      if (!picture) return;
      if (this.#decoder?.video.bt709) fromBt709(picture);
      Object.assign(this, { picture, cutOut, lost: false, fresh: true });
    } catch {
      this.lose();
    }
  }

  lose(): void {
    this.#decoder?.video.close();
    this.#decoder = undefined;
    this.lost = true;
  }

  /** It covers `size`. */
  scaled(picture: Picture, size: Size): Picture {
    if (this.fresh || !this.#scaled || !sameSize(this.#scaled, size)) {
      this.#scaled = this.#scaler.scale(picture, size, 'cover');
    }
    this.fresh = false;
    return this.#scaled;
  }

  close(): void {
    this.#decoder?.video.close();
    this.#scaler.close();
  }
}
