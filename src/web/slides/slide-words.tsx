import { useSignal } from '@preact/signals';
import type { JSX } from 'preact';
import { useLayoutEffect, useRef } from 'preact/hooks';
import type { SlidePage } from '../../protocol/slides.ts';
import { text } from '../text/index.ts';
import { PanelHead } from '../widgets/panel-head.tsx';
import { nameOf, textOf } from './slide-page.tsx';
import type { Slides } from './slides.ts';
import { useWanted } from './use-picture.ts';

const words = text.slides.words;

/** The text of the page that was in sight when it was opened, so that a turn does not take a selection away. */
export function SlideWords({ slides, onClose }: { slides: Slides; onClose: () => void }): JSX.Element {
  const dialog = useRef<HTMLDialogElement>(null);
  const page: SlidePage | undefined = useRef(slides.browsing.peek() ?? slides.current.peek()).current;
  const copied = useSignal(false);
  useWanted(slides, page, ['text']);
  useLayoutEffect(() => dialog.current?.showModal(), []);
  const written = page ? textOf(slides, page) : '';
  return (
    <dialog ref={dialog} class="settings slide-text" aria-label={words.open} onClose={onClose}>
      <PanelHead>
        <h2>{page && nameOf(page)}</h2>
      </PanelHead>
      <p dir="auto" class={written ? undefined : 'hint'}>
        {written || words.none}
      </p>
      {written && (
        <button
          type="button"
          class="button"
          onClick={() => navigator.clipboard.writeText(written).then(() => (copied.value = true))}
        >
          {copied.value ? words.copied : words.copy}
        </button>
      )}
    </dialog>
  );
}
