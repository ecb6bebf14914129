/** What senders are asked for, and held to. */
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { amountsFor, divideShare } from '../../src/bandwidth/sharing/share-division.ts';
import { Uplink } from '../../src/bandwidth/uplink/uplink.ts';
import { SCHEMES } from '../../src/protocol/hall-info.ts';
import { STREAM_NAMES } from '../../src/protocol/streams.ts';
import { between, rungsOf, SimulatedHall } from './hall-rig.ts';

const FAST = { kbps: () => 50_000 };
const asked = ({ streams }) => Object.keys(streams).sort();

test('a sender is asked for the rungs that somebody watches, and for no others', () => {
  const hall = new SimulatedHall(96);
  const [inFirst, inSecond, inThird] = [0, 40, 80].map((seat) => hall.people[seat]);
  hall.runTo(1);
  expect(hall.people.flatMap(asked)).toEqual([]);
  const viewer = hall.join().look({ sections: [0, 1], far: [1], front: [40] }, FAST);
  hall.join().look({ sections: [0], far: 'all' }, FAST);
  expect([inFirst, inSecond, inThird].map(asked)).toEqual([['audience', 'far'], ['far', 'front'], []]);
  viewer.look({});
  hall.runTo(5);
  expect([inFirst, inSecond, inThird].map(asked)).toEqual([['far'], [], []]);
});

test.each([
  [8, ['close']],
  [48, ['front']],
  [49, []],
])('in a hall of %i an unwilling attendee in focus sends %j', (size, streams) => {
  const hall = new SimulatedHall(size - 1);
  const viewer = hall.join().look({}, FAST).focus([1, 2]);
  hall.runTo(1).ask(hall.people[2], { type: 'offer', willing: false, able: true });
  hall.runTo(2);
  expect([asked(hall.people[1]), asked(hall.people[2])]).toEqual([['close'], streams]);
  const after = between(viewer.got.section, 1.03, 2).filter(({ section }) => section === 2);
  expect([...rungsOf(after)]).toEqual(streams);
});

test.each(SCHEMES)(
  'under %s senders keep within the limit over any 5 s, and nobody is served better than the speaker',
  (scheme) => {
    const hall = new SimulatedHall(64, { scheme, bandwidthKbps: 1000 });
    hall.ask(hall.people[0], { type: 'stage', place: 'speaker' });
    const viewers = [1, 2, 3, 4, 5, 6].map((seat) => hall.people[seat].look({ sections: 'all', stage: true }, FAST));
    for (let second = 2; second <= 20; second += 2) {
      for (const { seat } of viewers) hall.people[seat].focus([10 + ((seat * second) % 7)]);
      hall.runTo(second);
    }
    const windows = hall.sentBytes.map((_, i) => hall.sentBytes.slice(i, i + 5).reduce((a, b) => a + b) / 625);
    expect(Math.max(...windows)).toBeLessThan(1000);
    // The rig's seats play a loop that spends only about half of their shares. Under isf most of the limit goes to the
    // speaker, who spends it, and under the other schemes to seats. So the shares themselves are checked too.
    expect(Math.max(...windows)).toBeGreaterThan(scheme === 'isf' ? 550 : 400);
    expect(hall.people.reduce((kbps, { uplink }) => kbps + uplink.shareKbps, 0)).toBeGreaterThan(550);
    expect(hall.people.every(({ streams }) => streams.audience)).toBe(true);
    const [speaker, ...others] = hall.people.map(({ uplink }) => uplink.shareKbps);
    expect(speaker).toBeGreaterThan((scheme === 'mrf' ? 0.95 : 2) * Math.max(...others));
  },
);

test('a limit too small for the floor is shared evenly, at the far rung, and the report says so', () => {
  const hall = new SimulatedHall(64, { bandwidthKbps: 40 });
  const viewer = hall.people[3].look({ sections: 'all' }, FAST).focus([9]);
  hall.runTo(4);
  expect(new Set(hall.people.map(({ streams }) => JSON.stringify(streams)))).toEqual(
    new Set(['{"far":{"kbps":0.5,"fps":1.7}}']),
  );
  expect(rungsOf(between(viewer.got.section, 1, 4))).toEqual(new Set(['far']));
  expect(hall.bandwidth.report(hall.now).floorKbps).toBeGreaterThan(40);
});

test('a divided share is never overspent, is whole when it can be, and keeps a small picture', () => {
  const property = fc.property(
    fc.subarray(STREAM_NAMES),
    fc.double({ min: 0.01, max: 4000, noNaN: true }),
    fc.boolean(),
    (watched, kbps, running) => {
      const streams = divideShare(kbps, watched, false, () => running);
      const spent = Object.values(streams).reduce((sum, one) => sum + one.kbps, 0);
      expect(spent).toBeLessThanOrEqual(kbps + 1e-6);
      expect(Object.values(streams).every(({ kbps, fps }) => kbps > 0 && fps > 0)).toBe(true);
      if (kbps >= amountsFor(watched, false).most) expect(Object.keys(streams)).toEqual(watched);
      if (watched.includes('audience')) expect(streams.audience ?? streams.far).toBeDefined();
    },
  );
  fc.assert(property, { seed: 5, numRuns: 2000 });
});

test('the node drops what is not in a share or past its rate, and resumes only at a key frame', () => {
  const uplink = new Uplink();
  uplink.setShare({ streams: { close: { kbps: 100, fps: 15 } }, slackMs: 700 }, 0);
  const frame = (key) => ({ key, data: new Uint8Array(5000) });
  expect([uplink.admit('front', frame(true), 0), uplink.admit('close', frame(false), 0)]).toEqual([false, false]);
  const admitted = Array.from({ length: 600 }, (_, i) => uplink.admit('close', frame(i % 10 === 0), 100 * i));
  expect((admitted.filter(Boolean).length * 40) / 60).toBeLessThan(140);
  expect(admitted.filter(Boolean).length).toBeGreaterThan(100);
  expect(admitted.every((taken, i) => !taken || i % 10 === 0 || admitted[i - 1])).toBe(true);
  expect([uplink.takeKeyRequests(60_000), uplink.takeKeyRequests(60_200)]).toEqual([['close'], []]);
});

test("a sender's share follows their uplink down and up again", () => {
  const uplink = new Uplink();
  const rates = [];
  const queue = [];
  let freeAt = 0;
  for (let now = 0; now < 60_000; now += 50) {
    const linkKbps = now > 5000 && now < 30_000 ? 400 : 5000;
    const kbps = Math.min(900, uplink.estimate.kbps);
    uplink.setShare({ streams: { stageHigh: { kbps, fps: 20 } }, slackMs: 700 }, now);
    freeAt = Math.max(freeAt, now) + (50 * kbps) / linkKbps;
    queue.push({ at: freeAt, sentAt: now, data: new Uint8Array((50 * kbps) / 8) });
    while (queue[0]?.at <= now) {
      const { at, sentAt, data } = queue.shift();
      uplink.admit('stageHigh', { key: true, data }, at);
      if (sentAt % 1000 === 0) uplink.estimate.pinged(sentAt + 123_456, at);
    }
    if (now % 1000 === 0) rates.push({ kbps, queuedMs: freeAt - now });
  }
  const thin = rates.slice(11, 30);
  expect(thin.reduce((sum, { kbps }) => sum + kbps, 0) / thin.length).toSatisfy((mean) => mean > 250 && mean < 400);
  expect(rates[29].queuedMs).toBeLessThan(1000);
  expect([rates[4].kbps, rates[59].kbps]).toEqual([900, 900]);
});

test('senders are told to slow their tiled rungs while the node is short of time, and to speed up again', () => {
  const hall = new SimulatedHall(8);
  hall.join().look({ sections: [0], front: [1] }, FAST);
  hall.join().look({ sections: [0], far: 'all' }, FAST);
  const rates = () => Object.fromEntries(Object.entries(hall.people[1].streams).map(([name, { fps }]) => [name, fps]));
  const full = rates();
  expect(full).toMatchObject({ far: 2.5, audience: 5 });
  const elsewhere = {};
  hall.budget.demand(elsewhere, { audience: 5000, far: 0 });
  hall.runTo(1);
  expect(rates()).toEqual({ far: 5 / 3, audience: 5 / 3, front: full.front });
  hall.budget.demand(elsewhere, { audience: 0, far: 0 });
  hall.runTo(2);
  expect(rates()).toEqual(full);
});
