/** Who stands on stage, and in which place. */

import type { StagePlace } from '../codec/frames.ts';
import { PeerError } from '../protocol/errors.ts';
import { MAX_FROM_FLOOR, MAX_PANELISTS } from '../protocol/limits.ts';
import { type Attendee, stagePlaceOf } from '../protocol/messages.ts';
import { isFromFloor, isOnStage, mayStepUp, outranks, runsHall } from '../protocol/rights.ts';
import { type Decision, forbid } from './decision.ts';
import type { Member } from './events.ts';
import { caughtUp, change, INVITED, missedBy, OFF_STAGE } from './floor.ts';
import { takeDownFrom } from './projector.ts';
import type { HallState } from './state.ts';

const PANEL = Array.from({ length: MAX_PANELISTS }, (_, i) => i + 1);
const FLOOR = Array.from({ length: MAX_FROM_FLOOR }, (_, i) => MAX_PANELISTS + 1 + i);

/** By position. */
function placesTaken(state: HallState): Map<number, Member> {
  const known = [...state.publicSeats].flatMap((seat) => state.inSeat(seat) ?? []);
  return new Map(known.flatMap((member) => (member.attendee.stage === null ? [] : [[member.attendee.stage, member]])));
}

/** The speaker goes back to their seat. A host's slides stay up, since they may be the next speaker's. */
function vacateLectern(decision: Decision, next: Member): void {
  const speaker = placesTaken(decision.state).get(0);
  if (!speaker || speaker === next) return;
  // An encoder is invited each time that it connects, unless it has been sent back.
  const stays = speaker.attendee.via === 'whip' && ({ sentBack: true } as const);
  change(decision, speaker, { ...OFF_STAGE, floor: undefined, ...stays }, { why: { handover: true } });
  if (!runsHall(speaker.attendee)) takeDownFrom(decision, speaker.person);
}

/** Only the last to be asked may take over. Whoever was asked before is no longer invited, even if they are away. */
function withdrawLectern(decision: Decision, next: Member): void {
  const { state } = decision;
  const withdrawn = { invited: undefined, lectern: undefined };
  for (const person of state.rows.people.values()) {
    if (!person.grants.lectern || person.id === next.person) continue;
    const member = state.memberOf(person.id);
    if (member) change(decision, member, withdrawn);
    else decision.put('people', { ...person, grants: { ...person.grants, ...withdrawn } });
  }
}

/** Slides come with the lectern. A host has them in any case, and would keep the grant after losing the role. */
function atLectern({ attendee }: Member): Partial<Attendee> {
  return { stage: 0, lectern: undefined, ...(!runsHall(attendee) && { slides: true }) };
}

/** Someone on stage takes over at once. Anyone else is asked, and takes over when they accept. */
export function makeSpeaker(decision: Decision, member: Member): void {
  const atOnce = isOnStage(member.attendee);
  withdrawLectern(decision, member);
  if (atOnce) vacateLectern(decision, member);
  change(decision, member, { ...INVITED, ...(atOnce ? atLectern(member) : { lectern: true }) });
}

/** Someone who has the floor is shown beside the stage, or goes back to their seat. */
export function spotlight(decision: Decision, member: Member, on: boolean): void {
  const { attendee } = member;
  if (isOnStage(attendee) || on === isFromFloor(attendee)) return;
  if (on && !attendee.floor) forbid('A host must give you the floor first.');
  const taken = placesTaken(decision.state);
  const stage = on ? FLOOR.find((position) => !taken.has(position)) : null;
  if (stage === undefined) throw new PeerError('stage-full', 'Others are shown from the floor. Speak from your seat.');
  change(decision, member, { stage }, { asked: true });
}

/** Who gives way to a host on a full stage: the panelist with the least claim, and of those the last. */
function givesWay(host: Attendee, onStage: readonly Member[]): Member | undefined {
  const claim = ({ attendee: { role, walkedOn, screen } }: Member): number =>
    (role === 'host' ? 6 : role ? 4 : walkedOn ? 0 : 2) + Number(screen);
  return onStage
    .filter(({ attendee }) => attendee.stage !== 0 && isOnStage(attendee) && outranks(host, attendee))
    .sort((a, b) => claim(a) - claim(b) || Number(b.attendee.stage) - Number(a.attendee.stage))[0];
}

/** Whoever asks to be the speaker while there is one joins the panel instead, unless a host has made them the speaker. */
export function step(decision: Decision, asking: Member, place: StagePlace | null): void {
  const { state } = decision;
  const { attendee } = asking;
  const present = isOnStage(attendee) ? stagePlaceOf(attendee) : null;
  // A speaker whose connection was dead at the handover asks for their old place when they are back.
  const stale = place !== null && !attendee.invited && missedBy(decision, asking).includes('stage');
  const member = caughtUp(decision, asking, ['stage']);
  if (stale) decision.tell(member.connection, { type: 'off', what: ['stage'], handover: true });
  if (stale || place === present) {
    change(decision, member, { stage: attendee.stage }, { asked: true });
    return;
  }
  if (place === null) {
    change(decision, member, OFF_STAGE, { asked: true });
    if (!runsHall(attendee)) takeDownFrom(decision, member.person);
    return;
  }
  const taken = placesTaken(state);
  const takesOver = place === 'speaker' && attendee.lectern;
  const free =
    takesOver || (place === 'speaker' && !taken.has(0))
      ? 0
      : present === 'panelist'
        ? attendee.stage
        : PANEL.find((position) => !taken.has(position));
  const displaced = free === undefined && present === null ? givesWay(attendee, [...taken.values()]) : undefined;
  const stage = displaced ? displaced.attendee.stage : free;
  if (!mayStepUp(attendee, state.hall)) {
    const why = attendee.sentBack ? 'A host has sent you back to your seat.' : 'The floor is moderated.';
    decision.refusal = new PeerError('forbidden', `${why} A host must invite you to the stage.`);
  } else if (stage === undefined) {
    decision.refusal = new PeerError('stage-full', 'The stage is full.');
  } else {
    if (displaced) change(decision, displaced, OFF_STAGE);
    if (takesOver) vacateLectern(decision, member);
    // `invited` keeps their place over a reconnection, and `walkedOn` says that no host gave it.
    const walkedOn = attendee.invited || runsHall(attendee) ? attendee.walkedOn : true;
    const placed = takesOver ? atLectern(member) : { stage, lectern: undefined };
    change(decision, member, { ...placed, invited: true, walkedOn }, { asked: true });
  }
  if (decision.refusal && present === null) decision.tell(member.connection, { type: 'off', what: ['stage'] });
}
