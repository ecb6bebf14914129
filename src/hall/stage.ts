/** Who stands on stage, and in which place. */

import type { StagePlace } from '../codec/frames.ts';
import { PeerError } from '../protocol/errors.ts';
import { MAX_PANELISTS } from '../protocol/limits.ts';
import { type Attendee, stagePlaceOf } from '../protocol/messages.ts';
import { mayStepUp, outranks, runsHall } from '../protocol/rights.ts';
import type { Decision } from './decision.ts';
import type { Member } from './events.ts';
import { change, OFF_STAGE } from './floor.ts';

const PANEL = Array.from({ length: MAX_PANELISTS }, (_, i) => i + 1);

/** Who gives way to a host on a full stage: the panelist with the least claim, and of those the last. */
function givesWay(host: Attendee, onStage: readonly Member[]): Member | undefined {
  const claim = ({ attendee: { role, walkedOn, screen } }: Member): number =>
    (role === 'host' ? 6 : role ? 4 : walkedOn ? 0 : 2) + Number(screen);
  return onStage
    .filter(({ attendee }) => attendee.stage !== 0 && outranks(host, attendee))
    .sort((a, b) => claim(a) - claim(b) || Number(b.attendee.stage) - Number(a.attendee.stage))[0];
}

/** Whoever asks to be the speaker while there is one joins the panel instead. */
export function step(decision: Decision, member: Member, place: StagePlace | null): void {
  const { state } = decision;
  const { attendee } = member;
  const present = stagePlaceOf(attendee);
  if (place === present) return;
  if (place === null) {
    change(decision, member, OFF_STAGE, { asked: true });
    return;
  }
  const onStage = [...state.publicSeats].flatMap((seat) => {
    const other = state.inSeat(seat);
    return other && other.attendee.stage !== null ? other : [];
  });
  const taken = new Set(onStage.map((other) => other.attendee.stage));
  const free =
    place === 'speaker' && !taken.has(0)
      ? 0
      : present === 'panelist'
        ? attendee.stage
        : PANEL.find((position) => !taken.has(position));
  const displaced = free === undefined && present === null ? givesWay(attendee, onStage) : undefined;
  const stage = displaced ? displaced.attendee.stage : free;
  if (!mayStepUp(attendee, state.hall)) {
    const why = attendee.sentBack ? 'A host has sent you back to your seat.' : 'The floor is moderated.';
    decision.refusal = new PeerError('forbidden', `${why} A host must invite you to the stage.`);
  } else if (stage === undefined) {
    decision.refusal = new PeerError('stage-full', 'The stage is full.');
  } else {
    if (displaced) change(decision, displaced, OFF_STAGE);
    // `invited` keeps their place over a reconnection, and `walkedOn` says that no host gave it.
    const walkedOn = attendee.invited || runsHall(attendee) ? attendee.walkedOn : true;
    change(decision, member, { stage, invited: true, walkedOn }, { asked: true });
  }
  if (decision.refusal && present === null) decision.tell(member.connection, { type: 'off', what: ['stage'] });
}
