import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { Allocator, type Claim, DECLINE, type SenderClass } from '../../../src/bandwidth/sharing/allocator.ts';
import { sum, waterFill } from '../../../src/base/water-fill.ts';
import { SCHEMES, type Scheme } from '../../../src/protocol/hall-info.ts';

const ROUNDING = 1e-6;
const RUNS = { seed: 5, numRuns: 300 };

/** Someone watched at a size that is worth 200 kb/s beyond a floor of 5, and 300 at best. */
function claim(seat: number, senderClass: SenderClass, importance = 0): Claim {
  return { seat, class: senderClass, importance, floor: 5, suitable: 205, most: 305 };
}

function once(claims: Claim[], scheme: Scheme, limit: number): number[] {
  return new Allocator().allocate(claims, scheme, limit, 0);
}

describe('filling', () => {
  test.each([
    { wants: [10, 50, 50], total: 70, weights: undefined, shares: [10, 30, 30] },
    { wants: [10, 50], total: 100, weights: undefined, shares: [10, 50] },
    { wants: [100, 100, 5], total: 85, weights: [3, 1, 1], shares: [60, 20, 5] },
    { wants: [40, 40, 40], total: 60, weights: [0, 1, 0], shares: [10, 40, 10] },
    { wants: [Infinity, 1, Infinity], total: 9, weights: undefined, shares: [4, 1, 4] },
    { wants: [3, 4], total: -1, weights: undefined, shares: [0, 0] },
  ])('$wants out of $total by $weights', ({ wants, total, weights, shares }) => {
    expect(waterFill(wants, total, weights)).toEqual(shares);
  });

  test('wastes nothing, and whoever goes short has as much for their weight as anyone', () => {
    const entry = fc.tuple(fc.nat(1000), fc.nat(40));
    fc.assert(
      fc.property(fc.array(entry), fc.nat(4000), (entries, total) => {
        const wants = entries.map(([want]) => want / 3);
        const weights = entries.map(([, weight]) => weight / 8);
        const shares = waterFill(wants, total, weights);
        expect(sum(shares)).toBeCloseTo(Math.min(total, sum(wants)));
        const highest = Math.max(...shares.map((share, i) => (weights[i] > 0 ? share / weights[i] : 0)));
        for (const [i, share] of shares.entries()) {
          expect(share).toBeLessThanOrEqual(wants[i]);
          if (share < wants[i] && weights[i] > 0) expect(share / weights[i]).toBeCloseTo(highest);
        }
      }),
      RUNS,
    );
  });
});

describe('the schemes', () => {
  // In the audience, in private, in the focus of one, in the focus of three, speaking.
  const hall = [claim(0, 1), claim(1, 2), claim(2, 3, 1), claim(3, 3, 3), claim(4, 4)];

  test.each([
    ['step 1', 20, [4, 4, 4, 4, 4]],
    ['step 2', 225, [5, 55, 55, 55, 55]],
    ['step 3, the speaker', 475, [5, 105, 105, 105, 155]],
    ['step 3, those in focus', 625, [5, 105, 155, 155, 205]],
    ['the others', 825, [55, 155, 205, 205, 205]],
    ['step 4', 1175, [205, 205, 255, 255, 255]],
    ['no further than is of use', 9000, [205, 205, 305, 305, 305]],
  ])('mrf: %s', (_, limit, shares) => expect(once(hall, 'mrf', limit)).toEqual(shares));

  test.each([
    ['step 1', 20, [4, 4, 4, 4, 4]],
    ['step 2', 275, [5, 5, 5, 5, 255]],
    ['step 3, by viewers', 525, [5, 5, 55, 155, 305]],
    ['step 4', 825, [5, 105, 205, 205, 305]],
    ['the others', 1025, [105, 205, 205, 205, 305]],
    ['the rest is left unused', 9000, [205, 205, 205, 205, 305]],
  ])('isf: %s', (_, limit, shares) => expect(once(hall, 'isf', limit)).toEqual(shares));

  test.each([
    ['by votes, whatever the class', 145, [5, 25, 10, 65, 40]],
    ['those without a vote', 925, [105, 205, 205, 205, 205]],
    ['the speaker’s extra', 9000, [205, 205, 205, 205, 305]],
  ])('votes: %s', (_, limit, shares) => {
    const voted = hall.map((sender, i) => ({ ...sender, importance: [0, 2, 0.5, 6, 3.5][i] }));
    expect(once(voted, 'votes', limit)).toEqual(shares);
  });

  test('isf gives every speaker a suitable picture before any of them the extra', () => {
    const speakers = [claim(0, 4), { ...claim(1, 4), suitable: 35 }];
    expect(once(speakers, 'isf', 240)).toEqual([205, 35]);
  });
});

describe.each(SCHEMES)('over time, under %s', (scheme) => {
  const before = [claim(0, 4, 4), claim(1, 1)];
  const after = [claim(0, 1), claim(1, 4, 4)];

  test('the new speaker rises at once, and the last one declines in a few steps', () => {
    const allocator = new Allocator();
    expect(allocator.allocate(before, scheme, 1000, 0)).toEqual([305, 205]);
    const shares = Array.from({ length: 150 }, (_, i) => allocator.allocate(after, scheme, 1000, 200 * (i + 1)));
    expect(shares[0]).toEqual([305, 305]);
    expect(shares[25][0]).toBeGreaterThan(260);
    expect(shares.at(-1)).toEqual([205, 305]);
    expect(new Set(shares.map(([last]) => last)).size).toBeLessThan(10);
  });

  test('the decline starts at the change, however long ago the last call was', () => {
    const allocator = new Allocator();
    allocator.allocate(before, scheme, 1000, 0);
    expect(allocator.allocate(after, scheme, 1000, 60_000)).toEqual([305, 305]);
  });

  test('what the last speaker had to give up does not come back', () => {
    const allocator = new Allocator();
    allocator.allocate(before, scheme, 1000, 0);
    expect(allocator.allocate(after, scheme, 530, 200)).toEqual([225, 305]);
    expect(allocator.allocate(after, scheme, 1000, 400)).toEqual([225, 305]);
  });

  test('a seat that was empty inherits nothing', () => {
    const allocator = new Allocator();
    allocator.allocate(before, scheme, 1000, 0);
    allocator.allocate([], scheme, 1000, 200);
    expect(allocator.allocate(after, scheme, 1000, 400)).toEqual([205, 305]);
  });
});

describe.each(SCHEMES)('whatever came before, %s', (scheme) => {
  const amount = (max: number) => fc.nat(10 * max).map((tenths) => tenths / 10);
  const sender = fc.tuple(fc.constantFrom(1, 2, 3, 4), amount(8), amount(6), amount(300), amount(200));
  const claims = fc.array(sender, { maxLength: 12 }).map((senders) =>
    senders.map(([senderClass, importance, floor, more, extra], seat): Claim => {
      return { seat, class: senderClass, importance, floor, suitable: floor + more, most: floor + more + extra };
    }),
  );
  const limit = fc.oneof(amount(40), amount(800), amount(4000));
  const round = fc.record({ claims, limit, scheme: fc.constantFrom(...SCHEMES), afterMs: fc.nat(3000) });

  /** `allocate` starts from the same past each time, and gives the shares after the claims have stood for `rounds`. */
  function always(
    check: (claims: Claim[], limit: number, allocate: (limit: number, rounds?: number) => number[]) => void,
  ) {
    const property = fc.property(fc.array(round, { maxLength: 4 }), claims, limit, (past, present, presentLimit) => {
      check(present, presentLimit, (kbps, rounds = 1) => {
        const allocator = new Allocator();
        let now = 0;
        for (const earlier of past) {
          allocator.allocate(earlier.claims, earlier.scheme, earlier.limit, now);
          now += earlier.afterMs;
        }
        for (; rounds > 1; rounds--, now += 10 * DECLINE.everyMs) allocator.allocate(present, scheme, kbps, now);
        return allocator.allocate(present, scheme, kbps, now);
      });
    });
    fc.assert(property, RUNS);
  }

  test('never exceeds the limit, or what is of use', () => {
    always((senders, kbps, allocate) => {
      const shares = allocate(kbps);
      expect(sum(shares)).toBeLessThanOrEqual(kbps + ROUNDING);
      for (const [i, { most }] of senders.entries()) expect(shares[i]).toBeLessThanOrEqual(most + ROUNDING);
    });
  });

  test('starves nobody while the floors fit', () => {
    always((senders, kbps, allocate) => {
      const shares = allocate(Math.max(kbps, sum(senders.map(({ floor }) => floor))));
      for (const [i, { floor }] of senders.entries()) expect(shares[i]).toBeGreaterThanOrEqual(floor);
    });
  });

  test('shares evenly a limit that is too small for the floors', () => {
    always((senders, _, allocate) => {
      const half = sum(senders.map(({ floor }) => floor)) / 2;
      const shares = allocate(half);
      expect(sum(shares)).toBeCloseTo(half);
      expect(shares).toEqual(senders.map(({ floor }) => Math.min(floor, Math.max(...shares))));
    });
  });

  test('lowers no share when there is more bandwidth', () => {
    always((_, kbps, allocate) => {
      const shares = allocate(kbps);
      for (const more of [0.1, 30, 700]) {
        for (const [i, share] of allocate(kbps + more).entries()) expect(share).toBeGreaterThan(shares[i] - ROUNDING);
      }
    });
  });

  test('gives at once what is due, and settles on exactly that', () => {
    always((senders, kbps, allocate) => {
      const due = once(senders, scheme, kbps);
      for (const [i, share] of allocate(kbps).entries()) expect(share).toBeGreaterThanOrEqual(due[i]);
      // A share with nothing due only nears 0; a live sender who can use anything has a floor.
      if (due.every((share) => share > 0)) expect(allocate(kbps, 25)).toEqual(due);
    });
  });
});
