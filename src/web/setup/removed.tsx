import { useSignal } from '@preact/signals';
import type { JSX } from 'preact';
import { useRef } from 'preact/hooks';
import type { HallApi, RemovedPerson } from '../platform/rest-api.ts';
import * as format from '../text/format.ts';
import { text } from '../text/index.ts';
import { Outcome, useAction } from '../widgets/action.tsx';
import { Ask } from '../widgets/ask.tsx';
import type { Fresh } from '../widgets/use-fresh.ts';

/** So many come at first, which keeps the personal links below in sight. */
const FIRST = 3;
const MORE = 50;
const words = text.setup.removed;

interface RemovedProps {
  readonly api: HallApi;
  readonly removed: Fresh<readonly RemovedPerson[]>;
}

/** Who was removed, latest first. It shows nothing while there is nobody. */
export function Removed({ api, removed }: RemovedProps): JSX.Element | null {
  const heading = useRef<HTMLHeadingElement>(null);
  const action = useAction();
  const shown = useSignal(FIRST);
  const asking = useSignal<RemovedPerson | undefined>(undefined);
  const people = removed.value ?? [];
  const asked = asking.value;
  if (people.length === 0 && !asked && !action.done.value) return null;
  return (
    <div class="setup-section removed">
      <div>
        <h3 ref={heading} tabIndex={-1}>
          {words.title}
        </h3>
        {people.length > 0 && <p class="hint">{words.lead}</p>}
      </div>
      <ul class="item-list" aria-label={words.title} hidden={people.length === 0}>
        {people.slice(0, shown.value).map((person) => {
          const { id, name, affiliation, email, removedAt } = person;
          const facts = [
            removedAt && words.at({ when: format.moment(removedAt) }),
            affiliation && format.isolate(affiliation),
            email,
          ];
          return (
            <li key={id}>
              <div class="item-words">
                <strong>
                  <bdi>{name}</bdi>
                </strong>
                <span class="hint">{facts.filter(Boolean).join(' · ')}</span>
              </div>
              <button
                type="button"
                class="button"
                aria-label={words.of({ name })}
                onClick={() => (asking.value = person)}
              >
                {words.verb}
              </button>
            </li>
          );
        })}
      </ul>
      {people.length > shown.value && (
        <button type="button" class="text-button" onClick={() => (shown.value += MORE)}>
          {words.more({ count: Math.min(MORE, people.length - shown.value) })}
        </button>
      )}
      <Outcome action={action} />
      {asked && (
        <Ask
          title={words.ask({ name: asked.name })}
          advice={words.advice}
          verb={words.verb}
          onConfirm={() => api.letBack(asked).then(removed.reload)}
          onClose={(confirmed) => {
            if (confirmed) action.done.value = words.done({ name: asked.name });
            asking.value = undefined;
            if (confirmed) heading.current?.focus();
          }}
        />
      )}
    </div>
  );
}
