/** Who gets WebRTC. It costs a system call for each packet and client, so a big audience stays on the WebSocket. */

export const MAX_PEERS = 200;
/** Of those, the ones who only listen. */
export const MAX_LISTENERS = 100;
/** As parts of one core. Listeners are let in below the first, and sent back above the second. */
const SPARE_BELOW = 0.4;
const BUSY_ABOVE = 0.7;
const LISTENERS_A_REVIEW = 5;
const SHED_PART = 0.2;
const REST_AFTER_SHEDDING_MS = 30_000;
/** Someone who has muted is likely to speak again. */
const LINGER_MS = 60_000;

/** The stronger first. */
const CLAIMS = ['stage', 'microphone', 'listener'] as const;
export type Claim = (typeof CLAIMS)[number];

export interface Applicant {
  readonly claim: Claim;
  grant(): void;
  revoke(): void;
}

interface Standing {
  granted: boolean;
  /** When it last had more than a listener's claim. */
  spokeAt: number;
}

/** The applicants of a whole node, longest known first. */
export class RtcAdmission {
  readonly #standings = new Map<Applicant, Standing>();
  #listenersLeft = LISTENERS_A_REVIEW;
  #restsUntil = Number.NEGATIVE_INFINITY;

  /** It has no connection and would take one. */
  apply(applicant: Applicant, now: SteadyTime): void {
    const spokeAt = this.#standings.get(applicant)?.spokeAt ?? Number.NEGATIVE_INFINITY;
    this.#standings.set(applicant, { granted: false, spokeAt });
    this.consider(applicant, now);
  }

  /** Its connection is gone, and it wants no other until it applies again. */
  withdraw(applicant: Applicant): void {
    this.#standings.delete(applicant);
  }

  /** Its claim may have changed. Returns false if it is left waiting. */
  consider(applicant: Applicant, now: SteadyTime): boolean {
    const standing = this.#standings.get(applicant);
    if (standing && applicant.claim !== 'listener') standing.spokeAt = now;
    if (!standing || standing.granted) return true;
    const claim = this.#claimOf(applicant, now);
    if (claim === 'listener' && this.#listenersLeft === 0) return false;
    const holders = this.#holders(now);
    if (claim === 'listener') {
      if (holders.length >= MAX_PEERS || this.#listeners(now).length >= MAX_LISTENERS) return false;
      this.#listenersLeft--;
    } else if (holders.length >= MAX_PEERS) {
      const weakest = holders[holders.length - 1];
      if (this.#rank(weakest, now) <= CLAIMS.indexOf(claim)) return false;
      this.#revoke(weakest);
    }
    standing.granted = true;
    applicant.grant();
    return true;
  }

  /** Once a second. `load` is the part of a core that the node has lately used. */
  review(load: number, now: SteadyTime): void {
    const listeners = this.#listeners(now);
    const busy = load > BUSY_ABOVE && listeners.length > 0;
    const excess = Math.max(listeners.length - MAX_LISTENERS, busy ? Math.ceil(SHED_PART * listeners.length) : 0);
    for (const listener of listeners.slice(listeners.length - excess)) this.#revoke(listener);
    if (busy) this.#restsUntil = now + REST_AFTER_SHEDDING_MS;
    this.#listenersLeft = load < SPARE_BELOW && now >= this.#restsUntil ? LISTENERS_A_REVIEW : 0;
    // Once one is left waiting, so are all who come after with the same claim.
    const refused = new Set<Claim>();
    for (const [applicant, { granted }] of [...this.#standings]) {
      const claim = this.#claimOf(applicant, now);
      if ((granted || !refused.has(claim)) && !this.consider(applicant, now)) refused.add(claim);
    }
  }

  #revoke(applicant: Applicant): void {
    this.#standings.delete(applicant);
    applicant.revoke();
  }

  #claimOf(applicant: Applicant, now: SteadyTime): Claim {
    const spoke = now - (this.#standings.get(applicant)?.spokeAt ?? Number.NEGATIVE_INFINITY) < LINGER_MS;
    return applicant.claim === 'listener' && spoke ? 'microphone' : applicant.claim;
  }

  #rank(applicant: Applicant, now: SteadyTime): number {
    return CLAIMS.indexOf(this.#claimOf(applicant, now));
  }

  /** The strongest claims first. */
  #holders(now: SteadyTime): Applicant[] {
    const ranks: Applicant[][] = CLAIMS.map(() => []);
    for (const [applicant, { granted }] of this.#standings)
      if (granted) ranks[this.#rank(applicant, now)].push(applicant);
    return ranks.flat();
  }

  #listeners(now: SteadyTime): Applicant[] {
    return this.#holders(now).filter((applicant) => this.#claimOf(applicant, now) === 'listener');
  }
}
