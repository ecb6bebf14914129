import { signal } from '@preact/signals';
import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { MAX_FRONT_ROW } from '../../../src/protocol/limits.ts';
import { WATCH_NOTHING } from '../../../src/protocol/watch-nothing.ts';
import { Roster } from '../../../src/web/people/roster.ts';
import { WatchReporter } from '../../../src/web/room/watch-reporter.ts';

const person = (seat, name = `Person ${seat}`) => ({ seat, name, willing: true, stage: null });

beforeEach(() => {
  const stored = new Map();
  const sessionStorage = { getItem: (key) => stored.get(key), setItem: (key, value) => stored.set(key, value) };
  vi.stubGlobal('window', { sessionStorage });
  vi.useFakeTimers();
});
afterEach(() => void vi.useRealTimers());

/** A page that has just been loaded and welcomed. */
function load(meeting = 'first') {
  const roster = new Roster();
  const signals = {
    present: 60,
    seat: 0,
    partner: undefined,
    mates: [],
    round: undefined,
    watch: WATCH_NOTHING,
    interest: [],
  };
  const visit = Object.fromEntries(Object.entries(signals).map(([name, value]) => [name, signal(value)]));
  const watchReporter = new WatchReporter({ ...visit, groups: { id: signal(undefined) }, roster, meeting });
  roster.welcome({ attendees: Array.from({ length: 60 }, (_, seat) => person(seat)) });
  const change = (left, ...changed) => roster.change({ left, changed });
  return { roster, watchReporter, change, chosen: () => [watchReporter.focused.value, watchReporter.frontRow.value] };
}

function loadAndChoose() {
  const page = load();
  for (const seat of [40, 41]) page.watchReporter.pick(seat);
  page.watchReporter.focus(40);
  return page;
}

test('the viewer’s reload keeps the front row and the focus, in that meeting alone', () => {
  loadAndChoose();
  const again = load();
  expect(again.chosen()).toEqual([40, [40, 41]]);
  again.watchReporter.drop(40);
  again.watchReporter.focus(undefined);
  expect(load().chosen()).toEqual([undefined, [41]]);
  expect(load('second').chosen()).toEqual([undefined, []]);
});

test('whoever reloads has their places again, and a newcomer in their seat has none', () => {
  const { watchReporter, roster, change, chosen } = loadAndChoose();
  change([40], person(40, 'Newcomer'));
  watchReporter.pick(42);
  expect([...chosen(), roster.find(person(40))]).toEqual([undefined, [41, 42], undefined]);
  // The page says that it is willing only after it has been seated.
  change([], { ...person(60, 'Person 40'), willing: undefined });
  expect([...chosen(), roster.find(person(40)).seat]).toEqual([60, [41, 42], 60]);
  change([], person(60, 'Person 40'));
  expect(chosen()).toEqual([60, [60, 41, 42]]);
});

test('after a long absence the chair is still kept, but the focus stays closed', () => {
  const { change, chosen } = loadAndChoose();
  change([40]);
  vi.advanceTimersByTime(120_000);
  change([], person(40));
  expect(chosen()).toEqual([undefined, [40, 41]]);
});

test('the chair of someone who is away is given up when there is no other', () => {
  const { watchReporter, change } = loadAndChoose();
  change([40]);
  for (let seat = 42; seat < 60; seat++) watchReporter.pick(seat);
  change([], person(40));
  expect(watchReporter.frontRow.value).toHaveLength(MAX_FRONT_ROW);
  expect(watchReporter.frontRow.value).not.toContain(40);
});
