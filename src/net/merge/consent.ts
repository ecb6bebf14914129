import { type Origin, REPEAT_MS, type Scope, type Send, SILENCE_MS } from './messages.ts';

/**
 * An agent's continuing agreement to be streamed at. It must echo numbers that are sent to its address alone, so
 * neither a forged source address nor a recording turns a stream on somebody else.
 */
export class Consent {
  readonly agent: Origin;
  readonly #send: Send;
  readonly #newId: () => string;
  /** Where a client found the agent. Undefined between agents, which take no seat. */
  readonly #scope: Scope | undefined;
  /** When each open question was put. */
  readonly #nonces = new Map<string, number>();
  #refreshAt = Number.NEGATIVE_INFINITY;
  #givenUntil = Number.NEGATIVE_INFINITY;

  constructor(agent: Origin, send: Send, newId: () => string, scope?: Scope) {
    this.agent = agent;
    this.#send = send;
    this.#newId = newId;
    this.#scope = scope;
  }

  holds(now: WallTime): boolean {
    return now < this.#givenUntil;
  }

  /** False if it answers no question of ours. */
  confirm(nonce: string, { id }: Origin): boolean {
    const askedAt = this.#nonces.get(nonce);
    if (id !== this.agent.id || askedAt === undefined) return false;
    this.#givenUntil = Math.max(this.#givenUntil, askedAt + SILENCE_MS);
    return true;
  }

  tick(now: WallTime): void {
    if (now < this.#refreshAt) return;
    this.#refreshAt = now + REPEAT_MS;
    for (const [nonce, askedAt] of this.#nonces) if (now - askedAt > SILENCE_MS) this.#nonces.delete(nonce);
    const nonce = this.#newId();
    this.#nonces.set(nonce, now);
    this.#send({ type: 'refresh', agent: this.agent.id, nonce, scope: this.#scope }, this.agent.from);
  }
}
