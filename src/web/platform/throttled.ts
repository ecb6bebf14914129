/** Does the work once this turn is over, or as soon as `gapMs` have passed since it last did. Calls meanwhile count as one. */
export function throttled(work: () => void, gapMs: number): () => void {
  let doneAt = Number.NEGATIVE_INFINITY;
  let due = false;
  const run = (): void => {
    [due, doneAt] = [false, performance.now()];
    work();
  };
  return () => {
    if (due) return;
    due = true;
    const waitMs = doneAt + gapMs - performance.now();
    if (waitMs > 0) setTimeout(run, waitMs);
    else queueMicrotask(run);
  };
}
