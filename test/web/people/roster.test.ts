import { effect } from '@preact/signals';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { NO_PLAN, planDownlink } from '../../../src/bandwidth/downlink/plan.ts';
import { chooseWatch, MAX_LIVE_SECTIONS } from '../../../src/client/watching.ts';
import { createPicture } from '../../../src/codec/picture.ts';
import { MAX_SEATS } from '../../../src/protocol/limits.ts';
import { AUDIENCE } from '../../../src/protocol/rungs.ts';
import { WATCH_NOTHING } from '../../../src/protocol/watch-nothing.ts';
import { SeatPictures } from '../../../src/room/seat-pictures.ts';
import { PeopleList } from '../../../src/web/people/people-list.ts';
import { Roster } from '../../../src/web/people/roster.ts';
import { Viewport } from '../../../src/web/room/viewport.ts';
import { rowsOf } from '../../support/rows.ts';

const SEEDED = { seed: 9, numRuns: 30 };
const WINDOW = { devicePixelRatio: 1, performance, document: { hidden: true }, cancelAnimationFrame() {} };
const SIZE = { width: 1280, height: 600 };
const range = (count) => Array.from({ length: count }, (_, i) => i);
const person = (seat, more = {}) => ({ seat, name: `P ${seat}`, affiliation: '', camera: true, stage: null, ...more });
const pageOf = (section) => ({ section, attendees: range(32).map((i) => person(32 * section + i)) });

function fullRoster() {
  const roster = new Roster();
  roster.welcome({ attendees: [], pages: MAX_SEATS / 32 });
  for (const section of range(MAX_SEATS / 32)) roster.page(pageOf(section));
  return roster;
}

describe('in a full hall', () => {
  test('one change wakes only what reads that seat', () => {
    const roster = fullRoster();
    const woken = [];
    const reads = {
      near: () => roster.get(9000),
      far: () => roster.get(1),
      stage: () => roster.onStage.value,
      size: () => roster.size.value,
      hands: () => roster.hands.value,
    };
    for (const [name, read] of Object.entries(reads)) effect(() => void woken.push([name, read()][0]));
    roster.listen((changes) => woken.push(changes.length));
    woken.length = 0;
    roster.change({ left: [], changed: [person(9000, { hand: true, handAt: 1 })] });
    expect(woken.toSorted()).toEqual([1, 'hands', 'near']);
  });

  test('the directory places a change by halving, and finds the last to come', () => {
    const roster = fullRoster();
    const list = new PeopleList(roster.all, 0);
    roster.listen((changes) => list.follow(changes));
    let looks = 0;
    const late = Object.defineProperty(person(10_239), 'name', { get: () => ++looks && 'Zoë Çelik' });
    roster.change({ left: [], changed: [late] });
    expect(looks).toBeLessThan(40);
    list.search('celik ZOE');
    expect([list.found.map(({ seat }) => seat), list.indexOf(10_239), list.indexOf(5)]).toEqual([[10_239], 0, -1]);
  });

  test('the whole view is live in front and stills behind, and a close one is all live and looks at few', () => {
    const attendees = fullRoster().all;
    let looks = 0;
    const taken = { size: attendees.size, keys: () => attendees.keys(), has: (seat) => ++looks && attendees.has(seat) };
    const viewport = new Viewport(WINDOW, taken);
    viewport.update(SIZE, rowsOf(MAX_SEATS, SIZE));
    const watch = (before) =>
      chooseWatch({ attendees, present: MAX_SEATS, room: viewport.inSight(), closeUps: [], frontRow: [] }, before);
    const whole = watch(WATCH_NOTHING);
    const sections = new Map(range(320).map((number) => [number, { seats: 32, far: 30, audience: 144 }]));
    const plan = planDownlink({ ...whole, focused: [] }, { sections, stage: [] }, Number.POSITIVE_INFINITY, NO_PLAN);
    expect([plan.sections.size, plan.stills.size, plan.reduced]).toEqual([320, 320 - MAX_LIVE_SECTIONS, false]);
    expect([plan.stills.has(0), plan.stills.has((MAX_SEATS - 1) >> 5)]).toEqual([false, true]);
    expect(plan.kbps).toBeLessThan(2000);

    viewport.flyTo(10_000);
    looks = 0;
    const close = watch(whole);
    expect(looks).toBeLessThan(300);
    expect([close.live, close.sections.includes(10_000 >> 5), close.far.includes(10_000 >> 5)]).toEqual([
      undefined,
      true,
      false,
    ]);
  });

  test('pictures out of sight are let go, the oldest first', () => {
    const pictures = new SeatPictures(fullRoster().all);
    const column = createPicture(80, 80 * 32);
    for (const section of range(50))
      pictures.take({ rung: AUDIENCE, open: true }, column, { firstSeat: 32 * section, shown: -1, updated: -1 }, 0);
    pictures.trim([3]);
    expect([0, 31, 32, 1599].map((seat) => !!pictures.get(seat))).toEqual([true, true, false, true]);
    expect(range(1600).filter((seat) => pictures.get(seat)).length).toBeLessThan(1250);
  });
});

test('a new welcome keeps the audience until its pages come, and one with no pages keeps nobody', () => {
  const roster = new Roster();
  roster.welcome({ attendees: [person(0), person(1), person(2, { stage: 0 }), person(40), person(70)] });
  roster.welcome({ attendees: [person(0)], pages: 2 });
  roster.page({ section: 0, attendees: [person(0), person(3)] });
  expect([[...roster.all.keys()], roster.onStage.value, roster.opening.value]).toEqual([[0, 1, 40], [], true]);
  roster.page({ section: 1, attendees: [person(40)] });
  expect([[...roster.all.keys()], roster.opening.value, roster.loading.value]).toEqual([[0, 40, 3], false, false]);
  roster.welcome({ attendees: [person(0)], pages: 0 });
  expect([...roster.all.keys()]).toEqual([0]);
});

test('a section is not watched for someone whom the welcome names, until its page has come', () => {
  const roster = new Roster();
  roster.welcome({ attendees: [person(1030)], pages: 33 });
  for (const section of range(32)) roster.page(pageOf(section));
  expect([1023, 1030, 1056].map((seat) => roster.awaits(seat))).toEqual([false, true, false]);
  roster.page(pageOf(32));
  roster.welcome({ attendees: [person(1030)], pages: 33 });
  expect(roster.awaits(1030), 'after a reconnection').toBe(false);
});

test('the directory, kept by changes, is what it would be if made afresh', () => {
  const seat = fc.nat(40);
  const someone = fc.record({ seat, name: fc.constantFrom('Ana', 'ána', 'Bo'), hand: fc.boolean() });
  const changes = fc.array(fc.record({ left: fc.array(seat), changed: fc.array(someone) }));
  const check = (steps) => {
    const roster = new Roster();
    const made = () => {
      const list = new PeopleList(roster.all, 3);
      list.search('an');
      return list;
    };
    const kept = made();
    roster.listen((changes) => {
      kept.follow(changes);
    });
    for (const { left, changed } of steps) {
      roster.change({ left, changed: changed.map((one) => person(one.seat, one)) });
      const fresh = made();
      expect(kept.found).toEqual(fresh.found);
    }
  };
  fc.assert(fc.property(changes, check), SEEDED);
});
