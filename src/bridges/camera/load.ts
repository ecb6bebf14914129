/** The share of its time that a process may be busy before its cameras slow down. Sound and packets need the rest. */
const BUSY = 0.7;
const WINDOW_MS = 1000;
const MOST_SLOWING = 6;

let last = { at: performance.now(), use: performance.eventLoopUtilization() };
let slowing = 1;

/** By how much every camera of this process is to divide its frame rates just now: 1 while there is time to spare. */
export function slowingNow(): number {
  const at = performance.now();
  if (at - last.at < WINDOW_MS) return slowing;
  const use = performance.eventLoopUtilization();
  const { utilization } = performance.eventLoopUtilization(use, last.use);
  slowing = Math.min(MOST_SLOWING, Math.max(1, slowing * Math.max(0.7, utilization / BUSY)));
  last = { at, use };
  return slowing;
}
