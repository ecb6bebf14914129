/**
 * The agents agree on a plan: a list that is read as a tree, level by level. The first living agent in it amends it,
 * and everyone follows the latest plan that they have heard.
 *
 * No loop can form, even while a change spreads. An agent streams only to its parent in its own plan, and takes a
 * stream only from an agent that has shown a plan at least as late. All round a loop the plans would have to be the
 * same one, and one plan is a tree.
 */
import { MAX_AGENTS, type Plan, REPEAT_MS, SILENCE_MS } from './messages.ts';
import type { Peer, Peers } from './peers.ts';

export const FAN_IN = 4;
/** Seats move when agents change places, so a difference in load must outlast an offer that nobody took up. */
const DWELL_MS = 5000;

function parentIndex(index: number): number {
  return Math.floor((index - 1) / FAN_IN);
}

function levelOf(index: number): number {
  return index === 0 ? 0 : 1 + levelOf(parentIndex(index));
}

function isLater(a: Plan, b: Plan): boolean {
  return a.term > b.term || (a.term === b.term && a.author > b.author);
}

/** Loads that differ by less are not worth a change: new clients would soon undo it. */
function isClearlyLess(load: number, than: number): boolean {
  return than - load >= Math.max(2, than / 4);
}

export class Hierarchy {
  readonly #id: string;
  readonly #peers: Peers;
  #plan: Plan;
  #plannedAt = Number.NEGATIVE_INFINITY;
  /** When the plan last suited the loads, or was new. */
  #suitedAt = 0;
  /** Agents in the plan whom we have yet to hear, and until when they count as living. */
  readonly #awaited = new Map<string, number>();

  constructor(id: string, peers: Peers) {
    this.#id = id;
    this.#peers = peers;
    this.#plan = { term: 0, author: id, order: [] };
  }

  get plan(): Plan {
    return this.#plan;
  }

  /** Undefined at the top, and for an agent that has no place in the plan. */
  get parent(): Peer | undefined {
    const index = this.#plan.order.indexOf(this.#id);
    return index > 0 ? this.#peers.get(this.#plan.order[parentIndex(index)]) : undefined;
  }

  /** Whether tiled streams from this address may be merged now. */
  admits(address: string): boolean {
    const { order } = this.#plan;
    return order.some((id, index) => {
      const child = index > 0 && order[parentIndex(index)] === this.#id ? this.#peers.get(id) : undefined;
      return child?.from.address === address && child.plan !== undefined && !isLater(this.#plan, child.plan);
    });
  }

  hear(plan: Plan, now: WallTime): void {
    if (!isLater(plan, this.#plan)) return;
    for (const id of this.#awaited.keys()) if (!plan.order.includes(id)) this.#awaited.delete(id);
    for (const id of plan.order) if (!this.#plan.order.includes(id)) this.#awaited.set(id, now + SILENCE_MS);
    this.#follow(plan, now);
  }

  /** Amends the plan, if that is needed and falls to this agent. */
  tick(load: number, now: WallTime): void {
    for (const [id, until] of this.#awaited) if (now >= until || this.#peers.get(id)) this.#awaited.delete(id);
    if (now - this.#plannedAt < REPEAT_MS) return;
    const loads = new Map([[this.#id, load]]);
    for (const peer of this.#peers.all()) if (peer.plan) loads.set(peer.id, peer.load);
    const loadOf = (id: string): number => loads.get(id) ?? Number.NaN;

    const { term, order: before } = this.#plan;
    const living = before.filter((id) => loads.has(id) || this.#awaited.has(id));
    const newcomers = [...loads.keys()].filter((id) => !before.includes(id));
    newcomers.sort((a, b) => loadOf(a) - loadOf(b) || (a < b ? -1 : 1));
    const order = [...living, ...newcomers].slice(0, MAX_AGENTS);
    if (order[0] !== this.#id) return;

    const hasOtherMembers = order.join() !== before.join();
    raiseLeastLoaded(order, loadOf);
    if (order.join() === before.join()) this.#suitedAt = now;
    else if (hasOtherMembers || now - this.#suitedAt >= DWELL_MS) {
      this.#follow({ term: term + 1, author: this.#id, order }, now);
    }
  }

  #follow(plan: Plan, now: WallTime): void {
    this.#plan = plan;
    this.#plannedAt = now;
    this.#suitedAt = now;
  }
}

/** From the top down, each agent gives its place to the least loaded of those on lower levels, if that is clear. */
function raiseLeastLoaded(order: string[], loadOf: (id: string) => number): void {
  for (let upper = 0; upper < order.length; upper++) {
    let least = upper;
    for (let lower = upper + 1; lower < order.length; lower++) {
      if (levelOf(lower) > levelOf(upper) && loadOf(order[lower]) < loadOf(order[least])) least = lower;
    }
    if (isClearlyLess(loadOf(order[least]), loadOf(order[upper]))) {
      [order[upper], order[least]] = [order[least], order[upper]];
    }
  }
}
