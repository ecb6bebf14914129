import { type KV, Kvm } from '@nats-io/kv';
import { isOvertaken, type Journal } from './journal.ts';

/** A lease that is not renewed runs out after this long, by the clock of NATS. */
export const LEASE_MS = 2000;

export interface Lease {
  /** Rejects if it has run out. */
  renew(): Promise<void>;
  release(): Promise<void>;
}

/** Which node may own each hall: a key in a bucket that forgets. */
export class Leases {
  readonly #bucket: KV;
  readonly #node: string;

  static async open({ manager }: Journal, node: string, copies: number): Promise<Leases> {
    const options = { ttl: LEASE_MS, history: 1, replicas: copies };
    return new Leases(await new Kvm(manager.jetstream()).create('amphitheater-leases', options), node);
  }

  private constructor(bucket: KV, node: string) {
    this.#bucket = bucket;
    this.#node = node;
  }

  /** Undefined while another node has it. */
  async take(hall: string): Promise<Lease | undefined> {
    const bucket = this.#bucket;
    const held = await bucket.get(hall);
    // This node's own lease may outlast its ownership, as when NATS has been away.
    if (held?.operation === 'PUT' && held.string() !== this.#node) return undefined;
    let revision: number;
    try {
      revision = await bucket.put(hall, this.#node, { previousSeq: held?.revision ?? 0 });
    } catch (error) {
      if (isOvertaken(error)) return undefined;
      throw error;
    }
    return {
      renew: async () => {
        revision = await bucket.update(hall, this.#node, revision, LEASE_MS);
      },
      release: () => bucket.delete(hall, { previousSeq: revision }),
    };
  }
}
