/** What the control protocols need from the world: sockets, time, chance and the key. */
import { createHmac, randomBytes, scryptSync } from 'node:crypto';
import { Refusal, SEAL_BYTES, type Sealer } from '../net/seal.ts';
import type { Drops } from './guards.ts';
import { clock, type NetworkOptions } from './udp.ts';

const TICK_MS = 50;

export interface Plane extends NetworkOptions {
  readonly key?: string;
}

export interface Closable {
  close(): void | Promise<void>;
}

/** Owns sockets and timers, and closes them in the reverse of their order, so that farewells still get out. */
export class Resources implements Closable {
  readonly #parts: Closable[] = [];

  /** Gives what `open` makes. If that fails, whatever it had opened is closed. */
  static async open<Result>(open: (resources: Resources) => Promise<Result>): Promise<Result & Closable> {
    const resources = new Resources();
    try {
      return { ...(await open(resources)), close: () => resources.close() };
    } catch (error) {
      await resources.close();
      throw error;
    }
  }

  add<Part extends Closable>(part: Part): Part {
    this.#parts.push(part);
    return part;
  }

  tick(tick: (now: WallTime) => void): void {
    const timer = setInterval(() => tick(clock()), TICK_MS);
    this.add({ close: () => clearInterval(timer) });
  }

  async close(): Promise<void> {
    await Promise.all(
      this.#parts
        .splice(0)
        .reverse()
        .map((part) => part.close()),
    );
  }
}

/** For a listener that takes what it can get: a host may lack IPv6, or IPv4. Fails as the first does, if all do. */
export async function openAny(opening: Promise<unknown>[]): Promise<void> {
  const results = await Promise.allSettled(opening);
  if (results.every(({ status }) => status === 'rejected')) await opening[0];
}

export function newId(): string {
  return randomBytes(8).toString('hex');
}

/** In seconds since 1970, as other hosts should have it too. */
export function wallClock(): number {
  return Math.floor(Date.now() / 1000);
}

/** Anyone on the network can test guesses against a seal, so each guess is made to cost something. */
export function sealerOf({ key }: Plane): Sealer | undefined {
  if (key === undefined) return undefined;
  const secret = scryptSync(key.normalize(), 'amphitheater', 32);
  return (purpose, bytes) =>
    createHmac('sha256', secret).update(`${purpose}\0`).update(bytes).digest().subarray(0, SEAL_BYTES);
}

/** Handles a peer's message, and counts it if it is refused. False then. */
export function countingRefusals(drops: Drops, handle: () => void): boolean {
  try {
    handle();
    return true;
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    drops.count(error.message);
    return false;
  }
}
