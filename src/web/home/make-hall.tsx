import { useSignal } from '@preact/signals';
import type { JSX } from 'preact';
import { useEffect, useRef } from 'preact/hooks';
import { MAX_TITLE_LENGTH } from '../../protocol/limits.ts';
import { oneLine } from '../../protocol/names.ts';
import { signInPath } from '../../protocol/sign-in.ts';
import type { Hall } from '../platform/rest-api.ts';
import { text } from '../text/index.ts';
import { Outcome, useAction } from '../widgets/action.tsx';
import { Choice } from '../widgets/choice.tsx';
import type { Account } from './account.ts';

const words = text.home.form;
const LECTURE = { floor: 'moderated', lobby: true } as const;

export function MakeHall({ account, onMade }: { account: Account; onMade: (hall: Hall) => void }): JSX.Element {
  const titleBox = useRef<HTMLInputElement>(null);
  const tokenBox = useRef<HTMLInputElement>(null);
  const title = useSignal('');
  const typedToken = useSignal('');
  const lecture = useSignal(false);
  const action = useAction();
  const known = account.token.value;

  const byToken = useSignal(!account.signOn.offered);
  const barred = account.caller.value?.makesHalls === false;

  useEffect(() => titleBox.current?.focus(), [byToken.value]);

  const demand = (value: string, box: HTMLInputElement | null, complaint: string): string => {
    if (value) return value;
    box?.focus();
    throw new Error(complaint);
  };
  const token = (): string => known || demand(typedToken.value.trim(), tokenBox.current, words.tokenMissing);
  const making = useRef(false);
  const make = async (event: Event): Promise<void> => {
    event.preventDefault();
    if (making.current) return;
    making.current = true;
    await action.run(async () => {
      const tidy = demand(oneLine(title.value), titleBox.current, words.titleMissing);
      onMade(await account.make({ title: tidy, ...(lecture.value && LECTURE) }, token()));
    });
    making.current = false;
  };
  const list = (): Promise<boolean> =>
    action.run(async () => {
      await account.list(token());
      typedToken.value = '';
      titleBox.current?.focus();
    });

  const head = (
    <header class="home-head">
      <h1>{text.home.title}</h1>
      <p class="hint">{barred ? text.home.barred : text.home.lead}</p>
    </header>
  );
  if (barred) return head;
  if (!known && !byToken.value) {
    return (
      <>
        {head}
        <div class="home-form">
          <button type="button" class="button primary large" onClick={() => location.assign(signInPath('/'))}>
            {text.signIn.verb}
          </button>
          <button type="button" class="text-button" onClick={() => (byToken.value = true)}>
            {words.byToken}
          </button>
        </div>
      </>
    );
  }
  return (
    <>
      {head}
      <form class="home-form" noValidate onSubmit={make}>
        <div class="field">
          <label for="title">{words.title}</label>
          <input
            ref={titleBox}
            id="title"
            type="text"
            dir="auto"
            required
            autocomplete="off"
            maxLength={MAX_TITLE_LENGTH}
            placeholder={words.example}
            value={title.value}
            onInput={({ currentTarget }) => (title.value = currentTarget.value)}
          />
        </div>
        {!known && (
          <div class="field">
            <label for="token">{words.token}</label>
            <input
              ref={tokenBox}
              id="token"
              type="password"
              required
              autocomplete="off"
              aria-describedby="token-hint"
              value={typedToken.value}
              onInput={({ currentTarget }) => (typedToken.value = currentTarget.value)}
            />
            <p id="token-hint" class="hint">
              {words.tokenHint}
            </p>
          </div>
        )}
        <Choice says={words.lecture} checked={lecture.value} onChange={(on) => (lecture.value = on)} />
        <Outcome action={action} />
        <button type="submit" class="button primary large">
          {words.make}
        </button>
        {!known && (
          <button type="button" class="text-button" onClick={list}>
            {words.list}
          </button>
        )}
      </form>
    </>
  );
}
