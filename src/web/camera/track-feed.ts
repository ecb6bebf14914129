import type { Feed } from './messages.ts';

interface Processor {
  readonly readable: ReadableStream<VideoFrame>;
}

declare const MediaStreamTrackProcessor:
  | (new (init: {
      track: MediaStreamTrack;
      maxBufferSize: number;
    }) => Processor)
  | undefined;

/**
 * Hands a stream's frames over one at a time. The stream itself must not be transferred: on a busy machine, Chromium
 * then often gives the worker one frame and no more, and a new reader of the same camera gets none either.
 */
class Relay {
  readonly port: MessagePort;
  readonly #own: MessagePort;
  readonly #reader: ReadableStreamDefaultReader<VideoFrame>;
  #closed = false;

  constructor(processor: Processor) {
    ({ port1: this.#own, port2: this.port } = new MessageChannel());
    this.#reader = processor.readable.getReader();
    // A stream that fails is a camera that gives no frames, which is reported as such.
    this.#own.onmessage = () => this.#passOne().catch(() => {});
  }

  close(): void {
    this.#closed = true;
    this.#own.close();
    this.#reader.cancel().catch(() => {});
  }

  async #passOne(): Promise<void> {
    const { value: frame } = await this.#reader.read();
    if (this.#closed) frame?.close();
    else if (frame) this.#own.postMessage(frame, [frame]);
  }
}

/**
 * Safari's frames hold the sensor's picture and do not say how the phone is held, nor do Chromium's before 138.
 * Only a video element knows, and turns the picture as it draws it.
 */
function framesTellRotation(): boolean {
  return typeof VideoFrame === 'function' && 'rotation' in VideoFrame.prototype;
}

/** The page's end of a track's way to the worker. It never stops the track. */
export class TrackFeed {
  readonly #track: MediaStreamTrack;
  readonly #relay: Relay | undefined;
  readonly #video: HTMLVideoElement | undefined;

  /** A track that `turns` with its device, as a camera does, is read by `pullUpright` where it is pulled. */
  constructor(track: MediaStreamTrack, { turns = false } = {}) {
    this.#track = track;
    if (typeof MediaStreamTrackProcessor === 'function' && (!turns || framesTellRotation())) {
      this.#relay = new Relay(new MediaStreamTrackProcessor({ track, maxBufferSize: 1 }));
      return;
    }
    this.#video = document.createElement('video');
    this.#video.muted = true;
    this.#video.playsInline = true;
    this.#video.srcObject = new MediaStream([track]);
  }

  get feed(): Feed {
    return this.#relay?.port ?? 'pull';
  }

  /** The video's present frame, or null if it has none. */
  pull(): VideoFrame | null {
    const video = this.#playing();
    try {
      return video ? new VideoFrame(video, { timestamp: Math.round(performance.now() * 1000) }) : null;
    } catch {
      return null;
    }
  }

  /** The same, as the element shows it. It needs no WebCodecs. */
  async pullUpright(): Promise<ImageBitmap | null> {
    const video = this.#playing();
    if (!video) return null;
    const bitmap = await createImageBitmap(video).catch(() => null);
    if (video.srcObject) return bitmap;
    // The feed was closed meanwhile, and this must not pass for the next camera's picture.
    bitmap?.close();
    return null;
  }

  close(): void {
    this.#relay?.close();
    if (this.#video) this.#video.srcObject = null;
  }

  #playing(): HTMLVideoElement | undefined {
    const video = this.#video;
    if (!video || this.#track.readyState === 'ended' || this.#track.muted) return undefined;
    // A video that will not play has no frames, which the worker reports.
    if (video.paused) video.play().catch(() => {});
    return video;
  }
}
