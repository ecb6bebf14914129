import { useComputed, useSignal } from '@preact/signals';
import {
  ChevronLeft,
  ChevronRight,
  Eraser,
  Highlighter,
  MonitorX,
  MousePointer2,
  Pen,
  RectangleHorizontal,
  Undo2,
} from 'lucide-preact';
import type { JSX } from 'preact';
import { BOARD, type Slide, type SlidePage } from '../../protocol/slides.ts';
import { PEN_COLOURS } from '../../room/ink.ts';
import type { App } from '../shell/app.ts';
import { text } from '../text/index.ts';
import { Ask } from '../widgets/ask.tsx';
import { IconButton } from '../widgets/icon-button.tsx';
import { COLOURS } from './slides.ts';

const words = text.slides;
const TOOLS = [
  ['pointer', MousePointer2],
  ['pen', Pen],
  ['highlighter', Highlighter],
] as const;

export function SlideTools({ app: { slides, visit }, slide }: { app: App; slide: Slide }): JSX.Element {
  const { page } = slides.current.value ?? slide;
  const tool = slides.tool.value;
  const onBoard = slide.deck === BOARD;
  const clearing = useSignal<SlidePage | undefined>(undefined);
  const inked = useComputed(() => {
    slides.inked.value;
    return !!slides.current.value && slides.table.ink.strokesOn(slides.current.value).length > 0;
  }).value;
  const cleared = clearing.value;
  return (
    <fieldset class="slide-tools" aria-label={words.tools}>
      <div class="slide-turner">
        <IconButton
          icon={ChevronLeft}
          label={words.previous}
          data-repeats
          aria-disabled={page === 1}
          onClick={() => slides.turnBy(-1)}
        />
        <span role="status">{onBoard ? words.boardPage({ page }) : words.position({ page, pages: slide.pages })}</span>
        <IconButton
          icon={ChevronRight}
          label={words.next}
          data-repeats
          aria-disabled={page === slide.pages}
          onClick={() => slides.turnBy(1)}
        />
      </div>
      <div>
        {TOOLS.map(([name, icon]) => (
          <IconButton
            key={name}
            icon={icon}
            label={words[name]}
            aria-pressed={tool === name}
            onClick={() => (slides.tool.value = tool === name ? undefined : name)}
          />
        ))}
        <IconButton icon={Undo2} label={words.undo} data-repeats aria-disabled={!inked} onClick={() => slides.undo()} />
        <IconButton
          icon={Eraser}
          label={words.clear}
          aria-disabled={!inked}
          onClick={() => (clearing.value = inked ? { deck: slide.deck, page } : undefined)}
        />
      </div>
      {tool === 'pen' && (
        <div>
          {COLOURS.map((colour) => (
            <button
              key={colour}
              type="button"
              class="icon-button ink-colour"
              style={{ '--ink': PEN_COLOURS[colour] }}
              aria-label={words.colours[colour]}
              title={words.colours[colour]}
              aria-pressed={slides.colour.value === colour}
              onClick={() => (slides.colour.value = colour)}
            />
          ))}
        </div>
      )}
      <div>
        {(!onBoard || slides.behindBoard) && (
          <IconButton
            icon={RectangleHorizontal}
            label={onBoard ? words.fromBoard : words.board}
            aria-pressed={onBoard}
            onClick={() => slides.toggleBoard()}
          />
        )}
        <IconButton
          icon={MonitorX}
          label={words.takeDown}
          onClick={() => visit.act({ type: 'slide', deck: null, page: 1 })}
        />
      </div>
      {cleared && (
        <Ask
          danger
          {...words.confirmClear}
          onConfirm={() => visit.ask({ type: 'erase', ...cleared })}
          onClose={() => (clearing.value = undefined)}
        />
      )}
    </fieldset>
  );
}
