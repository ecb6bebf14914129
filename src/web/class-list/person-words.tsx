import type { ComponentChildren, JSX } from 'preact';
import { listedGroup } from '../groups/title.ts';
import { text } from '../text/index.ts';
import type { Details } from './api.ts';

const words = text.setup.classList;

interface PersonWordsProps {
  readonly person: Details;
  readonly expired: boolean;
  readonly children?: ComponentChildren;
}

export function PersonWords({
  person: { name, affiliation, email, role, group },
  expired,
  children,
}: PersonWordsProps): JSX.Element {
  return (
    <div class="item-words">
      <strong>
        <bdi>{name}</bdi>
        {role === 'cohost' && <span class="list-tag cohost">{words.cohost}</span>}
        {group && (
          <span class="list-tag">
            <bdi>{listedGroup(group)}</bdi>
          </span>
        )}
        {expired && <span class="list-tag">{words.expired}</span>}
      </strong>
      {(affiliation || email) && (
        <span class="hint list-details">
          {affiliation && <bdi>{affiliation}</bdi>}
          {affiliation && email && <span> · </span>}
          {email && <bdi>{email}</bdi>}
        </span>
      )}
      {children}
    </div>
  );
}
