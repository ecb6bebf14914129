/** What a host's page makes of the node's `bandwidth` messages, which come once a second. */
import { BANDWIDTH_KBPS } from '../../protocol/limits.ts';
import type { BandwidthReport } from '../../protocol/messages.ts';

export const REPORTS_KEPT = 120;
/** The floor moves as people look around, so its peak over this many reports is what counts. */
const FLOOR_REPORTS = 5;
/** The limit holds over this many seconds. One second alone may have many key frames in it. */
const MEAN_REPORTS = 5;
/** A limit that is offered leaves this many times the floor, since the floor alone pays for no stage. */
const HEADROOM = 2;

export function total(kbps: readonly number[]): number {
  return kbps.reduce((sum, part) => sum + part, 0);
}

/** For each report, what each class sent in the mean of the seconds up to it. */
export function meanSentKbps(reports: readonly BandwidthReport[]): number[][] {
  return reports.map(({ sentKbps }, at) => {
    const span = reports.slice(Math.max(0, at + 1 - MEAN_REPORTS), at + 1);
    return sentKbps.map((_, i) => total(span.map((report) => report.sentKbps[i])) / span.length);
  });
}

/** The least number of the form 1, 2 or 5 × 10ⁿ that is not below `value`, and at least 1. */
export function roundUp(value: number): number {
  const power = 10 ** Math.floor(Math.log10(Math.max(1, value)));
  return power * ([1, 2, 5].find((step) => step * power >= value) ?? 10);
}

/** If the limit is too small for everyone's small picture: what those need, and a limit to offer. */
export function shortage(
  reports: readonly BandwidthReport[],
  limitKbps: number,
): { floorKbps: number; offerKbps: number } | undefined {
  const floorKbps = Math.max(0, ...reports.slice(-FLOOR_REPORTS).map((report) => report.floorKbps));
  if (floorKbps <= limitKbps) return undefined;
  return { floorKbps, offerKbps: Math.min(BANDWIDTH_KBPS.most, roundUp(HEADROOM * floorKbps)) };
}
