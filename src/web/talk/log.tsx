import { type Signal, useSignal } from '@preact/signals';
import type { ComponentChildren, JSX } from 'preact';
import { useLayoutEffect, useRef } from 'preact/hooks';
import { useAiming } from '../widgets/aiming.ts';

/** A reader who is this many pixels from the end is following, and not reading back. */
const FOLLOWING = 40;
const NEAR_START = 200;

interface LogProps<Line> {
  readonly label: string;
  readonly lines: readonly Line[];
  readonly empty: string;
  /** Kept at zero while the log is in sight. */
  readonly unread: Signal<number>;
  /** One element, above the first line. */
  readonly head?: JSX.Element | false;
  /** Its lines have buttons, so it holds still under a moving pointer. */
  readonly pressable?: boolean;
  readonly onNearStart?: () => unknown;
  /** One element for each line, with a key. */
  readonly children: (line: Line) => ComponentChildren;
}

/** The last `count` elements of a list that are in sight, each with where it is in the window. */
function linesInSight(list: HTMLElement, count: number): [Element, number][] {
  const view = list.getBoundingClientRect();
  const found: [Element, number][] = [];
  for (const line of [...list.children].slice(-count)) {
    const { top, bottom } = line.getBoundingClientRect();
    if (top > view.bottom) break;
    if (bottom > view.top) found.push([line, top]);
  }
  return found;
}

/** Written lines. The newest is kept in sight, or else whichever are being read, whatever comes and goes around them. */
export function Log<Line>(props: LogProps<Line>): JSX.Element {
  const { label, lines, empty, unread, head, pressable, onNearStart, children } = props;
  const list = useRef<HTMLDivElement>(null);
  const following = useSignal(true);
  const shown = useRef<readonly Line[]>([]);
  const { aiming, handlers } = useAiming();
  /** Whether lines have come since it last went to its end. */
  const behind = useRef(false);
  // Measured before this drawing reaches the document. Not every browser anchors a scroll, and none does at the very top.
  const anchors = list.current && !following.value ? linesInSight(list.current, shown.current.length) : [];
  useLayoutEffect(() => {
    const element = list.current;
    behind.current ||= lines !== shown.current;
    unread.value = 0;
    shown.current = lines;
    const [line, top = 0] = anchors.find(([one]) => one.isConnected) ?? [];
    const moved = line ? line.getBoundingClientRect().top - top : 0;
    if (moved !== 0) element?.scrollBy(0, moved);
    else if (following.value && behind.current && !aiming) element?.scrollTo(0, element.scrollHeight);
    behind.current &&= aiming;
  });
  // A phone's keyboard, or a longer draft, takes room from the end.
  useLayoutEffect(() => {
    // Another window's observer would wait for that window to be drawn.
    const Observer = list.current?.ownerDocument.defaultView?.ResizeObserver ?? ResizeObserver;
    const observer = new Observer(([{ target }]) => following.peek() && target.scrollTo(0, target.scrollHeight));
    if (list.current) observer.observe(list.current);
    return () => observer.disconnect();
  }, [following]);
  return (
    <div
      ref={list}
      class="talk-list log"
      role="log"
      aria-label={label}
      // A hundred earlier lines are not news.
      aria-live={following.value ? 'polite' : 'off'}
      // biome-ignore lint/a11y/noNoninteractiveTabindex: it scrolls, and for attendees holds nothing else to focus.
      tabIndex={0}
      {...(pressable && handlers)}
      onScroll={({ currentTarget: { scrollTop, clientHeight, scrollHeight } }) => {
        following.value = scrollHeight - scrollTop - clientHeight < FOLLOWING;
        if (scrollTop < NEAR_START) onNearStart?.();
      }}
    >
      {head}
      {lines.length === 0 && <p class="hint empty">{empty}</p>}
      {lines.map(children)}
    </div>
  );
}
