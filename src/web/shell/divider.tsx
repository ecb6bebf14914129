import { useSignal } from '@preact/signals';
import type { JSX } from 'preact';
import { useLayoutEffect, useRef } from 'preact/hooks';
import { ahead, text } from '../text/index.ts';
import { type Arrangement, type Scene, SPLIT } from './arrangement.ts';

/** In percent. */
const KEY_STEP = 4;
const STEPS: Record<string, number> = { ArrowUp: -1, ArrowLeft: -ahead, ArrowDown: 1, ArrowRight: ahead };

interface Props {
  readonly arrangement: Arrangement;
  readonly kind: 'above' | 'beside';
  readonly scene: Scene;
}

/** Between the stage and the audience. A double click, or Enter, puts it back. */
export function Divider({ arrangement, kind, scene }: Props): JSX.Element {
  const element = useRef<HTMLDivElement>(null);
  const measured = useSignal(0);
  const set = (split: number | undefined): void => arrangement.setSplit(kind, scene, split);
  const percentAt = (x: number, y: number): number => {
    const { left, right, top, width, height } =
      element.current?.parentElement?.getBoundingClientRect() ?? new DOMRect();
    return 100 * (kind === 'above' ? (y - top) / height : (ahead > 0 ? x - left : right - x) / width);
  };
  useLayoutEffect(() => {
    const { left, right, y } = element.current?.getBoundingClientRect() ?? new DOMRect();
    measured.value = Math.round(percentAt(ahead > 0 ? left : right, y)) || 0;
  }, [kind, scene, arrangement.split(kind, scene)]);
  return (
    // biome-ignore lint/a11y/useSemanticElements: an hr cannot be moved.
    <div
      ref={element}
      class="divider"
      role="separator"
      tabIndex={0}
      aria-label={text.view.divider}
      aria-orientation={kind === 'above' ? 'horizontal' : 'vertical'}
      aria-valuemin={SPLIT.least}
      aria-valuemax={SPLIT.most}
      aria-valuenow={measured.value}
      onPointerDown={({ currentTarget, pointerId, button }) =>
        button === 0 && currentTarget.setPointerCapture(pointerId)
      }
      onPointerMove={({ currentTarget, pointerId, clientX, clientY }) =>
        currentTarget.hasPointerCapture(pointerId) && set(percentAt(clientX, clientY))
      }
      onDblClick={() => set(undefined)}
      onKeyDown={(event) => {
        if (event.key in STEPS) set(measured.value + KEY_STEP * STEPS[event.key]);
        else if (event.key === 'Enter') set(undefined);
        else return;
        event.preventDefault();
      }}
    />
  );
}
