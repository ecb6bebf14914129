/** When a stream's packets were captured, on its sender's wall clock and on ours. Times are in ms. */
import { middleBits, NTP_UNIX_SECONDS, type NtpTime, ntpTime, type ReportBlock, type SenderInfo } from './rtcp.ts';

/** A time further than this from its packet's arrival comes from a clock that has jumped, or a wrong report. */
const JUMP_MS = 2000;
/** Reports disagree a little with one another, and each correction is a small break in the sound. */
const TOLERANCE_MS = 10;
/** How much slower than ours a sender's clock may run. */
const DRIFT = 0.001;

/** A timestamp and its time. It is moved to each new timestamp, so that their difference never wraps. */
interface Anchor {
  readonly timestamp: number;
  readonly at: number;
}

function timeFrom(anchor: Anchor, timestamp: number, clockRate: number): number {
  return anchor.at + (1000 * ((timestamp - anchor.timestamp) | 0)) / clockRate;
}

/** How our clock differs from the wall clock in one sender's reports. Its streams share it, which keeps them in step. */
export class WallClockOffset {
  #offset = 0;
  #fittedAt = Number.NEGATIVE_INFINITY;

  /** Undefined if the time does not fit, while those of the sender's other stream do. */
  toOurs(theirs: number, now: Time): number | undefined {
    const unset = this.#fittedAt === Number.NEGATIVE_INFINITY;
    if (unset || Math.abs(theirs + this.#offset - now) > JUMP_MS) {
      if (now - this.#fittedAt < JUMP_MS) return undefined;
      this.#offset = now - theirs;
    }
    this.#fittedAt = now;
    return theirs + this.#offset;
  }
}

/** Ties one stream's RTP timestamps to its sender's clock by sender reports, and to ours by when they arrive. */
export class SenderClock {
  readonly #jumpMs: number;
  #report: { readonly info: SenderInfo; readonly at: number } | undefined;
  #theirs: Anchor | undefined;
  #ours: Anchor | undefined;

  /** Timestamps that stray from their arrival by more than `jumpMs` are counted afresh. */
  constructor(jumpMs = JUMP_MS) {
    this.#jumpMs = jumpMs;
  }

  get reported(): boolean {
    return this.#report !== undefined;
  }

  takeReport(info: SenderInfo, now: Time): void {
    const unixMs = 1000 * (((info.ntpSeconds - NTP_UNIX_SECONDS) >>> 0) + info.ntpFraction / 2 ** 32);
    this.#report = { info, at: now };
    this.#theirs = { timestamp: info.rtpTimestamp, at: unixMs };
  }

  /** What a report block says of the latest sender report, from which the sender learns the round trip. */
  echo(now: Time): Pick<ReportBlock, 'lastSenderReport' | 'delaySinceSenderReport'> {
    const last = this.#report;
    return {
      lastSenderReport: last ? middleBits(last.info) : 0,
      delaySinceSenderReport: last ? ((now - last.at) * 65.536) >>> 0 : 0,
    };
  }

  /** On the sender's wall clock, since 1970. Undefined until it has sent a report. */
  senderTime(timestamp: number, clockRate: number): number | undefined {
    this.#theirs &&= { timestamp, at: Math.max(0, timeFrom(this.#theirs, timestamp, clockRate)) };
    return this.#theirs?.at;
  }

  hasJumped(timestamp: number, clockRate: number, now: Time): boolean {
    return this.#ours !== undefined && Math.abs(timeFrom(this.#ours, timestamp, clockRate) - now) > this.#jumpMs;
  }

  /** On our clock, counted from the first packet's arrival. With `wall` it follows the sender's reports too. */
  localTime(timestamp: number, clockRate: number, now: Time, wall?: WallClockOffset): number {
    let at =
      !this.#ours || this.hasJumped(timestamp, clockRate, now) ? now : timeFrom(this.#ours, timestamp, clockRate);
    const theirs = wall && this.senderTime(timestamp, clockRate);
    const reported = theirs === undefined ? undefined : wall?.toOurs(theirs, now);
    if (reported !== undefined && Math.abs(reported - at) > TOLERANCE_MS) at = reported;
    this.#ours = { timestamp, at };
    return at;
  }

  /** In place of `localTime`, for `present`: counts from when a packet would have come by the quickest path seen. */
  observe(timestamp: number, clockRate: number, now: WallTime): void {
    const last = this.#ours ?? { timestamp, at: now };
    const due = timeFrom(last, timestamp, clockRate);
    const expected = due + DRIFT * Math.max(0, due - last.at);
    this.#ours = { timestamp, at: now - expected > this.#jumpMs ? now : Math.min(now, expected) };
  }

  /** For a translator's sender report: `now` as a timestamp, and on the sender's wall clock or, failing that, ours. */
  present(clockRate: number, now: WallTime): (NtpTime & { rtpTimestamp: number }) | undefined {
    const ticksSince = (at: number): number => Math.round(((now - at) * clockRate) / 1000);
    if (!this.#report) {
      return this.#ours && { ...ntpTime(now), rtpTimestamp: (this.#ours.timestamp + ticksSince(this.#ours.at)) >>> 0 };
    }
    const { info, at } = this.#report;
    const fraction = info.ntpFraction + ((now - at) / 1000) * 2 ** 32;
    return {
      ntpSeconds: (info.ntpSeconds + Math.floor(fraction / 2 ** 32)) >>> 0,
      ntpFraction: fraction >>> 0,
      rtpTimestamp: (info.rtpTimestamp + ticksSince(at)) >>> 0,
    };
  }
}
