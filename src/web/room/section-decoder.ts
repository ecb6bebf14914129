import { codecString } from '../../codec/h264/parameter-sets.ts';
import type { SectionFrame } from '../../protocol/records.ts';
import { AUDIENCE, SEATS_PER_SECTION } from '../../protocol/rungs.ts';
import { createSprite, SeatCutter, type Sprite } from './sprite.ts';

const COLUMN = { width: AUDIENCE.width, height: AUDIENCE.coded.height * SEATS_PER_SECTION };

export const SECTION_DECODER: VideoDecoderConfig = {
  codec: codecString(COLUMN),
  codedWidth: COLUMN.width,
  codedHeight: COLUMN.height,
  optimizeForLatency: true,
};

const FRAME_MICROSECONDS = 1e6 / AUDIENCE.fps;
/** More than the longest catch-up. A decoder that is further behind starts again. */
const MAX_PENDING = 200;
/** A catch-up's first picture is old. It is shown only when what the viewer has is likely to be older. */
const STALE_MS = 10_000;

const cutter = new SeatCutter(AUDIENCE);

export interface SectionEvents {
  /** Sprites have changed. `updated` has a bit for each seat that got a live picture. */
  changed(updated: number): void;
  /** Nothing can be decoded until a catch-up comes. */
  lost(error?: unknown): void;
}

/** Decodes one section, and keeps a sprite for each of its seats that shows someone. */
export class SectionDecoder {
  readonly sprites: (Sprite | undefined)[] = [];
  readonly #config: VideoDecoderConfig;
  readonly #events: SectionEvents;
  #decoder: VideoDecoder | undefined;
  /** What is known of each picture inside the decoder, by timestamp. */
  readonly #pending = new Map<number, Omit<SectionFrame, 'data'>>();
  #timestamp = 0;
  /** The newest picture that is yet to be cut into sprites. */
  #newest: { picture: VideoFrame; shown: number } | undefined;
  #cutting = false;
  #dirty = 0;
  #updated = 0;
  #catchingUp = false;
  #cutAt = Number.NEGATIVE_INFINITY;
  #bytes = new Uint8Array(0);
  /** Pictures that wait for `release`. */
  #held: SectionFrame[] | undefined = [];

  constructor(config: VideoDecoderConfig, events: SectionEvents) {
    this.#config = config;
    this.#events = events;
  }

  get busy(): boolean {
    return this.#pending.size > 0 || this.#cutting;
  }

  /** Whether pictures wait for `release`. */
  get holding(): boolean {
    return (this.#held?.length ?? 0) > 0;
  }

  /** A new section decodes only its first picture until this is called, so that every face comes before any replay. */
  release(): void {
    const held = this.#held ?? [];
    this.#held = undefined;
    for (const frame of held) this.#decode(frame);
  }

  push(frame: SectionFrame): void {
    if (this.#held && this.#decoder) this.#held.push(frame);
    else this.#decode(frame);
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
      this.#decoder.configure(this.#config);
    }
    const timestamp = this.#timestamp;
    this.#timestamp += FRAME_MICROSECONDS;
    this.#pending.set(timestamp, about);
    const type = about.key ? 'key' : 'delta';
    this.#decoder.decode(new EncodedVideoChunk({ type, timestamp, duration: FRAME_MICROSECONDS, data }));
  }

  #output(picture: VideoFrame): void {
    const about = this.#pending.get(picture.timestamp);
    for (const timestamp of this.#pending.keys()) {
      if (timestamp > picture.timestamp) break;
      this.#pending.delete(timestamp);
    }
    if (!about) {
      picture.close();
      return;
    }
    this.#catchingUp ||= about.key;
    this.#dirty |= this.#catchingUp ? -1 : about.updated;
    if (!this.#catchingUp) this.#updated |= about.updated;
    if (!about.replay) this.#catchingUp = false;
    else if (!about.key || performance.now() - this.#cutAt < STALE_MS) {
      picture.close();
      return;
    }
    this.#newest?.picture.close();
    this.#newest = { picture, shown: about.shown };
    if (!this.#cutting) void this.#cutNewest();
  }

  async #cutNewest(): Promise<void> {
    this.#cutting = true;
    let updated = 0;
    while (this.#newest) {
      const { picture, shown } = this.#newest;
      const dirty = this.#dirty;
      updated |= this.#updated;
      this.#newest = undefined;
      this.#dirty = this.#updated = 0;
      try {
        await this.#cut(picture, shown, dirty);
      } catch (error) {
        this.#fail(error);
      } finally {
        picture.close();
      }
    }
    this.#cutting = false;
    this.#events.changed(updated);
  }

  async #cut(picture: VideoFrame, shown: number, dirty: number): Promise<void> {
    const options: VideoFrameCopyToOptions = /^(I420|NV12|RGB|BGR)/.test(picture.format ?? '')
      ? {}
      : { format: 'RGBX' };
    const size = picture.allocationSize(options);
    if (this.#bytes.length < size) this.#bytes = new Uint8Array(size);
    const planes = await picture.copyTo(this.#bytes, options);
    const column = { format: options.format ?? picture.format ?? 'RGBX', bytes: this.#bytes, planes };
    for (let seat = 0; seat < SEATS_PER_SECTION; seat++) {
      const earlier = this.sprites[seat];
      const sprite = shown & (1 << seat) ? (earlier ?? createSprite(AUDIENCE)) : undefined;
      if (sprite && (!earlier || dirty & (1 << seat))) cutter.cut(column, seat * AUDIENCE.coded.height, sprite);
      this.sprites[seat] = sprite;
    }
    this.#cutAt = performance.now();
  }

  /** Also reached when the browser takes back the decoder of a hidden tab. */
  #fail(error: unknown): void {
    this.#closeDecoder();
    this.#events.lost(error);
  }

  #closeDecoder(): void {
    if (this.#decoder?.state === 'configured') this.#decoder.close();
    this.#pending.clear();
  }
}
