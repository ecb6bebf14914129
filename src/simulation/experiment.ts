/** The paper's experiment: the live allocator over a trace, at one limit or many. */
import { Allocator, type Claim, DECLINE, USABLE_SHARE } from '../bandwidth/sharing/allocator.ts';
import { sum } from '../base/water-fill.ts';
import type { Scheme } from '../protocol/hall-info.ts';
import { DISCUSSION_MS, durationMs, type Trace } from './meeting.ts';
import { type Moment, replay } from './replay.ts';

export interface Outcome {
  readonly scheme: Scheme;
  readonly limitKbps: number;
  /** Of all shares together. */
  readonly meanKbps: number;
  readonly peakKbps: number;
  /** The mean share of one sender while in class 4, and while in class 3. It is 0 if nobody ever was. */
  readonly speakerKbps: number;
  readonly focusKbps: number;
  readonly interestBytesPerSecond: number;
}

/** A mean over time. */
class Mean {
  #total = 0;
  #ms = 0;

  add(value: number, ms: number): void {
    this.#total += value * ms;
    this.#ms += ms;
  }

  get value(): number {
    return this.#ms > 0 ? this.#total / this.#ms : 0;
  }
}

/** One hall with one limit. */
class Run {
  readonly #scheme: Scheme;
  readonly #limitKbps: number;
  readonly #allocator = new Allocator();
  readonly #means = { all: new Mean(), speaker: new Mean(), focus: new Mean() };
  #peakKbps = 0;
  #claims: readonly Claim[] = [];
  #shares: readonly number[] = [];
  #changedAt = 0;
  #settled = false;

  constructor(scheme: Scheme, limitKbps: number) {
    this.#scheme = scheme;
    this.#limitKbps = limitKbps;
  }

  pass({ atMs, claims }: Moment): void {
    if (this.#settled && claims === this.#claims) return;
    const shares = this.#allocator.allocate(claims, this.#scheme, USABLE_SHARE * this.#limitKbps, atMs);
    if (claims !== this.#claims || shares.some((share, i) => share !== this.#shares[i])) {
      this.#countUntil(atMs);
      this.#claims = claims;
      this.#shares = shares;
    }
    // Shares that have stood through a step of decline stand until the claims change.
    this.#settled = atMs - this.#changedAt >= DECLINE.everyMs;
  }

  finish(endMs: number, interestBytes: number): Outcome {
    this.#countUntil(endMs);
    return {
      scheme: this.#scheme,
      limitKbps: this.#limitKbps,
      meanKbps: this.#means.all.value,
      peakKbps: this.#peakKbps,
      speakerKbps: this.#means.speaker.value,
      focusKbps: this.#means.focus.value,
      interestBytesPerSecond: (1000 * interestBytes) / Math.min(endMs, DISCUSSION_MS),
    };
  }

  #countUntil(now: SteadyTime): void {
    const ms = now - this.#changedAt;
    this.#changedAt = now;
    this.#means.all.add(sum(this.#shares), ms);
    this.#peakKbps = Math.max(this.#peakKbps, sum(this.#shares));
    for (const [i, claim] of this.#claims.entries()) {
      if (claim.class >= 3) this.#means[claim.class === 4 ? 'speaker' : 'focus'].add(this.#shares[i], ms);
    }
  }
}

/** One outcome for each limit, which is the hall's as its host sets it. */
export function simulate(trace: Trace, scheme: Scheme, limitsKbps: readonly number[]): Outcome[] {
  const runs = limitsKbps.map((limit) => new Run(scheme, limit));
  let interestBytes = 0;
  for (const moment of replay(trace, scheme)) {
    for (const run of runs) run.pass(moment);
    interestBytes = moment.interestBytes;
  }
  return runs.map((run) => run.finish(durationMs(trace), interestBytes));
}
