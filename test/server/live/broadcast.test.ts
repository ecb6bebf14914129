import { setImmediate as turn } from 'node:timers/promises';
import { expect, onTestFinished, test, vi } from 'vitest';
import { NodeLink } from '../../../src/bandwidth/sharing/node-link.ts';
import { WritePace } from '../../../src/bandwidth/sharing/write-pace.ts';
import { readRecords } from '../../../src/protocol/records.ts';
import { Broadcast } from '../../../src/server/live/broadcast.ts';
import { voiceRecord } from '../../support/seats.ts';

/** So many viewers on a clock that moves only when the test says. Each keeps its writes. */
function hallOf(size, watch = {}, pace = new WritePace(new NodeLink())) {
  vi.useFakeTimers({ toFake: ['performance', 'setTimeout', 'clearTimeout'] });
  onTestFinished(() => vi.useRealTimers());
  const broadcast = new Broadcast(pace, () => []);
  const viewers = Array.from({ length: size }, () => {
    const writes = [];
    const serve = ({ voice }, withSections) => {
      const levels = [];
      for (const bytes of voice) readRecords(bytes, ({ frame }) => levels.push(frame.level));
      if (withSections || levels.length > 0) writes.push({ at: performance.now(), levels, withSections });
    };
    return { watch: { sections: [0], front: [], close: [], ...watch }, isDue: () => true, serve, writes };
  });
  for (const viewer of viewers) broadcast.add(viewer);
  return { broadcast, viewers };
}

/** How many of 1,000 viewers are written to in each turn of the event loop, when other work takes `turnMs` of it. */
async function stretches(turnMs) {
  const { broadcast, viewers } = hallOf(1000);
  broadcast.live(voiceRecord(1), 0);
  const counts = [];
  for (let served = 0; served < 1000; vi.advanceTimersByTime(turnMs)) {
    await turn();
    counts.push(viewers.filter(({ writes }) => writes.length > 0).length - served);
    served += counts.at(-1);
  }
  return counts;
}

test('few viewers are written to at a stretch, and more on a busy node, so that a sweep never takes long', async () => {
  expect(await stretches(2)).toEqual(Array(20).fill(50));
  expect(await stretches(40)).toEqual([50, 800, 150]);
});

test.each([
  [5, 50, 0],
  // Gathering for 49 ms, not 41, is what keeps a lecture of 200 within a quarter of a core.
  [200, 23, 50],
  [1000, 17, 70],
])(
  'each of %i viewers gets every frame once, and every tick’s sections, in at most %i writes a second',
  async (size, most, waitMs) => {
    const { broadcast, viewers } = hallOf(size);
    const start = performance.now();
    for (let ms = 0; ms < 1200; ms++) {
      if (ms < 1000 && ms % 200 === 0) broadcast.oweAll();
      if (ms < 1000 && ms % 20 === 0) broadcast.live(voiceRecord(ms / 20), 0);
      for (let i = 0; i < 25; i++) await turn();
      vi.advanceTimersByTime(1);
    }
    for (const { writes } of viewers) {
      expect(writes.flatMap(({ levels }) => levels)).toEqual(Array.from({ length: 50 }, (_, i) => i));
      expect(writes.filter(({ withSections }) => withSections)).toHaveLength(5);
      expect(writes.length).toBeLessThanOrEqual(most);
      expect(Math.max(...writes.map(({ at, levels }) => at - start - 20 * (levels[0] ?? 100)))).toBeLessThanOrEqual(
        waitMs,
      );
    }
  },
);

test('the pace goes by the listeners of all halls, and slows while the node is short of time', () => {
  const pace = new WritePace(new NodeLink());
  const halls = Array.from({ length: 12 }, () => ({}));
  pace.demand(halls[0], 50);
  const alone = pace.gapMs;
  for (const hall of halls) pace.demand(hall, 50);
  const together = pace.gapMs;
  pace.worked(0.95);
  expect([Math.round(alone), together, pace.gapMs]).toEqual([21, 66, 99]);
  for (const hall of halls) pace.demand(hall, 0);
  expect([pace.gapMs, pace.markGapMs]).toEqual([0, 0]);
});

test('on a link that was found full, a tick’s sections go out evenly over the tick', async () => {
  const { broadcast, viewers } = hallOf(200, {}, new WritePace(Object.assign(new NodeLink(), { kbps: 150_000 })));
  broadcast.oweAll();
  broadcast.soon();
  for (let ms = 0; ms < 200; ms++) {
    for (let i = 0; i < 6; i++) await turn();
    vi.advanceTimersByTime(1);
  }
  const times = viewers.flatMap(({ writes }) => writes.map(({ at }) => at));
  expect([...new Set(times)].map((at) => times.filter((time) => time === at).length)).toEqual([50, 50, 50, 50]);
});
