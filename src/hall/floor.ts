/** Who is heard and seen: presence, hands, and what hosts do about them. */
import { PeerError } from '../protocol/errors.ts';
import type { HallSettings } from '../protocol/hall-info.ts';
import { type Attendee, type Grants, type NodeMessage, SWITCHES, type Switch } from '../protocol/messages.ts';
import { shownName } from '../protocol/names.ts';
import type { Moderation, RequestOf } from '../protocol/requests.ts';
import {
  isFromFloor,
  isOnStage,
  mayAddressHall,
  mayShare,
  maySpeak,
  objectionTo,
  outranks,
  runsHall,
} from '../protocol/rights.ts';
import { type Decision, forbid } from './decision.ts';
import type { Member } from './events.ts';
import { GRACE_MS } from './identity.ts';

const GRANTS = [
  'role',
  'captioner',
  'floor',
  'invited',
  'lectern',
  'slides',
  'called',
  'walkedOn',
  'sentBack',
  'silenced',
  'blanked',
  'handAt',
  'sitsAt',
] as const satisfies (keyof Grants)[];
/** A client that comes back says how its switches stood within this long. */
const RESUMING_MS = 10_000;
export const OFF_STAGE = { invited: undefined, lectern: undefined, walkedOn: undefined, stage: null };
const MUTED = { floor: undefined, microphone: false };
export const HAND_DOWN = { hand: false, handAt: undefined };
export const INVITED = { invited: true, walkedOn: undefined, sentBack: undefined, ...HAND_DOWN } as const;

type WhyOff = Pick<Extract<NodeMessage, { type: 'off' }>, 'handover' | 'regrouped'>;
type Action = Exclude<Moderation, 'remove' | 'clearPosts' | 'makeSpeaker'>;

/** What each of a host's actions changes. None switches anything on. */
const MODERATED: Record<Action, Partial<Attendee>> = {
  invite: { ...INVITED, lectern: undefined },
  sendBack: { ...OFF_STAGE, ...MUTED, sentBack: true },
  giveFloor: { floor: true, ...HAND_DOWN },
  mute: MUTED,
  lowerHand: HAND_DOWN,
  stopScreen: { screen: false },
  blank: { blanked: true },
  unblank: { blanked: undefined },
  silence: { silenced: true },
  unsilence: { silenced: undefined },
  allowSlides: { slides: true },
  denySlides: { slides: undefined },
  makeCaptioner: { captioner: true },
  dropCaptioner: { captioner: undefined },
  makeCohost: { role: 'cohost' },
  dropCohost: { role: undefined },
};

/** Why an attendee may not have each switch on, if so. */
function objections(attendee: Attendee, hall: HallSettings): Partial<Record<Switch, string | false>> {
  return {
    camera: attendee.blanked && 'A host has blanked your camera.',
    microphone:
      !attendee.aside && !maySpeak(attendee, hall) && 'The floor is moderated. Raise your hand to ask for it.',
    screen: !mayShare(attendee) && 'Only hosts and the stage can share a screen.',
  };
}

/**
 * Applies a change, and then switches off whatever the attendee has lost the right to. They are told of all that
 * went off, but for what they themselves `asked` to.
 */
export function change(
  decision: Decision,
  member: Member,
  changes: Partial<Attendee>,
  { asked = false, hall = decision.state.hall, why }: { asked?: boolean; hall?: HallSettings; why?: WhyOff } = {},
): void {
  const before = member.attendee;
  const wanted = { ...before, ...changes };
  const barred = objections(wanted, hall);
  const after: Attendee = {
    ...wanted,
    ...Object.fromEntries(SWITCHES.filter((name) => barred[name]).map((name) => [name, false])),
    ...(isFromFloor(wanted) && !wanted.floor && { stage: null }),
    ...(wanted.aside && !wanted.microphone && { aside: undefined }),
  };
  const fields = Object.keys(after) as (keyof Attendee)[];
  if (fields.some((field) => before[field] !== after[field])) {
    decision.events.push({ type: 'changed', member: { ...member, attendee: after } });
  }

  const believed = asked ? wanted : before;
  const off = SWITCHES.filter((name) => believed[name] && !after[name]);
  const person = decision.find('people', member.person, 'person');
  const changed = GRANTS.filter((grant) => grant in changes && person.grants[grant] !== after[grant]);
  // Its connection may be dead without anyone knowing. Whatever a client itself sets, it has caught up with.
  const unheard = [...SWITCHES, 'stage' as const].filter(
    (name) =>
      (name === 'stage' ? why?.handover : off.includes(name)) ||
      (person.switchedOff?.includes(name) && !(asked && name in changes)),
  );
  if (changed.length > 0 || `${unheard}` !== `${person.switchedOff ?? ''}`) {
    const grants = { ...person.grants, ...Object.fromEntries(changed.map((grant) => [grant, after[grant]])) };
    decision.put('people', { ...person, grants, switchedOff: unheard.length > 0 ? unheard : undefined });
  }

  const what = [...off, ...(isOnStage(believed) && after.stage === null ? (['stage'] as const) : [])];
  if (what.length > 0) decision.tell(member.connection, { type: 'off', what, ...why });
}

/** What a host turned off before this connection, and its client has yet to mention. */
export function missedBy({ state, now }: Decision, { person, missed = [] }: Member): readonly (Switch | 'stage')[] {
  return now - (state.rows.people.get(person)?.seatedAt ?? 0) < RESUMING_MS ? missed : [];
}

/** The member, once its client has mentioned these. */
export function caughtUp(decision: Decision, member: Member, mentioned: readonly string[]): Member {
  const missed = missedBy(decision, member);
  const left = missed.filter((name) => !mentioned.includes(name));
  if (left.length === missed.length) return member;
  const after = { ...member, missed: left };
  decision.events.push({ type: 'changed', member: after });
  return after;
}

export function setPresence(decision: Decision, member: Member, presence: RequestOf<'presence'>): void {
  const { state } = decision;
  const group = state.groups.of(member);
  const aside = presence.group === null && mayAddressHall(member.attendee) ? undefined : group?.row?.id;
  const barred = objections({ ...member.attendee, aside }, state.hall);
  const regrouped = !!presence.microphone && typeof presence.group === 'string' && presence.group !== aside;
  if (regrouped) barred.microphone = 'You are not in that group any more, so your microphone stays off.';
  if (group && !group.row) barred.microphone = 'End your private talk to speak to the hall.';
  const sharer = presence.screen
    ? [...state.members.values()].find((other) => other !== member && other.attendee.screen)
    : undefined;
  if (sharer && !outranks(member.attendee, sharer.attendee))
    barred.screen ||= `${shownName(sharer.attendee)} is already sharing a screen.`;
  const given = SWITCHES.filter((name) => presence[name] !== undefined);
  const missed = missedBy(decision, member);
  const refused = given.filter((name) => presence[name] && (barred[name] || missed.includes(name)));
  const changes: Partial<Attendee> = Object.fromEntries(
    given.filter((name) => !refused.includes(name)).map((name) => [name, presence[name]]),
  );
  const opened = changes.microphone && { aside };
  if (sharer && changes.screen) moderate(decision, sharer, 'stopScreen');
  // A hand that was up when the connection dropped keeps its place in the queue.
  const handAt = changes.hand
    ? (state.rows.people.get(member.person)?.grants.handAt ?? endOfQueue(decision))
    : undefined;
  const asked = changes.hand === undefined ? changes : { ...changes, handAt };
  const veil = presence.veiled === undefined ? {} : { veiled: presence.veiled || undefined };
  change(decision, caughtUp(decision, member, given), { ...asked, ...opened, ...veil }, { asked: true });
  if (refused.length > 0)
    decision.tell(member.connection, { type: 'off', what: refused, ...(regrouped && { regrouped }) });
  const why = refused.map((name) => barred[name]).find(Boolean);
  if (why) decision.refusal = new PeerError('forbidden', why);
}

/** Later than any hand that is up, since clients would each break a tie in their own way. */
function endOfQueue({ state, now }: Decision): number {
  let at: number = now;
  for (const { attendee } of state.members.values()) at = Math.max(at, (attendee.handAt ?? 0) + 1);
  return at;
}

/** The attendee whom a host may do this to. `by` is undefined for a caller of the API. */
export function moderated(decision: Decision, by: Attendee | undefined, action: Moderation, seat: number): Member {
  const target = decision.inSeat(seat);
  const objection = objectionTo(action, by, target.attendee);
  if (objection) forbid(objection);
  return target;
}

export function moderate(decision: Decision, target: Member, action: Action): void {
  change(decision, target, MODERATED[action]);
  if (action !== 'makeCohost' && action !== 'dropCohost') return;
  const { state } = decision;
  const role = action === 'makeCohost' ? 'cohost' : undefined;
  const [stay, link] = [state.attendanceOf(target.person), state.rows.links.get(target.person)];
  if (stay) decision.put('attendance', { ...stay, role });
  if (link) decision.putLink({ ...link, role });
}

/** Those whose connection has dropped, and whose client will ask for its switches again. */
function switchOffAbsent(decision: Decision, name: Switch, grant: 'floor' | 'handAt'): void {
  const { state } = decision;
  for (const { id, person, leftAt, role, graceUsedMs } of state.rows.attendance.values()) {
    const row = state.rows.people.get(person);
    const isExempt = name === 'microphone' && role !== undefined;
    if (leftAt === null || row?.attendee !== id || isExempt) continue;
    const comesBack = graceUsedMs !== GRACE_MS && !row.switchedOff?.includes(name);
    if (!comesBack && !row.grants[grant]) continue;
    const switchedOff = comesBack ? [...(row.switchedOff ?? []), name] : row.switchedOff;
    decision.put('people', { ...row, grants: { ...row.grants, [grant]: undefined }, switchedOff });
  }
}

/** Everyone but hosts. */
export function muteAll(decision: Decision): void {
  for (const member of decision.state.members.values())
    if (!runsHall(member.attendee)) moderate(decision, member, 'mute');
  switchOffAbsent(decision, 'microphone', 'floor');
}

export function lowerHands(decision: Decision): void {
  for (const member of decision.state.members.values()) moderate(decision, member, 'lowerHand');
  switchOffAbsent(decision, 'hand', 'handAt');
}

export function clearSignals(decision: Decision): void {
  for (const member of decision.state.members.values())
    if (member.attendee.signal) change(decision, member, { signal: undefined });
}
