/** Plays a trace to the live `Attention`, as the clients would, and gives the claims that the node would make. */

import type { Claim } from '../bandwidth/sharing/allocator.ts';
import { Attention } from '../bandwidth/sharing/attention.ts';
import { amountsFor } from '../bandwidth/sharing/share-division.ts';
import type { Scheme } from '../protocol/hall-info.ts';
import { VOTE_EVERY_MS } from '../protocol/pacing.ts';
import type { RequestOf } from '../protocol/requests.ts';
import { rungForHall } from '../protocol/rungs.ts';
import type { Stream } from '../protocol/streams.ts';
import { DISCUSSION_MS, durationMs, Meeting, type Trace } from './meeting.ts';

/** Between events. It divides VOTE_EVERY_MS. */
const TICK_MS = 1000;
/** Of a short WebSocket message from a client: two bytes and the mask (RFC 6455, 5.2). */
const FRAME_HEADER_BYTES = 6;

export interface Moment {
  readonly atMs: number;
  /** The same array for as long as nothing in it changes. */
  readonly claims: readonly Claim[];
  /** Of the `interest` messages so far, as far as they fall within DISCUSSION_MS. */
  readonly interestBytes: number;
}

type Amounts = Pick<Claim, 'floor' | 'suitable' | 'most'>;

/** By seat. Everybody has the whole hall and the stage in view, and their focus or partner at the close rung. */
function amountsIn(meeting: Meeting): Map<number, Amounts> {
  const { present, stage } = meeting;
  const inFocus = meeting.inFocus();
  const [speaker] = stage;
  const amounts = new Map<number, Amounts>();
  for (const [seat, { partner }] of present) {
    const watched = new Set<Stream>(['audience', rungForHall(present.size).name]);
    if (inFocus.has(seat) || partner !== undefined) watched.add('close');
    if (stage.has(seat)) watched.add('stageLow').add('stageHigh');
    amounts.set(seat, amountsFor(present.size > 1 ? [...watched] : [], seat !== speaker));
  }
  return amounts;
}

export function* replay(trace: Trace, scheme: Scheme): Generator<Moment> {
  const meeting = new Meeting();
  const attention = new Attention();
  /** By viewer: the focus that their client last knew of. */
  const known = new Map<number, number | undefined>();
  const endMs = durationMs(trace);
  let interestBytes = 0;
  let amounts = new Map<number, Amounts>();
  let claims: readonly Claim[] = [];

  function tell(viewer: number, focus: number | undefined, now: SteadyTime): void {
    if (scheme === 'votes' && focus === undefined) return;
    const message: RequestOf<'interest'> = { type: 'interest', seats: focus === undefined ? [] : [focus] };
    attention.interest(viewer, message.seats, scheme, now);
    if (now < DISCUSSION_MS) interestBytes += FRAME_HEADER_BYTES + JSON.stringify(message).length;
  }

  for (let now = 0, next = 0; now < endMs; ) {
    const first = next;
    // Whoever falls quiet now was heard until now.
    for (const [seat, { speaking }] of meeting.present) if (speaking) attention.heard(seat, now);
    for (; trace[next].atMs <= now; next++) {
      const { seat, kind } = trace[next];
      meeting.apply(trace[next]);
      if (kind === 'speak') attention.heard(seat, now);
      if (kind === 'leave') {
        attention.forget(seat);
        known.delete(seat);
      }
    }
    if (next > first) amounts = amountsIn(meeting);

    const renewing = scheme === 'votes' && now % VOTE_EVERY_MS === 0;
    for (const [viewer, { focus }] of meeting.present) {
      if (renewing || !known.has(viewer) || known.get(viewer) !== focus) tell(viewer, focus, now);
      known.set(viewer, focus);
    }

    const fresh = [...amounts].map(([seat, { floor, suitable, most }]): Claim => {
      const inGroup = meeting.present.get(seat)?.partner !== undefined;
      const stageViewers = meeting.stage.has(seat) ? meeting.present.size - 1 : 0;
      const rank = attention.rank(seat, { inGroup, stageViewers }, scheme, now);
      return { seat, class: rank.class, importance: rank.importance, floor, suitable, most };
    });
    const reranked = (claim: Claim, i: number): boolean =>
      claim.class !== claims[i].class || claim.importance !== claims[i].importance;
    if (next > first || fresh.some(reranked)) claims = fresh;

    yield { atMs: now, claims, interestBytes };
    now = Math.min(trace[next].atMs, (Math.floor(now / TICK_MS) + 1) * TICK_MS);
  }
}
