import type { Endpoint } from '../endpoint.ts';
import { Refusal } from '../seal.ts';
import { type MessageOf, type Origin, type Plan, type Scope, SILENCE_MS } from './messages.ts';

const MAX_PEERS = 256;

export interface Peer extends Origin {
  readonly inlet: Endpoint;
  load: number;
  /** The most frames a second that it is set to send. */
  readonly fps: number | undefined;
  /** Undefined for an agent that stays out of the hierarchy. */
  readonly plan: Plan | undefined;
  readonly heardAt: Partial<Record<Scope, number>>;
}

/** The hall's other agents, as their latest status messages show them. */
export class Peers {
  readonly #peers = new Map<string, Peer>();

  get(id: string): Peer | undefined {
    return this.#peers.get(id);
  }

  all(): Peer[] {
    return [...this.#peers.values()];
  }

  /** Those who hear what we hear in that scope. */
  within(scope: Scope, now: WallTime): Peer[] {
    return this.all().filter(({ heardAt }) => isRecent(heardAt[scope], now));
  }

  hear({ scope, inlet, load, fps, plan }: MessageOf<'status'>, origin: Origin, now: WallTime): void {
    const known = this.#peers.get(origin.id);
    if (!known && this.#peers.size >= MAX_PEERS) throw new Refusal(`from an agent beyond the first ${MAX_PEERS}`);
    this.#peers.set(origin.id, { ...origin, inlet, load, fps, plan, heardAt: { ...known?.heardAt, [scope]: now } });
  }

  forget(id: string): void {
    this.#peers.delete(id);
  }

  expire(now: WallTime): void {
    for (const { id, heardAt } of this.#peers.values()) {
      if (!isRecent(heardAt.site, now) && !isRecent(heardAt.campus, now)) this.forget(id);
    }
  }
}

function isRecent(time: number | undefined, now: WallTime): boolean {
  return time !== undefined && now - time < SILENCE_MS;
}
