import { waterFill } from '../../base/water-fill.ts';
import type { Downlink } from '../downlink/downlink.ts';
import type { NodeLink } from './node-link.ts';

/** The part of the operator's cap that is given to voice and pictures. The rest is for text and framing. */
const GIVEN = 0.92;

/**
 * Pictures come in steps, and viewers with the same part would all take the next at once, and overfill the link.
 * So their parts of it differ by up to this much either way.
 */
const STAGGER = 0.2;
const GOLDEN_RATIO = 0.618;

/** Whoever wants less than an even part gets all of it. Returns what nobody wanted. */
function divide(kbps: number, viewers: readonly Downlink[], now: SteadyTime): number {
  if (kbps === Number.POSITIVE_INFINITY) return kbps;
  const parts = waterFill(
    viewers.map((viewer) => Math.min(viewer.capKbps, viewer.wantedKbps(now))),
    kbps,
  );
  const spare = Math.max(0, kbps - parts.reduce((sum, part) => sum + part, 0));
  for (const [i, viewer] of viewers.entries())
    viewer.capKbps = Math.min(viewer.capKbps, parts[i] + spare / viewers.length);
  return spare;
}

/** Shares what the node's link was found to carry, and the operator's cap, among the viewers of all halls. */
export class OutputCap {
  /** For a viewer who arrives between two rounds. */
  newcomerKbps: number;
  /** What the viewers leave of the link. */
  spareKbps = Number.POSITIVE_INFINITY;
  readonly link: NodeLink;
  readonly #kbps: number;
  readonly #staggers = new WeakMap<Downlink, number>();
  #staggered = 0;

  constructor(link: NodeLink, mbps = Number.POSITIVE_INFINITY) {
    this.link = link;
    this.#kbps = this.newcomerKbps = GIVEN * 1000 * mbps;
  }

  share(viewers: readonly Downlink[], now: SteadyTime): void {
    const { link } = this;
    link.review(viewers, now);
    const behind = viewers.filter((viewer) => link.isBehind(viewer));
    for (const viewer of viewers) {
      viewer.capKbps = Number.POSITIVE_INFINITY;
      viewer.paced = link.isFound && link.isBehind(viewer);
    }
    this.spareKbps = divide(link.kbps, behind, now);
    if (link.isFound) for (const viewer of behind) viewer.capKbps *= this.#staggerOf(viewer);
    divide(this.#kbps, viewers, now);
    this.newcomerKbps = Math.min(link.kbps / (behind.length + 1), this.#kbps / (viewers.length + 1));
  }

  #staggerOf(viewer: Downlink): number {
    const stagger = this.#staggers.get(viewer) ?? 1 + STAGGER * (2 * ((++this.#staggered * GOLDEN_RATIO) % 1) - 1);
    this.#staggers.set(viewer, stagger);
    return stagger;
  }
}
