/** A short look at another tab should not cost a catch-up. */
const LINGER_MS = 5000;

/**
 * Reports whether `element` can be seen: its window is not hidden, and nothing else in it is full screen.
 * Reports false when the returned function is called.
 */
export function whileVisible(element: Element | null, report: (visible: boolean) => void): () => void {
  const page = element?.ownerDocument ?? document;
  const events = ['visibilitychange', 'fullscreenchange'];
  let timer: number | undefined;
  const check = (): void => {
    clearTimeout(timer);
    if (page.hidden || page.fullscreenElement?.contains(element) === false) {
      timer = setTimeout(() => report(false), LINGER_MS);
    } else report(true);
  };
  for (const type of events) page.addEventListener(type, check);
  check();
  return () => {
    for (const type of events) page.removeEventListener(type, check);
    clearTimeout(timer);
    report(false);
  };
}
