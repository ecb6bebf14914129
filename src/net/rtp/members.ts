import { type Endpoint, sameEndpoint } from '../endpoint.ts';
import { Source, type SourceListener } from './source.ts';

export const MAX_MEMBERS = 8192;
export const MAX_PER_ADDRESS = 256;
/** Sources that are not yet valid. A flood of random SSRCs only pushes out others of its kind. */
const MAX_STRANGERS = 256;
/** Of packets that wait for order or for the end of their frame, over all sources. */
export const MAX_HELD_BYTES = 32 * 2 ** 20;

/**
 * - `shared`: everybody hears everybody, as in a group or between two peers. Reports go to the session's address.
 * - `star`: peers send to us alone and never hear one another, so two may have one SSRC. Each gets its own report.
 * - `reflected`: a source-specific group. Reports go to its sender, who repeats them to the group (RFC 5760).
 */
export type Topology = 'shared' | 'star' | 'reflected';

export type Channel = 'rtp' | 'rtcp';

/** A session's table of other participants (RFC 3550, 6.2.1 and 8.2), of bounded size. */
export class Members {
  readonly #topology: Topology;
  readonly #listener: SourceListener;
  readonly #bySsrc = new Map<number, Source[]>();
  readonly #perAddress = new Map<string, number>();
  readonly #strangers = new Set<Source>();
  readonly valid = new Set<Source>();

  constructor(topology: Topology, listener: SourceListener) {
    this.#topology = topology;
    this.#listener = listener;
  }

  has(ssrc: number): boolean {
    return this.#bySsrc.has(ssrc);
  }

  /** The source that may speak as `ssrc` from there. Its other channel has to come from the same host. */
  find(ssrc: number, from: Endpoint, channel: Channel): Source | undefined {
    const field = channel === 'rtp' ? 'rtpFrom' : 'rtcpFrom';
    const namesakes = this.#bySsrc.get(ssrc) ?? [];
    const known = namesakes.find((source) => sameEndpoint(source[field], from));
    if (known) return known;
    const unbound = namesakes.filter((source) => !source[field] && source.address === from.address);
    const source =
      unbound.find(({ rtpFrom, rtcpFrom }) => rtpFrom?.port === from.port - 1 || rtcpFrom?.port === from.port + 1) ??
      unbound.at(0);
    if (source) source[field] = from;
    return source;
  }

  /** Finds or adds the source. If it can do neither, the listener is told why. */
  admit(ssrc: number, from: Endpoint, channel: Channel, now: WallTime): Source | undefined {
    const known = this.find(ssrc, from, channel);
    if (known) return known;
    const refusal = this.#refusal(ssrc, from.address);
    if (refusal) {
      this.#listener.onDrop?.(refusal);
      return undefined;
    }
    if (this.#strangers.size >= MAX_STRANGERS) {
      const [oldest] = this.#strangers;
      this.remove(oldest);
    }
    const source = new Source(ssrc, from.address, this.#listener, now);
    source[channel === 'rtp' ? 'rtpFrom' : 'rtcpFrom'] = from;
    this.#bySsrc.set(ssrc, [...(this.#bySsrc.get(ssrc) ?? []), source]);
    this.#strangers.add(source);
    return source;
  }

  /** Counts the source as a member, once it is valid. */
  confirm(source: Source): void {
    if (!source.valid || !this.#strangers.delete(source)) return;
    this.valid.add(source);
    this.#tally(source.address, 1);
  }

  remove(source: Source): void {
    const others = this.#bySsrc.get(source.ssrc)?.filter((other) => other !== source) ?? [];
    if (others.length > 0) this.#bySsrc.set(source.ssrc, others);
    else this.#bySsrc.delete(source.ssrc);
    if (this.valid.delete(source)) this.#tally(source.address, -1);
    if (this.#strangers.delete(source)) this.#listener.onDrop?.('source never became valid');
  }

  silentSince(time: number): Source[] {
    return [...this.#strangers, ...this.valid].filter(({ heardAt }) => heardAt < time);
  }

  /** Whoever holds most loses it, until all fits. */
  limitHeldBytes(): void {
    const holders = [...this.#strangers, ...this.valid].map((source) => ({ source, bytes: source.heldBytes }));
    let total = holders.reduce((sum, { bytes }) => sum + bytes, 0);
    for (const { source, bytes } of holders.sort((a, b) => b.bytes - a.bytes)) {
      if (total <= MAX_HELD_BYTES) return;
      source.discardHeld();
      this.#listener.onDrop?.('frame too large');
      total -= bytes;
    }
  }

  #refusal(ssrc: number, address: string): string | undefined {
    if (this.#topology !== 'star' && this.has(ssrc)) return 'SSRC collision or loop';
    const crowded = this.#topology !== 'reflected' && (this.#perAddress.get(address) ?? 0) >= MAX_PER_ADDRESS;
    return crowded || this.valid.size >= MAX_MEMBERS ? 'too many sources' : undefined;
  }

  #tally(address: string, change: number): void {
    const count = (this.#perAddress.get(address) ?? 0) + change;
    if (count > 0) this.#perAddress.set(address, count);
    else this.#perAddress.delete(address);
  }
}
