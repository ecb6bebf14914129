/** When a participant may send RTCP (RFC 3550, 6.2, 6.3 and A.7). Times are in ms. */

const MIN_INTERVAL_MS = 5000;
/** The reduced minimum of 6.2 is 360 s over the bandwidth in kb/s. We stop at a second. */
const SHORTEST_INTERVAL_MS = 1000;
const RTCP_SHARE = 0.05;
const SENDER_SHARE = 0.25;
const COMPENSATION = Math.E - 1.5;

export interface Census {
  /** Ourselves included. */
  readonly members: number;
  readonly senders: number;
  readonly weSent: boolean;
  /** Of RTCP datagrams, with their UDP and IP headers. */
  readonly averageBytes: number;
  /** Of the session, in bits a second. */
  readonly bandwidth: number;
  /** Whether this participant may use the reduced minimum. */
  readonly prompt: boolean;
}

/** Td of 6.3.1. */
export function reportInterval(census: Census, initial = false): number {
  const { members, senders, weSent, averageBytes, bandwidth, prompt } = census;
  let bytesPerSecond = (RTCP_SHARE * bandwidth) / 8;
  let sharers = members;
  if (senders <= members * SENDER_SHARE) {
    bytesPerSecond *= weSent ? SENDER_SHARE : 1 - SENDER_SHARE;
    sharers = weSent ? senders : members - senders;
  }
  const reduced = Math.max(SHORTEST_INTERVAL_MS, 360e6 / bandwidth);
  const minimum = prompt ? Math.min(MIN_INTERVAL_MS, reduced) : MIN_INTERVAL_MS;
  return Math.max(initial ? minimum / 2 : minimum, (1000 * averageBytes * sharers) / bytesPerSecond);
}

export class ReportTimer {
  readonly #random: () => number;
  #initial = true;
  #sentAt: number;
  #members: number;
  dueAt: number;

  constructor(census: Census, random: () => number, now: WallTime) {
    this.#random = random;
    this.#sentAt = now;
    this.#members = census.members;
    this.dueAt = now + this.#draw(census);
  }

  /** At `dueAt`: whether to send. If the session has grown meanwhile, the report is put off (6.3.6). */
  reconsider(census: Census, now: WallTime): boolean {
    this.#members = census.members;
    this.dueAt = this.#sentAt + this.#draw(census);
    return this.dueAt <= now;
  }

  sent(census: Census, now: WallTime): void {
    this.#initial = false;
    this.#sentAt = now;
    this.dueAt = now + this.#draw(census);
  }

  /** Reverse reconsideration, when members have left (6.3.4). */
  shrink(members: number, now: WallTime): void {
    if (members >= this.#members) return;
    const ratio = members / this.#members;
    this.dueAt = now + ratio * (this.dueAt - now);
    this.#sentAt = now - ratio * (now - this.#sentAt);
    this.#members = members;
  }

  #draw(census: Census): number {
    return (reportInterval(census, this.#initial) * (0.5 + this.#random())) / COMPENSATION;
  }
}
