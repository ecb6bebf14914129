import { describe, expect, test } from 'vitest';
import { AgentSipServer } from '../../../src/net/sip/agent-server.ts';
import { Caller } from '../../../src/net/sip/caller.ts';
import { ClientTransactions } from '../../../src/net/sip/client-transactions.ts';
import { type Parsed, parseSip, type SipRequest, writeSip } from '../../../src/net/sip/message.ts';
import { responseTo } from '../../../src/net/sip/response.ts';
import type { Path, Transmit } from '../../../src/net/sip/transport.ts';
import { SimulatedNetwork, type Station, sealerOf } from '../../support/simulated-network.ts';
import { ANYCAST, CALLER, hallAt, request } from './messages.ts';

/** Agents behind one anycast address, of which the first living one is the nearest. */
function anycast(seed: number, key?: string) {
  const network = new SimulatedNetwork(seed);
  const { newId } = network;
  const transmit: Transmit = (bytes, { local, remote }) => network.send(bytes, local, remote);
  const agents: Station[] = [];
  const addAgent = (address: string, options = {}) => {
    const contact = { address, port: 5060 };
    const { transactions } = new AgentSipServer({
      hall: hallAt(address),
      contact,
      transmit,
      newId,
      networkOf: String,
      ...options,
    });
    const agent: Station = {
      hears: ({ to }) =>
        to.address === address ||
        (to.address === ANYCAST.address && agent === agents.find((a) => network.stations.has(a))),
      receive: ({ bytes, from, to }, now) =>
        transactions.receive(bytes, { transport: 'UDP', local: to, remote: from }, now),
      tick: (now) => transactions.tick(now),
    };
    agents.push(agent);
    network.stations.add(agent);
    return () => network.stations.delete(agent);
  };
  const caller = new Caller({
    local: CALLER,
    server: ANYCAST,
    transmit,
    newId,
    sealer: key ? sealerOf(key) : undefined,
  });
  network.stations.add({
    hears: ({ to }) => to.address === CALLER.address,
    receive: ({ bytes }, now) => caller.transactions.receive(bytes, now),
    tick: (now) => caller.tick(now),
  });
  return { network, caller, addAgent };
}

describe('a caller', () => {
  test.each([1, 2, 3, 4, 5])(
    'stays with the nearest agent under loss, and moves within 7 s of its death (%i)',
    (seed) => {
      const { network, caller, addAgent } = anycast(seed);
      Object.assign(network, { loss: 0.05, jitter: 60 });
      const [kill] = [addAgent('192.0.2.1'), addAgent('192.0.2.2')];
      network.run(3000);
      const { found } = caller;
      expect(found).toMatchObject({ to: { address: '239.192.1.1' }, agent: { address: '192.0.2.1', port: 6000 } });
      expect(network.runUntil(() => caller.found !== found, 120_000)).toBe(Number.POSITIVE_INFINITY);
      kill();
      expect(network.runUntil(() => caller.found?.agent.address === '192.0.2.2', 10_000)).toBeLessThan(7000);
    },
  );

  test('calls again when its agent has started afresh', () => {
    const { network, caller, addAgent } = anycast(1);
    const kill = addAgent('192.0.2.1');
    network.run(1500);
    kill();
    addAgent('192.0.2.1', { hall: { ...hallAt('192.0.2.1'), name: 'Afresh' } });
    expect(network.runUntil(() => caller.found?.name === 'Afresh', 10_000)).toBeLessThan(1200);
  });

  test.each([
    ['a bystander as the agent', { hall: hallAt('203.0.113.5') }],
    [
      'a silent bystander as agent and contact',
      { hall: hallAt('203.0.113.5'), contact: { address: '203.0.113.5', port: 5060 } },
    ],
  ])('streams nowhere if a server names %s', (_, options) => {
    const { network, caller, addAgent } = anycast(1);
    addAgent('192.0.2.1', options);
    expect(network.runUntil(() => caller.found !== undefined, 20_000)).toBe(Number.POSITIVE_INFINITY);
  });

  test.each([
    ['key', true],
    ['another', false],
    [undefined, false],
  ])('with a key, takes a seal of %s: %s', (key, isTaken) => {
    const { network, caller, addAgent } = anycast(1, 'key');
    addAgent('192.0.2.1', { sealer: key && sealerOf(key) });
    network.run(1000);
    expect(caller.found !== undefined).toBe(isTaken);
  });
});

describe('a client transaction', () => {
  function start(method: string, transport: Path['transport'] = 'UDP') {
    const path = { transport, local: CALLER, remote: ANYCAST };
    const message = parseSip(request(method)) as Parsed<SipRequest>;
    const log: string[] = [];
    let now = 0;
    const transactions = new ClientTransactions((bytes) => log.push(`${now / 1000} ${parseSip(bytes).cseq.method}`));
    transactions.start(message, path, now, (response) => log.push(`${now / 1000} ${response?.status ?? 'timeout'}`));
    const wait = (ms: number) => {
      for (const end = now + ms; now < end; transactions.tick(now)) now += 50;
    };
    const answer = (status: 100 | 200 | 488) =>
      transactions.receive(writeSip(responseTo(message, path, 'b', { status })), now);
    return { log, wait, answer };
  }

  test.each([
    ['INVITE', 'UDP', [0, 0.5, 1.5, 3.5, 7.5, 15.5, 31.5]],
    ['BYE', 'UDP', [0, 0.5, 1.5, 3.5, 7.5, 11.5, 15.5, 19.5, 23.5, 27.5, 31.5]],
    ['BYE', 'TCP', [0]],
  ] as const)('repeats %s over %s as the standard says', (method, transport, times) => {
    const { log, wait } = start(method, transport);
    wait(60_000);
    expect(log).toEqual([...times.map((time) => `${time} ${method}`), '32 timeout']);
  });

  test('waits while an INVITE rings, and acknowledges each copy of a failure but reports one', () => {
    const { log, wait, answer } = start('INVITE');
    answer(100);
    wait(40_000);
    answer(488);
    answer(488);
    wait(40_000);
    expect(log).toEqual(['0 INVITE', '0 100', '40 ACK', '40 488', '40 ACK']);
  });
});
