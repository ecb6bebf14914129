/** Who matters to a hall at the moment. It is kept in memory alone, and only sums leave it. */
import type { Scheme } from '../protocol/hall-info.ts';
import type { SenderClass } from './sharing.ts';

/** What else is known of a sender. */
export interface Circumstances {
  readonly inPrivateTalk: boolean;
  /** Viewers of their stage picture or screen, which counts as being in focus. */
  readonly stageViewers: number;
}

export class Attention {
  /** A viewer's `interest`: it replaces their last one, or under `votes` casts a vote for each seat. */
  interest(_viewer: number, _seats: readonly number[], _scheme: Scheme, _now: number): void {}

  /** A voice frame of this seat went out to the hall. It is called for each one. */
  heard(_seat: number, _now: number): void {}

  /** The seat's attendee has left, as a viewer and as a sender. */
  forget(_seat: number): void {}

  /** It is called for every sender several times a second, so it does not search. */
  rank(
    _seat: number,
    _circumstances: Circumstances,
    _scheme: Scheme,
    _now: number,
  ): { class: SenderClass; importance: number } {
    return { class: 1, importance: 0 };
  }
}
