import { setImmediate as turn } from 'node:timers/promises';
import { expect, onTestFinished, test, vi } from 'vitest';
import { Broadcast } from '../../../src/server/live/broadcast.ts';

/** How many of 1,000 viewers get their sections in each turn of the event loop, when other work takes `turnMs` of it. */
async function stretches(turnMs) {
  let [now, served] = [0, 0];
  const clock = vi.spyOn(performance, 'now').mockImplementation(() => now);
  onTestFinished(() => clock.mockRestore());
  const broadcast = new Broadcast();
  for (let i = 0; i < 1000; i++) {
    broadcast.add({
      watch: { sections: [0], front: [], close: [] },
      isDue: () => true,
      serve: () => [served++, now++],
    });
  }
  broadcast.oweAll();
  broadcast.serve();
  const counts = [];
  for (; served > 0; await turn()) {
    counts.push(served);
    [now, served] = [now + turnMs, 0];
  }
  return counts;
}

test('sections go to few viewers at a stretch, so that voice need not wait', async () => {
  expect(await stretches(5)).toEqual(Array(20).fill(50));
});

test('on a busy node the stretches grow, so that the audience does not stand still', async () => {
  expect(await stretches(160)).toEqual([50, 400, 400, 150]);
});
