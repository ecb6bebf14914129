/**
 * How long a press of Take a seat holds good for someone who is not seated yet. No meeting's id guards them, so without
 * a limit a forgotten tab or a woken laptop would walk into next week's meeting with its camera on.
 */

const LONGEST_WAIT_MS = 12 * 3_600_000;
const LONGEST_SILENCE_MS = 30 * 60_000;

/** In ms since 1970, since a steady clock may stand still while a laptop sleeps. */
export interface Wait {
  readonly askedAt: number;
  /** When the node last answered. */
  readonly heardAt: number;
}

export function hasLapsed({ askedAt, heardAt }: Wait, now: WallTime): boolean {
  return now - askedAt > LONGEST_WAIT_MS || now - heardAt > LONGEST_SILENCE_MS;
}
