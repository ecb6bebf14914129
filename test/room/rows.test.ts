import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { MAX_SEATS } from '../../src/protocol/limits.ts';
import { overlaps, pictureBox, union } from '../../src/room/geometry.ts';
import { placeInRows } from '../../src/room/places.ts';
import { fitRows } from '../../src/room/plan.ts';
import { boxToScreen, confine, fitView, toRoom, visibleBox, zoomAt } from '../../src/room/view.ts';
import { Wrapper } from '../../src/room/wrap.ts';
import { Viewport } from '../../src/web/room/viewport.ts';
import { rowsOf, WINDOWS } from '../support/rows.ts';

const SEEDED = { seed: 20, numRuns: 60 };
const [PRESENTER] = WINDOWS;
const range = (count) => Array.from({ length: count }, (_, i) => i);
const windows = fc.oneof(
  fc.constantFrom(...WINDOWS),
  fc.record({ width: fc.integer({ min: 280, max: 2560 }), height: fc.integer({ min: 200, max: 1400 }) }),
);
const counts = fc.oneof(...[30, 300, MAX_SEATS].map((max) => fc.integer({ min: 9, max })));

/** One viewer's hall, whose seats fill from the front and empty from the back. */
function hall(size) {
  const taken = new Set();
  const wrapper = new Wrapper(taken);
  const fill = (count, window = size) => {
    const come = [];
    while (taken.size < count) come.push(taken.add(taken.size).size - 1);
    while (taken.size > count) taken.delete(taken.size - 1);
    return wrapper.wrapFor(window, come);
  };
  return { taken, wrapper, fill };
}

describe('the rows', () => {
  test('fill any window from edge to edge, with every face inside it and no empty row', () => {
    const check = (size, count) => {
      const places = rowsOf(count, size);
      const chairs = range(count).map(places.chairOf);
      expect(new Set(chairs).size).toBe(count);
      expect(new Set(chairs.map(({ row }) => row)).size).toBe(places.rows.length);
      const view = fitView(places.bounds, size);
      const faceOf = ({ x, y, row: { scale } }) => ({
        left: x - 0.16 * scale,
        right: x + 0.16 * scale,
        top: y - 0.71 * scale,
        bottom: y,
      });
      const faces = boxToScreen(view, size, chairs.map(faceOf).reduce(union));
      const pitch = places.rows[0][0].row.pitch * view.zoom;
      for (const gap of [faces.left, size.width - faces.right]) {
        expect(gap).toBeGreaterThan(0);
        expect(gap).toBeLessThan(0.6 * pitch);
      }
      for (const gap of [faces.top, size.height - faces.bottom]) {
        expect(gap).toBeGreaterThan(0);
        expect(gap).toBeLessThan((places.rows.length > 1 ? 0.15 : 0.4) * size.height);
      }
      expect(count / places.rows.flat().length).toBeGreaterThan(0.74);
    };
    fc.assert(fc.property(windows, counts, check), SEEDED);
  });

  test('seat everyone beside or just behind the seat before', () => {
    const check = (size, count) => {
      const chairs = range(count).map(rowsOf(count, size).chairOf);
      const apart = chairs.slice(1).filter(({ x, row }, i) => {
        const rows = Math.abs(row.index - chairs[i].row.index);
        return rows > 1 || Math.abs(x - chairs[i].x) > (rows ? 1.6 : 1.01) * Math.max(row.pitch, chairs[i].row.pitch);
      });
      expect(apart).toEqual([]);
    };
    fc.assert(fc.property(windows, counts, check), SEEDED);
  });

  test.each(WINDOWS)('need few sections for a close look in $width by $height', (size) => {
    for (const count of [1000, MAX_SEATS]) {
      const places = rowsOf(count, size);
      for (const seat of [5, count >> 1, count - 50]) {
        const seen = visibleBox({ ...places.chairOf(seat), zoom: Math.max(size.width, size.height) / 4 }, size);
        const sections = new Set(places.within(seen).map(([seat]) => seat >> 5));
        expect(sections.size).toBeLessThan(count > 1000 ? 20 : 14);
      }
    }
  });

  test('give the seats within a box that a search of the whole hall finds', () => {
    const places = rowsOf(3000, PRESENTER);
    const tenths = (min, max) => fc.integer({ min, max }).map((value) => value / 10);
    const check = (left, top, side) => {
      const box = { left, top, right: left + side, bottom: top + side };
      const all = places.layout.wrap.seats.filter((seat) => overlaps(pictureBox(places.chairOf(seat)), box));
      expect(new Set(places.within(box).map(([seat]) => seat))).toEqual(new Set(all));
    };
    fc.assert(fc.property(tenths(-250, 200), tenths(-250, 10), tenths(1, 80), check), SEEDED);
  });

  test('give a thousand seats on a 1080p screen at least 32 pixels each', () => {
    const size = { width: 1920, height: 700 };
    const { rows, bounds } = rowsOf(1000, size);
    expect(rows.at(-1)[0].row.scale * fitView(bounds, size).zoom).toBeGreaterThan(32);
  });

  test('give a presenter 60 named heads of 45 pixels, however the class came to be 60', () => {
    for (const from of [...range(120).map((i) => 9 + i), 300]) {
      const { fill, wrapper } = hall(PRESENTER);
      for (let count = from; count !== 60; count += Math.sign(60 - from)) fill(count);
      for (const count of [60, 61, 62]) {
        fill(count);
        // While people are still leaving, a wrap for more may stay for a few seconds.
        const wrap = wrapper.atRest();
        const { zoom, named } = fitRows(wrap.columns, wrap.rows, PRESENTER);
        const { scale } = placeInRows(PRESENTER, wrap).rows.at(-1)[0].row;
        // The usual head is 0.29 of its seat.
        expect([from, named, 0.29 * zoom * scale >= 45]).toEqual([from, true, true]);
      }
    }
  });

  test('zoom about the pointer, and cannot be lost', () => {
    const fit = fitView(rowsOf(300, PRESENTER).bounds, PRESENTER);
    const at = { x: 100, y: 50 };
    expect(toRoom(zoomAt(fit, PRESENTER, at, 3 * fit.zoom), PRESENTER, at).x).toBeCloseTo(toRoom(fit, PRESENTER, at).x);
    expect(confine({ x: 999, y: -999, zoom: 0.001 }, fit, PRESENTER)).toEqual(fit);
  });

  test('keep the person whom a viewer has zoomed in on in sight through a new wrap', () => {
    const window = { devicePixelRatio: 1, performance, document: { hidden: true }, cancelAnimationFrame() {} };
    const viewport = new Viewport(window, new Set(range(1000)));
    viewport.update(PRESENTER, rowsOf(1000, PRESENTER));
    viewport.flyTo(700);
    viewport.update(WINDOWS[4], rowsOf(1000, WINDOWS[4]));
    expect([viewport.showsAll.value, viewport.boxOf(700) !== undefined]).toEqual([false, true]);
  });
});

describe('a wrap', () => {
  const orderOf = ({ columns, bands }) => `${columns} ${bands}`;

  test.each(WINDOWS)('changes in coarse steps as a hall fills in $width by $height', (size) => {
    const { fill } = hall(size);
    const orders = range(992).map((i) => orderOf(fill(9 + i)));
    const steps = orders.flatMap((order, i) => (i > 0 && order !== orders[i - 1] ? 9 + i : []));
    expect(steps.length).toBeGreaterThan(3);
    expect(steps.filter((count, i) => count < 1.29 * steps[i - 1])).toEqual([]);
  });

  test('settles while one person comes and goes, and outlasts captions and a side panel', () => {
    const check = (size, count) => {
      const { fill } = hall(size);
      for (const step of [0, 1, 0]) fill(count + step - 1);
      const order = orderOf(fill(count));
      const lent = { width: 0.68 * size.width, height: size.height - 120 };
      const orders = [fill(count - 1), fill(count), fill(count, lent), fill(count - 1, lent), fill(count)].map(orderOf);
      expect(new Set(orders)).toEqual(new Set([order]));
    };
    fc.assert(fc.property(windows, counts, check), SEEDED);
  });

  test('at rest gives 60 their large heads in any presenter’s window, whatever groups they came in, and then stays', () => {
    const check = (width, height, groups) => {
      const size = { width, height };
      const { fill, wrapper } = hall(size);
      for (const count of [...groups.toSorted((a, b) => a - b), 61]) fill(count);
      const wrap = wrapper.atRest();
      const { zoom, named } = fitRows(wrap.columns, wrap.rows, size);
      expect([named, zoom > 165, wrapper.atRest() === wrap]).toEqual([true, true, true]);
    };
    const groups = fc.array(fc.integer({ min: 9, max: 60 }), { maxLength: 12 });
    fc.assert(fc.property(fc.integer({ min: 1105, max: 1440 }), fc.integer({ min: 570, max: 680 }), groups, check), {
      ...SEEDED,
      numRuns: 300,
    });
  });

  test('changes for a window of another shape, and back', () => {
    const { fill } = hall(PRESENTER);
    const columns = [0, 1, 4, 0].map((i) => fill(60, WINDOWS[i]).columns);
    expect(columns).toEqual([0, 1, 4, 0].map((i) => rowsOf(60, WINDOWS[i]).rows[0].length));
  });

  test('closes the gaps when most have left, but not while a roster loads', () => {
    const { taken, wrapper, fill } = hall(PRESENTER);
    fill(300);
    for (const seat of range(300)) if (seat % 20 !== 19) taken.delete(seat);
    expect(new Wrapper(taken).wrapFor(PRESENTER, [], 300).seats.slice(0, 300)).toEqual(range(300));
    const { seats } = wrapper.wrapFor(PRESENTER, []);
    expect([seats.slice(0, 15), seats.length < 20]).toEqual([[...taken], true]);
  });

  test('has one chair for everybody, whoever comes and goes', () => {
    const check = (size, steps) => {
      const { taken, wrapper } = hall(size);
      for (const seats of steps) {
        for (const seat of seats) if (!taken.delete(seat)) taken.add(seat);
        const wrap = wrapper.wrapFor(size, seats);
        const { chairOf, rows } = placeInRows(size, wrap);
        expect(new Set(wrap.seats).size).toBe(rows.flat().length);
        expect([...taken].filter((seat) => !chairOf(seat))).toEqual([]);
        if (taken.size >= 9) expect(taken.size / wrap.seats.length).toBeGreaterThan(0.45);
      }
    };
    const seat = fc.oneof({ weight: 9, arbitrary: fc.nat(80) }, fc.nat(1000));
    fc.assert(fc.property(windows, fc.array(fc.array(seat), { minLength: 20, maxLength: 40 }), check), SEEDED);
  });
});
