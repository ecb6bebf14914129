import { type KV, Kvm } from '@nats-io/kv';
import { isOvertaken, type Journal } from './journal.ts';
import { untilCompared } from './retries.ts';

/** A lease that is not renewed runs out after this long, by the clock of NATS. */
export const LEASE_MS = 2000;

export interface Lease {
  /** Rejects if another node has it. One that has only run out is taken again: the journal's fence makes that safe. */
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
    const first = await this.#put(hall);
    if (first === undefined) return undefined;
    let revision = first;
    return {
      renew: async () => {
        const next = await bucket.update(hall, this.#node, revision, LEASE_MS).catch(() => this.#put(hall));
        if (next === undefined) throw new Error('another node has the lease');
        revision = next;
      },
      release: () => untilCompared(() => bucket.delete(hall, { previousSeq: revision })),
    };
  }

  /** Resolves with the key's new revision, unless another node has it. */
  async #put(hall: string): Promise<number | undefined> {
    const held = await this.#bucket.get(hall);
    // This node's own lease may outlast its ownership, as when NATS has been away.
    if (held?.operation === 'PUT' && held.string() !== this.#node) return undefined;
    try {
      return await untilCompared(() => this.#bucket.put(hall, this.#node, { previousSeq: held?.revision ?? 0 }));
    } catch (error) {
      if (isOvertaken(error)) return undefined;
      throw error;
    }
  }
}
