/** How long packets wait for one that is missing before them. Packets that come in order never wait. */
export const REORDER_MS = 60;
const MAX_WAITING = 128;

/** Puts one source's packets back in order. */
export class ReorderBuffer<Packet> {
  readonly #deliver: (packet: Packet, afterLoss: boolean) => void;
  /** By unwrapped sequence number, in order of arrival. */
  readonly #waiting = new Map<number, { packet: Packet; at: number }>();
  #next: number;

  constructor(first: number, deliver: (packet: Packet, afterLoss: boolean) => void) {
    this.#next = first;
    this.#deliver = deliver;
  }

  /** When `poll` gives up on a missing packet. */
  get dueAt(): number {
    for (const { at } of this.#waiting.values()) return at + REORDER_MS;
    return Number.POSITIVE_INFINITY;
  }

  get waiting(): Packet[] {
    return [...this.#waiting.values()].map(({ packet }) => packet);
  }

  /** False for a duplicate, and for a packet that has been given up. */
  push(index: number, packet: Packet, now: number): boolean {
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

  poll(now: number): void {
    while (this.#waiting.size > 0 && this.dueAt <= now) this.#skipGap();
  }

  /** Forgets the waiting packets, which then count as lost. */
  discard(): void {
    this.#waiting.clear();
  }

  #skipGap(): void {
    this.#next = Math.min(...this.#waiting.keys());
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
