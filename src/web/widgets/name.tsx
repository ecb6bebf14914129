import type { JSX } from 'preact';
import type { Attendee } from '../../protocol/messages.ts';
import { type Named, shownName } from '../../protocol/names.ts';
import { text } from '../text/index.ts';

/** A name on one line. If it is too long it is cut short, and a namesake's number is not. */
export function Name({ of }: { of: Named }): JSX.Element {
  return (
    <span class="name">
      <bdi>{of.name}</bdi>
      {shownName(of).slice(of.name.length)}
    </span>
  );
}

/** The mark of a host or a co-host, which no name or affiliation can look like. */
export function RoleTag({ of: { role } }: { of: Pick<Attendee, 'role'> }): JSX.Element | null {
  return role ? <span class="role-tag">{text.people.roles[role]}</span> : null;
}
