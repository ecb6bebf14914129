import { signal } from '@preact/signals';
import fc from 'fast-check';
import { describe, expect, onTestFinished, test } from 'vitest';
import { chooseWatch } from '../../../src/client/watching.ts';
import { MAX_FRONT_ROW, MAX_WATCHED } from '../../../src/protocol/limits.ts';
import { parseRequest } from '../../../src/protocol/requests.ts';
import { AUDIENCE, CLOSE, FAR } from '../../../src/protocol/rungs.ts';
import { STREAMS } from '../../../src/protocol/streams.ts';
import { WATCH_NOTHING } from '../../../src/protocol/watch-nothing.ts';
import { overlaps } from '../../../src/room/geometry.ts';
import { placeInTiles, seatsInTiles, tileBox } from '../../../src/room/places.ts';
import { SeatChoice, STALE_MS, STALLED_MS } from '../../../src/room/seat-pictures.ts';
import { boxToScreen } from '../../../src/room/view.ts';
import { Roster } from '../../../src/web/people/roster.ts';
import { hidesSelf } from '../../../src/web/room/hide-self.ts';
import { Viewport } from '../../../src/web/room/viewport.ts';
import { WatchReporter } from '../../../src/web/room/watch-reporter.ts';
import { rowsOf, WINDOWS } from '../../support/rows.ts';

const range = (count) => Array.from({ length: count }, (_, i) => i);
const EVERYWHERE = { left: -99, top: -99, right: 99, bottom: 99 };
const SEEDED = { seed: 5, numRuns: 30 };

describe('a seat', () => {
  const streams = () => [FAR, AUDIENCE, CLOSE].map((rung) => ({ rung, open: true }));

  test('moves up with the first live picture, and not with a catch-up', () => {
    const [choice, [, small, large]] = [new SeatChoice(), streams()];
    expect(choice.offer(1, small, 'live', 0)).toBe(true);
    expect(choice.offer(1, large, 'old', 50)).toBe(false);
    expect(choice.offer(1, large, 'latest', 60)).toBe(false);
    expect(choice.offer(1, small, 'live', 200)).toBe(true);
    expect(choice.offer(1, large, 'live', 210)).toBe(true);
    expect(choice.offer(1, small, 'live', 400)).toBe(false);
    expect(choice.offer(2, small, 'live', 400)).toBe(true);
  });

  test.each([
    ['ends', (_, large) => (large.open = false), 1],
    ['goes on without it', (choice, large) => choice.withdraw(1, large), 1],
    ['stalls', () => {}, STALLED_MS],
  ])('moves down when its stream %s', (_, happen, later) => {
    const [choice, [far, small, large]] = [new SeatChoice(), streams()];
    choice.offer(1, large, 'live', 0);
    choice.withdraw(1, far);
    expect(choice.offer(1, small, 'live', later - 1)).toBe(false);
    happen(choice, large);
    expect(choice.offer(1, small, 'live', later)).toBe(true);
    expect(choice.offer(1, large, 'old', later + 1)).toBe(false);
  });

  test('shows a still only in place of nothing, another still, or a picture that is likely to be older', () => {
    const [choice, [far, small]] = [new SeatChoice(), streams()];
    expect(choice.offer(1, far, 'old', 0)).toBe(true);
    expect(choice.offer(1, far, 'old', 1)).toBe(true);
    expect(choice.offer(1, small, 'latest', 2)).toBe(true);
    expect(choice.offer(1, far, 'old', 3)).toBe(false);
    expect(choice.offer(1, far, 'live', 10)).toBe(true);
    expect(choice.offer(1, far, 'old', 9 + STALE_MS)).toBe(false);
    expect(choice.offer(1, far, 'old', 10 + STALE_MS)).toBe(true);
    choice.offer(1, far, 'live', 2 * STALE_MS);
    choice.forget(1);
    expect(choice.offer(1, far, 'old', 2 * STALE_MS)).toBe(true);
  });
});

describe('the front row', () => {
  test('holds every pick, gives nobody another’s chair, and moves only those who swap', () => {
    const picks = fc.uniqueArray(fc.integer({ min: 1, max: 99 }), { maxLength: MAX_FRONT_ROW });
    const check = (size, picked) => {
      const [places, plain] = [rowsOf(100, size, picked, 0), rowsOf(100, size)];
      const chairs = new Map(places.within(EVERYWHERE).filter(([seat]) => seat < 100));
      for (const seat of range(100)) expect(places.chairOf(seat)).toBe(chairs.get(seat));
      expect(chairs.get(0), 'the viewer’s own').toEqual(plain.chairOf(0));
      expect(new Set(chairs.values()).size).toBe(100);
      const frontRows = places.rows[0].length > MAX_FRONT_ROW ? 1 : 2;
      for (const seat of picked) expect(chairs.get(seat).row.index).toBeLessThan(frontRows);
      const moved = range(100).filter((seat) =>
        ['x', 'y'].some((axis) => chairs.get(seat)[axis] !== plain.chairOf(seat)[axis]),
      );
      expect(moved.length).toBeLessThanOrEqual(2 * picked.length);
      const rows = [...chairs.values()].map(({ row }) => row.index);
      expect(rows).toEqual(rows.toSorted((a, b) => b - a));
    };
    fc.assert(fc.property(fc.constantFrom(...WINDOWS), picks, check), SEEDED);
  });

  test('loses whoever leaves or becomes unwilling, and the node is told', () => {
    const person = (seat) => ({ seat, name: `A${seat}`, willing: true, stage: null });
    const roster = new Roster();
    roster.welcome({ attendees: range(60).map(person) });
    const initially = {
      present: 60,
      seat: 0,
      mates: [],
      partner: undefined,
      round: undefined,
      watch: WATCH_NOTHING,
      interest: [],
    };
    const visit = Object.fromEntries(Object.entries(initially).map(([name, value]) => [name, signal(value)]));
    const watchReporter = new WatchReporter({ ...visit, groups: { id: signal(undefined) }, roster });
    watchReporter.room.value = { seats: [], leaving: [] };
    for (const seat of [0, 40, ...range(20).map((i) => 40 + i)]) watchReporter.pick(seat);
    watchReporter.focus(41);
    const unwatch = watchReporter.watchCloseUp(41);
    expect(visit.interest.value).toEqual([41, 40, 42, 43, 44, 45, 46, 47]);

    roster.change({
      left: [41],
      changed: [
        { ...person(40), willing: undefined },
        { ...person(42), name: 'B' },
      ],
    });
    watchReporter.pick(40);
    watchReporter.pick(50);
    expect(watchReporter.focused.value).toBeUndefined();
    expect(visit.interest.value).toEqual([50, 43, 44, 45, 46, 47]);
    unwatch();
    watchReporter.room.value = undefined;
    expect([visit.interest.value, visit.watch.value]).toEqual([[], WATCH_NOTHING]);
  });

  test('keeps the others in place when one is dropped', () => {
    const chairOf = (picks) => rowsOf(100, WINDOWS[0], picks).chairOf(70);
    expect(chairOf([undefined, 70])).toEqual(chairOf([50, 70]));
  });
});

test.each([
  [1920, 980],
  [390, 660],
])('tiles cover most of a window of %i by %i, and never overlap', (width, height) => {
  for (const count of [2, 3, 4, 5, 6, 7, 8]) {
    const size = { width, height };
    const { within, tile } = placeInTiles(
      size,
      range(count).map((i) => 3 * i),
    );
    const boxes = within(EVERYWHERE).map(([, chair]) =>
      boxToScreen({ x: 0, y: 0, ...tile }, size, tileBox(chair, tile)),
    );
    for (const box of boxes) {
      expect(boxes.filter((other) => overlaps(box, other))).toEqual([box]);
      expect(Math.min(box.left, box.top, width - box.right, height - box.bottom)).toBeGreaterThan(0);
    }
    expect(count * tile.width * tile.height * tile.zoom ** 2).toBeGreaterThan(0.6 * width * height);
  }
});

test('whoever is on a stage in sight, or hides from themselves, has no tile and no large picture', () => {
  const person = (seat) => ({ seat, name: `A${seat}`, camera: true, stage: seat === 1 ? 0 : null });
  const roster = new Roster();
  roster.welcome({ attendees: range(3).map(person) });
  const initially = {
    present: 3,
    seat: 0,
    partner: undefined,
    mates: [],
    round: undefined,
    watch: WATCH_NOTHING,
    interest: [],
  };
  const visit = Object.fromEntries(Object.entries(initially).map(([name, value]) => [name, signal(value)]));
  const watchReporter = new WatchReporter({ ...visit, groups: { id: signal(undefined) }, roster });
  watchReporter.room.value = { seats: range(3).map((seat) => ({ seat, width: 400, distance: 0 })), leaving: [] };
  const tiles = (seats) => seatsInTiles(seats, watchReporter.away.value);
  const shown = () => [tiles(range(3)), visit.watch.value.close];
  expect(shown()).toEqual([range(3), range(3)]);
  watchReporter.stageVisible.value = true;
  expect(shown()).toEqual([
    [0, 2],
    [0, 2],
  ]);
  onTestFinished(() => (hidesSelf.value = false));
  hidesSelf.value = true;
  expect(shown()).toEqual([[2], [2]]);
  expect([tiles([0, 1]), tiles([1])], 'with nobody else to show').toEqual([[0], [1]]);
  roster.change({ left: [], changed: [{ ...person(0), camera: false }] });
  expect(tiles(range(3)), 'a camera that is off is not passed off as hidden').toEqual([0, 2]);
});

describe('a viewer watches', () => {
  const DESKTOP = { width: 1920, height: 705 };
  const PHONE = { width: 390, height: 450 };
  const isWilling = (seat) => seat % 5 !== 4;

  /** A viewer of a hall with all cameras on. `watch` goes on from the time before. */
  function viewer(present, size, frontRow = [], devicePixelRatio = 1) {
    const attendees = new Map(
      range(present).map((seat) => [seat, { seat, camera: true, stage: null, willing: isWilling(seat) }]),
    );
    const viewport = new Viewport(
      { devicePixelRatio, performance, document: { hidden: true }, cancelAnimationFrame() {} },
      attendees,
    );
    viewport.update(size, present <= 8 ? placeInTiles(size, range(present)) : rowsOf(present, size, frontRow));
    let last = WATCH_NOTHING;
    const watch = (more = {}, before = last) => {
      last = chooseWatch(
        { attendees, present, room: viewport.inSight(), stage: 0, closeUps: [], mates: [], frontRow, ...more },
        before,
      );
      return last;
    };
    return { viewport, watch };
  }
  const sharpOf = ({ sections, far }) => sections.filter((section) => !far.includes(section));

  test('a hall of 1,000 within 2.5 Mb/s, with stage and voice', () => {
    const watch = viewer(1000, DESKTOP).watch();
    expect(watch).toMatchObject({ front: [], close: [] });
    expect(watch.sections).toHaveLength(32);
    expect(sharpOf(watch)).toHaveLength(3);
    const kbps = 32 * (watch.far.length * STREAMS.far.most + sharpOf(watch).length * STREAMS.audience.most);
    expect(kbps + STREAMS.stageHigh.most + 150).toBeLessThan(2500);
  });

  test('a hall of 300 at the audience rung, and no more of 1,000 for having seen it fill', () => {
    const smaller = viewer(300, DESKTOP).watch();
    expect(sharpOf(smaller)).toHaveLength(10);
    expect(sharpOf(viewer(1000, DESKTOP).watch({}, smaller))).toHaveLength(3);
  });

  test('no more on a dense screen', () => {
    expect(viewer(300, PHONE, [], 3).watch()).toEqual(viewer(300, PHONE).watch());
    expect(sharpOf(viewer(300, PHONE, [], 3).watch())).toEqual([]);
  });

  test.each([
    [4, { width: 1920, height: 980 }, 'close'],
    [8, { width: 1280, height: 700 }, 'close'],
    [4, { width: 390, height: 660 }, 'close'],
    [30, DESKTOP, 'front'],
  ])('all of %i in %o at %s, willing or not, with their section', (present, size, rung) => {
    const watch = viewer(present, size).watch();
    expect(watch[rung].toSorted((a, b) => a - b)).toEqual(range(present));
    expect(watch.sections).toEqual([0]);
  });

  test('only the willing larger, and only what is in sight, wherever they look', () => {
    const check = (seat, factor) => {
      const { viewport, watch } = viewer(1000, DESKTOP);
      viewport.flyTo(seat);
      viewport.zoom(factor);
      const { sections, front, close, ...rest } = watch();
      const inSight = range(1000).filter((seat) => viewport.boxOf(seat));
      expect(new Set(sections)).toEqual(new Set(inSight.map((seat) => seat >> 5)));
      expect([...front, ...close].filter((seat) => !isWilling(seat) || !inSight.includes(seat))).toEqual([]);
      if (factor >= 1) expect(front.length + close.length).toBeGreaterThan(0);
      expect(() => parseRequest(JSON.stringify({ type: 'watch', sections, front, close, ...rest }))).not.toThrow();
    };
    fc.assert(fc.property(fc.nat(999), fc.constantFrom(0.5, 0.9, 1, 1.7, 3), check), SEEDED);
  });

  test('the nearest first when more are large than may be watched', () => {
    const seats = range(200).map((seat) => ({ seat, width: 400, distance: 200 - seat }));
    const { close, front } = viewer(300, DESKTOP).watch({ room: { seats, leaving: [] } });
    const nearest = range(200).filter(isWilling).reverse();
    expect([...close, ...front]).toEqual(nearest.slice(0, MAX_WATCHED.close + MAX_WATCHED.front));
    expect(close).toHaveLength(MAX_WATCHED.close);
  });

  test('the same rung while a size wavers about a step', () => {
    const { watch } = viewer(300, DESKTOP);
    const rungAt = (width) => {
      const { far, front, close } = watch({ room: { seats: [{ seat: 0, width, distance: 0 }], leaving: [] } });
      return close.length ? 'c' : front.length ? 'f' : far.length ? '.' : 'a';
    };
    expect([48, 51, 48, 158, 162, 158, 298, 302, 298, 250, 130, 40].map(rungAt).join('')).toBe('.aaafffccfa.');
    const panels = [[180], [230], [260, 260], [260, 260, 260], [320, 320, 320]];
    expect(panels.map((panel) => watch({ stage: 400, panel }).smallPanel)).toEqual([true, false, false, true, false]);
    const small = [300, 200, 180, 200, 0, 220].map((stage) => watch({ stage }).smallStage);
    expect(small).toEqual([false, false, true, true, true, false]);
  });

  test('a section that is just out of sight only if it did before', () => {
    const { watch } = viewer(300, DESKTOP);
    const seats = [{ seat: 0, width: 90, distance: 0 }];
    expect(watch({ room: { seats, leaving: [1] } }).sections).toEqual([0]);
    watch();
    expect(watch({ room: { seats, leaving: [1] } })).toMatchObject({ sections: [0, 1], far: [] });
  });

  test('their front row at the front rung, and a close-up before all else', () => {
    const { watch } = viewer(1000, DESKTOP, [700]);
    expect(watch({ closeUps: [901] })).toMatchObject({ close: [901], front: [700] });
    const unwilling = watch({ closeUps: [904] });
    expect([unwilling.close, unwilling.sections[0], sharpOf(unwilling)[0]]).toEqual([[], 28, 28]);
    expect(watch({ closeUps: [904], mates: [904] }).close).toEqual([904]);
  });

  test('nothing of a part that is hidden', () => {
    const { watch } = viewer(30, DESKTOP, [20]);
    expect(watch({ stage: undefined }).stage).toBe(false);
    expect(watch({ room: undefined, stage: undefined })).toEqual(WATCH_NOTHING);
  });
});
