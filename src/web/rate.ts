const figures = new Intl.NumberFormat('en', { maximumSignificantDigits: 3 });

/** A bit rate as people read it. */
export function rate(kbps: number): string {
  if (kbps >= 999.5) return `${figures.format(kbps / 1000)}\u00a0Mb/s`;
  return `${kbps < 10 ? Math.round(10 * kbps) / 10 : Math.round(kbps)}\u00a0kb/s`;
}
