import { type Signal, useSignal } from '@preact/signals';
import { SendHorizontal } from 'lucide-preact';
import type { ComponentChildren, JSX } from 'preact';
import { useEffect, useLayoutEffect } from 'preact/hooks';
import { MAX_WORDS_LENGTH } from '../../protocol/limits.ts';
import type { RequestOf } from '../../protocol/requests.ts';
import type { App } from '../shell/app.ts';
import { text } from '../text/index.ts';
import { isComposing } from '../widgets/composing.ts';
import { useFirstFocus } from '../widgets/first-focus.ts';

type Wordless<Request> = Request extends unknown ? Omit<Request, 'text'> : never;

interface ComposerProps {
  readonly app: App;
  /** What the words are sent as. Without it nothing more can be written or sent. */
  readonly request: Wordless<RequestOf<'chat' | 'ask' | 'note' | 'caption' | 'privateText' | 'groupText'>> | undefined;
  readonly label: string;
  readonly draft: Signal<string>;
  readonly hint?: string;
  /** It takes the keyboard when it comes into sight. */
  readonly focused?: boolean;
  /** It takes the keyboard whenever this is set, and clears it. */
  readonly summoned?: Signal<boolean>;
  /** Controls, between the hint and the box. */
  readonly children?: ComponentChildren;
}

/** Enter sends, and Shift+Enter starts a line. What the node refuses comes back into the box, and nothing is ever cut. */
export function Composer(props: ComposerProps): JSX.Element {
  const { app, request, label, draft, hint, focused, summoned, children } = props;
  const closed = !request;
  // A refusal belongs to the draft that was refused, and the box may show another by then.
  const refusal = useSignal<{ draft: Signal<string>; message: string } | undefined>(undefined);
  const problem = refusal.value?.draft === draft ? refusal.value.message : '';
  const box = useFirstFocus<HTMLTextAreaElement>(focused);
  useEffect(() => {
    if (!summoned?.value) return;
    summoned.value = false;
    box.current?.focus();
  }, [summoned?.value]);
  // It grows with its words. Safari has `field-sizing` only from 26.2.
  useLayoutEffect(() => {
    const element = box.current;
    if (!element) return;
    element.style.height = '';
    if (draft.value) element.style.height = `${element.scrollHeight + element.offsetHeight - element.clientHeight}px`;
  }, [box, draft.value]);
  const tidied = (): string => draft.value.replace(/[^\P{Cc}\t\n]/gu, ' ').trim();
  const excess = tidied().length - MAX_WORDS_LENGTH;
  const fault = closed ? '' : excess > 0 ? text.talk.tooLong({ excess }) : problem;

  const send = (event: Event): void => {
    event.preventDefault();
    const words = tidied();
    if (!words || !request || words.length > MAX_WORDS_LENGTH) return;
    draft.value = '';
    refusal.value = undefined;
    app.visit.ask({ ...request, text: words }).catch(({ message }: Error) => {
      draft.value = `${words} ${draft.value}`.trim();
      refusal.value = { draft, message };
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
