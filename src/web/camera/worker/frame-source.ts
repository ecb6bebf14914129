/** A video element's picture, shared as a `VideoFrame` is: it lasts until each clone has been closed, once. */
export class BitmapFrame {
  readonly bitmap: ImageBitmap;
  readonly displayWidth: number;
  readonly displayHeight: number;
  #holders = 1;

  constructor(bitmap: ImageBitmap) {
    this.bitmap = bitmap;
    this.displayWidth = bitmap.width;
    this.displayHeight = bitmap.height;
  }

  clone(): BitmapFrame {
    this.#holders++;
    return this;
  }

  close(): void {
    if (--this.#holders === 0) this.bitmap.close();
  }
}

export type CameraFrame = VideoFrame | BitmapFrame;

interface Shared<Frame> {
  clone(): Frame;
  close(): void;
}

/** A frame of a camera or a screen. Whoever receives one closes it. */
export interface Shot<Frame = VideoFrame> {
  readonly frame: Frame;
  /** `Date.now()` at capture. */
  readonly capturedAt: number;
}

export interface FrameSource<Frame = VideoFrame> {
  /** The newest frame; undefined when the camera has given none for `STALL_MS`. */
  latest(): Promise<Shot<Frame> | undefined>;
  /** The newest frame that was captured after `capturedAt`, waiting up to `STALL_MS` for it. */
  after(capturedAt: number): Promise<Shot<Frame> | undefined>;
  close(): void;
}

export const STALL_MS = 3000;

export function sleep(ms: number): Promise<void> {
  return new Promise((resolve) => setTimeout(resolve, Math.max(0, ms)));
}

/** Holds the one newest frame that it was given. */
abstract class HeldFrame<Frame extends Shared<Frame>> implements FrameSource<Frame> {
  #shot: Shot<Frame> | undefined;
  #closed = false;
  readonly #waiting = new Set<() => void>();

  abstract latest(): Promise<Shot<Frame> | undefined>;

  /** Called whenever somebody begins to wait for a frame. */
  protected abstract want(): void;

  protected get awaited(): boolean {
    return this.#waiting.size > 0;
  }

  protected hold(shot: Shot<Frame>): void {
    this.#shot?.frame.close();
    this.#shot = shot;
    if (this.#closed) this.close();
    for (const wake of this.#waiting) wake();
  }

  async after(capturedAt: number): Promise<Shot<Frame> | undefined> {
    const isNew = (): boolean => this.#shot !== undefined && this.#shot.capturedAt > capturedAt;
    if (!isNew() && !this.#closed) {
      await new Promise<void>((resolve) => {
        const wake = (): void => {
          clearTimeout(timer);
          this.#waiting.delete(wake);
          resolve();
        };
        const timer = setTimeout(wake, STALL_MS);
        this.#waiting.add(wake);
        this.want();
      });
      // A frame that just arrived is new even if the clock was set back meanwhile.
      if (!this.#shot || Date.now() - this.#shot.capturedAt >= STALL_MS) return undefined;
    }
    return this.#shot && { frame: this.#shot.frame.clone(), capturedAt: this.#shot.capturedAt };
  }

  close(): void {
    this.#closed = true;
    this.#shot?.frame.close();
    this.#shot = undefined;
    for (const wake of this.#waiting) wake();
  }
}

/** Every frame that the track gives, as far as this thread keeps up. The feed's owner ends them. */
export class StreamedFrames extends HeldFrame<VideoFrame> {
  constructor(feed: MessagePort) {
    super();
    // From the camera's clock to `Date.now()`. The quickest delivery is the best estimate; a jump starts it anew.
    let offset = Number.POSITIVE_INFINITY;
    feed.onmessage = ({ data: frame }: MessageEvent<VideoFrame>) => {
      const seen = Date.now() - frame.timestamp / 1000;
      offset = seen - offset > 1000 ? seen : Math.min(seen, offset + 0.05);
      this.hold({ frame, capturedAt: Math.round(frame.timestamp / 1000 + offset) });
      feed.postMessage(null);
    };
    feed.postMessage(null);
  }

  protected want(): void {}

  latest(): Promise<Shot | undefined> {
    return this.after(Date.now() - STALL_MS);
  }
}

/** Frames that the page takes from a video element on request. Messages, unlike its timers, reach a hidden tab. */
export class PulledFrames<Frame extends Shared<Frame> = VideoFrame> extends HeldFrame<Frame> {
  readonly #pull: () => void;

  constructor(pull: () => void) {
    super();
    this.#pull = pull;
  }

  /** The page's answer: null while the video has no picture, in which case it is asked again. */
  receive(frame: Frame | null): void {
    if (frame) this.hold({ frame, capturedAt: Date.now() });
    else setTimeout(() => this.awaited && this.#pull(), 50);
  }

  protected want(): void {
    this.#pull();
  }

  latest(): Promise<Shot<Frame> | undefined> {
    return this.after(Date.now());
  }
}
