/** What a host does to the author of a chat message or question, who may have left. */
import type { Attendee } from '../protocol/messages.ts';
import type { RequestOf } from '../protocol/requests.ts';
import { objectionTo } from '../protocol/rights.ts';
import { type Decision, forbid } from './decision.ts';
import type { Door } from './door.ts';
import { moderate } from './floor.ts';
import { otherSelf } from './identity.ts';
import type { PersonRow } from './rows.ts';
import type { HallState } from './state.ts';
import { authorOf } from './talk.ts';

/** The one that they have, or would come back with. */
function roleOf(state: HallState, { id }: PersonRow): Attendee['role'] {
  const [member, link] = [state.memberOf(id), state.rows.links.get(id)];
  if (member) return member.attendee.role;
  return link ? link.role : state.attendanceOf(id)?.role;
}

export function moderateAuthor(
  decision: Decision,
  door: Door,
  by: Attendee | undefined,
  { action, id }: RequestOf<'moderateAuthor'>,
): void {
  const { state } = decision;
  const author = decision.find('people', authorOf(decision, id), 'person');
  // Their browser may have changed between a personal and a shared link since. A silence moves with it, and the removal
  // of a personal link bars its browser.
  const other = otherSelf(state, author.id, author.browser ?? author.id);
  const isLater = other && state.attendanceOf(other.id) && other.seatedAt >= author.seatedAt;
  const selves = isLater && (action !== 'remove' || author.browser) ? [author, other] : [author];
  for (const person of selves) {
    const objection = objectionTo(action, by, { role: roleOf(state, person) });
    if (objection) forbid(objection);
  }
  if (action === 'remove') {
    door.remove(decision, author.id);
    return;
  }
  for (const person of selves) {
    const member = state.memberOf(person.id);
    const silenced = action === 'silence' || undefined;
    if (member) moderate(decision, member, action);
    else decision.put('people', { ...person, grants: { ...person.grants, silenced } });
  }
}
