/** How long packets wait for one that is missing before them. Packets that come in order never wait. */
export const REORDER_MS = 60;
/** The wait grows to this on a path that has brought packets later than that, and stays so for a while. */
export const MAX_REORDER_MS = 300;
const PATIENT_MS = 30_000;
const MAX_WAITING = 128;
const MAX_GAPS = 32;

/** Puts one source's packets back in order. */
export class ReorderBuffer<Packet> {
  readonly #deliver: (packet: Packet, afterLoss: boolean) => void;
  /** By unwrapped sequence number, in order of arrival. */
  readonly #waiting = new Map<number, { packet: Packet; at: number }>();
  /** The latest runs of packets that were given up, and when each was first missed. */
  readonly #gaps: { first: number; end: number; since: number }[] = [];
  #next: number;
  #waitMs = REORDER_MS;
  #patientUntil = 0;

  constructor(first: number, deliver: (packet: Packet, afterLoss: boolean) => void) {
    this.#next = first;
    this.#deliver = deliver;
  }

  /** When `poll` gives up on a missing packet. */
  get dueAt(): number {
    for (const { at } of this.#waiting.values()) return at + this.#waitMs;
    return Number.POSITIVE_INFINITY;
  }

  get waiting(): Packet[] {
    return [...this.#waiting.values()].map(({ packet }) => packet);
  }

  /** False for a duplicate, and for a packet that has been given up. */
  push(index: number, packet: Packet, now: WallTime): boolean {
    if (now > this.#patientUntil) this.#waitMs = REORDER_MS;
    if (index < this.#next) this.#learnFrom(index, now);
    if (index < this.#next || this.#waiting.has(index)) return false;
    if (index === this.#next) {
      this.#next++;
      this.#deliver(packet, false);
      this.#drain(false);
    } else {
      this.#waiting.set(index, { packet, at: now });
      if (this.#waiting.size > MAX_WAITING) this.#skipGap();
    }
    return true;
  }

  poll(now: WallTime): void {
    while (this.#waiting.size > 0 && this.dueAt <= now) this.#skipGap();
  }

  /** Forgets the waiting packets, which then count as lost. */
  discard(): void {
    this.#waiting.clear();
  }

  #learnFrom(lateIndex: number, now: WallTime): void {
    const gap = this.#gaps.find(({ first, end }) => lateIndex >= first && lateIndex < end);
    if (!gap) return;
    this.#waitMs = Math.min(MAX_REORDER_MS, Math.max(this.#waitMs, 1.5 * (now - gap.since)));
    this.#patientUntil = now + PATIENT_MS;
  }

  #skipGap(): void {
    const end = Math.min(...this.#waiting.keys());
    if (this.#gaps.push({ first: this.#next, end, since: this.dueAt - this.#waitMs }) > MAX_GAPS) this.#gaps.shift();
    this.#next = end;
    this.#drain(true);
  }

  #drain(afterLoss: boolean): void {
    for (let first = true, entry = this.#waiting.get(this.#next); entry; first = false) {
      this.#waiting.delete(this.#next++);
      this.#deliver(entry.packet, afterLoss && first);
      entry = this.#waiting.get(this.#next);
    }
  }
}
