/** What a hall's attendees may send, what that costs, and who may see it. */

import type { Member } from '../../hall/events.ts';
import type { HallState } from '../../hall/state.ts';
import { groupThatSees } from '../../hall/views/groups.ts';
import type { Attendee } from '../../protocol/messages.ts';
import type { Watch } from '../../protocol/requests.ts';
import { isVeiled, largestRung, seesAudience, seesVeiled } from '../../protocol/rights.ts';
import { CLOSE, FRONT } from '../../protocol/rungs.ts';
import { sectionOf } from '../../protocol/sections.ts';
import type { Stream } from '../../protocol/streams.ts';
import type { Catalogue, Wish } from '../downlink/plan.ts';
import { needsOf } from './share-division.ts';

/** A stream that is quiet now may not stay so. It is taken to cost at least this part of a suitable rate. */
const LEAST_COST = 0.4;
const SLIDES_KBPS = 50;

export function maySend(stream: Stream, member: Member, state: HallState): boolean {
  const { attendee } = member;
  if (stream === 'screen') return attendee.screen;
  if (!attendee.camera) return false;
  if (stream === 'stageLow' || stream === 'stageHigh')
    return attendee.stage !== null && (stream === 'stageLow' || !!attendee.able);
  if (state.program.break)
    return (stream === 'front' || stream === 'close') && (attendee.stage !== null || !!groupThatSees(state, member));
  if (stream === 'far' || stream === 'audience' || groupThatSees(state, member)) return true;
  return largestRung(attendee, state.members.size).id >= (stream === 'front' ? FRONT : CLOSE).id;
}

/** `measuredKbps` is undefined for a stream that is not running. */
export function catalogueOf(
  state: HallState,
  measuredKbps: (seat: number, stream: Stream) => number | undefined,
): Catalogue {
  const cost = (seat: number, stream: Stream, panelist = false): number => {
    const { suitable } = needsOf(stream, panelist);
    return Math.max(LEAST_COST * suitable, measuredKbps(seat, stream) ?? suitable);
  };
  const sections = new Map<number, { seats: number; far: number; audience: number }>();
  const onStage: Attendee[] = [];
  let screen: Catalogue['screen'];
  for (const { attendee } of state.members.values()) {
    const { seat } = attendee;
    if (attendee.screen) screen = { seat, kbps: measuredKbps(seat, 'screen') ?? SLIDES_KBPS };
    if (!attendee.camera) continue;
    if (attendee.stage !== null) onStage.push(attendee);
    const number = sectionOf(attendee);
    const section = sections.get(number) ?? { seats: 0, far: 0, audience: 0 };
    sections.set(number, section);
    section.seats++;
    section.far += cost(seat, 'far');
    section.audience += cost(seat, 'audience');
  }
  return {
    sections: new Map([...sections].sort(([a], [b]) => a - b)),
    stage: onStage
      .sort((a, b) => Number(a.stage) - Number(b.stage))
      .map(({ seat, stage, able }) => ({
        seat,
        low: cost(seat, 'stageLow'),
        high: able && cost(seat, 'stageHigh', stage !== 0),
      })),
    screen,
    presenting: !!screen || !!state.projector.up,
    seatKbps: (rung, seat) => cost(seat, rung.name),
  };
}

/** The one place that decides which seats a viewer may see, and how large. */
export function wishOf(viewer: Member, watch: Watch, interest: readonly number[], state: HallState): Wish {
  const sees = seesAudience(viewer.attendee, state.hall) && !state.program.break;
  const veiled = seesVeiled(viewer.attendee);
  const mates = state.groups.matesOf(viewer).flatMap((mate) => (groupThatSees(state, mate) ? mate.attendee.seat : []));
  // Everybody may see them, and a browser that cannot decode the stage takes their seats in its place.
  const onStage = (seat: number): boolean => typeof state.inSeat(seat)?.attendee.stage === 'number';
  const largest = (seat: number): number => {
    const other = state.inSeat(seat);
    if (!other?.attendee.camera || !(sees || mates.includes(seat) || onStage(seat))) return -1;
    if (mates.includes(seat)) return CLOSE.id;
    if (isVeiled(other.attendee) && !veiled) return -1;
    const { id } = largestRung(other.attendee, state.members.size);
    return groupThatSees(state, other) ? Math.min(id, FRONT.id) : id;
  };
  const front = [...new Set([...watch.close, ...watch.front])].filter((seat) => largest(seat) >= FRONT.id);
  return {
    ...watch,
    sections: sees ? watch.sections : [],
    veiled,
    front,
    close: watch.close.filter((seat) => largest(seat) === CLOSE.id),
    focused: front.filter((seat) => mates.includes(seat) || interest.includes(seat) || onStage(seat)),
  };
}
