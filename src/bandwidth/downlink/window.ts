/** How long pictures may stand in front of a voice frame, anywhere between the node and the viewer. */
const TARGET_QUEUE_MS = 60;
/** With a mark overdue by this much the link has stalled, and nothing more is put on it. */
const STALL_MS = 400;
/** Less than a tick, so that a link that has just become thin is not given a second bundle. */
const LATE_MS = 180;
const MIN_BYTES = 700;
const INITIAL_BYTES = 24_000;
const MAX_BYTES = 2_000_000;
/** The empty link's round trip is measured this often, and at twice this age the link is drained for it. */
const PROBE_MS = 5000;
/** The round trip is the shortest of the latest few. Jitter is their median, as a few may have met a queue of voice. */
const PROBES_KEPT = { roundTrip: 3, jitter: 15 } as const;
const RISE_MS = 100;
/** Voice that queued behind pictures is given twice the time that it should need to drain, but no more than this. */
const DRAINING = { margin: 2, mostMs: 1500 } as const;
/** What leaves together arrives together, up to this much: it is one TCP segment. */
const SEGMENT_BYTES = 1448;
/** The weight that earlier bursts keep in the link's rate when another has been timed. */
const RATE_MEMORY = 0.7;

/** Whether the time that a burst takes to arrive can tell anything of the link. */
export function canBeTimed(burstBytes: number): boolean {
  return burstBytes > SEGMENT_BYTES;
}

interface Mark {
  readonly sentAt: number;
  /** Picture bytes sent before it, in all. */
  readonly sent: number;
  /** Whether nothing stood in front of it. */
  readonly probe: boolean;
  /** Picture bytes that were under way in front of it. */
  readonly ahead: number;
  /** Of those, the ones that left at the same moment. */
  readonly burst: number;
}

/** What an echo says of the link. */
export interface Echo {
  /** Picture bytes that it shows to have arrived, since the echo before. */
  readonly bytes: number;
  /** Picture bytes that left together with its mark, and so had passed the link within `queuedMs`. */
  readonly burst: number;
  /** How much longer it took than on the empty link. */
  readonly queuedMs: number;
  /** How much later than its round trip an echo usually comes though the link is empty. */
  readonly jitterMs: number;
  /** Whether its mark shared a segment with the one before, so that the time between their echoes says nothing. */
  readonly joined: boolean;
}

/**
 * How many picture bytes may be under way to one viewer. Socket buffers and routers would hold seconds of
 * them, so the viewer echoes marks, and the window is whatever the link delivers in its round trip plus the target.
 *
 * A late echo does not prove a thin link: a busy device or Wi-Fi delays small and large bursts alike, and sending
 * less would not help. So the window shrinks only when two marks that left together come back spread apart.
 */
export class DownlinkWindow {
  bytes = INITIAL_BYTES;
  /** Whether bursts should have a mark in front of them as well as behind, because echoes are coming late. */
  timesBursts = true;
  readonly #marks: Mark[] = [];
  #sent = 0;
  #marked = 0;
  #burst = { at: Number.NEGATIVE_INFINITY, bytes: 0 };
  #echoed = { sentAt: Number.NEGATIVE_INFINITY, sent: 0, at: 0 };
  #timed = { bytes: 0, ms: 0 };
  #probes: number[] = [];
  #roundTripMs = 0;
  #jitterMs = 0;
  /** When the voice that queued behind the latest echo's pictures will have arrived, too. */
  #drainedAt = Number.NEGATIVE_INFINITY;
  #probedAt = Number.NEGATIVE_INFINITY;
  #markedAt = Number.NEGATIVE_INFINITY;

  get unmarkedBytes(): number {
    return this.#sent - this.#marked;
  }

  get marksOut(): number {
    return this.#marks.length;
  }

  sinceMarkMs(now: SteadyTime): number {
    return now - this.#markedAt;
  }

  /** How long the oldest unanswered mark has been out. */
  waitingMs(now: SteadyTime): number {
    return this.#marks.length > 0 ? now - this.#marks[0].sentAt : 0;
  }

  /** A link that is known to carry only so much needs no larger window, whatever its bursts suggest. */
  limitTo(kbps: number): void {
    this.bytes = Math.max(MIN_BYTES, Math.min(this.bytes, (kbps * (this.#roundTripMs + TARGET_QUEUE_MS)) / 8));
  }

  /** Whether sections should wait for an echo, even if there is room. */
  isLate(now: SteadyTime): boolean {
    return this.waitingMs(now) > this.#roundTripMs + LATE_MS;
  }

  /** Whether a mark should go out now, ahead of any picture. */
  wantsProbe(now: SteadyTime): boolean {
    return this.#marks.length === 0 && this.#isEmpty(now) && now - this.#probedAt >= PROBE_MS;
  }

  room(now: SteadyTime): number {
    if (this.waitingMs(now) > this.#roundTripMs + STALL_MS || now - this.#probedAt >= 2 * PROBE_MS) return 0;
    return this.bytes - this.#underWay;
  }

  sent(bytes: number, now: SteadyTime): void {
    this.#sent += bytes;
    if (this.#burst.at !== now) this.#burst = { at: now, bytes: 0 };
    this.#burst.bytes += bytes;
  }

  marked(now: SteadyTime): void {
    const probe = this.#isEmpty(now);
    if (probe) this.#probedAt = now;
    const burst = this.#burst.at === now ? this.#burst.bytes : 0;
    this.#marks.push({ sentAt: now, sent: this.#sent, probe, ahead: this.#underWay, burst });
    this.#marked = this.#sent;
    this.#markedAt = now;
  }

  /** Undefined when no mark was out. `voiceShare` is the rate of voice over that which is left for pictures. */
  echoed(voiceShare: number, now: SteadyTime): Echo | undefined {
    const mark = this.#marks.shift();
    if (!mark) return undefined;
    const before = this.#echoed;
    this.#echoed = { sentAt: mark.sentAt, sent: mark.sent, at: now };
    const tookMs = Math.max(1, now - mark.sentAt);
    if (mark.probe) this.#keepProbe(tookMs);
    const echo = {
      bytes: mark.sent - before.sent,
      burst: mark.burst,
      queuedMs: Math.max(0, tookMs - this.#roundTripMs),
      jitterMs: this.#jitterMs,
      joined: mark.sentAt === before.sentAt && !canBeTimed(mark.burst),
    };
    if (echo.bytes === 0) return echo;
    this.#drainedAt = now + Math.min(DRAINING.mostMs, Math.floor(DRAINING.margin * voiceShare * echo.queuedMs));

    const allowedMs = this.#roundTripMs + TARGET_QUEUE_MS;
    let fitting = (mark.ahead * allowedMs) / tookMs;
    const timed = mark.sentAt === before.sentAt && !echo.joined;
    if (timed) {
      const bytes = RATE_MEMORY * this.#timed.bytes + Math.min(echo.bytes, mark.burst - SEGMENT_BYTES);
      const ms = RATE_MEMORY * this.#timed.ms + Math.max(0.1, now - before.at);
      this.#timed = { bytes, ms };
      fitting = Math.max(fitting, (bytes / ms) * allowedMs);
    }
    this.timesBursts = tookMs > allowedMs;
    // So long a wait behind another mark is a link that has suddenly become thin, whatever it carried before.
    const bytesPerMs =
      tookMs > allowedMs + STALL_MS && mark.sentAt < before.at
        ? echo.bytes / Math.max(1, now - before.at)
        : Number.POSITIVE_INFINITY;
    if (bytesPerMs * allowedMs < this.bytes / 2) {
      this.#timed = { bytes: echo.bytes, ms: now - before.at };
      this.bytes = Math.max(MIN_BYTES, bytesPerMs * allowedMs);
      return echo;
    }
    if (fitting >= mark.ahead) this.bytes = Math.max(this.bytes, Math.min(fitting, 3 * mark.ahead, MAX_BYTES));
    else if (timed) this.bytes = Math.max(MIN_BYTES, Math.min(this.bytes, (fitting + mark.ahead) / 2));
    return echo;
  }

  /** A burst is half the window. One too small to be timed lets it grow only by the round trip, so a rise is confirmed at once. */
  #keepProbe(tookMs: number): void {
    this.#probes = [...this.#probes, tookMs].slice(-PROBES_KEPT.jitter);
    this.#roundTripMs = Math.min(...this.#probes.slice(-PROBES_KEPT.roundTrip));
    const sorted = this.#probes.toSorted((a, b) => a - b);
    if (sorted.length > PROBES_KEPT.roundTrip) this.#jitterMs = sorted[(sorted.length - 1) >> 1] - sorted[0];
    const rose = tookMs > this.#roundTripMs + RISE_MS;
    if (rose && !canBeTimed(this.bytes / 2)) this.#probedAt = Number.NEGATIVE_INFINITY;
  }

  #isEmpty(now: SteadyTime): boolean {
    return this.#underWay === 0 && now >= this.#drainedAt;
  }

  get #underWay(): number {
    return this.#sent - this.#echoed.sent;
  }
}
