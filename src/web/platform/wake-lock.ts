/**
 * Keeps the screen on until the returned function is called. A browser lets the lock go when the tab is hidden, and
 * Safari grants the first only just after a touch, which a reload into the hall has not had.
 */
export function keepAwake(): () => void {
  const listening = new AbortController();
  const { signal } = listening;
  let lock: WakeLockSentinel | undefined;
  let asking = false;
  const take = async (): Promise<void> => {
    if (asking || document.hidden || lock?.released === false) return;
    asking = true;
    // A phone that is saving its battery refuses.
    lock = await navigator.wakeLock?.request('screen').catch(() => undefined);
    asking = false;
    if (signal.aborted) void lock?.release();
  };
  for (const type of ['visibilitychange', 'pointerup', 'keydown']) {
    document.addEventListener(type, take, { signal, capture: true });
  }
  void take();
  return () => {
    listening.abort();
    void lock?.release();
  };
}
