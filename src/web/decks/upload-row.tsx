import { CircleAlert, FileUp, X } from 'lucide-preact';
import type { JSX } from 'preact';
import { text } from '../text/index.ts';
import type { Upload } from './uploads.ts';

const words = text.decks.upload;

/** An upload that is under way, or why it was refused. */
export function UploadRow({ upload: { name, state, dismiss } }: { upload: Upload }): JSX.Element {
  const { words: said, share, failed } = state.value;
  return (
    <li class={failed ? 'deck failed' : 'deck'}>
      <div class="deck-picture">{failed ? <CircleAlert /> : <FileUp />}</div>
      <div class="item-words">
        <strong>
          <bdi>{name}</bdi>
        </strong>
        {failed ? (
          <p class="field-error" role="alert">
            {said}
          </p>
        ) : (
          <>
            <span class="hint">{said}</span>
            <progress aria-label={name} aria-valuetext={said} value={share ?? 0} />
          </>
        )}
      </div>
      <button
        type="button"
        class="icon-button"
        aria-label={words[failed ? 'dismiss' : 'cancel']({ name })}
        onClick={dismiss}
      >
        <X />
      </button>
    </li>
  );
}
