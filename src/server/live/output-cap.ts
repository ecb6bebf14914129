import type { Downlink } from '../../bandwidth/downlink/downlink.ts';
import { waterFill } from '../../base/water-fill.ts';

/** The part of the cap that is given to voice and pictures. The rest is for text and framing. */
const GIVEN = 0.92;

/** Shares the operator's cap among the viewers of all halls. Whoever wants less than an even part gets all of it. */
export class OutputCap {
  /** For a viewer who arrives between two rounds. */
  newcomerKbps: number;
  readonly #kbps: number;

  constructor(mbps: number) {
    this.#kbps = this.newcomerKbps = GIVEN * 1000 * mbps;
  }

  share(viewers: readonly Downlink[], now: SteadyTime): void {
    const parts = waterFill(
      viewers.map((viewer) => viewer.wantedKbps(now)),
      this.#kbps,
    );
    const spare = (this.#kbps - parts.reduce((sum, part) => sum + part, 0)) / viewers.length;
    for (const [i, viewer] of viewers.entries()) viewer.capKbps = parts[i] + Math.max(0, spare);
    this.newcomerKbps = this.#kbps / (viewers.length + 1);
  }
}
