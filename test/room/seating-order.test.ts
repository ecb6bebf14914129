import fc from 'fast-check';
import { expect, test } from 'vitest';
import { overlaps, pictureBox } from '../../src/room/geometry.ts';
import { patchOf } from '../../src/room/group-outline.ts';
import { placeInRows, placeInTiles } from '../../src/room/places.ts';
import { rearranged, seatsInOrder, vacated } from '../../src/room/seating-order.ts';
import { Wrapper } from '../../src/room/wrap.ts';

const range = (count) => Array.from({ length: count }, (_, i) => i);
const sittersOf = (seats, moves = {}) => new Map(seats.map((seat) => [seat, { seat, sitsAt: moves[seat] }]));
const windows = fc.record({ width: fc.integer({ min: 300, max: 2560 }), height: fc.integer({ min: 150, max: 1400 }) });
const row = (count) => ({ columns: count, rows: 1, bands: 0, seats: range(count) });
const inFives = (seats) => range(Math.ceil(seats.length / 5)).map((i) => seats.slice(5 * i, 5 * i + 5));

/** Side by side, or one just behind the other. */
const touch = (a, b) =>
  Math.abs(a.row.index - b.row.index) <= 1 && Math.abs(a.x - b.x) <= 1.6 * Math.max(a.row.pitch, b.row.pitch);

test('only those between a mover and the nearest empty chair shift, and neighbours stay where they are', () => {
  const [wrap, seats] = [row(8), [0, 1, 2, 3, 5, 6, 7]];
  expect(rearranged(wrap, sittersOf(seats))).toBe(wrap);
  expect(rearranged(wrap, sittersOf(seats, { 0: 4 })).seats).toEqual([vacated(0), 1, 2, 3, 0, 5, 6, 7]);
  expect(rearranged(wrap, sittersOf(seats, { 7: 1.1 })).seats).toEqual([0, 1, 7, 2, 3, 5, 6, vacated(7)]);
  expect(
    rearranged(wrap, sittersOf(seats), [
      [0, 1, 2],
      [5, 6, 7],
    ]).seats,
  ).toEqual(range(8));
});

test('on any screen, however people came, left and moved, each group is one patch and everyone has one chair', () => {
  const story = fc.integer({ min: 9, max: 400 }).chain((count) =>
    fc.record({
      early: fc.subarray(range(count), { minLength: 9 }),
      late: fc.shuffledSubarray(range(count), { maxLength: 4 }),
      moves: fc.array(fc.tuple(fc.nat(count - 1), fc.nat(4 * count)), { maxLength: 10 }),
      scattered: fc.boolean(),
    }),
  );
  const holds = (window, { early, late, moves, scattered }) => {
    const taken = new Set(early);
    const wrapper = new Wrapper(taken);
    wrapper.wrapFor(window, early);
    for (const seat of late) taken.add(seat);
    const sitters = sittersOf([...taken], Object.fromEntries(moves.map(([seat, to]) => [seat, to / 4])));
    const line = seatsInOrder(sitters);
    const groups = inFives(scattered ? line.toSorted((a, b) => ((a * 37) % 11) - ((b * 37) % 11)) : line);
    const wrap = rearranged(wrapper.wrapFor(window, late), sitters, groups);
    const order = seatsInOrder(sitters, groups);
    expect(wrap.seats.filter((seat) => taken.has(seat))).toEqual(order);
    const places = placeInRows(window, wrap);
    for (const group of groups) {
      const chairs = order.filter((seat) => group.includes(seat)).map(places.chairOf);
      expect(chairs.slice(1).every((chair, i) => touch(chair, chairs[i]))).toBe(true);
      const boxes = patchOf(group, places);
      expect(chairs.every((chair) => boxes.some((box) => overlaps(box, pictureBox(chair))))).toBe(true);
    }
  };
  fc.assert(fc.property(windows, story, holds), { seed: 22, numRuns: 80 });
});

test('each of a handful of tiles touches the one before', () => {
  const holds = (window, count) => {
    const chairs = range(count).map(placeInTiles(window, range(count)).chairOf);
    expect(chairs.slice(1).every((chair, i) => touch(chair, chairs[i]))).toBe(true);
  };
  fc.assert(fc.property(windows, fc.integer({ min: 2, max: 8 }), holds), { seed: 22 });
});
