import { useSignal } from '@preact/signals';
import type { JSX } from 'preact';
import { useId } from 'preact/hooks';
import { request } from '../platform/rest-api.ts';
import { fromNode, text } from '../text/index.ts';
import { Ask } from '../widgets/ask.tsx';
import { Choice } from '../widgets/choice.tsx';

const words = text.home.erasure;

interface Erased {
  readonly title: string;
  readonly recorded: readonly string[];
  readonly trouble?: string;
}

/** `onClose` is given what to say of it. */
export function Erasure({ token, onClose }: { token: string; onClose: (said: string) => void }): JSX.Element {
  const id = useId();
  const typed = useSignal('');
  const by = useSignal<'email' | 'userId'>('email');
  const said = useSignal('');
  const erase = async (): Promise<void> => {
    if (!typed.value.trim()) throw new Error(words.missing);
    const response = await request(token, 'POST', '/erasures', { [by.value]: typed.value.trim() });
    const { halls }: { halls: Erased[] } = await response.json();
    const failed = halls.find(({ trouble }) => trouble);
    if (failed) throw new Error(words.unfinished({ title: failed.title, why: fromNode(failed.trouble ?? '') }));
    if (halls.length === 0) throw new Error(words.unknown);
    const titles = halls.filter(({ recorded }) => recorded.length > 0).map(({ title }) => title);
    said.value = words.done({ halls: halls.length, recorded: titles.length > 0, titles });
  };
  return (
    <Ask
      danger
      title={words.title}
      advice={words.advice}
      verb={words.verb}
      onConfirm={erase}
      onClose={() => onClose(said.value)}
    >
      <div>
        {(['email', 'userId'] as const).map((kind) => (
          <Choice
            key={kind}
            group={id}
            says={words[kind]}
            checked={by.value === kind}
            onChange={() => (by.value = kind)}
          />
        ))}
      </div>
      <input
        type="text"
        dir="auto"
        aria-label={words.field[by.value]}
        placeholder={words.field[by.value]}
        autocomplete="off"
        autocapitalize="off"
        value={typed.value}
        onInput={({ currentTarget }) => (typed.value = currentTarget.value)}
      />
    </Ask>
  );
}
