/** Who matters to a hall at the moment. It is kept in memory alone, and only sums leave it. */
import type { Scheme } from '../../protocol/hall-info.ts';
import { MAX_FRONT_ROW } from '../../protocol/limits.ts';
import { VOTE_EVERY_MS } from '../../protocol/pacing.ts';
import type { SenderClass } from './allocator.ts';

/** A speaker stays one through a pause this long, as between two sentences. */
export const PAUSE_MS = 3000;
/** A vote counts in full for this long, so that a late renewal changes no share. */
export const VOTE_LASTS_MS = 1.5 * VOTE_EVERY_MS;
/** Then it is worth each of these in turn, and then nothing. */
const FADING = [1 / 2, 1 / 4, 1 / 8];
const FADE_EVERY_MS = 2000;
/** How many viewers' votes a voice is worth. */
const SPEECH_VOTES = 4;
/** Two whole `interest` messages. Past that, a viewer's oldest vote goes. */
const MAX_VOTES_OF_VIEWER = 2 * (1 + MAX_FRONT_ROW);

/** What else is known of a sender. */
export interface Circumstances {
  readonly inGroup: boolean;
  /** Viewers of their stage picture or screen, which counts as being in focus. */
  readonly stageViewers: number;
  /** The `sums` of other nodes. */
  readonly viewersElsewhere?: number;
}

/** What is left of a vote that is so long past its time. */
function worth(overdueMs: number): number {
  return overdueMs < 0 ? 1 : (FADING[Math.floor(overdueMs / FADE_EVERY_MS)] ?? 0);
}

/** Reports and votes are both kept under every scheme, since a host can change it at any time. */
export class Attention {
  /** By viewer: the seats of their last `interest`. */
  readonly #reports = new Map<number, ReadonlySet<number>>();
  /** By seat: how many reports name it. */
  readonly #viewers = new Map<number, number>();
  /** By seat, then by viewer: when the vote was cast. */
  readonly #votes = new Map<number, Map<number, number>>();
  /** By viewer: the seats that they have voted for, oldest first. */
  readonly #ballots = new Map<number, Set<number>>();
  readonly #heardAt = new Map<number, number>();

  /** A viewer's `interest`: it replaces their last one, or under `votes` casts a vote for each seat. */
  interest(viewer: number, seats: readonly number[], scheme: Scheme, now: SteadyTime): void {
    const others = new Set(seats.filter((seat) => seat !== viewer));
    this.#report(viewer, others);
    const ballot = this.#ballots.get(viewer) ?? new Set();
    this.#ballots.set(viewer, ballot);
    for (const seat of others) {
      ballot.delete(seat);
      ballot.add(seat);
      this.#votes.set(seat, (this.#votes.get(seat) ?? new Map()).set(viewer, now));
    }
    this.#keepNewestVotes(viewer, scheme === 'votes' ? MAX_VOTES_OF_VIEWER : others.size);
  }

  /** A voice frame of this seat went out to the hall. It is called for each one. */
  heard(seat: number, now: SteadyTime): void {
    this.#heardAt.set(seat, now);
  }

  /**
   * The seat's attendee has left, as a viewer and as a sender. Others' reports of the seat stand until they replace
   * them: a client that keeps its focus while the attendee reconnects does not report it again.
   */
  forget(seat: number): void {
    this.#report(seat, new Set());
    this.#keepNewestVotes(seat, 0);
    for (const bySeat of [this.#reports, this.#ballots, this.#votes, this.#heardAt]) bySeat.delete(seat);
  }

  /** It is called for every sender several times a second, so it does not search. */
  rank(
    seat: number,
    { inGroup, stageViewers, viewersElsewhere = 0 }: Circumstances,
    scheme: Scheme,
    now: SteadyTime,
  ): { class: SenderClass; importance: number } {
    const silentMs = now - (this.#heardAt.get(seat) ?? -Infinity);
    const voting = scheme === 'votes';
    const viewers =
      stageViewers + viewersElsewhere + (voting ? this.#count(seat, now) : (this.#viewers.get(seat) ?? 0));
    // A group or a private talk is worth one standing vote.
    const importance = voting ? viewers + Number(inGroup) + SPEECH_VOTES * worth(silentMs - PAUSE_MS) : viewers;
    if (silentMs < PAUSE_MS) return { class: 4, importance };
    if (viewers > 0) return { class: 3, importance };
    return { class: inGroup ? 2 : 1, importance };
  }

  /** By seat: how many viewers have them in focus, or what their votes are worth. */
  sums(scheme: Scheme, now: SteadyTime): Map<number, number> {
    const sums =
      scheme === 'votes'
        ? [...this.#votes.keys()].map((seat) => [seat, this.#count(seat, now)] as const)
        : this.#viewers;
    return new Map([...sums].filter(([, sum]) => sum > 0));
  }

  #report(viewer: number, seats: ReadonlySet<number>): void {
    for (const seat of this.#reports.get(viewer) ?? []) this.#viewers.set(seat, (this.#viewers.get(seat) ?? 0) - 1);
    for (const seat of seats) this.#viewers.set(seat, (this.#viewers.get(seat) ?? 0) + 1);
    this.#reports.set(viewer, seats);
  }

  #keepNewestVotes(viewer: number, count: number): void {
    const ballot = this.#ballots.get(viewer) ?? new Set();
    for (const seat of ballot) {
      if (ballot.size <= count) return;
      ballot.delete(seat);
      this.#votes.get(seat)?.delete(viewer);
    }
  }

  /** Drops the votes that have faded away. */
  #count(seat: number, now: SteadyTime): number {
    const votes = this.#votes.get(seat);
    if (!votes) return 0;
    let total = 0;
    for (const [viewer, castAt] of votes) {
      const left = worth(now - castAt - VOTE_LASTS_MS);
      if (left === 0) votes.delete(viewer);
      total += left;
    }
    return total;
  }
}
