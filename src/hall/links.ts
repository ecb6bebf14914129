/** Making, changing and revoking links, and what that means for those who came by them. */
import { PeerError } from '../protocol/errors.ts';
import { MAX_KEPT } from '../protocol/limits.ts';
import type { Decision } from './decision.ts';
import type { Door } from './door.ts';
import { change } from './floor.ts';
import { whyDead } from './identity.ts';
import type { LinkRow } from './rows.ts';

/** Adds links, or replaces those with the same ids. */
export function putLinks(decision: Decision, door: Door, links: readonly LinkRow[]): void {
  const kept = decision.state.rows.links;
  const added = links.filter(({ id }) => !kept.has(id)).length;
  const revoked = [...kept.values()].filter((link) => link.revoked);
  if (added > 0 && kept.size - revoked.length + added > MAX_KEPT.links)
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
  const link = { ...decision.find('links', id, 'link'), revoked: true };
  decision.putLink(link);
  const seated = [...members.values()].filter(({ person }) => rows.people.get(person)?.link === id);
  const waiting = [...lobby.values()].filter((guest) => guest.link === id);
  for (const { connection } of [...waiting, ...(link.kind === 'invitation' ? [] : seated)])
    door.expel(decision, connection, 'bad-link', whyDead(link));
}
