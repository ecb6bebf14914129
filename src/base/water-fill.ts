/**
 * Water-filling: divides `total` evenly, or in proportion to `weights`, and gives nobody more than they want.
 * Those of weight 0 share evenly what the others leave. The result is in the order of `wants`.
 */
export function waterFill(wants: readonly number[], total: number, weights?: readonly number[]): number[] {
  if (sum(wants) <= total) return [...wants];
  if (total <= 0) return wants.map(() => 0);
  const weightOf = (i: number): number => weights?.[i] ?? 1;
  const weighted = [...wants.keys()].filter((i) => wants[i] > 0 && weightOf(i) > 0);
  weighted.sort((a, b) => wants[a] / weightOf(a) - wants[b] / weightOf(b));

  // Summed from the far end: subtracting a large weight from the whole would lose the small ones.
  const weightFrom = weighted.map(weightOf);
  for (let k = weighted.length - 2; k >= 0; k--) weightFrom[k] += weightFrom[k + 1];

  let left = total;
  for (const [k, i] of weighted.entries()) {
    const level = left / weightFrom[k];
    if (wants[i] > level * weightOf(i)) return wants.map((want, j) => Math.min(want, level * weightOf(j)));
    left = Math.max(0, left - wants[i]);
  }
  const weightless = wants.map((want, i) => (weightOf(i) > 0 ? 0 : want));
  return waterFill(weightless, left).map((share, i) => (weightOf(i) > 0 ? wants[i] : share));
}

export function sum(values: readonly number[]): number {
  return values.reduce((total, value) => total + value, 0);
}
