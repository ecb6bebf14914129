import type { Attendee } from '../protocol/messages.ts';
import { isOnStage } from '../protocol/rights.ts';

/** 1 for an invitation to the stage, and 2 for one to the lectern. Whoever is on stage has taken theirs up. */
function invitationOf(attendee: Attendee | undefined): number {
  return !attendee?.invited || isOnStage(attendee) ? 0 : attendee.lectern ? 2 : 1;
}

/** Whether a host has asked them up in between, for those who accept with no button to press. */
export function isNewlyInvited(before: Attendee | undefined, after: Attendee): boolean {
  return invitationOf(after) > invitationOf(before);
}
