import fc from 'fast-check';
import { expect, test } from 'vitest';
import { InkTable } from '../../src/client/ink.ts';
import { SlideTable } from '../../src/client/slides.ts';

const PAGE = { deck: 'd', page: 1 };
const picture = (page) => ({ deck: 'd', page, part: 'picture' });
const stroke = (id) => ({ type: 'stroke', ...PAGE, id, pen: 'red', points: [1, 2] });
const trace = (from, points, pen = 'red') => ({ type: 'trace', ...PAGE, id: 't', pen, from, points });

test('a latecomer ends with the node’s strokes, however their fetch and the news overtake one another', () => {
  const step = fc.constantFrom('draw', 'draw', 'undo', 'clear');
  fc.assert(
    fc.property(
      fc.array(step, { maxLength: 20 }),
      fc.array(fc.nat(20), { minLength: 3, maxLength: 3 }),
      (steps, moments) => {
        const history = [[]];
        const news = steps.map((one, i) => {
          const before = history.at(-1);
          history.push(one === 'draw' ? [...before, `${i}`] : one === 'undo' ? before.slice(0, -1) : []);
          return one === 'draw'
            ? stroke(`${i}`)
            : { type: 'erase', ...PAGE, ids: one === 'undo' ? before.slice(-1) : undefined };
        });
        // The node reads its strokes no earlier than the client asks. They may arrive before or after any news.
        const [asked, read, came] = moments.map((moment) => Math.min(moment, steps.length));
        const ink = new InkTable();
        for (let i = 0; i <= steps.length; i++) {
          if (i === asked) ink.expect(PAGE);
          if (i === Math.max(asked, came)) ink.set(PAGE, history[Math.max(asked, read)].map(stroke), 0);
          if (news[i]) ink.hear(news[i], 0);
        }
        expect(ink.strokesOn(PAGE).map(({ id }) => id)).toEqual(history.at(-1));
      },
    ),
    { seed: 20, numRuns: 500 },
  );
});

test('the echo of one’s own trace adds nothing, and the finished stroke takes its place', () => {
  const ink = new InkTable();
  ink.set(PAGE, [], 0);
  for (const one of [
    trace(0, [1, 1]),
    trace(1, [2, 2]),
    trace(2, [3, 3]),
    trace(0, [1, 1, 2, 2]),
    trace(2, [3, 3, 4, 4]),
  ])
    ink.hear(one, 0);
  expect(ink.tracesOn(PAGE, 0)[0].points).toEqual([1, 1, 2, 2, 3, 3, 4, 4]);
  ink.hear(stroke('t'), 0);
  ink.hear(trace(3, [4, 4]), 0);
  expect([ink.tracesOn(PAGE, 0), ink.strokesOn(PAGE).length]).toEqual([[], 1]);
});

test('the pointer is one point, on its own page, and goes when it is not heard of', () => {
  const ink = new InkTable();
  ink.hear(trace(0, [1, 1], 'pointer'), 0);
  ink.hear(trace(9, [5, 6], 'pointer'), 100);
  expect(ink.tracesOn(PAGE, 1000).map(({ points }) => points)).toEqual([[5, 6]]);
  expect([ink.tracesOn({ ...PAGE, page: 2 }, 1000), ink.tracesOn(PAGE, 2000)]).toEqual([[], []]);
});

test('a slow link skips the pages that were turned past, and keeps those that it has', () => {
  const table = new SlideTable();
  const asked = (page) => table.request([picture(page)], 0)?.wanted[0].page;
  expect([1, 1, 2, 3].map(asked)).toEqual([1, undefined, undefined, undefined]);
  table.record({ kind: 'slide', ...picture(1), data: Uint8Array.of(7) }, 0);
  expect([1, 3].map(asked)).toEqual([undefined, 3]);
  expect(table.part(PAGE, 'picture')).toEqual(Uint8Array.of(7));
});

test('what was refused is asked for again after a pause, and what a lost connection owed at once', () => {
  const table = new SlideTable();
  const { ref } = table.request([picture(1)], 0);
  expect(table.message({ type: 'error', code: 'storage', ref: 5 }, 0)).toBe(false);
  table.message({ type: 'error', code: 'storage', ref }, 0);
  expect([500, 1000, 1001].map((now) => !!table.request([picture(1)], now))).toEqual([false, true, false]);
  table.message({ type: 'welcome', slide: null }, 1002);
  expect(table.request([picture(1)], 1002).wanted).toEqual([picture(1)]);
});
