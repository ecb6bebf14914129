import type { Signal } from '@preact/signals';
import type { ComponentChildren, JSX } from 'preact';
import { useLayoutEffect, useRef } from 'preact/hooks';

/** A reader who is this many pixels from the end is following, and not reading back. */
const FOLLOWING = 40;

interface LogProps<Line> {
  readonly label: string;
  readonly lines: readonly Line[];
  readonly empty: string;
  /** Kept at zero while the log is in sight. */
  readonly unread: Signal<number>;
  readonly children: (line: Line) => ComponentChildren;
}

/** Written lines, with the newest kept in sight. */
export function Log<Line>({ label, lines, empty, unread, children }: LogProps<Line>): JSX.Element {
  const list = useRef<HTMLDivElement>(null);
  const following = useRef(true);
  useLayoutEffect(() => {
    unread.value = 0;
    if (following.current) list.current?.scrollTo(0, list.current.scrollHeight);
  }, [lines, unread]);
  return (
    <div
      ref={list}
      class="talk-list"
      role="log"
      aria-label={label}
      // biome-ignore lint/a11y/noNoninteractiveTabindex: it scrolls, and for attendees holds nothing else to focus.
      tabIndex={0}
      onScroll={({ currentTarget: { scrollTop, clientHeight, scrollHeight } }) => {
        following.current = scrollHeight - scrollTop - clientHeight < FOLLOWING;
      }}
    >
      {lines.length === 0 && <p class="hint empty">{empty}</p>}
      {lines.map(children)}
    </div>
  );
}
