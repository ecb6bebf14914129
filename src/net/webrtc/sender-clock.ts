import { NTP_UNIX_SECONDS, type SenderInfo } from '../rtp/rtcp.ts';

/** Turns one stream's RTP timestamps into capture times. Its sender's reports put all their streams on one clock. */
export class SenderClock {
  /** Whether a sender report has come. Until then, times are those of the receiver's clock. */
  reported = false;
  readonly #ticksAMs: number;
  #anchor: { readonly timestamp: number; readonly unixMs: number } | undefined;

  constructor(ticksAMs: number) {
    this.#ticksAMs = ticksAMs;
  }

  report({ ntpSeconds, ntpFraction, rtpTimestamp }: SenderInfo): void {
    const unixMs = 1000 * (((ntpSeconds - NTP_UNIX_SECONDS) >>> 0) + ntpFraction / 2 ** 32);
    this.#anchor = { timestamp: rtpTimestamp, unixMs };
    this.reported = true;
  }

  /** In ms since 1970. `unixMs` is the receiver's own time. */
  capturedAt(timestamp: number, unixMs: number): number {
    const anchor = this.#anchor ?? { timestamp, unixMs };
    this.#anchor = { timestamp, unixMs: anchor.unixMs + ((timestamp - anchor.timestamp) | 0) / this.#ticksAMs };
    return Math.max(0, this.#anchor.unixMs);
  }
}
