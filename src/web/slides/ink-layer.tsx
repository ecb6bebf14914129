import { effect, signal } from '@preact/signals';
import type { JSX } from 'preact';
import { useLayoutEffect, useRef } from 'preact/hooks';
import { pageKey, type SlidePage } from '../../protocol/slides.ts';
import { drawInk } from '../../room/ink.ts';
import type { Slides } from './slides.ts';

/** In pixels, however far the page is zoomed. */
const WIDEST = 2560;
/** While there is a pointer, it is looked at this often to see whether it has gone. */
const FADE_CHECK_MS = 500;

/** Finished strokes lie on one canvas and the rest on another, so that a moving pen does not redraw a full board. */
export function InkLayer({ slides, page, zoom }: { slides: Slides; page: SlidePage; zoom: number }): JSX.Element {
  const layer = useRef<HTMLDivElement>(null);
  const sharpness = Math.ceil(zoom);
  useLayoutEffect(() => {
    const element = layer.current;
    const view = element?.ownerDocument.defaultView;
    if (!element || !view) return;
    const canvases = [...element.querySelectorAll('canvas')];
    const drawn: unknown[] = [];
    const prompts = signal(0);
    let [frame, timer] = [0, 0];
    const paint = (): void => {
      frame = 0;
      const width = Math.min(WIDEST, Math.round(element.clientWidth * view.devicePixelRatio * sharpness));
      const size = { width, height: Math.round((width * element.clientHeight) / Math.max(1, element.clientWidth)) };
      const { ink } = slides.table;
      const traces = ink.tracesOn(page, performance.now());
      for (const [i, marks] of [ink.strokesOn(page), traces].entries()) {
        const state = `${width} ${size.height} ${marks.map(({ id, points }) => `${id} ${points.length} ${points.at(-1)} ${points.at(-2)}`)}`;
        if (state === drawn[i]) continue;
        drawn[i] = state;
        // Sizing it clears it, and one with nothing on it takes no memory.
        Object.assign(canvases[i], marks.length > 0 ? size : { width: 1, height: 1 });
        const context = canvases[i].getContext('2d');
        if (context) drawInk(context, marks, size);
      }
      clearTimeout(timer);
      if (traces.length > 0) timer = setTimeout(() => prompts.value++, FADE_CHECK_MS);
    };
    const observer = new view.ResizeObserver(() => prompts.value++);
    observer.observe(element);
    paint();
    const stop = effect(() => {
      slides.inked.value + prompts.value;
      frame ||= view.requestAnimationFrame(paint);
    });
    return () => {
      stop();
      observer.disconnect();
      clearTimeout(timer);
      view.cancelAnimationFrame(frame);
    };
  }, [slides, pageKey(page), sharpness]);
  return (
    <div ref={layer} class="ink">
      <canvas />
      <canvas />
    </div>
  );
}
