import { describe, expect, test } from 'vitest';
import { Envelopes } from '../../../src/net/merge/envelope.ts';
import { groupEndpoint } from '../../../src/net/merge/messages.ts';
import { MAX_CLIENTS_A_HOST } from '../../../src/net/merge/service.ts';
import { type Agent, Campus, type Client, SDP, times } from './campus.ts';

const SEEDS = [1, 2, 3, 4, 5];
const share = (agents: Agent[], clients: Client[]) =>
  agents.map(({ address }) => clients.filter((client) => client.agent() === address).length);

function started(seed: number, agents: number, options = {}) {
  const campus = new Campus(seed);
  times(agents, () => campus.agent(options));
  campus.run(1000);
  return campus;
}

describe('the merge service', () => {
  test.each(SEEDS)('exactly one agent answers each of a crowd, and they share it evenly (seed %i)', (seed) => {
    const campus = started(seed, 3);
    const clients = times(30, () => campus.client());
    campus.run(400);
    expect(share(campus.agents, clients)).toEqual([10, 10, 10]);
    const answered = campus.messages('offer').flatMap(({ client }) => client ?? []);
    expect(answered.sort()).toEqual(clients.map(({ id }) => id).sort());
  });

  test('new clients go to the least loaded, counting senders that speak no protocol', () => {
    const campus = started(1, 3);
    for (const [index, load] of [9, 2, 4].entries()) campus.agents[index].setLoad(load);
    campus.run(600);
    const clients = times(6, () => campus.client());
    campus.run(400);
    expect(share(campus.agents, clients)).toEqual([0, 4, 2]);
  });

  test('a client takes an agent of its own site, however loaded, and else one on the campus', () => {
    const campus = new Campus(1);
    const [near, far] = [campus.agent({ site: 1 }), campus.agent({ site: 2 })];
    near.setLoad(50);
    campus.run(1000);
    const clients = [campus.client({ site: 1 }), campus.client({ site: 3 })];
    campus.run(3000);
    expect(clients.map((client) => client.agent())).toEqual([near.address, far.address]);
  });

  test.each(['stop', 'kill'] as const)('an instance is announced while wanted, and ends after a %s', (ending) => {
    const campus = started(1, 2);
    expect(campus.messages('offer')).toEqual([]);
    const client = campus.client();
    campus.run(60_000);
    const late = campus.messages('offer', campus.now - 10_000);
    expect(late.length).toBeGreaterThanOrEqual(10);
    expect(new Set(late.map(({ address }) => address))).toEqual(new Set([client.agent()]));
    client[ending]();
    campus.run(10_000);
    expect(campus.messages('offer', campus.now - (ending === 'stop' ? 9900 : 6900))).toEqual([]);
  });

  test.each(SEEDS)(
    "a killed agent's clients have moved within 5 s, with one packet in 20 lost, and no others (seed %i)",
    (seed) => {
      const campus = started(seed, 3);
      Object.assign(campus, { loss: 0.05, jitter: 40 });
      const clients = times(15, () => campus.client());
      campus.run(20_000);
      const [dead] = campus.agents;
      const before = clients.map((client) => client.agent());
      expect(before).toContain(dead.address);
      dead.kill();
      const haveMoved = () => clients.every((client) => client.agent() && client.agent() !== dead.address);
      expect(campus.runUntil(haveMoved, 10_000)).toBeLessThan(5000);
      campus.run(20_000);
      for (const [index, client] of clients.entries()) {
        if (before[index] !== dead.address) expect(client.agent()).toBe(before[index]);
      }
    },
  );

  test('clients of a site whose only agent is killed reach the campus within 6 s', () => {
    const campus = started(1, 1);
    const far = campus.agent({ site: 2 });
    const client = campus.client();
    campus.run(2000);
    campus.agents[0].kill();
    expect(campus.runUntil(() => client.agent() === far.address, 10_000)).toBeLessThan(6000);
  });

  test('clients move at once when their agent says that it stops', () => {
    const campus = started(1, 2);
    const clients = times(4, () => campus.client());
    campus.run(1000);
    campus.agents[0].stop();
    campus.run(100);
    expect(share(campus.agents, clients)).toEqual([0, 4]);
  });

  test('a client that came first is served when an agent starts', () => {
    const campus = new Campus(1);
    const client = campus.client();
    campus.run(60_000);
    const agent = campus.agent();
    expect(campus.runUntil(() => client.agent() === agent.address, 10_000)).toBeLessThan(3500);
  });

  test('a client passes over the least loaded agent if it cannot reach it', () => {
    const campus = started(1, 2);
    const [unreachable, busy] = campus.agents;
    busy.setLoad(20);
    campus.run(600);
    campus.blocks = ({ to }) => to.address === unreachable.address;
    const client = campus.client();
    campus.watch = () => expect(client.agent()).not.toBe(unreachable.address);
    expect(campus.runUntil(() => client.agent() === busy.address, 10_000)).toBeLessThan(2000);
  });

  test('a client whose multicast gets nowhere learns of an instance from its announcements', () => {
    const campus = started(1, 1);
    campus.client();
    const mute = campus.client();
    campus.blocks = ({ from, to }) => from.address === mute.address && to.address.startsWith('239.');
    campus.run(6000);
    expect(mute.agent()).toBe(campus.agents[0].address);
  });

  test.each([
    [{ key: 'another key' }, 'not sealed with this key'],
    [{ key: '' }, 'not sealed with this key'],
    [{ hall: 'Chemistry' }, undefined],
  ])('a client with %o is not served', (options, refusal) => {
    const campus = started(1, 1);
    const client = campus.client(options);
    campus.run(5000);
    expect(client.agent()).toBeUndefined();
    expect(campus.refusals[0]).toBe(refusal);
  });

  test('a recording of a whole meeting, played again, serves nobody and makes no instance', () => {
    const campus = started(1, 1);
    const first = campus.client();
    campus.run(5000);
    const recording = [...campus.sent];
    first.stop();
    campus.run(100);
    const playAgain = () => {
      for (const { bytes, from, to } of recording) campus.send(bytes, from, to);
      campus.run(2000);
    };
    playAgain();
    campus.run(120_000);
    playAgain();
    expect(campus.messages('offer', 6100)).toEqual([]);
    expect(new Set(campus.refusals)).toEqual(
      new Set(['repeated or overtaken', 'replayed, or from a host with another time']),
    );
  });

  test("one host's flood of asks and refreshes takes a bounded share, and keeps nobody out", () => {
    const campus = started(1, 1, { key: '' });
    const [agent] = campus.agents;
    const from = { address: '10.1.9.9', port: 1 };
    for (let count = 0; count < 1100; count++) {
      const id = campus.newId();
      const flooder = new Envelopes(id, 'Physics');
      const to = { address: agent.address, port: 1 };
      campus.send(flooder.wrap({ type: 'ask', scope: 'site' }, 0), from, to);
      campus.send(flooder.wrap({ type: 'refresh', scope: 'site', agent: agent.id, nonce: id }, 0), from, to);
    }
    const client = campus.client({ key: '' });
    campus.run(100);
    expect(client.agent()).toBe(agent.address);
    expect(campus.messages('offer').at(-1)?.load).toBe(MAX_CLIENTS_A_HOST + 1);
  });

  test('without a key, an offer in the name of a bystander draws three small datagrams and no stream', () => {
    const campus = new Campus(1);
    const client = campus.client({ key: '' });
    const bystander = { address: '10.1.9.9', port: 5004 };
    const forger = new Envelopes(campus.newId(), 'Physics');
    const offer = { type: 'offer', scope: 'site', inlet: bystander, load: 0, sdp: SDP, client: client.id } as const;
    campus.send(forger.wrap(offer, 0), bystander, groupEndpoint({ name: 'service', scope: 'site' }, false));
    campus.send(forger.wrap({ type: 'confirm', nonce: campus.newId() }, 0), bystander, { ...client, port: 1 });
    expect(campus.runUntil(() => client.agent() !== undefined, 10_000)).toBe(Number.POSITIVE_INFINITY);
    expect(campus.sent.filter(({ to }) => to.address === bystander.address)).toHaveLength(3);
  });
});
