import type { Picture } from '../../codec/picture.ts';
import type { StageFrame } from '../../protocol/frames.ts';
import { CAMERA_COLOUR_SPACE } from '../../vision/camera-colour.ts';
import { FrameReader } from '../camera/frame-reader.ts';
import { type FrameSource, sleep } from '../camera/frame-source.ts';
import { StageEncoder } from '../stage/stage-encoder.ts';
import { SCREEN_FPS, SCREEN_KBPS, ScreenPacer } from './screen-pacer.ts';
import { samePicture, sentSize } from './screen-picture.ts';

const INTERVAL_MS = 1000 / SCREEN_FPS;
/** The encoder spends bits by a frame's duration, so one that follows a pause, such as a new slide, is finer. */
const LONGEST_FRAME_MS = 500;

/** One shared screen. It runs on worker timers, which a hidden tab keeps. */
export class ScreenSender {
  readonly source: FrameSource;
  readonly pacer = new ScreenPacer();
  readonly encoder: StageEncoder;
  /** Whether the node takes frames now. */
  sending = false;
  /** The newest picture, kept because a still screen gives no more. Only its first encoding has a capture time. */
  #held: { picture: Picture; capturedAt: number | undefined } | undefined;
  #encodedAt = Number.NEGATIVE_INFINITY;
  #closed = false;

  constructor(source: FrameSource, send: (frame: StageFrame) => void) {
    this.source = source;
    this.encoder = new StageEncoder((frame) => {
      this.pacer.sent(frame.data.length, performance.now());
      send(frame);
    });
  }

  /** Resolves once closed, and rejects if the screen cannot be read or encoded. */
  async run(): Promise<void> {
    await Promise.all([this.#watch(), this.#repeat()]);
  }

  close(): void {
    this.#closed = true;
    this.source.close();
    this.encoder.close();
  }

  async #watch(): Promise<void> {
    // One reader's memory holds the kept picture while the other reads.
    const readers = [new FrameReader(), new FrameReader()];
    let capturedAt = 0;
    while (!this.#closed) {
      const shot = await this.source.after(capturedAt);
      if (!shot) continue;
      const startedAt = performance.now();
      capturedAt = shot.capturedAt;
      const picture = await readers[0].read(shot.frame).finally(() => shot.frame.close());
      if (!this.#held || !samePicture(picture, this.#held.picture)) {
        readers.reverse();
        await this.#prepare(picture);
        this.#held = { picture, capturedAt };
        this.pacer.changed();
        this.#encode();
      }
      await sleep(startedAt + INTERVAL_MS - performance.now());
    }
  }

  /** Sends what no new picture sets off: a frame that had to wait, a sharper one, or a key frame. */
  async #repeat(): Promise<void> {
    while (!this.#closed) {
      await sleep(INTERVAL_MS);
      if (this.#held && !this.encoder.ready) await this.#prepare(this.#held.picture);
      if (performance.now() - this.#encodedAt > 1.5 * INTERVAL_MS) this.#encode();
    }
  }

  async #prepare(picture: Picture): Promise<void> {
    await this.encoder.prepare({ ...sentSize(picture), fps: SCREEN_FPS, kbps: SCREEN_KBPS, contentHint: 'text' });
    if (this.encoder.failed) throw new Error('no codec can encode the screen');
  }

  #encode(): void {
    const { encoder } = this;
    const held = this.#held;
    if (!held || !this.sending || !encoder.ready || encoder.full) return;
    const now = performance.now();
    const kind = this.pacer.next(encoder.keyWanted, now);
    if (!kind) return;
    if (kind === 'key') encoder.requestKey();
    const durationMs = Math.max(INTERVAL_MS, Math.min(LONGEST_FRAME_MS, now - this.#encodedAt));
    const frame = new VideoFrame(held.picture.y.buffer, {
      format: 'I420',
      codedWidth: held.picture.width,
      codedHeight: held.picture.height,
      colorSpace: CAMERA_COLOUR_SPACE,
      timestamp: Math.round(now * 1000),
      // A key frame that was too large to send must come out smaller the next time.
      duration: Math.round(1000 * (encoder.oversized ? INTERVAL_MS : durationMs)),
    });
    encoder.encode(frame, { capturedAt: held.capturedAt ?? Date.now(), cutOut: false });
    held.capturedAt = undefined;
    this.#encodedAt = now;
  }
}
