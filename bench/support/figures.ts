export const round = (value: number, digits = 3): number => Number(value.toFixed(digits));

export function percentile(values: number[], share: number): number {
  if (values.length === 0) throw new Error('nothing was measured');
  return Math.round(values.toSorted((a, b) => a - b)[Math.ceil(share * values.length) - 1]);
}

export function need(path: string | undefined, what: string): string {
  if (!path) throw new Error(`this benchmark needs ${what}`);
  return path;
}

export function wholeNumber(text: string, flag: string, least: number): number {
  if (!/^\d+$/.test(text) || Number(text) < least) throw new Error(`${flag} takes a whole number from ${least}`);
  return Number(text);
}
