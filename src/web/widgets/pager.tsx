import { ChevronLeft, ChevronRight } from 'lucide-preact';
import type { JSX } from 'preact';
import { text } from '../text/index.ts';

const words = text.setup.pager;

/** The offset itself, or that of the last page if the list has shrunk below it. */
export function withinList(offset: number, size: number, total: number): number {
  return Math.min(offset, Math.max(0, Math.ceil(total / size) - 1) * size);
}

interface PagerProps {
  readonly offset: number;
  readonly size: number;
  readonly total: number;
  /** What to say of a list that fits one page. */
  readonly whole: string;
  readonly onTurn: (offset: number) => void;
}

export function Pager({ offset, size, total, whole, onTurn }: PagerProps): JSX.Element {
  const turner = (to: number, label: string, icon: JSX.Element): JSX.Element => {
    const exists = to >= 0 && to < total;
    return (
      <button
        type="button"
        class="icon-button"
        data-repeats
        title={label}
        aria-label={label}
        aria-disabled={!exists}
        onClick={() => exists && onTurn(to)}
      >
        {icon}
      </button>
    );
  };
  return (
    <div class="pager">
      <p class="hint" aria-live="polite">
        {total > size ? words.range({ first: offset + 1, last: Math.min(offset + size, total), total }) : whole}
      </p>
      {total > size && turner(offset - size, words.previous, <ChevronLeft />)}
      {total > size && turner(offset + size, words.next, <ChevronRight />)}
    </div>
  );
}
