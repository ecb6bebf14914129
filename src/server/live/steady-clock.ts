/** In ms. Unlike `Date.now()` it never steps when the machine's time is set. */
export function steadyNow(): SteadyTime {
  return Number(process.hrtime.bigint() / 1_000_000n);
}
