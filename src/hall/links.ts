/** Making, changing and revoking links, and what that means for those who came by them. */
import { PeerError } from '../protocol/errors.ts';
import { MAX_KEPT } from '../protocol/limits.ts';
import type { Decision } from './decision.ts';
import type { Door } from './door.ts';
import { change } from './floor.ts';
import { REMOVED, whyDead } from './identity.ts';
import { isLinkAlive, type LinkRow } from './rows.ts';

/** Adds links, or replaces those with the same ids. */
export function putLinks(decision: Decision, door: Door, links: readonly LinkRow[]): void {
  const kept = decision.state.rows.links;
  const added = links.filter(({ id }) => !kept.has(id)).length;
  const listed = decision.state.listedLinks;
  const revoked = listed.filter((link) => link.revoked);
  if (added > 0 && listed.length - revoked.length + added > MAX_KEPT.links)
    throw new PeerError('limit', `A hall holds at most ${MAX_KEPT.links} links. Revoke some first.`);
  for (const { id } of revoked.slice(0, -MAX_KEPT.revokedLinks)) decision.drop('links', id);
  for (const link of links) {
    const old = kept.get(link.id);
    // The caller read the link a moment ago, and must not undo a revocation or replace a secret that has come since.
    const row = old ? { ...link, secret: old.secret, revoked: old.revoked, revision: old.revision } : link;
    if (
      old &&
      Object.entries(row).every(([field, value]) => value === old[field as keyof LinkRow]) &&
      old.role === row.role &&
      old.group === row.group
    )
      continue;
    decision.putLink(row);
    if (old && row.kind === 'personal') correct(decision, door, row);
  }
}

/** What a host corrects on the class list holds at once for someone who has been in this meeting. */
function correct(decision: Decision, door: Door, { id, name, affiliation, email, role }: LinkRow): void {
  const { state } = decision;
  const [person, stay] = [state.rows.people.get(id), state.attendanceOf(id)];
  if (!person || !stay) return;
  const namesake = door.attendance.numberFor(name, stay);
  const member = state.members.get(state.connectionOf(id) ?? '');
  if (member) change(decision, member, { name, namesake, affiliation, role });
  const details = { name, affiliation, email };
  decision.put('people', { ...person, ...details, grants: { ...person.grants, role } });
  decision.put('attendance', { ...stay, ...details, namesake, role });
}

/** Those who are seated by a shared invitation stay. Everyone else who came by the link is cut off. */
export function revokeLink(decision: Decision, door: Door, id: string): void {
  const { members, lobby, rows } = decision.state;
  const before = decision.find('links', id, 'link');
  const link = { ...before, revoked: true };
  if (!before.revoked) decision.putLink(link);
  const seated = [...members.values()].filter(({ person }) => rows.people.get(person)?.link === id);
  const waiting = [...lobby.values()].filter((guest) => guest.link === id);
  for (const { connection } of [...waiting, ...(link.kind === 'invitation' ? [] : seated)])
    door.expel(decision, connection, 'bad-link', whyDead(link));
  for (const one of rows.links.values()) if (one.standsFor === id && !one.revoked) revokeLink(decision, door, one.id);
}

/** Gives someone their link for today. A secret that has died stays dead, and one that is in use goes on working. */
export function vouch(decision: Decision, link: LinkRow): void {
  const { state, now } = decision;
  const { links, people, matches } = state.rows;
  const old = links.get(link.id);
  if (link.kind !== 'host' && [link.id, link.standsFor].some((id) => people.get(id ?? '')?.removed))
    throw new PeerError('removed', REMOVED);
  if (!old && links.size >= MAX_KEPT.links + MAX_KEPT.revokedLinks)
    throw new PeerError('limit', 'This hall knows too many people. Ask your host.');
  const lasts = old?.kind === link.kind && isLinkAlive(old, now);
  decision.put('links', { ...link, secret: lasts ? old.secret : link.secret });
  if (link.standsFor && matches.get(link.id)?.to !== link.standsFor)
    decision.put('matches', { id: link.id, to: link.standsFor });
}

export function addOwner(decision: Decision, owner: string): void {
  const { hall } = decision.state;
  const owners = [...new Set([...(hall.owners ?? []), owner])];
  if (owners.length > MAX_KEPT.owners) throw new PeerError('limit', `A hall has at most ${MAX_KEPT.owners} lecturers.`);
  decision.events.push({ type: 'hall', hall: { ...hall, owners } });
}

/** An owner could read the host links, so those are withdrawn, and `hostLink` takes their place. With `stays` that is all. */
export function shutOut(decision: Decision, door: Door, owner: string, hostLink: LinkRow, stays = false): void {
  const { hall, rows } = decision.state;
  if (!hall.owners?.includes(owner)) return;
  if (!stays)
    decision.events.push({ type: 'hall', hall: { ...hall, owners: hall.owners.filter((one) => one !== owner) } });
  for (const { id, kind, revoked, subject, email } of rows.links.values())
    if (kind === 'host' && !revoked && (!subject || subject === owner || email === owner))
      revokeLink(decision, door, id);
  decision.putLink(hostLink);
}
