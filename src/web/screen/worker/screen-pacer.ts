import { StreamPacer } from '../../../client/stream-pacer.ts';
import { STREAMS, type StreamRate } from '../../../protocol/streams.ts';

const { most: MOST_KBPS } = STREAMS.screen;

/**
 * An encoder gives each frame its bit rate over the frame rate that it was told. Fine frames are sharp at once, and
 * small changes such as typing still come at the full rate. They may each take this many seconds of a small share.
 */
const FINE = { toldFps: 2, seconds: 2 } as const;
/** Fluid frames are for video and long scrolls. Where each would get less than this, there are fewer of them. */
const FLUID_KBIT = 66;
/** A picture that has come to rest is encoded again, each time with more detail, until it has been offered this much. */
const SHARP_KBIT = 2000;
/** Changes that follow each other this closely are one movement. */
const REST_MS = 2000;
/** A movement turns fluid after this many frames that each took the share of several, and more than typing does. */
const HEAVY = { frames: 4, shareMs: 100, leastBytes: 8000 } as const;
/** How long frames stay fluid after a fine one was too large to send. */
const TOO_LARGE_MS = 30_000;
/** Key frames mend the picture of viewers who lost frames. While it is still, the gap doubles up to the most. */
const KEY_GAP_MS = { least: 8000, most: 32_000 } as const;

/** Decides when a screen is encoded. It keeps to its share by leaving frames out, never pixels. Times are in ms. */
export class ScreenPacer {
  congested = false;
  readonly #pacer = new StreamPacer();
  #changedAt = Number.NEGATIVE_INFINITY;
  #heavyFrames = 0;
  #tooLargeAt = Number.NEGATIVE_INFINITY;
  #changeOwed = false;
  #sharpeningKbit = 0;
  #frameAt = Number.NEGATIVE_INFINITY;
  #keyAt = Number.NEGATIVE_INFINITY;
  #keyGapMs: number = KEY_GAP_MS.least;

  follow(rate: StreamRate | undefined, slackMs: number, now: SteadyTime): void {
    this.#pacer.follow(rate, slackMs, now);
  }

  /** The rate and frame rate to tell the encoder. */
  told(now: SteadyTime): StreamRate {
    const { kbps, fps } = this.#pacer.rate ?? { kbps: MOST_KBPS, fps: FINE.toldFps };
    const moving = this.#heavyFrames >= HEAVY.frames && now - this.#changedAt < REST_MS;
    if (moving || now - this.#tooLargeAt < TOO_LARGE_MS) {
      return { kbps, fps: Math.min(fps, Math.ceil(kbps / FLUID_KBIT)) };
    }
    return { kbps: Math.min(MOST_KBPS, kbps * FINE.seconds * FINE.toldFps), fps: FINE.toldFps };
  }

  /** Whether a frame could go now. Until then, reading the screen would be wasted work. */
  hasRoom(now: SteadyTime): boolean {
    if (!this.#pacer.rate || this.congested) return false;
    return now - this.#frameAt >= 750 / this.#pacer.rate.fps && this.#pacer.waitMs(now) === 0;
  }

  /** The screen shows something new. */
  changed(now: SteadyTime): void {
    if (now - this.#changedAt >= REST_MS) this.#heavyFrames = 0;
    this.#changedAt = now;
    this.#changeOwed = true;
    this.#keyGapMs = KEY_GAP_MS.least;
  }

  /** The screen was not looked at, for want of room. That is no rest in a movement. */
  heldUp(now: SteadyTime): void {
    if (now - this.#changedAt < REST_MS) this.#changedAt = now;
  }

  tooLarge(now: SteadyTime): void {
    this.#tooLargeAt = now;
  }

  sent(bytes: number, now: SteadyTime): void {
    const kbps = this.#pacer.rate?.kbps ?? 0;
    if (bytes >= Math.max(HEAVY.leastBytes, (HEAVY.shareMs * kbps) / 8)) this.#heavyFrames++;
    this.#pacer.spend(bytes, now);
  }

  /** The frame that the caller is to encode now, if any. */
  next(keyWanted: boolean, now: SteadyTime): 'key' | 'delta' | undefined {
    const { rate } = this.#pacer;
    if (!rate || !this.hasRoom(now)) return undefined;
    // A small share takes longer to sharpen the picture again after a key frame, so it has fewer.
    const keyDue = now - this.#keyAt >= (this.#keyGapMs * MOST_KBPS) / Math.max(rate.kbps, MOST_KBPS / 8);
    const key = keyWanted || keyDue;
    if (key || this.#changeOwed) this.#sharpeningKbit = SHARP_KBIT;
    else if (this.#sharpeningKbit > 0) this.#sharpeningKbit -= this.told(now).kbps / this.told(now).fps;
    else return undefined;
    this.#changeOwed = false;
    this.#frameAt = now;
    if (!key) return 'delta';
    if (!keyWanted) this.#keyGapMs = Math.min(KEY_GAP_MS.most, 2 * this.#keyGapMs);
    this.#keyAt = now;
    return 'key';
  }
}
