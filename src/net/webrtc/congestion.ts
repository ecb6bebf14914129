/** Loss up to this part is taken to be a radio link's, and is repaired. Sending less would not lessen it. */
const BEARABLE_LOSS = 0.1;
/** A queue this long shows a full link. A short one will do where the receiver's own estimate has fallen too. */
const QUEUED_MS = { long: 200, short: 50 } as const;
/** The least delay of this many stretches is that of the empty link. */
const DELAYS_KEPT = 60;

/** What one stretch of a stream, of about a second, has shown. */
export interface Stretch {
  readonly packets: number;
  /** Of those, the ones that did not arrive, less the repairs that did. */
  readonly lost: number;
  /** One way or both, with any fixed offset. */
  readonly delayMs: number | undefined;
  /** What arrived. */
  readonly kbps: number;
  /** The receiver's own estimate has fallen below what is sent. */
  readonly warned?: boolean;
}

export interface Verdict {
  readonly link: 'clear' | 'doubtful' | 'full';
  /** What arrived. */
  readonly kbps: number;
}

/** Tells a full link from one that merely loses packets or is held up now and then. */
export class Congestion {
  readonly #delays: number[] = [];
  #troubled = false;

  judge({ packets, lost, delayMs, kbps, warned }: Stretch): Verdict {
    if (delayMs !== undefined && this.#delays.push(delayMs) > DELAYS_KEPT) this.#delays.shift();
    const queuedMs = delayMs === undefined ? 0 : delayMs - Math.min(...this.#delays);
    // Among few packets, chance alone loses a large part: two standard deviations are allowed for.
    const bearable = BEARABLE_LOSS * packets + 2 * Math.sqrt(BEARABLE_LOSS * packets);
    const troubled = lost > bearable || queuedMs > (warned ? QUEUED_MS.short : QUEUED_MS.long);
    const full = troubled && (this.#troubled || lost > 2 * bearable);
    this.#troubled = troubled;
    return { link: full ? 'full' : troubled ? 'doubtful' : 'clear', kbps };
  }
}
