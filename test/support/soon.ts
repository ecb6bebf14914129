import { vi } from 'vitest';

/** Tries `check` until it stops throwing, and gives what it returned. */
export const soon = (check, timeout = 60_000) => vi.waitFor(check, { timeout, interval: 100 });
