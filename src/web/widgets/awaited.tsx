import type { JSX } from 'preact';
import { text } from '../text/index.ts';
import type { Fresh } from './use-fresh.ts';

/** In place of something that has yet to come from the node, or that it refuses. */
export function Awaited({ fresh }: { fresh: Pick<Fresh<unknown>, 'failure' | 'reload'> }): JSX.Element {
  return (
    <div class="setup-waiting">
      {fresh.failure ? (
        <>
          <p class="field-error" role="alert">
            {fresh.failure}
          </p>
          <button type="button" class="button" onClick={fresh.reload}>
            {text.setup.retry}
          </button>
        </>
      ) : (
        <p class="hint">{text.setup.loading}</p>
      )}
    </div>
  );
}
