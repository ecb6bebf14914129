import type { JSX, Ref } from 'preact';
import { BOARD, pageKey, type SlidePage } from '../../protocol/slides.ts';
import { text } from '../text/index.ts';
import { InkLayer } from './ink-layer.tsx';
import type { Slides } from './slides.ts';
import { usePicture, useWanted } from './use-picture.ts';
import type { SlideZoom } from './zoom.ts';

export function nameOf({ deck, page }: SlidePage): string {
  return deck === BOARD ? text.slides.boardPage({ page }) : text.slides.page({ page });
}

export function textOf(slides: Slides, page: SlidePage): string {
  return new TextDecoder().decode(slides.part(page, 'text'));
}

interface Props {
  readonly slides: Slides;
  readonly page: SlidePage;
  readonly zoom?: SlideZoom;
  readonly sheet?: Ref<HTMLDivElement>;
}

/** One page with its strokes, as large as fits in its parent. Its words are there for screen readers. */
export function SlideSheet({ slides, page, zoom, sheet }: Props): JSX.Element {
  useWanted(slides, page, ['picture', 'strokes', 'text']);
  const picture = usePicture(slides, page, 'picture');
  const { x = 0, y = 0, zoom: scale = 1 } = zoom?.view.value ?? {};
  return (
    <div
      ref={sheet}
      class="slide-sheet"
      data-waiting={!picture || pageKey(picture) !== pageKey(page)}
      style={{ '--aspect': picture?.aspect ?? 16 / 9, translate: `${x}px ${y}px`, scale: `${scale}` }}
    >
      {picture?.url && <img src={picture.url} alt={nameOf(picture)} draggable={false} />}
      {picture ? <InkLayer slides={slides} page={picture} zoom={scale} /> : <p class="hint">{text.slides.waiting}</p>}
      <p class="visually-hidden slide-words" dir="auto">
        {textOf(slides, page)}
      </p>
    </div>
  );
}
