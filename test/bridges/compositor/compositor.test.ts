import fc from 'fast-check';
import { expect, onTestFinished, test } from 'vitest';
import { createContext, drawLine, fitLine, pixelsOf } from '../../../src/bridges/compositor/canvas.ts';
import { Compositor } from '../../../src/bridges/compositor/compositor.ts';
import { layOut } from '../../../src/bridges/compositor/layout.ts';
import { RoomPainter } from '../../../src/bridges/compositor/room-painter.ts';
import { createRgba } from '../../../src/codec/picture.ts';
import { MAX_SEATS } from '../../../src/protocol/limits.ts';
import { AUDIENCE } from '../../../src/protocol/rungs.ts';
import { placeInTiles } from '../../../src/room/places.ts';
import { spriteFromImage } from '../../../src/room/sprite.ts';
import { loadAv } from '../../../src/transcode/av/load.ts';
import { VideoEncoder } from '../../../src/transcode/av/video-encoder.ts';
import { SeatPacker } from '../../../src/vision/seat-picture.ts';
import { Viewport } from '../../../src/web/room/viewport.ts';
import { hasEmojiFont } from '../../support/outside.ts';
import { flatPicture, lightSource } from '../../support/recording.ts';
import { rowsOf } from '../../support/rows.ts';
import { SCREEN } from '../../support/wire.ts';

const av = await loadAv();
const SIZE = { width: 640, height: 360 };
const FULL = { width: 1920, height: 1080 };
const person = (seat, more) => ({ seat, name: `Person ${seat}`, affiliation: '', camera: true, stage: null, ...more });
const viewOf = (...people) => ({
  hall: { title: 'Optics', look: 'velvet' },
  attendees: new Map(people.map((each) => [each.seat, each])),
});
const hallOf = (count) => new Map(Array.from({ length: count }, (_, seat) => [seat, person(seat)]));
const middleOf = (picture, { x, y, width, height }) =>
  picture.y[Math.round(y + height / 2) * picture.width + Math.round(x + width / 2)];

function open(audience = false) {
  const requests = [];
  const compositor = new Compositor(av, SIZE, (request) => requests.push(request), audience);
  onTestFinished(() => compositor.close());
  return { compositor, requests };
}

test('in every layout, all lies inside the picture and nothing hides anything else', () => {
  const side = fc.integer({ min: 1, max: 960 }).map((half) => 2 * half);
  const casts = fc.record({
    people: fc.nat(7),
    banner: fc.boolean(),
    speaker: fc.boolean(),
    screen: fc.option(fc.record({ width: side, height: side }), { nil: undefined, freq: 2 }),
    audience: fc.boolean(),
  });
  const sizes = fc.constantFrom(FULL, SIZE, { width: 352, height: 288 }, { width: 176, height: 144 });
  const check = (size, cast) => {
    const { podiums, screen, audience, banner } = layOut(size, cast);
    expect([podiums.length, !!screen, !!audience]).toEqual([cast.people, !!cast.screen, cast.audience]);
    const boxes = [
      ...podiums.flatMap(({ picture, desk }) => [picture, desk]),
      screen ?? [],
      audience ?? [],
      banner ?? [],
    ].flat();
    for (const a of boxes) {
      for (const measure of [a.x, a.y, a.width - 2, a.height - 2]) expect(measure >= 0 && measure % 2 === 0).toBe(true);
      expect(a.x + a.width <= size.width && a.y + a.height <= size.height).toBe(true);
      const hits = (b) => a.x < b.x + b.width && b.x < a.x + a.width && a.y < b.y + b.height && b.y < a.y + a.height;
      expect(boxes.filter(hits)).toEqual([a]);
    }
  };
  fc.assert(fc.property(sizes, casts, check), { seed: 7, numRuns: 500 });
});

test('a screen keeps all its pixels alone, five sixths beside people, and two thirds over the audience', () => {
  const cast = { people: 5, speaker: true, screen: FULL };
  expect(layOut(FULL, { people: 0, screen: FULL }).screen).toMatchObject(FULL);
  expect(layOut(FULL, cast).screen).toMatchObject({ width: 1600, height: 900 });
  expect(layOut(FULL, { ...cast, audience: true }).screen).toMatchObject({ width: 1280, height: 720 });
});

test('the fullest hall has a chair in sight for everybody, even under a screen', () => {
  const { audience } = layOut(FULL, { people: 5, speaker: true, screen: FULL, audience: true });
  const painter = new RoomPainter();
  painter.arrange(audience, 'velvet', hallOf(MAX_SEATS));
  expect([...hallOf(MAX_SEATS).keys()].filter((seat) => painter.widthOf(seat) === 0)).toEqual([]);
});

test.each([3, 40, 300])('in a hall of %i, a recording draws a person where the page has their seat', (count) => {
  const [size, attendees] = [{ width: 1280, height: 440 }, hallOf(count)];
  const page = new Viewport({ cancelAnimationFrame: () => {} }, attendees);
  page.update(size, count === 3 ? placeInTiles(size, [...attendees.keys()]) : rowsOf(count, size));
  const painter = new RoomPainter();
  painter.arrange(size, 'velvet', attendees);
  const block = (pixel) => ({
    sprite: spriteFromImage({
      width: 40,
      height: 32,
      data: new Uint8ClampedArray(new Uint32Array(1280).fill(pixel).buffer),
    }),
  });
  const [green, nobody] = [block(0xff00ff00), block(0)];
  // A picture at the end of a row is cut by the window, which moves its middle.
  const whole = [...attendees.keys()].filter(
    (seat) => page.boxOf(seat).left >= 0 && page.boxOf(seat).right <= size.width,
  );
  for (const seat of [whole[0], whole[whole.length >> 1], whole.at(-1)]) {
    painter.paint({ get: (each) => (each === seat ? green : nobody) });
    const greens = [...painter.picture.v.keys()].filter((at) => painter.picture.v[at] < 70);
    const xs = greens.map((at) => 2 * (at % (size.width / 2))).sort((a, b) => a - b);
    const drawn = { left: xs[0], right: xs.at(-1) + 1, top: 2 * Math.floor(greens[0] / (size.width / 2)) };
    // A colour sample is two pixels wide.
    const { left, right, top } = page.boxOf(seat);
    expect(Math.abs(drawn.left + drawn.right - left - right) / 2).toBeLessThan(2);
    expect(Math.abs(drawn.top - top)).toBeLessThan(2);
    expect(painter.widthOf(seat)).toBeCloseTo(right - left);
  }
});

test('the view of the audience stays while people come and go inside it, and follows a crowd that grows or shrinks', () => {
  const painter = new RoomPainter();
  const reframes = (count) => painter.arrange(SIZE, 'velvet', hallOf(count));
  expect([100, 99, 98, 100, 300, 20].map(reframes)).toEqual([true, false, false, false, true, true]);
});

test.each([3, 40])('in a recording of %i, someone on stage is not shown a second time', (count) => {
  const painter = new RoomPainter();
  const widthOf = (stage) => {
    painter.arrange(FULL, 'velvet', hallOf(count).set(1, person(1, { stage })));
    return painter.widthOf(1);
  };
  expect([null, 0, null].map((stage) => widthOf(stage) > 0)).toEqual([true, false, true]);
});

test('the chair of someone on stage has their name in a recording', () => {
  const painted = (name) => {
    const painter = new RoomPainter();
    painter.arrange(FULL, 'velvet', hallOf(12).set(1, person(1, { stage: 0, name })));
    painter.paint(new Map());
    return Buffer.from(painter.picture.y);
  };
  expect(['Ada', 'Bob'].map((name) => painted(name).equals(painted('Ada')))).toEqual([true, false]);
});

function lettered(name) {
  const context = createContext({ width: 300, height: 40 });
  drawLine(context, fitLine(name, 20, 600, 300), 150, 20, '#fff');
  return pixelsOf(context).data;
}

test('names stay text, and long ones are cut before their number', () => {
  const line = (text, room = 2000) => fitLine(text, 20, 600, room);
  const plain = line('Ada').width;
  for (const name of ['{\\fs1}Ada', 'Ada\nAda', 'Ada\0Ada', '<b>Ada</b>', 'Ada\ud800Ada']) {
    expect(line(name).width).toBeGreaterThan(2 * plain);
  }
  expect(lettered('Жанна')).not.toEqual(lettered('Мария'));
  expect(line(`${'Maximiliane '.repeat(6)}(2)`, 150)).toMatchObject({
    text: expect.stringMatching(/Maximil.*… \(2\)/),
    width: expect.toSatisfy((width) => width > 110 && width <= 150),
  });
  expect(line('').width).toBe(0);
});

test.skipIf(!hasEmojiFont())('an emoji in a name has its colours', () => {
  const isColourful = (data) => data.some((red, at) => at % 4 === 0 && Math.abs(red - data[at + 2]) > 100);
  expect(['Zoë 🎉', 'Zoë'].map((name) => isColourful(lettered(name)))).toEqual([true, false]);
});

test('people and the screen take their places, and a camera that goes off leaves no picture', () => {
  const { compositor } = open();
  const lumas = [90, 140, 200];
  for (const [i, seat] of [4, 9, 4 | SCREEN].entries()) compositor.push(lightSource(av, seat)(0, lumas[i]));
  const people = [person(9, { stage: 2 }), person(4, { stage: 0, screen: true })];
  const { podiums, screen } = layOut(SIZE, { people: 2, speaker: true, screen: { width: 160, height: 90 } });
  const boxes = [...podiums.map(({ picture }) => picture), screen];
  const picture = compositor.draw(viewOf(...people), 0);
  expect(boxes.map((box) => middleOf(picture, box))).toEqual(lumas.map((luma) => expect.closeTo(luma, -1)));
  compositor.draw(viewOf(...people), 30);
  expect(compositor.changed).toBe(false);
  compositor.draw({ ...viewOf(...people), talking: [9] }, 60);
  expect(compositor.changed).toBe(true);

  const off = Uint8Array.from(compositor.draw(viewOf({ ...people[0], camera: false }, people[1]), 90).y);
  expect(Math.abs(middleOf({ ...SIZE, y: off }, boxes[1]) - lumas[1])).toBeGreaterThan(10);
  expect(Buffer.from(compositor.draw(viewOf(...people), 120).y).equals(off)).toBe(true);
});

test('a stream that loses its place keeps its last picture and is asked for again, while the others go on', () => {
  const { compositor, requests } = open();
  const [first, second] = [lightSource(av, 0), lightSource(av, 1)];
  const view = viewOf(person(0, { stage: 0 }), person(1, { stage: 1 }));
  const { podiums } = layOut(SIZE, { people: 2, speaker: true });
  const show = (at, ...records) => {
    for (const record of records) compositor.push(record);
    const picture = compositor.draw(view, at);
    return podiums.map((podium) => 10 * Math.round(middleOf(picture, podium.picture) / 10));
  };
  expect(show(0, first(0, 60), second(0, 60))).toEqual([60, 60]);
  const good = first(100, 100);
  const corrupt = { ...good, frame: { ...good.frame, data: Uint8Array.of(0xff, 0xff, 0xff, 1) } };
  expect(show(100, corrupt, second(100, 100))).toEqual([60, 100]);
  expect(show(200, first(200, 140), second(200, 140))).toEqual([60, 140]);
  expect(requests).toEqual([{ type: 'refresh', stage: true, sections: [], front: [], close: [] }]);
  expect(show(300, first(300, 180, true))).toEqual([180, 140]);
  show(9000);
  expect(requests).toHaveLength(1);
});

test('the audience is cut out by its mattes, at rungs that suit its size', () => {
  const { compositor, requests } = open(true);
  // Green all over, but only the left half is the person.
  const half = createRgba(AUDIENCE.width, AUDIENCE.height);
  for (let at = 0; at < half.data.length; at += 4) half.data.set([0, 255, 0, (at / 4) % 80 < 40 ? 255 : 0], at);
  const seat = new SeatPacker(AUDIENCE).pack(half);
  for (let row = 0; row < AUDIENCE.height; row++) seat.y.fill(235, 80 * row + 44, 80 * (row + 1));
  const column = flatPicture(64, { width: 80, height: 32 * 80 });
  for (const plane of 'yuv') column[plane].set(seat[plane], 3 * seat[plane].length);
  const { data } = new VideoEncoder(av, 'H264', { width: 80, height: 32 * 80, kbps: 5000, fps: 5 }).encode(column, 0);
  const record = { kind: 'section', section: 0, rung: AUDIENCE.id, frame: { key: true, shown: 1 << 3, data } };
  const count = (at, ...people) => {
    const { y, v } = compositor.draw(viewOf(...people), at);
    return {
      green: v.filter((red) => red < 70).length,
      white: y.subarray(40 * 640).filter((luma) => luma > 225).length,
    };
  };
  compositor.audience.push(record);
  expect(count(0, person(3))).toEqual({ green: expect.toSatisfy((pixels) => pixels > 2000), white: 0 });
  expect(compositor.audience.wish).toMatchObject({ far: [], front: [3] });
  expect(count(1000, person(3, { name: 'The next in this seat' })).green).toBe(0);

  compositor.audience.push({ ...record, section: 5, frame: { ...record.frame, key: false } });
  count(2000, ...Array.from({ length: 1000 }, (_, i) => person(i)));
  expect(requests).toMatchObject([{ stage: false, sections: [5] }]);
  expect(compositor.audience.wish).toMatchObject({ far: { length: 32 }, front: [], close: [] });
});
