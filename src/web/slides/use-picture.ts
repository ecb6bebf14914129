import { useComputed, useSignal } from '@preact/signals';
import { useEffect, useLayoutEffect } from 'preact/hooks';
import { BOARD, pageKey, type SlidePage, type SlidePart } from '../../protocol/slides.ts';
import type { Slides } from './slides.ts';

export interface PagePicture extends SlidePage {
  /** The board has none. */
  readonly url?: string;
  readonly aspect: number;
}

export function useWanted(slides: Slides, page: SlidePage | undefined, parts: readonly SlidePart[]): void {
  useLayoutEffect(
    () => page && slides.want(parts.map((part) => ({ deck: page.deck, page: page.page, part }))),
    [slides, page && pageKey(page), `${parts}`],
  );
}

/** The page's picture once it is decoded, and until then the one before, so that a turn never flashes. */
export function usePicture(slides: Slides, page: SlidePage, part: 'picture' | 'thumbnail'): PagePicture | undefined {
  const picture = useSignal<PagePicture | undefined>(undefined);
  const bytes = slides.part(page, part);
  useLayoutEffect(() => {
    const named = { deck: page.deck, page: page.page };
    if (page.deck === BOARD) picture.value = { ...named, aspect: 16 / 9 };
    if (!bytes) return;
    const image = new Image();
    const url = URL.createObjectURL(new Blob([bytes as Uint8Array<ArrayBuffer>], { type: 'image/webp' }));
    // `decode` would wait for as long as the tab is hidden, and a window of its own may be showing this.
    image.onload = () => (picture.value = { ...named, url, aspect: image.naturalWidth / image.naturalHeight });
    image.src = url;
    return () => {
      image.onload = null;
      if (picture.peek()?.url !== url) URL.revokeObjectURL(url);
    };
  }, [bytes, pageKey(page), picture]);
  const url = useComputed(() => picture.value?.url).value;
  useEffect(() => () => void (url && URL.revokeObjectURL(url)), [url]);
  return picture.value;
}
