/** The questions that count two entries of the register as one person, and undo that. */
import { useSignal } from '@preact/signals';
import type { JSX } from 'preact';
import { useId, useMemo } from 'preact/hooks';
import { searchFor } from '../../protocol/name-search.ts';
import * as format from '../text/format.ts';
import { text } from '../text/index.ts';
import { Ask } from '../widgets/ask.tsx';
import { Choice } from '../widgets/choice.tsx';
import { SearchBox } from '../widgets/search.tsx';
import type { Person } from './api.ts';
import { candidatesFor } from './likeness.ts';
import { particulars, personKey, timesCome } from './person.ts';

const SHOWN = 5;
const words = text.meetings.match;

interface MatchProps {
  readonly entry: Person;
  readonly people: readonly Person[];
  readonly onMatch: (to: Person) => Promise<void>;
  readonly onClose: (confirmed: boolean) => void;
}

export function Match({ entry, people, onMatch, onClose }: MatchProps): JSX.Element {
  const id = useId();
  // Ranked once, so that the choices stay put while the register is read again.
  const { keyed, likely, hasClassList } = useMemo(() => {
    const { ranked, likely } = candidatesFor(entry, people);
    const keyed = ranked.map((person) => ({ person, key: personKey(person) }));
    return { keyed, likely, hasClassList: ranked.some(({ roster }) => roster) };
  }, []);
  const search = useSignal('');
  const picked = useSignal(likely);
  const fits = searchFor(search.value);
  const found = keyed.filter(({ key }) => fits(key));
  const shown = found.slice(0, SHOWN).map(({ person }) => person);
  const to = shown.find((person) => person === picked.value);
  return (
    <Ask
      title={words.title({ name: entry.name })}
      advice={words.advice({ times: timesCome(entry) })}
      verb={words.verb}
      barred={!to}
      onConfirm={async () => to && onMatch(to)}
      onClose={onClose}
    >
      {keyed.length > SHOWN && (
        <SearchBox label={words.search} value={search.value} onSearch={(typed) => (search.value = typed)} />
      )}
      <fieldset class={keyed.length > SHOWN ? 'choices candidates searched' : 'choices candidates'}>
        <legend class="visually-hidden">{words.legend}</legend>
        {shown.map((person) => (
          <Choice
            key={person.id}
            group={id}
            says={{
              label: format.isolate(person.name),
              hint: format.facts([words.cameTo({ times: timesCome(person) }), ...particulars(person, hasClassList)]),
            }}
            checked={person === to}
            onChange={() => (picked.value = person)}
          />
        ))}
        <p class="hint" aria-live="polite">
          {found.length === 0 && words.nobody}
          {found.length > SHOWN && words.more({ count: found.length - SHOWN })}
        </p>
      </fieldset>
    </Ask>
  );
}

interface UnmatchProps {
  readonly person: Person;
  readonly onUnmatch: (entry: Person['matched'][number]) => Promise<void>;
  readonly onClose: (confirmed: boolean) => void;
}

export function Unmatch({ person: { name, matched }, onUnmatch, onClose }: UnmatchProps): JSX.Element {
  const id = useId();
  const picked = useSignal(matched[0]);
  return (
    <Ask
      title={words.undo.title({ name })}
      advice={words.undo.advice({ entry: picked.value.name })}
      verb={words.undo.verb}
      onConfirm={() => onUnmatch(picked.value)}
      onClose={onClose}
    >
      {matched.length > 1 && (
        <fieldset class="choices">
          <legend>{words.undo.legend}</legend>
          {matched.map((entry) => (
            <Choice
              key={entry.id}
              group={id}
              says={{ label: format.isolate(entry.name) }}
              checked={entry === picked.value}
              onChange={() => (picked.value = entry)}
            />
          ))}
        </fieldset>
      )}
    </Ask>
  );
}
