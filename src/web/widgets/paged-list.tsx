import { useSignal } from '@preact/signals';
import type { JSX } from 'preact';
import { text } from '../text/index.ts';

const PAGE = 50;

interface PagedListProps<Item> {
  readonly label: string;
  readonly items: readonly Item[];
  /** How many come before the first Show more. */
  readonly first?: number;
  readonly children: (item: Item) => JSX.Element;
}

/** A list that may have thousands of rows, of which it draws as many as were asked for. */
export function PagedList<Item>({ label, items, first = PAGE, children }: PagedListProps<Item>): JSX.Element | null {
  const shown = useSignal(first);
  if (items.length === 0) return null;
  return (
    <>
      <ul class="item-list" aria-label={label}>
        {items.slice(0, shown.value).map((item) => children(item))}
      </ul>
      {items.length > shown.value && (
        <button type="button" class="button quiet list-more" data-repeats onClick={() => (shown.value += PAGE)}>
          {text.setup.classList.more}
        </button>
      )}
    </>
  );
}
