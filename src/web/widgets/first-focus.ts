import type { RefObject } from 'preact';
import { useEffect, useRef } from 'preact/hooks';

/** For the box in which a panel's user is about to type. */
export function useFirstFocus<Box extends HTMLElement>(wanted = true): RefObject<Box | null> {
  const box = useRef<Box>(null);
  useEffect(() => {
    // Not from the tabs, which the arrow keys are stepping through, and not where it would bring up a keyboard.
    const stepping = document.activeElement?.matches('[role=tab]:focus-visible');
    if (wanted && !stepping && matchMedia('(pointer: fine)').matches) box.current?.focus();
  }, [wanted]);
  return box;
}
