/** How long pictures may stand in front of a voice frame, anywhere between the node and the viewer. */
const TARGET_QUEUE_MS = 80;
/** With a mark overdue by this much the link has stalled, and nothing more is put on it. */
const STALL_MS = 400;
const MIN_BYTES = 1500;
const INITIAL_BYTES = 24_000;
const MAX_BYTES = 2_000_000;
/** The empty link's round trip is measured this often, and at twice this age the link is drained for it. */
const PROBE_MS = 5000;
const PROBES_KEPT = 3;

interface Mark {
  readonly sentAt: number;
  /** Picture bytes sent before it, in all. */
  readonly sent: number;
  /** Picture bytes that were under way in front of it. */
  readonly ahead: number;
}

/**
 * How many picture bytes may be under way to one viewer. Socket buffers and routers would hold seconds of
 * them, so the viewer echoes marks, and the window is whatever the link delivers in its round trip plus the target.
 */
export class DownlinkWindow {
  bytes = INITIAL_BYTES;
  readonly #marks: Mark[] = [];
  #sent = 0;
  #marked = 0;
  #delivered = 0;
  #probes: number[] = [];
  #probedAt = Number.NEGATIVE_INFINITY;
  #markedAt = Number.NEGATIVE_INFINITY;

  get unmarkedBytes(): number {
    return this.#sent - this.#marked;
  }

  sinceMarkMs(now: number): number {
    return now - this.#markedAt;
  }

  /** How long the oldest unanswered mark has been out. */
  waitingMs(now: number): number {
    return this.#marks.length > 0 ? now - this.#marks[0].sentAt : 0;
  }

  /** Whether a mark should go out now, ahead of any picture. */
  wantsProbe(now: number): boolean {
    return this.#marks.length === 0 && this.#sent === this.#delivered && now - this.#probedAt >= PROBE_MS;
  }

  room(now: number): number {
    if (this.waitingMs(now) > this.#roundTripMs + STALL_MS || now - this.#probedAt >= 2 * PROBE_MS) return 0;
    return this.bytes - (this.#sent - this.#delivered);
  }

  sent(bytes: number): void {
    this.#sent += bytes;
  }

  marked(now: number): void {
    const ahead = this.#sent - this.#delivered;
    if (ahead === 0) this.#probedAt = now;
    this.#marks.push({ sentAt: now, sent: this.#sent, ahead });
    this.#marked = this.#sent;
    this.#markedAt = now;
  }

  /** False when no mark was out. */
  echoed(now: number): boolean {
    const mark = this.#marks.shift();
    if (!mark) return false;
    this.#delivered = mark.sent;
    const tookMs = Math.max(1, now - mark.sentAt);
    if (mark.ahead === 0) {
      this.#probes = [...this.#probes, tookMs].slice(-PROBES_KEPT);
      return true;
    }
    const fitting = (mark.ahead * (this.#roundTripMs + TARGET_QUEUE_MS)) / tookMs;
    if (fitting >= mark.ahead) this.bytes = Math.max(this.bytes, Math.min(fitting, 3 * mark.ahead, MAX_BYTES));
    else this.bytes = Math.max(MIN_BYTES, Math.min(this.bytes, (fitting + Math.min(this.bytes, 2 * mark.ahead)) / 2));
    return true;
  }

  get #roundTripMs(): number {
    return this.#probes.length > 0 ? Math.min(...this.#probes) : 0;
  }
}
