import { type Signal, useSignal } from '@preact/signals';
import { useEffect, useRef } from 'preact/hooks';
import type { Choices, Preview } from '../../class-list/reading.ts';
import type { HallApi } from '../platform/rest-api.ts';
import { type ClassList, previewList } from './api.ts';

export interface Previewing {
  readonly choices: Signal<Choices>;
  /** The last that came. It is of the present choices unless `busy` or `failure` says otherwise. */
  readonly preview: Signal<Preview | null>;
  readonly busy: Signal<boolean>;
  readonly failure: Signal<Error | null>;
  choose(change: Choices): void;
}

/** Keeps a preview in step with the host's choices, with one request at a time however fast they come. */
export function usePreview(api: HallApi, list: ClassList): Previewing {
  const choices = useSignal<Choices>({});
  const preview = useSignal<Preview | null>(null);
  const busy = useSignal(true);
  const failure = useSignal<Error | null>(null);
  const asking = useRef(false);

  const follow = async (): Promise<void> => {
    if (asking.current) return;
    asking.current = busy.value = true;
    failure.value = null;
    let asked: Choices;
    let answer: Preview | Error;
    do {
      asked = choices.value;
      answer = await previewList(api, list, asked).catch((error: Error) => error);
    } while (asked !== choices.value);
    if (answer instanceof Error) failure.value = answer;
    else preview.value = answer;
    asking.current = busy.value = false;
  };
  useEffect(() => void follow(), []);

  const choose = (change: Choices): void => {
    choices.value = { ...choices.value, ...change };
    void follow();
  };
  return { choices, preview, busy, failure, choose };
}
