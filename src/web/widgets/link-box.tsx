import { useSignal } from '@preact/signals';
import { Check, Copy } from 'lucide-preact';
import type { JSX } from 'preact';
import { useEffect, useId } from 'preact/hooks';
import { text } from '../text/index.ts';

const COPIED_MS = 2000;

/** The clipboard's API exists only on secure pages, and may be denied there. */
async function copy(url: string, button: HTMLElement): Promise<boolean> {
  try {
    await navigator.clipboard.writeText(url);
    return true;
  } catch {
    // Beside the button, since a modal dialog makes the rest of the page unselectable.
    const box = Object.assign(document.createElement('input'), { className: 'visually-hidden', value: url });
    button.after(box);
    box.select();
    const copied = document.execCommand('copy');
    box.remove();
    button.focus();
    return copied;
  }
}

export function CopyButton({ url, noun }: { url: string; noun: string }): JSX.Element {
  const copied = useSignal(false);
  useEffect(() => {
    const timer = copied.value ? setTimeout(() => (copied.value = false), COPIED_MS) : undefined;
    return () => clearTimeout(timer);
  }, [copied.value]);
  const verb = copied.value ? text.setup.copy.done : text.setup.copy.verb;
  return (
    <>
      <button
        type="button"
        class="button copy"
        aria-label={text.setup.copy[copied.value ? 'doneOf' : 'of']({ what: noun })}
        onClick={async ({ currentTarget }) => {
          copied.value = await copy(url, currentTarget);
          if (!copied.value) prompt(text.setup.copy.byHand, url);
        }}
      >
        {copied.value ? <Check /> : <Copy />}
        <span>{verb}</span>
      </button>
      <span class="visually-hidden" aria-live="polite">
        {copied.value && text.setup.copy.done}
      </span>
    </>
  );
}

interface LinkBoxProps {
  readonly label: string;
  readonly hint?: string;
  readonly url: string;
  /** Shown as dots until it is clicked, since its owner may be sharing their screen. */
  readonly concealed?: boolean;
}

export function LinkBox({ label, hint, url, concealed }: LinkBoxProps): JSX.Element {
  const id = useId();
  return (
    <div class="link-box">
      <label for={id}>{label}</label>
      {hint && (
        <p id={`${id}-hint`} class="hint">
          {hint}
        </p>
      )}
      <div>
        <input
          id={id}
          type="text"
          dir="ltr"
          class={concealed ? 'concealed' : undefined}
          readOnly
          value={url}
          aria-describedby={hint && `${id}-hint`}
          onFocus={({ currentTarget }) => currentTarget.select()}
        />
        <CopyButton url={url} noun={label} />
      </div>
    </div>
  );
}
