export const SCREEN_FPS = 15;
export const SCREEN_KBPS = 2000;

/**
 * An encoder gives each frame its bit rate over the frame rate that it was told. `fine` frames are sharp at once,
 * and small changes such as typing still come at the full rate. `fluid` frames are for video and long scrolls.
 * A picture that has come to rest is encoded `sharpenings` more times, each of which adds detail.
 */
const MODES = {
  fine: { toldFps: 2, sharpenings: 2 },
  fluid: { toldFps: SCREEN_FPS, sharpenings: 12 },
} as const;
/** Changes that follow each other this closely are one movement. */
const REST_MS = 2000;
/** A movement turns fluid after this many frames that each took the bits of several. */
const HEAVY = { frames: 6, bytes: 40_000 } as const;
/** How long frames stay fluid after a fine one was too large to send. */
const TOO_LARGE_MS = 30_000;

const LEAST_KBPS = 150;
/** Gained with each report of a clear uplink, which comes once a second. */
const RECOVERY_KBPS = 100;
/** Unspent rate is saved up for this long. */
const BURST_MS = 500;
/** Key frames mend the picture of viewers who lost frames. While it is still, the gap doubles up to the most. */
const KEY_GAP_MS = { least: 8000, most: 32_000 } as const;

/** Decides when a screen is encoded. It keeps to the uplink by leaving frames out, never pixels. Times are in ms. */
export class ScreenPacer {
  #kbps = SCREEN_KBPS;
  #congested = false;
  /** When the bytes sent so far will have been paid for. */
  #paidAt = Number.NEGATIVE_INFINITY;
  #changedAt = Number.NEGATIVE_INFINITY;
  #heavyFrames = 0;
  #tooLargeAt = Number.NEGATIVE_INFINITY;
  #framesOwed = 0;
  #keyAt = Number.NEGATIVE_INFINITY;
  #keyGapMs: number = KEY_GAP_MS.least;

  /** The frame rate to tell the encoder. */
  toldFps(now: number): number {
    return this.#mode(now).toldFps;
  }

  /** The screen shows something new. */
  changed(now: number): void {
    if (now - this.#changedAt >= REST_MS) this.#heavyFrames = 0;
    this.#changedAt = now;
    this.#framesOwed = 1 + this.#mode(now).sharpenings;
    this.#keyGapMs = KEY_GAP_MS.least;
  }

  tooLarge(now: number): void {
    this.#tooLargeAt = now;
  }

  uplink(congested: boolean): void {
    this.#congested = congested;
    this.#kbps = congested ? Math.max(LEAST_KBPS, this.#kbps / 2) : Math.min(SCREEN_KBPS, this.#kbps + RECOVERY_KBPS);
  }

  sent(bytes: number, now: number): void {
    if (bytes >= HEAVY.bytes) this.#heavyFrames++;
    this.#paidAt = Math.max(this.#paidAt, now - BURST_MS) + (8 * bytes) / this.#kbps;
  }

  /** The frame that the caller is to encode now, if any. */
  next(keyWanted: boolean, now: number): 'key' | 'delta' | undefined {
    if (this.#congested || now < this.#paidAt) return undefined;
    const keyDue = now - this.#keyAt >= this.#keyGapMs;
    if (keyWanted || keyDue) {
      if (!keyWanted) this.#keyGapMs = Math.min(KEY_GAP_MS.most, 2 * this.#keyGapMs);
      this.#keyAt = now;
      this.#framesOwed = this.#mode(now).sharpenings;
      return 'key';
    }
    if (this.#framesOwed === 0) return undefined;
    this.#framesOwed--;
    return 'delta';
  }

  #mode(now: number): (typeof MODES)[keyof typeof MODES] {
    const moving = this.#heavyFrames >= HEAVY.frames && now - this.#changedAt < REST_MS;
    return moving || now - this.#tooLargeAt < TOO_LARGE_MS ? MODES.fluid : MODES.fine;
  }
}
