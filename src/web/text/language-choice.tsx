import { Languages } from 'lucide-preact';
import type { ComponentChildren, JSX } from 'preact';
import { useId } from 'preact/hooks';
import { Outcome, useAction } from '../widgets/action.tsx';
import { language, languageNames, text } from './index.ts';

export function LanguageOptions(): JSX.Element {
  return (
    <>
      {Object.entries(languageNames).map(([code, name]) => (
        <option key={code} value={code} lang={code}>
          {name}
        </option>
      ))}
    </>
  );
}

/** The node keeps the choice in a cookie, and serves the page again in that language. */
async function choose(select: HTMLSelectElement): Promise<undefined> {
  const response = await fetch(`/language/${select.value}`, { method: 'PUT' }).catch(() => undefined);
  if (response?.ok) return void location.reload();
  select.value = language;
  throw new Error(text.setup.unreachable);
}

/**
 * A page's first line: the brand, or `children` in its place, and the choice of language.
 * An icon stands for the label, which whoever needs this cannot read.
 */
export function Masthead({ children }: { children?: ComponentChildren }): JSX.Element {
  const action = useAction();
  return (
    <div class="masthead">
      {children || <p class="brand">{text.product}</p>}
      <label>
        <Languages />
        <select
          aria-label={text.language.label}
          value={language}
          onChange={({ currentTarget }) => action.run(() => choose(currentTarget))}
        >
          <LanguageOptions />
        </select>
      </label>
      {action.failure.value && <Outcome action={action} />}
    </div>
  );
}

export function LanguageField({ seated }: { seated: boolean }): JSX.Element {
  const id = useId();
  const action = useAction();
  const hints = [seated && text.language.reloads, language !== 'en' && text.language.credit].filter(Boolean);
  return (
    <div class="field language-field">
      <label for={id}>
        <Languages /> {text.language.label}
      </label>
      <select id={id} value={language} onChange={({ currentTarget }) => action.run(() => choose(currentTarget))}>
        <LanguageOptions />
      </select>
      {hints.length > 0 && <p class="hint">{hints.join(' ')}</p>}
      <Outcome action={action} />
    </div>
  );
}
