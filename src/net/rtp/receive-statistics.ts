import type { ReportBlock } from './rtcp.ts';

const SEQUENCE_MOD = 0x10000;
const MAX_DROPOUT = 3000;
const MAX_MISORDER = 100;
const MAX_LOST = 0x7fffff;

/** From `b` to `a`, the short way round. */
export function sequenceDistance(a: number, b: number): number {
  return ((a - b) << 16) >> 16;
}

/** Unwraps one source's sequence numbers, and keeps its loss and jitter (RFC 3550, A.1, A.3 and A.8). */
export class ReceiveStatistics {
  #base: number;
  #highest: number;
  #received = 0;
  #expectedPrior = 0;
  #receivedPrior = 0;
  /** The number that would confirm a jump as a restart of the sender. */
  #afterJump: number | undefined;
  #previous: { timestamp: number; arrival: number } | undefined;
  #jitter = 0;

  constructor(firstSequenceNumber: number) {
    this.#base = firstSequenceNumber;
    this.#highest = firstSequenceNumber;
  }

  /** The packet's unwrapped number; 'jump' if it is too far off to believe; 'restart' for the one that follows that. */
  count(sequenceNumber: number): number | 'jump' | 'restart' {
    const distance = sequenceDistance(sequenceNumber, this.#highest % SEQUENCE_MOD);
    if (distance >= MAX_DROPOUT || distance < -MAX_MISORDER) {
      if (sequenceNumber === this.#afterJump) return 'restart';
      this.#afterJump = (sequenceNumber + 1) % SEQUENCE_MOD;
      return 'jump';
    }
    const index = this.#highest + distance;
    this.#afterJump = undefined;
    this.#highest = Math.max(this.#highest, index);
    this.#base = Math.min(this.#base, index);
    this.#received++;
    return index;
  }

  /** Both are in RTP ticks. */
  time(timestamp: number, arrival: number): void {
    const previous = this.#previous;
    this.#previous = { timestamp, arrival };
    if (!previous) return;
    const difference = arrival - previous.arrival - ((timestamp - previous.timestamp) | 0);
    this.#jitter += (Math.abs(difference) - this.#jitter) / 16;
  }

  get hasNews(): boolean {
    return this.#received > this.#receivedPrior;
  }

  /** Starts the next reporting interval. */
  report(): Pick<ReportBlock, 'fractionLost' | 'cumulativeLost' | 'highestSequence' | 'jitter'> {
    const expected = this.#highest - this.#base + 1;
    const expectedNow = expected - this.#expectedPrior;
    const lostNow = expectedNow - (this.#received - this.#receivedPrior);
    this.#expectedPrior = expected;
    this.#receivedPrior = this.#received;
    return {
      fractionLost: lostNow > 0 ? Math.min(255, Math.floor((256 * lostNow) / expectedNow)) : 0,
      cumulativeLost: Math.max(-MAX_LOST - 1, Math.min(MAX_LOST, expected - this.#received)),
      highestSequence: this.#highest >>> 0,
      jitter: Math.min(0xffffffff, Math.floor(this.#jitter)),
    };
  }
}
