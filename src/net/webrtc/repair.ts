import { sequenceDistance } from '../rtp/receive-statistics.ts';

/** A packet that is merely overtaken gets this long before it is asked for. */
const OVERTAKEN_MS = 5;
/** Until a repair has been timed. */
const FIRST_ROUND_TRIP_MS = 100;
const LEAST_RETRY_MS = 25;
const REPAIRS_TIMED = 9;
/** A packet is given up after this many round trips, within these bounds. */
const PATIENCE = { roundTrips: 6, leastMs: 400, mostMs: 1000 } as const;
/** From the oldest packet that is missing to the newest that has come. SRTP refuses any that are older. */
export const REPAIR_WINDOW = 1024;

interface Missing {
  readonly since: number;
  askAt: number;
  firstAskedAt?: number;
}

/** Puts one stream's packets in order, and says which to ask for again (RFC 4585, 6.2.1). */
export class RepairBuffer<Packet> {
  readonly #deliver: (packet: Packet, afterLoss: boolean) => void;
  /** Both by unwrapped sequence number. Those missing are in order. */
  readonly #waiting = new Map<number, Packet>();
  readonly #missing = new Map<number, Missing>();
  readonly #repairsMs: number[] = [];
  #roundTripMs = FIRST_ROUND_TRIP_MS;
  #next: number;
  /** One past the newest. */
  #end: number;
  #lost = false;
  /** The number that would confirm a jump. */
  #afterJump: number | undefined;

  constructor(firstSequenceNumber: number, deliver: (packet: Packet, afterLoss: boolean) => void) {
    this.#next = this.#end = firstSequenceNumber;
    this.#deliver = deliver;
  }

  /** When `poll` has something to do. */
  get dueAt(): number {
    let dueAt = Number.POSITIVE_INFINITY;
    for (const { since, askAt } of this.#missing.values()) dueAt = Math.min(dueAt, askAt, since + this.#patienceMs);
    return dueAt;
  }

  /** `useless`: a duplicate, one that was given up, or the first of a jump. */
  push(sequenceNumber: number, packet: Packet, now: SteadyTime): 'new' | 'late' | 'useless' {
    const distance = sequenceDistance(sequenceNumber, this.#end & 0xffff);
    const index = this.#end + distance;
    if (Math.abs(distance) >= REPAIR_WINDOW) {
      const confirmed = sequenceNumber === this.#afterJump;
      this.#afterJump = (sequenceNumber + 1) & 0xffff;
      if (!confirmed) return 'useless';
      this.#giveUp(() => true);
      this.#next = this.#end = index;
      this.#lost = true;
    }
    this.#afterJump = undefined;
    const missing = this.#missing.get(index);
    if (index < this.#end && !missing) return 'useless';
    if (missing?.firstAskedAt !== undefined) this.#timeRepair(now - missing.firstAskedAt);
    this.#missing.delete(index);
    for (; this.#end < index; this.#end++) this.#missing.set(this.#end, { since: now, askAt: now + OVERTAKEN_MS });
    this.#end = Math.max(this.#end, index + 1);
    this.#waiting.set(index, packet);
    this.#giveUp((oldest) => oldest < this.#end - REPAIR_WINDOW);
    return missing ? 'late' : 'new';
  }

  /** Gives up what has been missing too long. Returns the sequence numbers to ask for now. */
  poll(now: SteadyTime): number[] {
    this.#giveUp((_, { since }) => now >= since + this.#patienceMs);
    const wanted: number[] = [];
    for (const [index, missing] of this.#missing) {
      if (now < missing.askAt) continue;
      missing.firstAskedAt ??= now;
      missing.askAt = now + Math.max(LEAST_RETRY_MS, 1.1 * this.#roundTripMs);
      wanted.push(index & 0xffff);
    }
    return wanted;
  }

  get #patienceMs(): number {
    return Math.min(PATIENCE.mostMs, Math.max(PATIENCE.leastMs, PATIENCE.roundTrips * this.#roundTripMs));
  }

  /** A repair that took two tries looks slow and a packet that was only overtaken quick, so the median counts. */
  #timeRepair(ms: number): void {
    if (this.#repairsMs.push(ms) > REPAIRS_TIMED) this.#repairsMs.shift();
    this.#roundTripMs = this.#repairsMs.toSorted((a, b) => a - b)[(this.#repairsMs.length - 1) >> 1];
  }

  /** Delivers all that it can, up to the first missing packet that is not `hopeless`. */
  #giveUp(hopeless: (index: number, missing: Missing) => boolean): void {
    while (this.#next < this.#end) {
      const index = this.#next;
      const missing = this.#missing.get(index);
      if (missing && !hopeless(index, missing)) return;
      const packet = this.#waiting.get(index);
      const afterLoss = this.#lost;
      this.#next++;
      this.#missing.delete(index);
      this.#waiting.delete(index);
      this.#lost = packet === undefined;
      if (packet !== undefined) this.#deliver(packet, afterLoss);
    }
  }
}
