import { useSignal } from '@preact/signals';
import type { JSX } from 'preact';
import { useId } from 'preact/hooks';
import { MAX_NAME_LENGTH } from '../../protocol/limits.ts';
import { tidyName } from '../../protocol/names.ts';
import type { HallApi, Link } from '../platform/rest-api.ts';
import { text } from '../text/index.ts';
import { Ask } from '../widgets/ask.tsx';
import { Choice } from '../widgets/choice.tsx';
import { correctLink, type Details } from './api.ts';

const TYPED = ['name', 'affiliation', 'email', 'group'] as const;
const words = text.setup.classList.edit;

interface EditPersonProps {
  readonly api: HallApi;
  readonly link: Link;
  readonly reload: () => Promise<void>;
  /** With their name, if it was saved. */
  readonly onClose: (saved: string | undefined) => void;
}

export function EditPerson({ api, link, reload, onClose }: EditPersonProps): JSX.Element {
  const id = useId();
  /** Only what was touched is sent, so that another host's change to the rest stays. */
  const change = useSignal<Partial<Details>>({});
  const shown = { ...link, ...change.value };
  const set = (more: Partial<Details>): void => {
    change.value = { ...change.value, ...more };
  };
  const save = async (): Promise<void> => {
    if (!tidyName(shown.name)) throw new Error(words.noName);
    if (!/^([^\s@,;]+@[^\s@,;]+\.[^\s@,;]+)?$/.test(shown.email.trim())) throw new Error(words.badEmail);
    if (Object.keys(change.value).length > 0) await correctLink(api, link, change.value);
    await reload();
  };
  return (
    <Ask
      title={words.ask({ name: link.name })}
      advice={words.advice}
      verb={words.save}
      onConfirm={save}
      onClose={(saved) => onClose(saved ? tidyName(shown.name) : undefined)}
    >
      {TYPED.map((field) => (
        <div key={field} class="field">
          <label for={`${id}-${field}`}>{words.fields[field]}</label>
          <input
            id={`${id}-${field}`}
            type="text"
            dir="auto"
            autocomplete="off"
            spellcheck={false}
            {...(field === 'email' ? { inputMode: 'email' } : { maxLength: MAX_NAME_LENGTH })}
            value={shown[field] ?? ''}
            onInput={({ currentTarget }) => set({ [field]: currentTarget.value })}
          />
        </div>
      ))}
      <Choice
        says={words.cohost}
        checked={shown.role === 'cohost'}
        onChange={(checked) => set({ role: checked ? 'cohost' : 'attendee' })}
      />
    </Ask>
  );
}
