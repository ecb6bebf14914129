import type { Endpoint } from '../endpoint.ts';
import { Refusal } from '../seal.ts';
import { Consent } from './consent.ts';
import { Hierarchy } from './hierarchy.ts';
import { type Message, type MessageOf, type Origin, type Plan, REPEAT_MS, SCOPES } from './messages.ts';
import { Peers } from './peers.ts';
import { MergeService, type ServiceOptions } from './service.ts';

export interface MergeAgentOptions extends ServiceOptions {
  /** The group, the format and the look, which all agents of a hall must share. */
  readonly setup: string;
  /** The most frames a second that this agent is set to send. */
  readonly fps: number;
  readonly hierarchy: boolean;
  newId(): string;
}

/** All that an agent says and hears on the service group and on the agents' group. */
export class MergeAgent {
  readonly #options: MergeAgentOptions;
  readonly #peers = new Peers();
  readonly #service: MergeService;
  readonly #hierarchy: Hierarchy | undefined;
  /** Until then it listens, so as to know who else is there before it answers or plans. */
  readonly #readyAt: number;
  #uplink: { consent: Consent; inlet: Endpoint } | undefined;
  #statusAt = 0;
  #planTold: Plan | undefined;

  constructor(options: MergeAgentOptions, now: WallTime) {
    this.#options = options;
    this.#service = new MergeService(options, this.#peers);
    this.#hierarchy = options.hierarchy ? new Hierarchy(options.id, this.#peers) : undefined;
    this.#readyAt = now + 1.5 * REPEAT_MS;
  }

  /** The hall's frame rate: the lowest of its living agents', which is the one that all of them can keep. */
  get fps(): number {
    const own = this.#options.fps;
    return Math.min(own, ...this.#peers.all().map(({ fps }) => fps ?? own));
  }

  /** Where to stream in place of the hall's group, if anywhere. It is the same object until that changes. */
  parent(now: WallTime): Endpoint | undefined {
    return this.#uplink?.consent.holds(now) ? this.#uplink.inlet : undefined;
  }

  /** Whether tiled streams from this address may be merged now. */
  admits(address: string): boolean {
    return this.#hierarchy?.admits(address) ?? true;
  }

  receive(message: Message, origin: Origin, now: WallTime): void {
    switch (message.type) {
      case 'ask':
        this.#service.ask(message, origin, now);
        break;
      case 'offer':
        this.#service.overhear(message, origin);
        break;
      case 'refresh':
        this.#service.refresh(message, origin, now);
        break;
      case 'confirm':
        this.#uplink?.consent.confirm(message.nonce, origin);
        break;
      case 'status':
        this.#hearStatus(message, origin, now);
        break;
      case 'leave':
        this.#service.forget(origin.id);
        this.#peers.forget(origin.id);
    }
    this.#react(now);
  }

  tick(now: WallTime): void {
    this.#peers.expire(now);
    this.#service.tick(now);
    if (now >= this.#readyAt) this.#hierarchy?.tick(this.#service.load, now);
    this.#react(now);
  }

  /** Every agent listens on the service group too, so one farewell reaches them and the clients. */
  close(): void {
    for (const scope of SCOPES) this.#options.send({ type: 'leave' }, { name: 'service', scope });
  }

  #hearStatus(status: MessageOf<'status'>, origin: Origin, now: WallTime): void {
    if (status.setup !== this.#options.setup) {
      throw new Refusal('from an agent of a hall with this name but another group, format or look');
    }
    this.#peers.hear(status, origin, now);
    if (status.plan) this.#hierarchy?.hear(status.plan, now);
  }

  #react(now: WallTime): void {
    const { send, newId, inlet, setup, fps } = this.#options;
    const plan = this.#hierarchy?.plan;
    if (now >= this.#statusAt || plan !== this.#planTold) {
      this.#statusAt = now + REPEAT_MS;
      this.#planTold = plan;
      const load = this.#service.load;
      for (const scope of SCOPES)
        send({ type: 'status', scope, inlet, load, setup, fps, plan }, { name: 'agents', scope });
    }
    const parent = this.#hierarchy?.parent;
    if (parent?.id !== this.#uplink?.consent.agent.id) {
      this.#uplink = parent && { consent: new Consent(parent, send, newId), inlet: parent.inlet };
    }
    this.#uplink?.consent.tick(now);
    if (now >= this.#readyAt) this.#service.answer(now);
  }
}
