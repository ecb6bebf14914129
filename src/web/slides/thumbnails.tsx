import { useSignal } from '@preact/signals';
import type { JSX } from 'preact';
import { useLayoutEffect, useRef } from 'preact/hooks';
import { BOARD, type Slide, type SlidePage, wasShown } from '../../protocol/slides.ts';
import { text } from '../text/index.ts';
import { nameOf } from './slide-page.tsx';
import type { Slides } from './slides.ts';
import { usePicture, useWanted } from './use-picture.ts';

export function Preview({
  slides,
  page,
  part,
}: {
  slides: Slides;
  page: SlidePage;
  part: 'picture' | 'thumbnail';
}): JSX.Element | null {
  useWanted(slides, page, [part]);
  const picture = usePicture(slides, page, part);
  return picture?.url && picture.page === page.page ? <img src={picture.url} alt="" draggable={false} /> : null;
}

/** Every page of the deck. Only those in sight are fetched. */
export function Thumbnails({ slides, slide }: { slides: Slides; slide: Slide }): JSX.Element {
  const { deck, shown } = slide;
  const list = useRef<HTMLOListElement>(null);
  const inSight = useSignal<ReadonlySet<number>>(new Set());
  const current = slides.current.value?.page ?? 1;
  // The board has as many as have been used, and a fresh one.
  const used = Math.max(current, ...shown.flatMap((run) => (run.deck === deck ? run.to : [])));
  const pages = deck === BOARD ? Math.min(slide.pages, used + 1) : slide.pages;
  useLayoutEffect(() => {
    const observer = new IntersectionObserver(
      (entries) => {
        const now = new Set(inSight.value);
        for (const { target, isIntersecting } of entries)
          now[isIntersecting ? 'add' : 'delete']((target as HTMLLIElement).value);
        inSight.value = now;
      },
      { root: list.current, rootMargin: '50%' },
    );
    for (const item of list.current?.children ?? []) observer.observe(item);
    return () => observer.disconnect();
  }, [inSight, pages]);
  useLayoutEffect(() => {
    const [strip, item] = [list.current, list.current?.children[current - 1] as HTMLElement | undefined];
    if (!strip || !item) return;
    const middle = (at: number, size: number, room: number): number => at + (size - room) / 2;
    // It reports once at the start, too.
    const observer = new ResizeObserver(() =>
      strip.scrollTo(
        middle(item.offsetLeft, item.offsetWidth, strip.clientWidth),
        middle(item.offsetTop, item.offsetHeight, strip.clientHeight),
      ),
    );
    observer.observe(strip);
    return () => observer.disconnect();
  }, [current]);

  return (
    <ol ref={list} class="thumbnails" aria-label={text.slides.strip}>
      {Array.from({ length: pages }, (_, i) => {
        const page = { deck, page: i + 1 };
        return (
          <li key={page.page} value={page.page}>
            <button
              type="button"
              class="thumbnail"
              aria-label={nameOf(page)}
              aria-current={page.page === current}
              tabIndex={page.page === current ? 0 : -1}
              data-shown={wasShown(shown, page)}
              data-board={deck === BOARD}
              onClick={() => slides.turnTo(page.page)}
            >
              {inSight.value.has(page.page) && slides.mayRead(page) && (
                <Preview slides={slides} page={page} part="thumbnail" />
              )}
              <span>{page.page}</span>
            </button>
          </li>
        );
      })}
    </ol>
  );
}
