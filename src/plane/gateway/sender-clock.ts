import { type NtpTime, ntpTime, type SenderInfo } from '../../net/rtp/rtcp.ts';

/** A sender that reports at all has done so by now (RFC 3550, 6.3.1). */
const REPORT_WAIT_MS = 6500;
/** How much slower than ours a sender's clock may run. */
const DRIFT = 0.001;
const JUMP_MS = 2000;

/** Ties a speaker's timestamps to a wall clock: its own if it sends reports, and otherwise ours, by arrival. */
export class SenderClock {
  readonly #guessFrom: number;
  /** The latest timestamp, and when it would have come by the quickest path seen. */
  #arrival: { timestamp: number; at: number } | undefined;
  report: { readonly info: SenderInfo; readonly at: number } | undefined;

  /** `mayReport` is false where there are no sender reports to wait for. */
  constructor(mayReport: boolean, now: number) {
    this.#guessFrom = now + (mayReport ? REPORT_WAIT_MS : 0);
  }

  observe(timestamp: number, clockRate: number, now: number): void {
    const last = this.#arrival ?? { timestamp, at: now };
    const elapsed = (1000 * ((timestamp - last.timestamp) | 0)) / clockRate;
    const expected = last.at + elapsed + DRIFT * Math.max(0, elapsed);
    this.#arrival = { timestamp, at: now - expected > JUMP_MS ? now : Math.min(now, expected) };
  }

  /**
   * The present on both clocks. Undefined while the speaker's report is awaited: a guess for one medium would not match
   * a report for the other.
   */
  read(clockRate: number, now: number): (NtpTime & { rtpTimestamp: number }) | undefined {
    const ticksSince = (at: number): number => Math.round(((now - at) * clockRate) / 1000);
    if (this.report) {
      const { info, at } = this.report;
      const fraction = info.ntpFraction + ((now - at) / 1000) * 2 ** 32;
      return {
        ntpSeconds: (info.ntpSeconds + Math.floor(fraction / 2 ** 32)) >>> 0,
        ntpFraction: fraction >>> 0,
        rtpTimestamp: (info.rtpTimestamp + ticksSince(at)) >>> 0,
      };
    }
    if (!this.#arrival || now < this.#guessFrom) return undefined;
    return { ...ntpTime(now), rtpTimestamp: (this.#arrival.timestamp + ticksSince(this.#arrival.at)) >>> 0 };
  }
}
