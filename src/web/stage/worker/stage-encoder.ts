import { STAGE_CODECS, type StageCodec, type StageFrame } from '../../../codec/frames.ts';
import type { Size } from '../../../codec/picture.ts';
import { sameSize } from '../../../vision/image.ts';

const MOST_FRAME_BYTES = 400_000;
/** Frames that may be in the encoder. One that has been there this long is taken to have been dropped. */
const IN_HAND = { frames: 3, ms: 1000 } as const;
/** Frames whose capture times are kept. An encoder may drop a frame without a word. */
const MOST_PENDING = 32;
/** Errors in a row after which a codec is given up. */
const MOST_ERRORS = 3;

export interface StageQuality extends Size {
  readonly fps: number;
  readonly kbps: number;
  readonly contentHint?: 'text';
}

type Facts = Pick<StageFrame, 'capturedAt' | 'cutOut' | 'low'>;

function configFor(codec: StageCodec, { fps, kbps, ...rest }: StageQuality): VideoEncoderConfig {
  const config = { ...rest, codec, framerate: fps, bitrate: Math.round(kbps * 1000), latencyMode: 'realtime' } as const;
  return codec === 'vp8' ? config : { ...config, avc: { format: 'annexb' } };
}

async function isSupported(config: VideoEncoderConfig): Promise<boolean> {
  if (typeof VideoEncoder === 'undefined' || typeof VideoFrame === 'undefined') return false;
  return VideoEncoder.isConfigSupported(config).then(
    ({ supported }) => supported === true,
    () => false,
  );
}

/** Encodes a camera or a screen in the first stage codec that works, and sends only frames that can be decoded. */
export class StageEncoder {
  readonly #send: (frame: StageFrame) => void;
  /** Those not yet given up, the one in use first. */
  readonly #codecs: StageCodec[] = [...STAGE_CODECS];
  readonly #pending = new Map<number, Facts>();
  #encoder: VideoEncoder | undefined;
  #quality: StageQuality | undefined;
  #keyWanted = true;
  /** Frames are held back until a key frame, because one that they build on was not sent. */
  #awaitingKey = true;
  #oversized = false;
  #errors = 0;
  /** Counts the calls of `stop`. */
  #stops = 0;

  constructor(send: (frame: StageFrame) => void) {
    this.#send = send;
  }

  /** No codec works in this browser. */
  get failed(): boolean {
    return this.#codecs.length === 0;
  }

  get ready(): boolean {
    return this.#encoder?.state === 'configured';
  }

  get quality(): StageQuality | undefined {
    return this.#quality;
  }

  /** Whether it is still busy with earlier frames. `encodeQueueSize` leaves out those that the codec has taken on. */
  get full(): boolean {
    const oldest = 1000 * (performance.now() - IN_HAND.ms);
    const inHand = [...this.#pending.keys()].filter((timestamp) => timestamp > oldest).length;
    return this.ready && Math.max(inHand, this.#encoder?.encodeQueueSize ?? 0) >= IN_HAND.frames;
  }

  /** Whether the last frame was too large to send. */
  get oversized(): boolean {
    return this.#oversized;
  }

  /** Whether the next frame will be a key frame. */
  get keyWanted(): boolean {
    return this.#keyWanted;
  }

  requestKey(): void {
    this.#keyWanted = true;
  }

  /** Forgets frames that are still in the encoder. */
  discard(): void {
    this.#pending.clear();
    this.#awaitingKey = this.#keyWanted = true;
  }

  /** Starts anew if the size has changed or the encoder has failed. Another rate needs no key frame. */
  async prepare(quality: StageQuality): Promise<void> {
    const before = this.#quality;
    if (this.ready && before && sameSize(before, quality)) {
      this.#quality = quality;
      if (quality.fps === before.fps && quality.kbps === before.kbps) return;
      this.#encoder?.configure(configFor(this.#codecs[0], quality));
      return;
    }
    const stops = this.#stops;
    while (this.#codecs.length > 0 && !(await isSupported(configFor(this.#codecs[0], quality)))) this.#codecs.shift();
    this.#closeEncoder();
    if (this.failed || stops !== this.#stops) return;
    const [codec] = this.#codecs;
    this.#encoder = new VideoEncoder({
      output: (chunk) => this.#output(codec, chunk),
      error: () => {
        if (++this.#errors % MOST_ERRORS === 0) this.#codecs.shift();
      },
    });
    this.#encoder.configure(configFor(codec, quality));
    this.#quality = quality;
  }

  /** Only while `ready`. It closes `frame`, whose timestamp is by `performance.now()`. */
  encode(frame: VideoFrame, facts: Facts): void {
    if (this.#pending.size >= MOST_PENDING) this.discard();
    this.#pending.set(frame.timestamp, facts);
    try {
      this.#encoder?.encode(frame, { keyFrame: this.#keyWanted });
      this.#keyWanted = false;
    } finally {
      frame.close();
    }
  }

  /** Lets the encoder go until the next `prepare`, after which it starts with a key frame. */
  stop(): void {
    this.#stops++;
    this.#closeEncoder();
  }

  #closeEncoder(): void {
    if (this.#encoder && this.#encoder.state !== 'closed') this.#encoder.close();
    this.#encoder = undefined;
    this.discard();
  }

  #output(codec: StageCodec, chunk: EncodedVideoChunk): void {
    const facts = this.#pending.get(chunk.timestamp);
    for (const timestamp of this.#pending.keys()) if (timestamp <= chunk.timestamp) this.#pending.delete(timestamp);
    const key = chunk.type === 'key';
    this.#errors = 0;
    this.#oversized = chunk.byteLength >= MOST_FRAME_BYTES;
    if (this.#oversized) this.discard();
    if (!facts || this.#oversized || (this.#awaitingKey && !key)) return;
    this.#awaitingKey = false;
    const data = new Uint8Array(chunk.byteLength);
    chunk.copyTo(data);
    this.#send({ codec, key, data, ...facts });
  }
}
