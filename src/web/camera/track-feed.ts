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

/** The page's end of a track's way to the worker. It never stops the track. */
export class TrackFeed {
  readonly #track: MediaStreamTrack;
  readonly #processor: Processor | undefined;
  readonly #video: HTMLVideoElement | undefined;

  constructor(track: MediaStreamTrack) {
    this.#track = track;
    if (typeof MediaStreamTrackProcessor === 'function') {
      this.#processor = new MediaStreamTrackProcessor({ track, maxBufferSize: 1 });
      return;
    }
    this.#video = document.createElement('video');
    this.#video.muted = true;
    this.#video.playsInline = true;
    this.#video.srcObject = new MediaStream([track]);
  }

  get feed(): Feed {
    return this.#processor?.readable ?? 'pull';
  }

  /** The video's present frame, or null if it has none. */
  pull(): VideoFrame | null {
    const video = this.#video;
    if (!video || this.#track.readyState === 'ended' || this.#track.muted) return null;
    // A video that will not play has no frames, which the worker reports.
    if (video.paused) video.play().catch(() => {});
    try {
      return new VideoFrame(video, { timestamp: Math.round(performance.now() * 1000) });
    } catch {
      return null;
    }
  }

  close(): void {
    if (this.#video) this.#video.srcObject = null;
  }
}
