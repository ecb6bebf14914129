import { type Endpoint, sameEndpoint } from '../../net/endpoint.ts';

/** After so long without a packet from the port in use, another may take its place. */
const RELATCH_MS = 2000;

/**
 * Where one port's packets go, and whose it takes (symmetric RTP, RFC 4961). A NAT changes the port, and hides the
 * address in the SDP behind the one that the call came from. No third host can take the stream by sending to us.
 */
export class MediaPath {
  /** Empty while there is nowhere to send. */
  targets: readonly Endpoint[] = [];
  #described: Endpoint | undefined;
  #caller: string | undefined;
  #heardAt = Number.NEGATIVE_INFINITY;

  /** `described` is the SDP's, if the operator allows it. `caller` is the address that the SIP came from. */
  aim(described: Endpoint | undefined, caller: string): void {
    if (sameEndpoint(described, this.#described) && caller === this.#caller) return;
    this.#described = described;
    this.#caller = caller;
    this.targets = described ? [described] : [];
    this.#heardAt = Number.NEGATIVE_INFINITY;
  }

  /** Whether a packet from there is the caller's. If so, ours go there from now on. */
  takes(from: Endpoint, now: number): boolean {
    const described = this.#described;
    const isKnown = sameEndpoint(from, this.targets[0]) || sameEndpoint(from, described);
    const isNear = from.address === described?.address || from.address === this.#caller;
    if (!isKnown && !(isNear && now - this.#heardAt >= RELATCH_MS)) return false;
    // Another port of the same host is a NAT's, or that of a program which listens on the one that it named.
    this.targets = from.address === described?.address && from.port !== described.port ? [from, described] : [from];
    this.#heardAt = now;
    return true;
  }
}
