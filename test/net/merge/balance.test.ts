import { describe, expect, test } from 'vitest';
import { Campus, type Client, times } from './campus.ts';

/** One agent that has had all the clients for a while, and what becomes of them from now on. */
function crowded(seed: number, count: number) {
  const campus = new Campus(seed);
  const first = campus.agent();
  campus.run(1000);
  const clients = times(count, () => campus.client());
  campus.run(30_000);
  const paths = new Map<Client, (string | undefined)[]>(clients.map((client) => [client, [client.agent()]]));
  campus.watch = () => {
    for (const [client, path] of paths) if (client.agent() !== path.at(-1)) path.push(client.agent());
  };
  return {
    campus,
    first,
    clients,
    paths: () => [...paths.values()],
    moves: () => [...paths.values()].reduce((sum, path) => sum + path.length - 1, 0),
    shares: () => campus.agents.map(({ address }) => clients.filter((client) => client.agent() === address).length),
  };
}

describe('running agents', () => {
  test('share their clients with agents that come later: the newest go, once each, and never lack an agent', () => {
    const { campus, first, paths, moves, shares } = crowded(1, 12);
    times(2, () => campus.agent());
    campus.run(9000);
    expect(moves()).toBe(0);
    campus.run(60_000);
    expect(shares()).toEqual([4, 4, 4]);
    expect(paths().slice(0, 4)).toEqual(Array(4).fill([first.address]));
    expect(moves()).toBe(8);
  });

  test.each([1, 2, 3])('come to rest nearly even, with one packet in 20 lost (seed %i)', (seed) => {
    const { campus, paths, moves, shares } = crowded(seed, 12);
    Object.assign(campus, { loss: 0.05, jitter: 40 });
    campus.agent();
    campus.run(40_000);
    const [settled, [kept, taken]] = [moves(), shares()];
    expect(Math.abs(kept - taken)).toBeLessThan(4);
    campus.run(40_000);
    expect(moves()).toBe(settled);
    expect(paths().flat()).not.toContain(undefined);
  });

  test('leave a small difference alone, and a large one that passes', () => {
    const { campus, moves } = crowded(1, 6);
    const other = campus.agent();
    for (const [load, ms] of [
      [3, 30_000],
      [0, 8000],
      [3, 2000],
      [0, 8000],
      [3, 20_000],
    ]) {
      other.setLoad(load);
      campus.run(ms);
    }
    expect(moves()).toBe(0);
  });

  test('do not overload an agent between them', () => {
    const campus = new Campus(1);
    times(4, () => campus.agent());
    campus.run(1000);
    const clients = times(20, () => campus.client());
    campus.run(30_000);
    const late = campus.agent();
    const taken = () => clients.filter((client) => client.agent() === late.address).length;
    expect(campus.runUntil(() => taken() > 4, 30_000)).toBe(Number.POSITIVE_INFINITY);
    expect(taken()).toBe(4);
  });

  test('keep a client that cannot reach the other agent, and one whose site has no other', () => {
    const { campus, moves } = crowded(1, 6);
    const unreachable = campus.agent();
    campus.agent({ site: 2 });
    campus.blocks = ({ to }) => to.address === unreachable.address;
    campus.run(60_000);
    expect(campus.messages('refresh').some(({ agent }) => agent === unreachable.id)).toBe(true);
    expect(moves()).toBe(0);
  });

  test('agree on the lowest frame rate, for as long as its agent lives', () => {
    const campus = new Campus(1);
    const agents = [campus.agent({ fps: 15 }), campus.agent({ fps: 10 }), campus.agent({ fps: 5, site: 2 })];
    campus.agent({ fps: 1, hall: 'Chemistry' });
    const rates = () =>
      campus
        .living()
        .slice(0, -1)
        .map(({ machine }) => machine.fps);
    campus.run(1000);
    expect(rates()).toEqual([5, 5, 5]);
    agents[2].kill();
    campus.run(4000);
    expect(rates()).toEqual([10, 10]);
  });
});
