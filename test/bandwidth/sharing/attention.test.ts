import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { Attention, PAUSE_MS, VOTE_LASTS_MS } from '../../../src/bandwidth/sharing/attention.ts';
import { SCHEMES } from '../../../src/protocol/hall-info.ts';
import { VOTE_EVERY_MS } from '../../../src/protocol/pacing.ts';

const SEATED = { inGroup: false, stageViewers: 0 };
const IN_PRIVATE = { ...SEATED, inGroup: true };

describe.each(SCHEMES)('under %s', (scheme) => {
  test('a sender is in the highest class that fits', () => {
    const attention = new Attention();
    expect(attention.rank(1, SEATED, scheme, 0)).toEqual({ class: 1, importance: 0 });
    expect(attention.rank(1, IN_PRIVATE, scheme, 0).class).toBe(2);
    expect(attention.rank(1, { ...SEATED, stageViewers: 7 }, scheme, 0)).toEqual({ class: 3, importance: 7 });
    attention.interest(0, [1], scheme, 0);
    expect(attention.rank(1, IN_PRIVATE, scheme, 0).class).toBe(3);
    attention.heard(1, 0);
    expect(attention.rank(1, IN_PRIVATE, scheme, 0).class).toBe(4);
  });

  test('a speaker stays one through a pause, and no longer', () => {
    const attention = new Attention();
    attention.heard(1, 500);
    expect(attention.rank(1, SEATED, scheme, 499 + PAUSE_MS).class).toBe(4);
    expect(attention.rank(1, SEATED, scheme, 500 + PAUSE_MS).class).toBe(1);
  });

  test('a viewer counts once, and not for themselves', () => {
    const attention = new Attention();
    for (const viewer of [0, 0, 1, 2]) attention.interest(viewer, [1, 1], scheme, 0);
    expect(attention.rank(1, SEATED, scheme, 0).importance).toBe(2);
  });

  test('whoever leaves takes their interest and their voice along', () => {
    const attention = new Attention();
    attention.interest(0, [1], scheme, 0);
    attention.heard(0, 0);
    attention.forget(0);
    for (const seat of [0, 1]) expect(attention.rank(seat, SEATED, scheme, 0)).toEqual({ class: 1, importance: 0 });
  });
});

test('importance is the number of viewers whose last report names the seat, whatever the scheme was then', () => {
  const seat = fc.nat(5);
  const step = fc.tuple(seat, fc.option(fc.array(seat, { maxLength: 4 })), fc.constantFrom(...SCHEMES));
  fc.assert(
    fc.property(fc.array(step, { maxLength: 40, size: 'max' }), (steps) => {
      const attention = new Attention();
      const last = new Map<number, number[]>();
      for (const [viewer, seats, scheme] of steps) {
        if (seats) attention.interest(viewer, seats, scheme, 0);
        else attention.forget(viewer);
        last.set(viewer, seats ?? []);
      }
      for (let sender = 0; sender <= 5; sender++) {
        const viewers = [...last].filter(([viewer, seats]) => viewer !== sender && seats.includes(sender));
        expect(attention.rank(sender, SEATED, 'isf', 3_600_000).importance).toBe(viewers.length);
      }
    }),
    { seed: 5 },
  );
});

describe('a vote', () => {
  const worth = (attention: Attention, seat: number, now: number) =>
    attention.rank(seat, SEATED, 'votes', now).importance;

  test('is steady while it is renewed, even late', () => {
    const attention = new Attention();
    for (let now = 0; now < 60_000; now += 200) {
      if (now % (VOTE_EVERY_MS + 1000) === 0) attention.interest(0, [1], 'votes', now);
      expect(worth(attention, 1, now)).toBe(1);
    }
  });

  test('is never taken back, but fades', () => {
    const attention = new Attention();
    attention.interest(0, [1], 'votes', 0);
    attention.interest(0, [2], 'votes', 1);
    attention.interest(0, [], 'votes', 2);
    const fading = [-1, 0, 2000, 4000, 6000].map((overdue) => worth(attention, 1, VOTE_LASTS_MS + overdue));
    expect(fading).toEqual([1, 0.5, 0.25, 0.125, 0]);
    expect(attention.rank(1, SEATED, 'votes', 60_000).class).toBe(1);
  });

  test('is cast by speech and by a private talk too', () => {
    const attention = new Attention();
    attention.heard(1, 0);
    expect([0, PAUSE_MS, 60_000].map((now) => worth(attention, 1, now))).toEqual([4, 2, 0]);
    expect(attention.rank(2, IN_PRIVATE, 'votes', 0).importance).toBe(1);
  });

  test('goes when the same viewer has cast 18 newer ones', () => {
    const attention = new Attention();
    const seats = Array.from({ length: 100 }, (_, i) => i + 1);
    for (const seat of seats) attention.interest(0, [1, seat], 'votes', 0);
    expect(seats.filter((seat) => worth(attention, seat, 0) > 0)).toEqual([1, ...seats.slice(-17)]);
  });

  test('does not come from a report that was replaced before the scheme changed', () => {
    const attention = new Attention();
    attention.interest(0, [1], 'isf', 0);
    attention.interest(0, [2], 'isf', 0);
    expect([1, 2].map((seat) => worth(attention, seat, 0))).toEqual([0, 1]);
  });
});
