import type { Picture, Size } from '../../codec/picture.ts';
import { type Endpoint, sameEndpoint } from '../../rtp/endpoint.ts';
import type { LocalStream } from '../../rtp/local-stream.ts';
import { VIDEO_CLOCK_RATE } from '../../rtp/payload-types.ts';
import { RtpLink } from '../rtp-link.ts';
import { clock, type NetworkOptions } from '../udp.ts';
import type { Codec } from './codecs.ts';
import { createEncoder, type PictureEncoder } from './encoders.ts';
import { Pacer } from './pacer.ts';

export interface SenderOptions {
  readonly codec: Codec;
  readonly payloadType: number;
  readonly size: Size;
  readonly fps: number;
  readonly description: { readonly cname: string; readonly name: string };
  readonly network: NetworkOptions;
  /** Asked before each frame. While it gives nothing, frames are not sent. */
  destination(): Endpoint | undefined;
  /** Told of each new destination, before its first frame. */
  onMoved(to: Endpoint): void;
}

/** Sends pictures in real time as one RTP stream, which keeps its SSRC wherever it goes. */
export class Sender {
  readonly #options: SenderOptions;
  readonly #encoder: PictureEncoder;
  #route: { to: Endpoint; link: RtpLink; stream: LocalStream } | undefined;
  #ssrc: number | undefined;
  #keyWanted = false;
  #keyAt = Number.NEGATIVE_INFINITY;

  constructor(options: SenderOptions) {
    this.#options = options;
    this.#encoder = createEncoder(options.codec, {
      ...options,
      onFrame: (payloads, at) => this.#route?.stream.send(payloads, (at * VIDEO_CLOCK_RATE) / 1000, clock()),
    });
  }

  /** Until the pictures end or `signal` is aborted. Then it says BYE. */
  async play(pictures: AsyncIterable<Picture>, signal: AbortSignal): Promise<void> {
    const pacer = new Pacer(this.#options.fps);
    try {
      for await (const picture of pictures) {
        const now = await pacer.next();
        if (signal.aborted) break;
        await this.#follow(this.#options.destination());
        if (!this.#route) continue;
        const key = this.#keyWanted && now - this.#keyAt >= this.#encoder.keyRestMs;
        if (key) [this.#keyWanted, this.#keyAt] = [false, now];
        this.#encoder.encode(picture, now, key);
      }
      // The last picture gets its time in the seat too.
      if (!signal.aborted) await pacer.next();
    } finally {
      await this.#encoder.close();
      await this.#follow(undefined);
    }
  }

  async #follow(to: Endpoint | undefined): Promise<void> {
    const old = this.#route;
    if (sameEndpoint(to, old?.to)) return;
    this.#route = undefined;
    this.#ssrc = old?.stream.ssrc ?? this.#ssrc;
    await old?.link.close();
    if (!to) return;
    const { network, description, payloadType, onMoved } = this.#options;
    const onKeyRequest = (): void => {
      this.#keyWanted = true;
    };
    const link = await RtpLink.open({ to, network, description, listener: { onKeyRequest } });
    this.#route = { to, link, stream: link.session.addStream({ payloadType, ssrc: this.#ssrc }, clock()) };
    [this.#keyWanted, this.#keyAt] = [true, Number.NEGATIVE_INFINITY];
    onMoved(to);
  }
}
