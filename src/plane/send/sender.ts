import type { Picture, Size } from '../../codec/picture.ts';
import { RtpLink } from '../../io/rtp-link.ts';
import { clock, type NetworkOptions } from '../../io/udp.ts';
import { type Endpoint, sameEndpoint } from '../../net/endpoint.ts';
import type { LocalStream } from '../../net/rtp/local-stream.ts';
import { VIDEO_CLOCK_RATE } from '../../net/rtp/payloads/payload-types.ts';
import type { Description } from '../../net/rtp/sdes.ts';
import type { Codec } from '../codecs.ts';
import { Pacer } from '../pacer.ts';
import { createEncoder, type PictureEncoder } from './encoders.ts';

export interface SenderOptions {
  readonly codec: Codec;
  readonly payloadType: number;
  readonly size: Size;
  readonly fps: number;
  readonly description: Description & { readonly cname: string };
  readonly network: NetworkOptions;
  /** Asked before each frame. While it gives nothing, frames are not sent. */
  destination(): Endpoint | undefined;
  /** Told of each new destination, before its first frame. */
  onMoved(to: Endpoint): void;
}

export interface PictureSink {
  send(picture: Picture, now: WallTime): Promise<void>;
  /** Says BYE. */
  close(): Promise<void>;
}

/** In real time, until the pictures end or `signal` is aborted. Then it closes the sink. */
export async function play(
  pictures: AsyncIterable<Picture>,
  fps: number,
  sink: PictureSink,
  signal: AbortSignal,
): Promise<void> {
  const pacer = new Pacer(fps);
  try {
    for await (const picture of pictures) {
      const now = await pacer.next();
      if (signal.aborted) break;
      await sink.send(picture, now);
    }
    // The last picture gets its time in the seat too.
    if (!signal.aborted) await pacer.next();
  } finally {
    await sink.close();
  }
}

/** Sends pictures as one RTP stream, which keeps its SSRC wherever it goes. */
export class RtpSender implements PictureSink {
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

  async send(picture: Picture, now: WallTime): Promise<void> {
    await this.#follow(this.#options.destination());
    if (!this.#route) return;
    const key = this.#keyWanted && now - this.#keyAt >= this.#encoder.keyRestMs;
    if (key) [this.#keyWanted, this.#keyAt] = [false, now];
    this.#encoder.encode(picture, now, key);
  }

  async close(): Promise<void> {
    await this.#encoder.close();
    await this.#follow(undefined);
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
