import type { Trial } from './servers.ts';

/** Cores for a hall of n: `perAttendee` n + `perPair` n². */
export interface Fit {
  readonly perAttendee: number;
  readonly perPair: number;
  /** The sizes that it was drawn through. */
  readonly through: readonly number[];
}

export const coresAt = ({ perAttendee, perPair }: Fit, size: number): number => size * (perAttendee + perPair * size);

/** Through the two largest halls that were carried. Where a term would be negative, the other goes through the largest. */
export function fitOf(trials: readonly Trial[]): Fit | undefined {
  const [small, large] = trials.filter(({ carried }) => carried).slice(-2);
  if (!large) return undefined;
  const each = large.cores / large.size;
  const slope = (each - small.cores / small.size) / (large.size - small.size);
  const perPair = Math.min(Math.max(slope, 0), each / large.size);
  const through = perPair === slope ? [small.size, large.size] : [large.size];
  return { perAttendee: Math.max(0, each - perPair * large.size), perPair, through };
}

/** The hall that takes one core, by the fit; and the largest that was seen to be carried within one. */
export function onOneCore(trials: readonly Trial[]) {
  const fit = fitOf(trials);
  if (!fit) return null;
  const { perAttendee, perPair, through } = fit;
  const attendees = Math.floor(2 / (perAttendee + Math.sqrt(perAttendee ** 2 + 4 * perPair)));
  return {
    attendees,
    extrapolated: attendees > Math.max(...through),
    measured: trials.findLast(({ carried, cores }) => carried && cores <= 1)?.size ?? null,
    notCarried: trials.find(({ carried }) => !carried)?.size ?? null,
    fit: `cores = ${perAttendee.toExponential(2)} n + ${perPair.toExponential(2)} n², through ${through.join(' and ')}`,
  };
}
