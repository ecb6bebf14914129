import fc from 'fast-check';
import { expect, test } from 'vitest';
import { meanSentKbps, shortage } from '../../../src/web/bandwidth/reports.ts';
import { judgeLink } from '../../../src/web/link/quality.ts';
import { wholeNumber } from '../../../src/web/widgets/typed.tsx';

test.each([
  [{ pictures: 'full' }, 30, 'good'],
  [{ pictures: 'full' }, 900, 'delayed'],
  [{ pictures: 'full', upKbps: 90 }, 900, 'upload'],
  [{ pictures: 'reduced', cause: 'link' }, 900, 'slow'],
  [{ pictures: 'stills', cause: 'link' }, 30, 'stills'],
  [{ pictures: 'stills', cause: 'saver' }, 30, 'saver'],
  [{ pictures: 'reduced', cause: 'node' }, 30, 'node'],
])('a link with %j and a round trip of %i ms is %s', (report, roundTripMs, quality) => {
  expect(judgeLink(report, { roundTripMs })).toBe(quality);
});

test('a shortage outlasts a dip in the floor, and ends as soon as the limit is raised', () => {
  const reports = (...floors) => floors.map((floorKbps) => ({ floorKbps }));
  expect(shortage(reports(130, 90), 100)).toEqual({ floorKbps: 130, offerKbps: 500 });
  expect(shortage(reports(130, 90), 130)).toBeUndefined();
  expect(shortage(reports(130, 90, 90, 90, 90, 90), 100)).toBeUndefined();
});

test('the chart spreads a second of key frames over five', () => {
  const reports = [0, 0, 0, 0, 50, 0, 0, 0, 0, 0].map((kbps) => ({ sentKbps: [kbps, 3] }));
  expect(meanSentKbps(reports)).toEqual([0, 0, 0, 0, 10, 10, 10, 10, 10, 0].map((kbps) => [kbps, 3]));
});

test('a typed number is read with or without commas, and never guessed at', () => {
  const readsBack = (n) => [`${n}`, n.toLocaleString('en')].every((entry) => wholeNumber(entry, 8, 1e6) === n);
  fc.assert(fc.property(fc.integer({ min: 8, max: 1e6 }), readsBack), { seed: 5 });
  for (const entry of ['', '7', '1000001', '2,5', '2.500', '1e3', '-9', '9 Mb']) {
    expect(wholeNumber(entry, 8, 1e6), entry).toBeUndefined();
  }
});
