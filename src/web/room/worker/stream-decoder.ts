import type { SectionFrame } from '../../../protocol/records.ts';
import { AUDIENCE, type Rung } from '../../../protocol/rungs.ts';
import type { Contents, Source } from '../../../room/seat-pictures.ts';
import type { Column } from '../../../room/sprite.ts';
import { decoderConfigFor } from '../decoder-config.ts';

/** More than the longest catch-up. A decoder that is further behind starts again. */
const MAX_PENDING = 200;

/** Hardware decoders are few, and slow to hand small pictures back. They serve where there is no other. */
let hardwareAcceleration: HardwareAcceleration = 'no-preference';
void VideoDecoder.isConfigSupported({ ...decoderConfigFor(AUDIENCE), hardwareAcceleration: 'prefer-software' }).then(
  ({ supported }) => {
    if (supported) hardwareAcceleration = 'prefer-software';
  },
);

type About = Omit<Contents, 'firstSeat'>;

export interface StreamEvents {
  /** The column's bytes are good only during the call. */
  decoded(column: Column, about: About): void;
  /** Nothing can be decoded until a catch-up comes. */
  lost(error?: unknown): void;
}

/** Decodes one stream, from its catch-up to its end: a section, or one seat at a large rung. */
export class StreamDecoder implements Source {
  readonly rung: Rung;
  open = true;
  readonly #events: StreamEvents;
  #decoder: VideoDecoder | undefined;
  /** What is known of each picture inside the decoder, by timestamp. */
  readonly #pending = new Map<number, Omit<SectionFrame, 'data'>>();
  #timestamp = 0;
  /** The newest picture that is yet to be handed on. */
  #newest: { picture: VideoFrame; about: About } | undefined;
  #copying = false;
  #catchingUp = false;
  #bytes = new Uint8Array(0);
  /** Pictures that wait for `release`. */
  #held: SectionFrame[] | undefined;

  /** With `hold`, only the first picture is decoded until `release`, so that every face comes before any replay. */
  constructor(rung: Rung, hold: boolean, events: StreamEvents) {
    this.rung = rung;
    this.#held = hold ? [] : undefined;
    this.#events = events;
  }

  get busy(): boolean {
    return this.#pending.size > 0 || this.#copying;
  }

  /** Whether pictures wait for `release`. */
  get holding(): boolean {
    return (this.#held?.length ?? 0) > 0;
  }

  release(): void {
    const held = this.#held ?? [];
    this.#held = undefined;
    for (const frame of held) this.#decode(frame);
  }

  push(frame: SectionFrame): void {
    if (this.#held && this.#decoder) this.#held.push(frame);
    else this.#decode(frame);
  }

  /** What is inside the decoder still comes out, since a still ends as soon as it begins. */
  end(): void {
    this.open = false;
    this.#held = undefined;
    const close = (): void => this.#closeDecoder();
    if (this.#decoder?.state === 'configured') this.#decoder.flush().then(close, close);
  }

  #decode({ data, ...about }: SectionFrame): void {
    if (this.#pending.size >= MAX_PENDING) this.#closeDecoder();
    if (this.#decoder?.state !== 'configured') {
      if (!about.key) {
        this.#events.lost();
        return;
      }
      this.#decoder = new VideoDecoder({
        output: (picture) => this.#output(picture),
        error: (error) => this.#fail(error),
      });
      this.#decoder.configure({ ...decoderConfigFor(this.rung), hardwareAcceleration });
    }
    const timestamp = this.#timestamp;
    const duration = Math.round(1e6 / this.rung.fps);
    this.#timestamp += duration;
    this.#pending.set(timestamp, about);
    this.#decoder.decode(new EncodedVideoChunk({ type: about.key ? 'key' : 'delta', timestamp, duration, data }));
  }

  #output(picture: VideoFrame): void {
    const frame = this.#pending.get(picture.timestamp);
    for (const timestamp of this.#pending.keys()) {
      if (timestamp > picture.timestamp) break;
      this.#pending.delete(timestamp);
    }
    if (!frame || (frame.replay && !frame.key)) {
      picture.close();
      return;
    }
    // A picture that is passed over leaves its news to this one.
    const passed = this.#newest?.about;
    const age = frame.key ? 'old' : this.#catchingUp || passed?.age ? 'latest' : undefined;
    // A stream of one seat runs only while that seat sends, so its catch-up ends in the present.
    const live = !this.#catchingUp ? frame.updated : this.rung.seats === 1 ? frame.shown : 0;
    const updated = frame.key ? 0 : (passed?.updated ?? 0) | live;
    this.#catchingUp = frame.key;
    this.#newest?.picture.close();
    this.#newest = { picture, about: { shown: frame.shown, updated, age } };
    if (!this.#copying) void this.#handOn();
  }

  async #handOn(): Promise<void> {
    while (this.#newest) {
      const { picture, about } = this.#newest;
      this.#newest = undefined;
      this.#copying = true;
      const column = await this.#copy(picture).catch((error) => this.#fail(error));
      picture.close();
      this.#copying = false;
      if (column) this.#events.decoded(column, about);
    }
  }

  async #copy(picture: VideoFrame): Promise<Column> {
    const options: VideoFrameCopyToOptions = /^(I420|NV12|RGB|BGR)/.test(picture.format ?? '')
      ? {}
      : { format: 'RGBX' };
    const size = picture.allocationSize(options);
    if (this.#bytes.length < size) this.#bytes = new Uint8Array(size);
    const planes = await picture.copyTo(this.#bytes, options);
    return { format: options.format ?? picture.format ?? 'RGBX', bytes: this.#bytes, planes };
  }

  /** Also reached when the browser takes back the decoder of a hidden tab. */
  #fail(error: unknown): void {
    this.#closeDecoder();
    if (this.open) this.#events.lost(error);
  }

  #closeDecoder(): void {
    if (this.#decoder?.state === 'configured') this.#decoder.close();
    this.#pending.clear();
  }
}
