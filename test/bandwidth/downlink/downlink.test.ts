/** What one viewer gets across a simulated link. */
import { expect, test } from 'vitest';
import { NodeLink } from '../../../src/bandwidth/sharing/node-link.ts';
import { OutputCap } from '../../../src/bandwidth/sharing/output-cap.ts';
import { countBits } from '../../../src/codec/bits.ts';
import { AUDIENCE, CLOSE, FAR } from '../../../src/protocol/rungs.ts';
import { cutSeat, decodeH264 } from '../../support/ffmpeg.ts';
import { findProgram } from '../../support/outside.ts';
import { seededRandom } from '../../support/random.ts';
import { SCREEN } from '../../support/wire.ts';
import {
  between,
  isLive,
  kbpsOf,
  longestGapMs,
  ONE_WAY_MS,
  rungsOf,
  SimulatedHall,
  sectionsOf,
  worstDelay,
} from '../hall-rig.ts';

const ffmpeg = findProgram('ffmpeg');
const random = seededRandom(5);
const SECTIONS = 6;
const FAST = { kbps: () => 50_000 };
const ALL = { sections: 'all', stage: true };
const steady = (kbps, more = {}) => ({ kbps: () => kbps, ...more });

/** A hall that someone has watched for four seconds, and a viewer who then comes in. */
function scene(link, { watch = ALL, speaker = false } = {}) {
  const hall = new SimulatedHall(32 * SECTIONS);
  if (speaker) hall.ask(hall.people[0], { type: 'stage', place: 'speaker' });
  const first = hall.join().look(ALL, FAST);
  const viewer = hall.runTo(4).join().look(watch, link);
  return { hall, first, viewer, got: viewer.got };
}

/** Has FFmpeg decode the latest stream of a section, and compares each seat with what its sender last made. */
function expectExact(hall, viewer, rung, number) {
  if (!ffmpeg) return;
  for (const person of hall.people) person.playing.clear();
  hall.runTo(hall.now / 1000 + 2);
  const frames = viewer.got.section
    .filter((one) => one.rung === rung.id && one.section === number)
    .map(({ frame }) => frame);
  const stream = frames.slice(frames.findLastIndex(({ ended }) => ended) + 1).map(({ data }) => data);
  const last = decodeH264(ffmpeg, stream, { width: rung.coded.width, height: rung.seats * rung.coded.height }).at(-1);
  for (let seat = 0; seat < rung.seats; seat++) {
    const { pixels } = hall.people[number * rung.seats + seat].lastSent[rung.id];
    expect(cutSeat(last, seat, rung.coded.height).equals(pixels), `seat ${seat}`).toBe(true);
  }
}

test('on a fast link every face comes before any replay, and then every picture at once', () => {
  const { hall, got, viewer } = scene(FAST);
  hall.runTo(10);
  expect(got.section.slice(0, SECTIONS).map(({ frame }) => frame.key)).toEqual(Array(SECTIONS).fill(true));
  expect(got.section.filter(({ frame }) => frame.key)).toHaveLength(SECTIONS);
  expect(between(got.section, 6, 10).filter(isLive)).toHaveLength(SECTIONS * 20);
  expect(worstDelay(between(got.voice, 6, 10))).toBeLessThan(ONE_WAY_MS + 15);
  expect(viewer.downlink.report(hall.now)).toEqual({ pictures: 'full' });
});

test.each([330, 900])('a viewer that stops for %i ms at a time still gets every picture', (busyMs) => {
  const { hall, got } = scene({ ...FAST, busyMs });
  hall.runTo(20);
  expect(between(got.section, 10, 20).filter(isLive).length).toBeGreaterThan(SECTIONS * 47);
  expect(rungsOf(between(got.section, 10, 20))).toEqual(new Set(['audience']));
});

test.each([
  ['a plain link', {}],
  ['a link with jitter', { jitterMs: () => 120 * random() ** 2 }],
  ['a shaper that lets bursts through', { burstBytes: 4000 }],
])('when %s falls to 500 kb/s voice is prompt in 3 s, and quality returns with the link', (_, more) => {
  const kbps = (second) => (second > 8 && second < 24 ? 500 : 5000);
  const { hall, got, first, viewer } = scene({ kbps, ...more }, { speaker: true });
  hall.runTo(23);
  expect(viewer.downlink.report(hall.now)).toMatchObject({ cause: 'link' });
  expect(rungsOf(between(got.section, 20, 23))).toContain('far');
  hall.runTo(34);
  expect(worstDelay(between(got.voice, 11, 34))).toBeLessThan(400);
  expect(between(got.stage, 12, 24).filter(({ frame }) => frame.low).length).toBeGreaterThan(12 * 10);
  expect(rungsOf(between(got.section, 32, 34))).toEqual(new Set(['audience']));
  for (const stage of [between(got.stage, 32, 34), between(first.got.stage, 1, 34)]) {
    expect(new Set(stage.map(({ frame }) => frame.low))).toEqual(new Set([false]));
    expect(longestGapMs(stage)).toBeLessThan(200);
  }
  const switches = got.stage.filter(({ frame }, i) => frame.low !== got.stage[i - 1]?.frame.low);
  expect(switches.length).toBeGreaterThan(2);
  expect(switches.every(({ frame }) => frame.key)).toBe(true);
  expectExact(hall, viewer, AUDIENCE, 3);
});

test('a change of rung leaves no gap, ends the old stream, and decodes exactly', () => {
  const { hall, got, viewer } = scene(FAST, { watch: { sections: [2, 5] } });
  for (const [second, far] of [
    [6, [2]],
    [10, []],
    [13, [2]],
  ]) {
    hall.runTo(second);
    viewer.look({ sections: [2, 5], far });
  }
  hall.runTo(17);
  const section = got.section.filter(({ section }) => section === 2);
  expect(sectionsOf(got.section)).toEqual(new Set([2, 5]));
  const live = section.filter(isLive);
  expect(longestGapMs(between(live, 0, 13.3))).toBeLessThan(420);
  expect(longestGapMs(between(live, 13.3, 17))).toBeLessThan(420);
  // A far section has its turn every second tick of 200 ms, but its first picture goes at once. The change at 13 s falls
  // between two turns, so the next turn comes before its senders' second frames, and that one gap is three ticks.
  expect(longestGapMs(live)).toBeLessThan(620);
  expect(section.filter(({ frame }) => frame.ended).map(({ rung }) => rung)).toEqual([1, 0, 1]);
  expect(between(section, 15, 17).map(({ rung }) => rung)).toEqual(Array(5).fill(FAR.id));
  expectExact(hall, viewer, FAR, 2);
});

test('a person in focus is live at the close rung within two round trips, also for a second viewer', () => {
  const { hall, viewer, first } = scene(steady(5000));
  for (const [second, one] of [
    [6, viewer],
    [8, first],
  ]) {
    hall.runTo(second);
    one.focus([70]);
    hall.runTo(second + 1);
    const shown = one.got.section.find(({ rung, frame }) => rung === CLOSE.id && !frame.replay);
    expect(shown.section).toBe(70);
    expect(shown.at - 1000 * second).toBeLessThan(8 * ONE_WAY_MS);
  }
  expectExact(hall, first, CLOSE, 70);
});

test('what survives on ever thinner links is voice, then the stage, then focus, then the audience', () => {
  // Each rate lies within one step of that order. They count TCP's headers, and a link must have room to spare before a
  // stream is added, since the window is held to its estimate: at 390 kb/s the focus is already a rung smaller.
  const survivors = [2500, 900, 460, 300, 130].map((kbps) => {
    const { hall, got, viewer } = scene(steady(kbps), { speaker: true });
    viewer.focus([70]);
    hall.runTo(kbps === 130 ? 50 : 20);
    const end = hall.now / 1000;
    const stage = between(got.stage, end - 4, end).map(({ frame }) => frame);
    expect(between(got.voice, 10, end).length).toBeGreaterThan((end - 10) * 25 - 5);
    expect(worstDelay(between(got.voice, 10, end))).toBeLessThan(400);
    expect(sectionsOf(got.section.filter(({ rung }) => rung <= AUDIENCE.id)).size).toBe(SECTIONS);
    const quality = stage.every(({ key }) => key) ? 'stills' : stage.at(-1).low ? 'low' : 'high';
    const live = between(got.section, end - 2, end).filter(isLive);
    const focus = [...rungsOf(live.filter(({ section }) => section === 70))].at(-1);
    return [
      stage.length > 0 && quality,
      focus,
      sectionsOf(live.filter(({ section }) => section !== 70)).size === SECTIONS,
    ];
  });
  expect(survivors).toEqual([
    ['high', 'close', true],
    ['low', 'close', true],
    ['low', 'close', false],
    ['low', 'front', false],
    ['stills', 'front', false],
  ]);
});

test('under a slide, a link that has room for only one of the two keeps every seat live, and not the stage sharp', () => {
  const survivors = [false, true].map((slide) => {
    const hall = new SimulatedHall(32 * 20);
    hall.ask(hall.people[0], { type: 'stage', place: 'speaker' });
    if (slide) hall.ask(hall.people[0], { type: 'slide', deck: 'board', page: 1 });
    const { got } = hall.join().look({ ...ALL, far: 'all', limitKbps: 1250 }, FAST);
    hall.runTo(9);
    return [got.stage.at(-1).frame.low, sectionsOf(between(got.section, 7, 9).filter(isLive)).size === 20];
  });
  expect(survivors).toEqual([
    [false, false],
    [true, true],
  ]);
});

test('on a link that voice half fills, no queue stands once the fall is over', () => {
  const hall = new SimulatedHall(96);
  hall.ask(hall.people[0], { type: 'stage', place: 'speaker' });
  const viewers = [72, 80, 90, 100].map((kbps) =>
    hall.join().look(ALL, { kbps: (second) => (second < 4 ? 5000 : second < 13 ? 500 : kbps) }),
  );
  hall.runTo(36);
  for (const { got } of viewers) expect(worstDelay(between(got.voice, 22, 36))).toBeLessThan(300);
});

test('a very thin link that becomes wide but jittery gets its pictures back', () => {
  const hall = new SimulatedHall(96);
  hall.ask(hall.people[0], { type: 'stage', place: 'speaker' });
  const jitter = seededRandom(3);
  const link = {
    kbps: (second) => (second < 11 ? 100 : 50_000),
    jitterMs: () => (hall.now < 11_000 ? 0 : 100 + 200 * jitter()),
  };
  const viewers = Array.from({ length: 16 }, () => hall.join().look(ALL, link));
  hall.runTo(41);
  for (const { got } of viewers) expect(kbpsOf(got, 36, 41)).toBeGreaterThan(800);
});

test('a slide that takes seconds to arrive goes before the stage, loses nothing behind it, and holds up no voice', () => {
  const { hall, got } = scene(steady(500), { speaker: true });
  hall.slideBytes = 180_000;
  hall.runTo(8).ask(hall.people[0], { type: 'presence', screen: true });
  hall.runTo(16);
  const screen = got.stage.filter(({ seat }) => seat & SCREEN);
  expect(screen[0].frame.data).toHaveLength(180_000);
  expect(screen[0].at).toBeLessThan(12_200);
  expect(longestGapMs(screen.map(({ frame }) => ({ at: frame.capturedAt })))).toBeLessThan(100);
  expect(screen.length).toBeGreaterThan(100);
  expect(worstDelay(between(got.voice, 8, 16))).toBeLessThan(ONE_WAY_MS + 200);
});

test('a viewer that stalls is skipped, not buffered, and then caught up bit-exactly', () => {
  const { hall, got, viewer } = scene({ kbps: (second) => (second > 8 && second < 20 ? 0 : 20_000) });
  hall.runTo(28);
  expect(viewer.mostQueued).toBeLessThan(400_000);
  expect(sectionsOf(between(got.section, 26, 28).filter(isLive)).size).toBe(SECTIONS);
  expectExact(hall, viewer, AUDIENCE, 3);
});

test('a still is soon sent again for a newcomer, and ever less often for a camera that sends nothing', () => {
  const hall = new SimulatedHall(40);
  const { got } = hall.join().look({ sections: [1], live: 0 }, FAST);
  const faces = (from, to) =>
    between(got.section, from, to).flatMap(({ frame }) => (frame.ended ? [] : countBits(frame.shown)));
  hall.runTo(6).ask(hall.join(), { type: 'presence', camera: true });
  hall.runTo(12);
  expect([faces(0, 6).at(-1), faces(6, 12).at(-1)]).toEqual([8, 9]);
  hall.ask(Object.assign(hall.join(), { tell() {} }), { type: 'presence', camera: true });
  hall.runTo(50);
  // After 1, 2, 4, 8 and 16 s. It begins at one second so that a hall whose senders are just starting is soon whole.
  expect(faces(12, 50)).toEqual([9, 9, 9, 9, 9, 9]);
});

test('the data saver keeps to its limit, and a viewer who watches nothing gets voice alone', () => {
  const { hall, got, viewer } = scene(FAST, { watch: { ...ALL, limitKbps: 400 }, speaker: true });
  hall.runTo(14);
  expect(kbpsOf(got, 4, 14)).toBeLessThan(420);
  expect(kbpsOf(got, 9, 14)).toBeGreaterThan(200);
  expect(viewer.downlink.report(hall.now)).toMatchObject({ cause: 'saver' });
  viewer.look({});
  hall.runTo(16);
  expect([kbpsOf(got, 14.1, 16), between(got.voice, 15, 16).length]).toEqual([0, 25]);
});

test("the operator's cap lowers everyone alike, and whoever wants little keeps all of it", () => {
  const hall = new SimulatedHall(32 * SECTIONS);
  hall.ask(hall.people[0], { type: 'stage', place: 'speaker' });
  const viewers = [{ sections: [0] }, ALL, ALL, ALL].map((watch) => hall.join().look(watch, FAST));
  const cap = new OutputCap(new NodeLink(), 2);
  const downlinks = viewers.map(({ downlink }) => downlink);
  hall.runTo(15, (now) => cap.share(downlinks, now));
  const [modest, ...greedy] = viewers.map(({ got }) => kbpsOf(got, 8, 15));
  expect(modest + greedy[0] + greedy[1] + greedy[2] + 4 * 35).toBeLessThan(2000);
  expect(Math.min(...greedy)).toBeGreaterThan(Math.max(250, 0.8 * Math.max(...greedy)));
  expect(downlinks.map((one) => one.report(hall.now).cause)).toEqual([undefined, 'node', 'node', 'node']);
});
