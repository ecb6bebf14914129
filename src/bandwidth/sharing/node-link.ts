import type { Downlink } from '../downlink/downlink.ts';

/** Fewer viewers than this may well be slow for reasons of their own. */
const LEAST_WITNESSES = 5;
/** The queue is the delay that all but this part of them have gained. */
const SPARED_PART = 0.25;
/** The link counts as full once the first has stood for two rounds, and after that whenever the second does. */
const QUEUE_MS = { first: 100, again: 25 } as const;
/** A node that works for so much of its time reads echoes up to this late. */
const BUSY = { from: 0.85, lateMs: 150 } as const;
/** How fast, in ms a round, a delay that never goes is taken for the usual one. */
const DRIFT_MS = 0.2;
/** What the cap is multiplied by when a queue does not drain, and how many rounds pass before that is judged. */
const CUT = { by: 0.92, rounds: 3 } as const;
/** A queue drains if it falls to this part in a round. */
const DRAINING = 0.8;
/**
 * A full link delivers all that it can. One that delivers far less than it lately did has more likely stalled, or the node
 * has, so a first cut goes to no less than this part of that rate, which fades by so much a round.
 */
const PROVEN = { part: 0.85, fading: 0.997 } as const;
/** If a queue stands though the cap has been cut to this part, it is not the node's traffic that makes it. */
const IN_VAIN = 0.55;
/** The cap rises by the first part a round. That doubles in so many rounds without a queue, up to the last. */
const RISE = { least: 0.003, doublesIn: 30, most: 0.06 } as const;
/** A cap that is so many times what is wanted has no more use. */
const LIFTED_AT = 2;

export type Witness = Pick<Downlink, 'path' | 'waitingMs' | 'voiceKbps' | 'wantedKbps'>;

/**
 * Finds what the node's own link carries. No viewer can tell a queue there from a long way, so each would keep it full,
 * and all would hear voice late. But it delays them all at once. It is given a round twice a second.
 */
export class NodeLink {
  /** What the viewers behind it may be sent together. */
  kbps = Number.POSITIVE_INFINITY;
  /** Those who have been heard from while no queue stood, and whose quickest echo is therefore their true round trip. */
  readonly #calibrated = new WeakSet<Witness>();
  /** Those who did not feel the last queue, such as a recording, or a class in the node's own building. */
  readonly #clear = new WeakSet<Witness>();
  #last = { at: Number.NEGATIVE_INFINITY, deliveredKbps: 0, queueMs: 0 };
  #provenKbps = 0;
  #fileBytes = 0;
  #usualMs = 0;
  #lateMs = 0;
  /** Rounds since the last cut. */
  #rounds = 0;
  /** The cap when the queue that now stands began. */
  #fromKbps: number | undefined;

  get isFound(): boolean {
    return this.kbps < Number.POSITIVE_INFINITY;
  }

  isBehind(viewer: Witness): boolean {
    return !this.#clear.has(viewer);
  }

  /** The node has worked for this part of the last few seconds. */
  worked(busy: number): void {
    this.#lateMs = busy > BUSY.from ? BUSY.lateMs : 0;
  }

  /** It also carries the page's files. */
  sentFile(bytes: number): void {
    this.#fileBytes += bytes;
  }

  review(viewers: readonly Witness[], now: SteadyTime): void {
    const gains = new Map<Witness, number>();
    for (const viewer of viewers) {
      const reading = viewer.path.takeReading(viewer.waitingMs(now));
      if (reading) gains.set(viewer, reading.tookMs - (this.#calibrated.has(viewer) ? reading.baseMs : 0));
    }
    const queueMs = this.#queueOf([...gains].flatMap(([viewer, ms]) => (this.#calibrated.has(viewer) ? ms : [])));
    const last = this.#last;
    const full = this.isFound ? queueMs > QUEUE_MS.again : Math.min(queueMs, last.queueMs) > QUEUE_MS.first;
    for (const [viewer, ms] of gains) {
      if (queueMs <= QUEUE_MS.again) this.#calibrated.add(viewer);
      else if (full) this.#clear[ms < queueMs / 4 ? 'add' : 'delete'](viewer);
    }
    let deliveredKbps = (8 * this.#fileBytes) / (now - last.at);
    this.#fileBytes = 0;
    for (const viewer of viewers) {
      const kbps = (8 * viewer.path.takeBytes()) / (now - last.at) + viewer.voiceKbps(now);
      if (this.isBehind(viewer)) deliveredKbps += kbps;
    }
    this.#last = { at: now, deliveredKbps, queueMs };
    this.#rounds++;
    const meanKbps = (deliveredKbps + last.deliveredKbps) / 2;
    this.#provenKbps = Math.max(PROVEN.fading * this.#provenKbps, meanKbps);
    if (full) this.#cut(meanKbps, queueMs < DRAINING * last.queueMs);
    else if (this.isFound) this.#raise(viewers.reduce((sum, viewer) => sum + viewer.wantedKbps(now), 0));
  }

  #queueOf(gains: number[]): number {
    if (gains.length < LEAST_WITNESSES) return 0;
    const common = gains.sort((a, b) => a - b)[Math.floor(SPARED_PART * gains.length)];
    this.#usualMs = Math.min(common, this.#usualMs + DRIFT_MS);
    return common - this.#usualMs - this.#lateMs;
  }

  #cut(deliveredKbps: number, draining: boolean): void {
    if (this.#fromKbps !== undefined && (draining || this.#rounds < CUT.rounds)) return;
    const provenKbps = PROVEN.part * this.#provenKbps;
    if (this.#fromKbps !== undefined) this.kbps *= CUT.by;
    else this.kbps = Math.max(CUT.by * Math.min(this.kbps, deliveredKbps), Math.min(this.kbps, CUT.by * provenKbps));
    this.#fromKbps ??= this.kbps;
    this.#rounds = 0;
    if (this.kbps > IN_VAIN * this.#fromKbps) return;
    this.#usualMs += this.#last.queueMs;
    this.#last.queueMs = 0;
    this.#lift();
  }

  #raise(wantedKbps: number): void {
    if (this.#rounds >= CUT.rounds) this.#fromKbps = undefined;
    this.kbps *= 1 + Math.min(RISE.most, RISE.least * 2 ** (this.#rounds / RISE.doublesIn));
    if (this.kbps > LIFTED_AT * Math.max(wantedKbps, this.#last.deliveredKbps)) this.#lift();
  }

  #lift(): void {
    this.kbps = Number.POSITIVE_INFINITY;
    this.#fromKbps = undefined;
  }
}
