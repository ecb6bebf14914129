/** A short look at another tab should not cost a catch-up. */
const LINGER_MS = 5000;

/**
 * Reports whether `element` can be seen: its window is not hidden, nothing else in it is full screen, and no style
 * has put it away, as one does with what a panel covers.
 * Reports false when the returned function is called.
 */
export function whileVisible(element: Element | null, report: (visible: boolean) => void): () => void {
  const page = element?.ownerDocument ?? document;
  const events = ['visibilitychange', 'fullscreenchange'];
  let timer: number | undefined;
  let putAway = false;
  const check = (): void => {
    clearTimeout(timer);
    if (page.hidden || putAway || page.fullscreenElement?.contains(element) === false) {
      timer = setTimeout(() => report(false), LINGER_MS);
    } else report(true);
  };
  for (const type of events) page.addEventListener(type, check);
  const observer = new (page.defaultView ?? window).ResizeObserver(([{ contentRect }]) => {
    if (putAway === (contentRect.width === 0)) return;
    putAway = !putAway;
    check();
  });
  if (element) observer.observe(element);
  check();
  return () => {
    observer.disconnect();
    for (const type of events) page.removeEventListener(type, check);
    clearTimeout(timer);
    report(false);
  };
}
