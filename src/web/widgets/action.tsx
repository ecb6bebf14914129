import { type Signal, useSignal } from '@preact/signals';
import { Check, CircleAlert } from 'lucide-preact';
import type { JSX } from 'preact';

export interface Action {
  readonly busy: Signal<boolean>;
  readonly done: Signal<string>;
  readonly failure: Signal<string>;
  /** Runs a task, which may return what to say of its success. Resolves with whether it succeeded. */
  run(task: () => Promise<unknown>): Promise<boolean>;
}

/** The state of whatever one part of a screen last asked of the node. */
export function useAction(): Action {
  const busy = useSignal(false);
  const done = useSignal('');
  const failure = useSignal('');
  const run = async (task: () => Promise<unknown>): Promise<boolean> => {
    busy.value = true;
    done.value = failure.value = '';
    try {
      const said = await task();
      if (typeof said === 'string') done.value = said;
      return true;
    } catch (error) {
      failure.value = error instanceof Error ? error.message : String(error);
      return false;
    } finally {
      busy.value = false;
    }
  };
  return { busy, done, failure, run };
}

const reveal = (element: HTMLElement | null): void => void element?.scrollIntoView({ block: 'nearest' });

/** The live region is there before its words, or screen readers would miss them. */
export function Outcome({ action: { done, failure } }: { action: Action }): JSX.Element {
  return (
    <>
      <p ref={done.value ? reveal : undefined} class={done.value ? 'outcome' : 'visually-hidden'} role="status">
        {done.value && <Check />}
        {done.value}
      </p>
      {failure.value && (
        <p ref={reveal} class="outcome failed" role="alert">
          <CircleAlert />
          {failure.value}
        </p>
      )}
    </>
  );
}
