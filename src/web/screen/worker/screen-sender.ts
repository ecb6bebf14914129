import type { StageFrame } from '../../../codec/frames.ts';
import { createPicture, type Picture, type Size } from '../../../codec/picture.ts';
import { type Share, STREAMS } from '../../../protocol/streams.ts';
import { CAMERA_COLOUR_SPACE, cameraPictureFrom } from '../../../vision/camera-colour.ts';
import { STAGE_WALL_RGB } from '../../../vision/chair.ts';
import { sameSize } from '../../../vision/image.ts';
import { cssColour } from '../../../vision/look.ts';
import { FrameReader } from '../../camera/worker/frame-reader.ts';
import { type FrameSource, sleep } from '../../camera/worker/frame-source.ts';
import { StageEncoder } from '../../stage/worker/stage-encoder.ts';
import { type HallWindow, MarkFinder } from '../edge-mark.ts';
import { samePicture, sentSize } from '../screen-picture.ts';
import { ScreenPacer } from './screen-pacer.ts';

/** What is sent in place of a screen that has the hall on it. Being a picture, it is in recordings too. */
function pauseCard({ width, height }: Size, words: string): Picture {
  const context = new OffscreenCanvas(width, height).getContext('2d', { willReadFrequently: true });
  if (!context) throw new Error('this browser has no 2D canvas in a worker');
  context.fillStyle = cssColour(STAGE_WALL_RGB);
  context.fillRect(0, 0, width, height);
  context.fillStyle = '#b0aabd';
  context.font = `500 ${Math.ceil(width / 32)}px system-ui, sans-serif`;
  context.textAlign = 'center';
  context.textBaseline = 'middle';
  context.fillText(words, width / 2, height / 2, 0.9 * width);
  const picture = createPicture(width, height);
  cameraPictureFrom(context.getImageData(0, 0, width, height), picture);
  return picture;
}

const INTERVAL_MS = 1000 / STREAMS.screen.fps;

/** One shared screen. It sends no picture that has the hall in it. It runs on worker timers, which a hidden tab keeps. */
export class ScreenSender {
  readonly source: FrameSource;
  readonly pacer = new ScreenPacer();
  readonly encoder: StageEncoder;
  /** The newest picture, kept because a still screen gives no more. Only its first encoding has a capture time. */
  #held: { picture: Picture; capturedAt: number | undefined } | undefined;
  /** When a frame was last encoded, or a new picture had to wait. */
  #busyAt = Number.NEGATIVE_INFINITY;
  readonly #finder = new MarkFinder();
  readonly #cardWords: string;
  readonly #onShown: (windows: HallWindow[]) => void;
  /** The hall's windows in the last picture. */
  #shown: HallWindow[] = [];
  #card: Picture | undefined;
  #preparing = false;
  #closed = false;

  constructor(
    source: FrameSource,
    cardWords: string,
    send: (frame: StageFrame) => void,
    onShown: (windows: HallWindow[]) => void,
  ) {
    this.source = source;
    this.#cardWords = cardWords;
    this.#onShown = onShown;
    this.encoder = new StageEncoder((frame) => {
      this.pacer.sent(frame.data.length, performance.now());
      send(frame);
    });
  }

  /** Resolves once closed, and rejects if the screen cannot be read or encoded. */
  async run(): Promise<void> {
    await Promise.all([this.#watch(), this.#repeat()]);
  }

  follow({ streams, slackMs }: Share): void {
    this.pacer.follow(streams.screen, slackMs, performance.now());
    if (!streams.screen) this.encoder.stop();
  }

  close(): void {
    this.#closed = true;
    this.source.close();
    this.encoder.stop();
  }

  async #watch(): Promise<void> {
    // One reader's memory holds the kept picture while the other reads.
    const readers = [new FrameReader(), new FrameReader()];
    let capturedAt = 0;
    while (!this.#closed) {
      if (this.encoder.full || !this.pacer.hasRoom(performance.now())) {
        this.#busyAt = performance.now();
        this.pacer.heldUp(this.#busyAt);
        await sleep(INTERVAL_MS / 3);
        continue;
      }
      const shot = await this.source.after(capturedAt);
      if (!shot) continue;
      const startedAt = performance.now();
      capturedAt = shot.capturedAt;
      const picture = this.#fitToSend(await readers[0].read(shot.frame).finally(() => shot.frame.close()));
      if (!this.#held || !samePicture(picture, this.#held.picture)) {
        readers.reverse();
        this.#held = { picture, capturedAt };
        this.pacer.changed(performance.now());
        await this.#encode();
      }
      await sleep(startedAt + INTERVAL_MS - performance.now());
    }
  }

  #fitToSend(picture: Picture): Picture {
    const shown = this.#finder.find(picture);
    if (`${shown}` !== `${this.#shown}` && !this.#closed) this.#onShown(shown);
    this.#shown = shown;
    if (shown.length === 0) return picture;
    if (!this.#card || !sameSize(this.#card, picture)) this.#card = pauseCard(picture, this.#cardWords);
    return this.#card;
  }

  /** Sends what no new picture sets off: a frame that had to wait, a sharper one, or a key frame. */
  async #repeat(): Promise<void> {
    while (!this.#closed) {
      await sleep(INTERVAL_MS);
      if (performance.now() - this.#busyAt > 1.5 * INTERVAL_MS) await this.#encode();
    }
  }

  async #encode(): Promise<void> {
    if (!this.#held || this.#closed || this.#preparing || !this.pacer.hasRoom(performance.now())) return;
    const { encoder, pacer } = this;
    if (encoder.oversized) pacer.tooLarge(performance.now());
    const { kbps, fps } = pacer.told(performance.now());
    this.#preparing = true;
    await encoder.prepare({ ...sentSize(this.#held.picture), fps, kbps, contentHint: 'text' });
    this.#preparing = false;
    if (encoder.failed) throw new Error('no codec can encode the screen');
    if (!encoder.ready || encoder.full) return;
    const now = performance.now();
    const kind = pacer.next(encoder.keyWanted, now);
    if (!kind) return;
    if (kind === 'key') encoder.requestKey();
    const held = this.#held;
    const frame = new VideoFrame(held.picture.y.buffer, {
      format: 'I420',
      codedWidth: held.picture.width,
      codedHeight: held.picture.height,
      colorSpace: CAMERA_COLOUR_SPACE,
      timestamp: Math.round(now * 1000),
      duration: Math.round(1e6 / fps),
    });
    encoder.encode(frame, { capturedAt: held.capturedAt ?? Date.now(), cutOut: false, low: false });
    held.capturedAt = undefined;
    this.#busyAt = now;
  }
}
