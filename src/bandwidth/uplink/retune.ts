import type { BitrateBudget } from '../../base/bitrate-budget.ts';

/**
 * Moves a sender's allowance to a new share. What was sent within the old share is not paid for again at a lower
 * rate, which would freeze the picture for seconds: the wait for the next frame never grows.
 */
export function retune(allowance: BitrateBudget, kbps: number, slackMs: number, now: number): void {
  const before = allowance.room(now);
  const least = before < 0 ? (before * kbps) / allowance.kbps : 0;
  allowance.kbps = kbps;
  allowance.slackMs = slackMs;
  allowance.spend(Math.min(0, allowance.room(now) - least), now);
}
