import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { FAN_IN, Hierarchy } from '../../../src/net/merge/hierarchy.ts';
import { Peers } from '../../../src/net/merge/peers.ts';
import { type Agent, Campus, times } from './campus.ts';

const hierarchy = true;

/** The agent that really merges this one's streams: it is streamed at, and admits them. */
function above(campus: Campus, agent: Agent): Agent | undefined {
  const parent = agent.parent();
  return campus.living().find(({ address, machine }) => address === parent && machine.admits(agent.address));
}

function chain(campus: Campus, agent: Agent): Agent[] {
  const agents: Agent[] = [];
  for (let next: Agent | undefined = agent; next; next = above(campus, next)) {
    if (agents.includes(next)) throw new Error(`a loop at ${campus.now} ms`);
    agents.push(next);
  }
  return agents;
}

/** The agent that sends everybody's seats to the group, if there is one. */
function top(campus: Campus): Agent | undefined {
  const [first, ...others] = new Set(campus.living().map((agent) => chain(campus, agent).at(-1)));
  return others.length === 0 && first?.parent() === undefined ? first : undefined;
}

function withLoads(seed: number, loads: number[]): Campus {
  const campus = new Campus(seed);
  for (const load of loads) campus.agent({ hierarchy }).setLoad(load);
  campus.run(3000);
  return campus;
}

describe("the agents' hierarchy", () => {
  test("forms the design paper's figure 2, whichever agent starts first", () => {
    for (const sites of [
      [1, 2],
      [2, 1],
    ]) {
      const campus = new Campus(sites[0]);
      for (const site of sites) {
        campus.agent({ site, hierarchy });
        campus.run(2000);
      }
      const [siteAgent, outer] = sites[0] === 1 ? campus.agents : campus.agents.toReversed();
      const clients = [1, 1].map((site) => campus.client({ site }));
      campus.run(6000);
      clients.push(campus.client({ site: 3 }), campus.client({ site: 4 }));
      campus.run(60_000);
      const expected = [siteAgent, siteAgent, outer, outer].map(({ address }) => address);
      expect(clients.map((client) => client.agent())).toEqual(expected);
      expect(chain(campus, siteAgent)).toEqual([siteAgent, outer]);
    }
  });

  test('puts the least loaded on top, level by level, with a bounded number below each', () => {
    const loads = [40, 7, 90, 0, 60, 21, 14, 30, 120];
    const campus = withLoads(1, loads);
    expect(campus.agents.map((agent) => chain(campus, agent).length)).toEqual([3, 2, 3, 1, 3, 2, 2, 2, 3]);
    for (const { address } of campus.agents) {
      expect(campus.agents.filter((agent) => agent.parent() === address).length).toBeLessThanOrEqual(FAN_IN);
    }
  });

  test('changes the top for a clear difference in load, and not for a small or a passing one', () => {
    const campus = withLoads(1, [20, 30, 30]);
    const [first, second] = campus.agents;
    second.setLoad(17);
    expect(campus.runUntil(() => top(campus) !== first, 30_000)).toBe(Number.POSITIVE_INFINITY);
    second.setLoad(0);
    campus.run(3000);
    second.setLoad(17);
    expect(campus.runUntil(() => top(campus) !== first, 10_000)).toBe(Number.POSITIVE_INFINITY);
    second.setLoad(10);
    expect(campus.runUntil(() => top(campus) === second, 10_000)).toBeLessThan(6000);
  });

  test.each([1, 2, 3])(
    'stands still with one packet in 20 lost, and is whole within 6 s of the death of its top (seed %i)',
    (seed) => {
      const campus = withLoads(seed, [0, 5, 10, 15, 20, 25, 30]);
      Object.assign(campus, { loss: 0.05, jitter: 40 });
      expect(campus.runUntil(() => top(campus) !== campus.agents[0], 20_000)).toBe(Number.POSITIVE_INFINITY);
      campus.agents[0].kill();
      expect(campus.runUntil(() => top(campus) === campus.agents[1], 10_000)).toBeLessThan(6000);
    },
  );

  test('each side of a partition has a top, and one remains when it heals', () => {
    const campus = withLoads(1, [0, 5, 10, 15]);
    const side = (address: string) => Number(address.at(-1)) % 2;
    campus.blocks = ({ from }, to) => side(from.address) !== side((to as Agent['station']).address);
    campus.run(5000);
    const [a, b] = campus.agents;
    expect(campus.agents.map((agent) => agent.parent())).toEqual([undefined, undefined, a.address, b.address]);
    campus.blocks = () => false;
    expect(campus.runUntil(() => top(campus) === a, 10_000)).toBeLessThan(3000);
  });

  test('an agent that cannot reach its parent sends to the group itself', () => {
    const campus = withLoads(1, [0, 5]);
    campus.blocks = ({ to }) => to.address === campus.agents[0].address;
    campus.run(3100);
    expect(campus.agents[1].parent()).toBeUndefined();
  });

  test('leaves out agents that did not ask for it, and those of another format', () => {
    const campus = withLoads(1, [5]);
    campus.agent();
    campus.agent({ hierarchy, setup: 'yuvcr 5x3' });
    campus.run(10_000);
    expect(campus.agents.map((agent) => agent.parent())).toEqual([undefined, undefined, undefined]);
    expect(campus.refusals[0]).toMatch(/another group, format or look/);
  });

  test('the agents beyond its size send to the group themselves', () => {
    const campus = withLoads(1, Array(34).fill(0));
    expect(campus.agents.filter((agent) => agent.parent() === undefined)).toHaveLength(3);
  });

  test.each([1, 2, 3, 4])('has no loop at any instant of a storm, and settles after it (seed %i)', (seed) => {
    const campus = withLoads(seed, Array(7).fill(0));
    const pick = () => campus.living()[Math.floor(campus.random() * campus.living().length)];
    Object.assign(campus, { loss: 0.4, jitter: 700 });
    campus.watch = () => campus.living().map((agent) => chain(campus, agent));
    for (let round = 0; round < 25; round++) {
      times(3, () => pick().setLoad(Math.floor(campus.random() * 40)));
      if (round % 6 === 5) {
        pick().kill();
        campus.agent({ hierarchy });
      }
      const deaf = pick().station;
      campus.blocks = (_, station) => station === deaf;
      campus.run(2500);
    }
    Object.assign(campus, { loss: 0, jitter: 0, blocks: () => false });
    campus.run(10_000);
    expect(top(campus)).toBeDefined();
  });
});

test('no loop carries streams, whichever plans the agents hold and however stale their news of one another', () => {
  const ids = [...'abcdefg'];
  const orders = fc.array(fc.shuffledSubarray(ids, { minLength: ids.length }), { minLength: 7, maxLength: 7 });
  const terms = fc.array(fc.nat(6), { minLength: 7, maxLength: 7 });
  let loopsStopped = 0;
  const property = fc.property(orders, terms, terms, (order, held, staleness) => {
    const plan = (term: number) => ({ term: term + 1, author: 'a', order: order[term] });
    const agents = ids.map((id, own) => {
      const peers = new Peers();
      for (const [index, address] of ids.entries()) {
        const from = { address, port: 1 };
        const shown = plan(Math.min(held[index], held[own], 2 * staleness[index]));
        peers.hear(
          { type: 'status', scope: 'site', inlet: from, load: 0, setup: '', plan: shown },
          { id: address, from },
          0,
        );
      }
      const agent = new Hierarchy(id, peers);
      agent.hear(plan(held[own]), 0);
      return agent;
    });
    const agentOf = (id: string) => agents[ids.indexOf(id)];
    const hasLoop = (passes: (child: string, parent: string) => boolean) =>
      ids.some((start) => {
        let at: string | undefined = start;
        for (let step = 0; at && step < ids.length; step++) {
          const parent: string | undefined = agentOf(at).parent?.id;
          at = parent && passes(at, parent) ? parent : undefined;
        }
        return at !== undefined;
      });
    if (hasLoop(() => true)) loopsStopped++;
    return !hasLoop((child, parent) => agentOf(parent).admits(child));
  });
  // Here each of a, b and c has the one before it as its child, and the one after it as its parent.
  const ring = ['bafgdce', 'cbfgdae', 'acfgdbe'].map((order) => [...order]);
  const examples: [string[][], number[], number[]][] = [[ring, [0, 1, 2, 0, 0, 0, 0], Array(7).fill(6)]];
  fc.assert(property, { seed: 1, numRuns: 500, examples });
  expect(loopsStopped).toBeGreaterThan(100);
});
