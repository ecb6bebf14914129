/** A short look at another tab should not cost a catch-up. */
const LINGER_MS = 5000;

/** Reports whether the window that holds `element` can be seen, and false when the returned function is called. */
export function whileVisible(element: Element | null, report: (visible: boolean) => void): () => void {
  const page = element?.ownerDocument ?? document;
  let timer: number | undefined;
  const check = (): void => {
    clearTimeout(timer);
    if (page.hidden) timer = setTimeout(() => report(false), LINGER_MS);
    else report(true);
  };
  page.addEventListener('visibilitychange', check);
  check();
  return () => {
    page.removeEventListener('visibilitychange', check);
    clearTimeout(timer);
    report(false);
  };
}
