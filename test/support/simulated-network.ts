/** Datagrams between state machines, on a simulated clock, with seeded loss, delay and so reordering. */
import { createHmac } from 'node:crypto';
import type { Endpoint } from '../../src/net/endpoint.ts';
import { Refusal, SEAL_BYTES, type Sealer } from '../../src/net/seal.ts';
import { seededRandom } from './random.ts';

export const TICK_MS = 50;

export interface Datagram {
  readonly bytes: Uint8Array;
  readonly from: Endpoint;
  readonly to: Endpoint;
  readonly at: number;
}

export interface Station {
  /** Whether a datagram is for this station. */
  hears(datagram: Datagram): boolean;
  receive(datagram: Datagram, now: number): void;
  tick(now: number): void;
}

export function sealerOf(key: string): Sealer {
  return (purpose, bytes) => createHmac('sha256', key).update(purpose).update(bytes).digest().subarray(0, SEAL_BYTES);
}

export class SimulatedNetwork {
  now = 0;
  loss = 0;
  /** Each copy of a datagram takes 1 ms, and up to this much more. */
  jitter = 0;
  /** Says which datagrams never reach a station. */
  blocks: (datagram: Datagram, station: Station) => boolean = () => false;
  /** Runs after everything that a station does. */
  watch = () => {};
  readonly random: () => number;
  readonly stations = new Set<Station>();
  readonly sent: Datagram[] = [];
  readonly refusals: string[] = [];
  readonly #due = new Map<number, [Datagram, Station][]>();

  constructor(seed: number) {
    this.random = seededRandom(seed);
  }

  readonly newId = () => Array.from({ length: 16 }, () => Math.floor(this.random() * 16).toString(16)).join('');

  send(bytes: Uint8Array, from: Endpoint, to: Endpoint): void {
    const datagram = { bytes, from, to, at: this.now };
    this.sent.push(datagram);
    for (const station of this.stations) {
      if (!station.hears(datagram) || this.blocks(datagram, station) || this.random() < this.loss) continue;
      const at = this.now + 1 + Math.floor(this.random() * this.jitter);
      if (!this.#due.get(at)?.push([datagram, station])) this.#due.set(at, [[datagram, station]]);
    }
  }

  run(ms: number): void {
    this.runUntil(() => false, ms);
  }

  /** How long it took for the condition to hold, or Infinity if it did not within `limit` ms. */
  runUntil(condition: () => boolean, limit: number): number {
    const start = this.now;
    while (this.now < start + limit) {
      this.now++;
      for (const [datagram, station] of this.#due.get(this.now) ?? []) this.#deliver(datagram, station);
      this.#due.delete(this.now);
      if (this.now % TICK_MS !== 0) continue;
      for (const station of this.stations) {
        station.tick(this.now);
        this.watch();
      }
      if (condition()) return this.now - start;
    }
    return Number.POSITIVE_INFINITY;
  }

  #deliver(datagram: Datagram, station: Station): void {
    try {
      if (this.stations.has(station)) station.receive(datagram, this.now);
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      this.refusals.push(error.message);
    }
    this.watch();
  }
}
