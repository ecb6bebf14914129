import { expect, test } from 'vitest';
import { FrameBudget } from '../../../src/bandwidth/sharing/frame-budget.ts';

const [HALL, OTHER] = [{}, {}];

/** A node that works `idle` of its time with no frames, and has time for `frames` a second besides. Returns each rate. */
function run(budget, seats, { idle, frames }, reports) {
  return Array.from({ length: reports }, () => {
    budget.worked(Math.min(1, idle + ((1 - idle) * seats * budget.fps) / frames));
    return budget.fps;
  });
}

test('a hall of 1,000 is never slowed, however busy the node', () => {
  const budget = new FrameBudget();
  budget.demand(HALL, { audience: 1000, far: 1000 });
  for (let i = 0; i < 20; i++) budget.worked(1);
  expect(budget.fps).toBe(5);
});

test('thousands who are woken at once start slowly, and reach the full rate on a node that has the time', () => {
  const budget = new FrameBudget();
  budget.worked(0.05);
  budget.demand(HALL, { audience: 5000, far: 0 });
  expect(budget.fps).toBe(5 / 3);
  expect(run(budget, 5000, { idle: 0.1, frames: 60_000 }, 3).at(-1)).toBe(5);
});

test('a node that has not the time settles at a rate that it carries, and seldom tries for more', () => {
  const budget = new FrameBudget();
  budget.demand(HALL, { audience: 5000, far: 0 });
  const rates = run(budget, 5000, { idle: 0.02, frames: 24_000 }, 600);
  expect(rates.filter((fps) => fps < 2.5)).toEqual([]);
  expect(rates.slice(100).filter((fps) => fps > 2.5).length).toBeLessThanOrEqual(3);
  expect(run(budget, 5000, { idle: 0.02, frames: 12_000 }, 5).at(-1)).toBe(5 / 3);
  expect(run(budget, 5000, { idle: 0.02, frames: 6000 }, 10).at(-1)).toBe(5 / 3);
});

test('halls share the budget, and one that closes gives its part back', () => {
  const budget = new FrameBudget();
  budget.demand(HALL, { audience: 1500, far: 0 });
  budget.demand(OTHER, { audience: 1500, far: 0 });
  expect(budget.fps).toBe(2.5);
  budget.demand(OTHER, { audience: 0, far: 0 });
  expect(budget.fps).toBe(5);
});
