import type { ComponentChildren, JSX } from 'preact';
import { useLayoutEffect, useRef } from 'preact/hooks';
import { BOARD, pageKey, type Slide } from '../../protocol/slides.ts';
import type { App } from '../shell/app.ts';
import { text } from '../text/index.ts';
import { listenToDrawing } from './drawing.ts';
import { SlideSheet } from './slide-page.tsx';
import { Preview, Thumbnails } from './thumbnails.tsx';
import { SlideTools } from './tools.tsx';

const words = text.slides;

/** What the presenter has in the stage's place: the slide, the next one, the strip and the tools. `children` is the stage's people. */
export function PresenterDesk({
  app,
  slide,
  children,
}: {
  app: App;
  slide: Slide;
  children?: ComponentChildren;
}): JSX.Element {
  const { slides } = app;
  const sheet = useRef<HTMLDivElement>(null);
  const page = slides.current.value ?? slide;
  const next = { deck: page.deck, page: page.page + 1 };
  const tool = slides.tool.value;
  const pen = tool === 'pen' ? slides.colour.value : tool;
  useLayoutEffect(
    () => (pen && sheet.current ? listenToDrawing(sheet.current, app, page, pen) : undefined),
    [app, pageKey(page), pen],
  );

  const ends = next.page > slide.pages;
  return (
    <div class="presenter-desk" data-tool={tool} data-board={slide.deck === BOARD}>
      <div class="slide-frame">
        <SlideSheet slides={slides} page={page} sheet={sheet} />
      </div>
      {slide.deck !== BOARD && (
        <figure class="up-next">
          <div class="thumbnail">
            {!ends && slides.mayRead(next) ? (
              <Preview slides={slides} page={next} part="picture" />
            ) : (
              <p class="hint">{ends ? words.last : words.notYours}</p>
            )}
          </div>
          <figcaption>{words.upNext}</figcaption>
        </figure>
      )}
      <Thumbnails key={slide.deck} slides={slides} slide={slide} />
      <SlideTools app={app} slide={slide} />
      {children}
    </div>
  );
}
