import type { Picture, Size } from '../../codec/picture.ts';
import { STAGE_CODECS, type StageCodec, type StageFrame, type StagePlace } from '../../protocol/frames.ts';
import { CAMERA_COLOUR_SPACE } from '../../vision/camera-colour.ts';
import { stageBox, widestBox } from '../../vision/framing.ts';
import { sameSize, scaleBox } from '../../vision/image.ts';
import { StagePainter } from '../../vision/stage-painter.ts';
import type { Scene } from './cutter.ts';
import { StageGovernor, type StageQuality } from './stage-governor.ts';

const KEY_INTERVAL_MS = 4000;
const MOST_FRAME_BYTES = 400_000;
const MOST_QUEUED = 2;
/** Frames whose capture times are kept. An encoder may drop a frame without a word. */
const MOST_PENDING = 32;
/** Errors in a row after which a codec is given up. */
const MOST_ERRORS = 3;

function paint(painter: StagePainter, camera: Picture, { frame, person, cutOut }: Scene): Uint8Array<ArrayBuffer> {
  if (!cutOut) return painter.paintView(camera, widestBox(camera, 16 / 9));
  if (!person?.matte) return painter.paintWall();
  return painter.paintPerson(camera, person.matte, scaleBox(stageBox(person.head, frame), frame, camera));
}

function configFor(codec: StageCodec, { width, height, fps, kbps }: StageQuality): VideoEncoderConfig {
  const config = { codec, width, height, framerate: fps, bitrate: kbps * 1000, latencyMode: 'realtime' } as const;
  return codec === 'vp8' ? config : { ...config, avc: { format: 'annexb' } };
}

/** The stage stream, for as long as the attendee keeps one place. */
export class StageSender {
  readonly #governor: StageGovernor;
  readonly #send: (frame: StageFrame) => void;
  /** Those not yet given up, the one in use first. */
  readonly #codecs: StageCodec[] = [...STAGE_CODECS];
  readonly #pending = new Map<number, Pick<StageFrame, 'capturedAt' | 'cutOut'>>();
  #encoder: VideoEncoder | undefined;
  #painter: StagePainter | undefined;
  #quality: StageQuality | undefined;
  #keyAt = Number.NEGATIVE_INFINITY;
  /** Frames are held back until a key frame, because one that they build on was not sent. */
  #awaitingKey = true;
  #oversized = false;
  #errors = 0;
  #closed = false;

  constructor(place: StagePlace, send: (frame: StageFrame) => void) {
    this.#governor = new StageGovernor(place);
    this.#send = send;
  }

  /** No codec works in this browser. */
  get failed(): boolean {
    return this.#codecs.length === 0;
  }

  get intervalMs(): number {
    return 1000 / (this.#quality?.fps ?? 30);
  }

  /** Whether the encoder is still busy with earlier frames. */
  get full(): boolean {
    return (this.#encoder?.encodeQueueSize ?? 0) >= MOST_QUEUED;
  }

  requestKey(): void {
    this.#keyAt = Number.NEGATIVE_INFINITY;
  }

  /** Forgets frames that are still in the encoder. */
  discard(): void {
    this.#pending.clear();
    this.#awaitingKey = true;
    this.requestKey();
  }

  /** Tells of a frame that was left out for a full encoder or uplink. */
  skip(): void {
    this.#governor.record(performance.now(), 0, true);
  }

  /** Gets the encoder ready for frames of this camera's size. */
  async prepare(camera: Size): Promise<void> {
    const quality = this.#governor.quality(camera);
    if (this.#encoder?.state === 'configured' && JSON.stringify(quality) === JSON.stringify(this.#quality)) return;
    while (this.#codecs.length > 0 && !(await isSupported(configFor(this.#codecs[0], quality)))) this.#codecs.shift();
    this.#closeEncoder();
    if (this.failed || this.#closed) return;
    const [codec] = this.#codecs;
    this.#encoder = new VideoEncoder({
      output: (chunk) => this.#output(codec, chunk),
      error: () => {
        if (++this.#errors % MOST_ERRORS === 0) this.#codecs.shift();
      },
    });
    this.#encoder.configure(configFor(codec, quality));
    this.#quality = quality;
    if (!this.#painter || !sameSize(this.#painter.size, quality)) this.#painter = new StagePainter(quality);
  }

  /** `scene` was cut from `camera`, on which work began at `startedAt` by `performance.now()`. */
  encode(camera: Picture, scene: Scene, capturedAt: number, startedAt: number): void {
    if (this.#encoder?.state !== 'configured' || !this.#painter) return;
    const timestamp = Math.round(startedAt * 1000);
    const frame = new VideoFrame(paint(this.#painter, camera, scene), {
      format: 'I420',
      codedWidth: this.#painter.size.width,
      codedHeight: this.#painter.size.height,
      colorSpace: CAMERA_COLOUR_SPACE,
      timestamp,
      duration: Math.round(this.intervalMs * 1000),
    });
    const keyFrame = startedAt - this.#keyAt >= KEY_INTERVAL_MS;
    if (keyFrame) this.#keyAt = startedAt;
    if (this.#pending.size >= MOST_PENDING) this.discard();
    this.#pending.set(timestamp, { capturedAt, cutOut: scene.cutOut });
    try {
      this.#encoder.encode(frame, { keyFrame });
    } finally {
      frame.close();
    }
    this.#governor.record(performance.now(), performance.now() - startedAt, this.#oversized);
  }

  close(): void {
    this.#closed = true;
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

async function isSupported(config: VideoEncoderConfig): Promise<boolean> {
  if (typeof VideoEncoder === 'undefined') return false;
  return VideoEncoder.isConfigSupported(config).then(
    ({ supported }) => supported === true,
    () => false,
  );
}
