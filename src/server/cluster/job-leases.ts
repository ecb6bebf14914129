import type { JobOwnership } from '../live/cluster.ts';
import { LEASE_MS, type Lease, type Leases } from './leases.ts';

/**
 * Which jobs of a cluster this node runs. A job goes on while NATS is away, and stops only once another node is known
 * to have it: for a while, two recordings are better than none.
 */
export class JobLeases implements JobOwnership {
  readonly #leases: Leases;
  readonly #lost: (id: string) => void;
  /** By attachment. */
  readonly #held = new Map<string, { lease: Lease; renewing?: Promise<void> }>();
  readonly #timer = setInterval(() => this.#renewAll(), LEASE_MS / 4);

  constructor(leases: Leases, lost: (id: string) => void) {
    this.#leases = leases;
    this.#lost = lost;
  }

  holds(id: string): boolean {
    return this.#held.has(id);
  }

  async take(id: string): Promise<boolean> {
    const lease = await this.#leases.take(`job.${id}`).catch(() => undefined);
    if (lease) this.#held.set(id, { lease });
    return lease !== undefined;
  }

  async release(id: string): Promise<void> {
    const held = this.#held.get(id);
    this.#held.delete(id);
    await held?.renewing;
    await held?.lease.release().catch(() => {});
  }

  async close(): Promise<void> {
    clearInterval(this.#timer);
    await Promise.all([...this.#held.keys()].map((id) => this.release(id)));
  }

  #renewAll(): void {
    for (const [id, held] of this.#held) {
      const retake = async (): Promise<void> => {
        const lease = await this.#leases.take(`job.${id}`);
        if (lease) held.lease = lease;
        else if (this.#held.delete(id)) this.#lost(id);
      };
      held.renewing ??= held.lease
        .renew()
        .catch(retake)
        .catch(() => {})
        .finally(() => (held.renewing = undefined));
    }
  }
}
