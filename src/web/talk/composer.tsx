import { type Signal, useSignal } from '@preact/signals';
import { SendHorizontal } from 'lucide-preact';
import type { ComponentChildren, JSX } from 'preact';
import { MAX_WORDS_LENGTH } from '../../protocol/limits.ts';
import type { App } from '../shell/app.ts';
import { text } from '../text/index.ts';
import { isComposing } from '../widgets/composing.ts';
import { useFirstFocus } from '../widgets/first-focus.ts';

interface ComposerProps {
  readonly app: App;
  readonly type: 'chat' | 'ask' | 'caption' | 'privateText';
  readonly label: string;
  readonly draft: Signal<string>;
  /** Nothing more can be written or sent. */
  readonly closed?: boolean;
  readonly hint?: string;
  /** A control beside the hint. */
  readonly children?: ComponentChildren;
}

/** Enter sends, and Shift+Enter starts a line. What the node refuses comes back into the box, and nothing is ever cut. */
export function Composer({ app: { visit }, type, label, draft, closed, hint, children }: ComposerProps): JSX.Element {
  const problem = useSignal('');
  const box = useFirstFocus<HTMLTextAreaElement>();
  const tidied = (): string => draft.value.replace(/[^\P{Cc}\t\n]/gu, ' ').trim();
  const excess = tidied().length - MAX_WORDS_LENGTH;
  const fault = closed ? '' : excess > 0 ? text.talk.tooLong(excess) : problem.value;

  const send = (event: Event): void => {
    event.preventDefault();
    const words = tidied();
    if (!words || closed || words.length > MAX_WORDS_LENGTH) return;
    draft.value = problem.value = '';
    visit.ask({ type, text: words }).catch(({ message }: Error) => {
      draft.value = `${words} ${draft.value}`.trim();
      problem.value = message;
    });
  };
  const onKeyDown = (event: KeyboardEvent): void => {
    if (event.key !== 'Enter' || event.shiftKey || isComposing(event)) return;
    // An Enter that is still held from opening the panel must not send the draft that was waiting there.
    if (event.repeat) event.preventDefault();
    else send(event);
  };

  return (
    <form class="composer" onSubmit={send}>
      <div class="composer-head">
        <p class={fault ? 'field-error' : 'hint'} role="status">
          {fault || hint}
        </p>
        {children}
      </div>
      <textarea
        ref={box}
        rows={1}
        dir="auto"
        enterkeyhint="send"
        aria-invalid={excess > 0}
        readOnly={closed}
        aria-label={label}
        placeholder={closed ? undefined : label}
        value={draft.value}
        onInput={({ currentTarget }) => (draft.value = currentTarget.value)}
        onKeyDown={onKeyDown}
      />
      <button type="submit" class="icon-button" disabled={closed || excess > 0} aria-label={text.talk.send}>
        <SendHorizontal />
      </button>
    </form>
  );
}
