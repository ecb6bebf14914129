import { KeyedRateLimiter } from '../../base/keyed-rate-limiter.ts';
import { TokenBucket } from '../../base/token-bucket.ts';
import type { Endpoint } from '../endpoint.ts';
import { Refusal } from '../seal.ts';
import { type MessageOf, type Origin, REPEAT_MS, SCOPES, type Scope, type Send, SILENCE_MS } from './messages.ts';
import type { Peers } from './peers.ts';

/** A move costs a sender its seat, so a small or passing difference in load is left alone. */
const LEAST_GAP = 4;
const DWELL_MS = 10_000;
/** Long enough for the loads to show the move before. */
const PACE_MS = 1000;

/** When an agent should send a client away. It starts at a wide gap that lasts, and goes on until the loads are even. */
class LoadShedder {
  /** Undefined while there is no gap to close. */
  #dueAt: number | undefined;
  #shedding = false;

  /** `least` is the lowest load among the agents that a client could go to, and infinite if there is none. */
  isDue(load: number, least: number, now: WallTime): boolean {
    if (load - least < (this.#shedding ? 2 : Math.max(LEAST_GAP, load / 4))) {
      this.#dueAt = undefined;
      this.#shedding = false;
      return false;
    }
    this.#dueAt ??= now + DWELL_MS;
    if (now < this.#dueAt) return false;
    this.#dueAt = now + PACE_MS;
    this.#shedding = true;
    return true;
  }
}

const MAX_CLIENTS = 1024;
export const MAX_CLIENTS_A_HOST = 64;
/** An agent waits this long for each one that should have answered before it. */
const TURN_MS = 150;
const ANNOUNCE_MS = 2 * REPEAT_MS;
/** A client is left in peace for this long after it has come, and after it has been asked to move. */
const STAY_MS = 30_000;

interface Client {
  readonly address: string;
  readonly scope: Scope;
  readonly heardAt: number;
  staysUntil: number;
}

export interface ServiceOptions {
  readonly id: string;
  /** Where the agent takes RTP. */
  readonly inlet: Endpoint;
  readonly sdp: string;
  readonly send: Send;
  /** The address of each sender that streams to this agent itself, and not through another. */
  senders(): readonly string[];
}

/** An agent's side of the merge service. An instance lasts, and is announced, while some client wants it. */
export class MergeService {
  readonly #options: ServiceOptions;
  readonly #peers: Peers;
  readonly #asks = new Map<string, MessageOf<'ask'> & { address: string; at: number }>();
  readonly #clients = new Map<string, Client>();
  readonly #balances = { site: new LoadShedder(), campus: new LoadShedder() };
  /** The clients whose next confirmation asks them to move. */
  readonly #surplus = new Set<string>();
  readonly #askRate = new TokenBucket({ perSecond: 200, burst: MAX_CLIENTS });
  readonly #hostRates = new KeyedRateLimiter({ perSecond: 20, burst: MAX_CLIENTS_A_HOST });
  #announceAt = 0;

  constructor(options: ServiceOptions, peers: Peers) {
    this.#options = options;
    this.#peers = peers;
  }

  /** Clients, whether or not they stream yet, and senders that speak no control protocol. None counts twice. */
  get load(): number {
    const unmatched = new Map<string, number>();
    for (const { address } of this.#clients.values()) unmatched.set(address, (unmatched.get(address) ?? 0) + 1);
    let load = this.#clients.size;
    for (const address of this.#options.senders()) {
      const clients = unmatched.get(address);
      if (clients) unmatched.set(address, clients - 1);
      else load++;
    }
    return load;
  }

  ask(ask: MessageOf<'ask'>, { id, from }: Origin, now: WallTime): void {
    if (!this.#hostRates.take(from.address, now)) throw new Refusal('too many asks from one host');
    if (this.#asks.size >= MAX_CLIENTS || !this.#askRate.take(1, now)) throw new Refusal('too many asks at once');
    // A client that we have asked to move streams here until it has found a better place.
    if (ask.moveBelow === undefined) this.#clients.delete(id);
    else if (ask.avoid === this.#options.id) return;
    this.#asks.set(id, { ...ask, address: from.address, at: this.#asks.get(id)?.at ?? now });
  }

  /** Another agent has answered, or announces its instance. */
  overhear({ client, load }: MessageOf<'offer'>, { id }: Origin): void {
    if (client) this.#asks.delete(client);
    const peer = this.#peers.get(id);
    if (peer) peer.load = load;
  }

  refresh({ agent, nonce, scope }: MessageOf<'refresh'>, { id, from }: Origin, now: WallTime): void {
    if (agent !== this.#options.id) throw new Refusal('meant for another agent');
    if (scope) {
      if (!this.#clients.has(id) && !this.#hasRoom(from.address)) throw new Refusal('too many clients');
      this.#keep(id, from.address, scope, now);
    }
    this.#options.send({ type: 'confirm', nonce, moveBelow: this.#surplus.delete(id) ? this.load : undefined }, from);
  }

  forget(client: string): void {
    this.#asks.delete(client);
    this.#clients.delete(client);
  }

  /** Answers each ask whose turn has come. Every agent ranks all by load, so only one finds itself first. */
  answer(now: WallTime): void {
    if (this.#asks.size === 0) return;
    const { id } = this.#options;
    let load = this.load;
    for (const [client, { scope, avoid, moveBelow, address, at }] of this.#asks) {
      const rivals = this.#peers.within(scope, now).filter((peer) => peer.id !== avoid);
      const ahead = rivals.filter((peer) => id === avoid || peer.load < load || (peer.load === load && peer.id < id));
      if (now < at + ahead.length * TURN_MS) continue;
      this.#asks.delete(client);
      if (!this.#hasRoom(address) || (moveBelow !== undefined && load + 1 >= moveBelow)) continue;
      this.#keep(client, address, scope, now);
      load = this.load;
      this.#offer(scope, load, client);
    }
  }

  tick(now: WallTime): void {
    for (const [id, { heardAt }] of this.#clients) if (now - heardAt >= SILENCE_MS) this.#clients.delete(id);
    for (const id of this.#surplus) if (!this.#clients.has(id)) this.#surplus.delete(id);
    this.#shed(now);
    if (now < this.#announceAt) return;
    this.#announceAt = now + ANNOUNCE_MS;
    const wanted = new Set(Array.from(this.#clients.values(), ({ scope }) => scope));
    for (const scope of wanted) this.#offer(scope, this.load);
  }

  #keep(id: string, address: string, scope: Scope, now: WallTime): void {
    const staysUntil = this.#clients.get(id)?.staysUntil ?? now + STAY_MS;
    this.#clients.set(id, { address, scope, heardAt: now, staysUntil });
  }

  /** The latest to come goes first, which empties the back seats. A client stays in the scope where it found us. */
  #shed(now: WallTime): void {
    const { load } = this;
    for (const scope of SCOPES) {
      const least = Math.min(...this.#peers.within(scope, now).map((peer) => peer.load));
      if (!this.#balances[scope].isDue(load, least, now)) continue;
      const [id, client] =
        [...this.#clients].findLast(([, each]) => each.scope === scope && now >= each.staysUntil) ?? [];
      if (!id || !client) continue;
      client.staysUntil = now + STAY_MS;
      this.#surplus.add(id);
    }
  }

  #hasRoom(address: string): boolean {
    const neighbours = [...this.#clients.values()].filter((client) => client.address === address);
    return this.#clients.size < MAX_CLIENTS && neighbours.length < MAX_CLIENTS_A_HOST;
  }

  #offer(scope: Scope, load: number, client?: string): void {
    const { send, inlet, sdp } = this.#options;
    send({ type: 'offer', scope, inlet, load, sdp, client }, { name: 'service', scope });
  }
}
