/** Who may do what. The node enforces these; the page uses them to offer only what would work. */

import type { Observer } from './attachments.ts';
import type { HallSettings } from './hall-info.ts';
import { MAX_PANELISTS } from './limits.ts';
import type { Attendee } from './messages.ts';
import type { Moderation } from './requests.ts';
import { CLOSE, type Rung, rungForHall } from './rungs.ts';

export function runsHall({ role }: Attendee): boolean {
  return role !== undefined;
}

/** Shown beside the stage for as long as they have the floor, with none of the stage's rights. */
export function isFromFloor({ stage }: Pick<Attendee, 'stage'>): boolean {
  return stage !== null && stage > MAX_PANELISTS;
}

/** The speaker or a panelist. */
export function isOnStage(attendee: Pick<Attendee, 'stage'>): boolean {
  return attendee.stage !== null && !isFromFloor(attendee);
}

export function maySpeak(attendee: Attendee, hall: HallSettings): boolean {
  return hall.floor === 'open' || runsHall(attendee) || attendee.floor === true || isOnStage(attendee);
}

/** Whether they may speak to the hall from within a group. An open floor is not enough. */
export function mayAddressHall(attendee: Attendee): boolean {
  return runsHall(attendee) || attendee.floor === true;
}

export function isHeardByHall({ microphone, aside }: Attendee): boolean {
  return microphone && aside === undefined;
}

/** Whether they are put in a group. A bridge or a player could not hear one. */
export function takesPart(attendee: Attendee): boolean {
  return !runsHall(attendee) && !isOnStage(attendee) && (!attendee.via || attendee.via === 'phone');
}

export function mayStepUp(attendee: Attendee, hall: HallSettings): boolean {
  const free = hall.floor === 'open' && !attendee.sentBack;
  return free || runsHall(attendee) || attendee.invited === true || isOnStage(attendee);
}

export function mayShare(attendee: Attendee): boolean {
  return runsHall(attendee) || (isOnStage(attendee) && !attendee.blanked);
}

export function mayUpload(attendee: Attendee): boolean {
  return runsHall(attendee) || attendee.slides === true;
}

/** Whether they may put up slides, turn them and draw on them. */
export function mayPresent(attendee: Attendee): boolean {
  return mayUpload(attendee) && mayShare(attendee);
}

export function mayClearSignals(attendee: Attendee): boolean {
  return runsHall(attendee) || (attendee.stage === 0 && !attendee.walkedOn);
}

/** Whether they may take the screen from that sharer, or that person's place on a full stage. */
export function outranks({ role }: Attendee, other: Attendee): boolean {
  return role === 'host' || (role === 'cohost' && other.role !== 'host');
}

export function mayAsk(attendee: Attendee): boolean {
  return runsHall(attendee) || !attendee.silenced;
}

export function mayChat(attendee: Attendee, hall: HallSettings): boolean {
  return runsHall(attendee) || (hall.chat && !attendee.silenced);
}

export function mayCaption(attendee: Attendee): boolean {
  return runsHall(attendee) || attendee.captioner === true;
}

/** Hosts see the audience in any case, and a recording of a hidden one cannot be published. */
export function observesAudience({ kind, audience }: Observer, hall: HallSettings): boolean {
  return audience && (hall.audience === 'everyone' || kind === 'recording');
}

export function seesAudience(attendee: Attendee, hall: HallSettings): boolean {
  if (attendee.observer) return observesAudience(attendee.observer, hall);
  return hall.audience === 'everyone' || runsHall(attendee) || (isOnStage(attendee) && !attendee.walkedOn);
}

/** Going on stage, or being shown from the floor, is a choice to be seen. */
export function isVeiled({ veiled, stage }: Attendee): boolean {
  return veiled === true && stage === null;
}

/** A recording is passed on, and what stands behind a bridge is unknown, so neither does. */
export function seesVeiled(attendee: Attendee): boolean {
  if (attendee.observer || attendee.via) return false;
  return runsHall(attendee) || (isOnStage(attendee) && !attendee.walkedOn);
}

/** To someone who may not see them, it is as if their camera were off. */
export function behindVeil(attendee: Attendee): Attendee {
  return isVeiled(attendee) ? { ...attendee, camera: false } : attendee;
}

/** Whether everyone is told of this attendee, even where the audience is hidden. */
export function isPublic(attendee: Attendee): boolean {
  return runsHall(attendee) || attendee.stage !== null || isHeardByHall(attendee);
}

/** The largest rung at which the hall may see an attendee, with so many `present`. The stage shows people large anyway. */
export function largestRung({ willing, stage }: Attendee, present: number): Rung {
  return willing || stage !== null ? CLOSE : rungForHall(present);
}

/** Why a host or co-host may not do this to that attendee, if so. `by` is undefined for a caller of the API. */
export function objectionTo(
  action: Moderation,
  by: Attendee | undefined,
  { role }: Pick<Attendee, 'role'>,
): string | undefined {
  const naming = action === 'makeCohost' || action === 'dropCohost';
  const grave = naming || action === 'remove' || action === 'blank' || action === 'silence';
  if (grave && role === 'host') return 'That cannot be done to a host. Withdraw their link instead.';
  return by?.role === 'cohost' && (naming || (grave && role)) ? 'Only a host can do that.' : undefined;
}
