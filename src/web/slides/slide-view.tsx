import { ChevronLeft, ChevronRight, ZoomOut } from 'lucide-preact';
import type { JSX } from 'preact';
import { useLayoutEffect, useMemo, useRef } from 'preact/hooks';
import { BOARD, pageKey, type Slide } from '../../protocol/slides.ts';
import type { App } from '../shell/app.ts';
import { FullScreenButton } from '../shell/full-screen.tsx';
import { text } from '../text/index.ts';
import { IconButton } from '../widgets/icon-button.tsx';
import { nameOf, SlideSheet } from './slide-page.tsx';
import { SlideZoom } from './zoom.ts';

const words = text.slides;

/** The slide as the audience has it. */
export function SlideView({ app, slide }: { app: App; slide: Slide }): JSX.Element {
  const { slides } = app;
  const frame = useRef<HTMLElement>(null);
  const zoom = useMemo(() => new SlideZoom(), []);
  const browsing = slides.browsing.value;
  const page = browsing ?? slide;
  const { shown } = slides;
  const place = shown.findIndex((one) => pageKey(one) === pageKey(page));
  useLayoutEffect(() => zoom.reset(), [zoom, pageKey(page)]);
  useLayoutEffect(
    () => (frame.current ? zoom.listen(frame.current, (steps) => slides.browse(steps)) : undefined),
    [zoom, slides],
  );

  return (
    <figure class="shared-screen slide-view" aria-label={words.title} data-browsing={!!browsing}>
      <section
        ref={frame}
        class="slide-frame"
        // biome-ignore lint/a11y/noNoninteractiveTabindex: keys zoom it and page through it.
        tabIndex={0}
        aria-label={nameOf(page)}
        aria-description={words.help}
        data-zoomed={zoom.view.value.zoom > 1}
      >
        <SlideSheet slides={slides} page={page} zoom={zoom} />
      </section>
      <figcaption>
        {zoom.view.value.zoom > 1 && (
          <IconButton icon={ZoomOut} label={words.unzoom} class="unzoom" onClick={() => zoom.reset()} />
        )}
        <div class="slide-pager">
          <IconButton
            icon={ChevronLeft}
            label={words.earlier}
            data-repeats
            aria-disabled={place <= 0}
            onClick={() => slides.browse(-1)}
          />
          <span class="nameplate" role="status">
            {page.deck === slide.deck && page.deck !== BOARD
              ? words.position({ page: page.page, pages: slide.pages })
              : nameOf(page)}
          </span>
          <IconButton
            icon={ChevronRight}
            label={words.later}
            data-repeats
            aria-disabled={place >= shown.length - 1}
            onClick={() => slides.browse(1)}
          />
          {browsing && (
            <button type="button" class="button small primary" onClick={() => (slides.browsing.value = undefined)}>
              {words.toLive}
            </button>
          )}
        </div>
        <FullScreenButton app={app} />
      </figcaption>
    </figure>
  );
}
