export const SCREEN_FPS = 15;
export const SCREEN_KBPS = 2000;

const LEAST_KBPS = 150;
/** Gained with each report of a clear uplink, which comes once a second. */
const RECOVERY_KBPS = 100;
/** Unspent rate is saved up for this long. */
const BURST_MS = 500;
/** Times that a still picture is encoded again, each of which adds detail. */
const SHARPENINGS = 10;
/** Key frames mend the picture of viewers who lost frames. While it is still, the gap doubles up to the most. */
const KEY_GAP_MS = { least: 8000, most: 32_000 } as const;

/**
 * Decides when a screen is encoded. It keeps to the uplink by leaving frames out, never by making them coarser,
 * so that text stays legible. Times are in ms.
 */
export class ScreenPacer {
  #kbps = SCREEN_KBPS;
  #congested = false;
  /** When the bytes sent so far will have been paid for. */
  #paidAt = Number.NEGATIVE_INFINITY;
  #framesOwed = 0;
  #keyAt = Number.NEGATIVE_INFINITY;
  #keyGapMs: number = KEY_GAP_MS.least;

  /** The screen shows something new. */
  changed(): void {
    this.#framesOwed = 1 + SHARPENINGS;
    this.#keyGapMs = KEY_GAP_MS.least;
  }

  uplink(congested: boolean): void {
    this.#congested = congested;
    this.#kbps = congested ? Math.max(LEAST_KBPS, this.#kbps / 2) : Math.min(SCREEN_KBPS, this.#kbps + RECOVERY_KBPS);
  }

  sent(bytes: number, now: number): void {
    this.#paidAt = Math.max(this.#paidAt, now - BURST_MS) + (8 * bytes) / this.#kbps;
  }

  /** The frame that the caller is to encode now, if any. */
  next(keyWanted: boolean, now: number): 'key' | 'delta' | undefined {
    if (this.#congested || now < this.#paidAt) return undefined;
    const keyDue = now - this.#keyAt >= this.#keyGapMs;
    if (keyWanted || keyDue) {
      if (keyDue) this.#keyGapMs = Math.min(KEY_GAP_MS.most, 2 * this.#keyGapMs);
      this.#keyAt = now;
      this.#framesOwed = SHARPENINGS;
      return 'key';
    }
    if (this.#framesOwed === 0) return undefined;
    this.#framesOwed--;
    return 'delta';
  }
}
