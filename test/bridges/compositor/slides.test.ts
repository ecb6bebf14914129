import { expect, onTestFinished, test } from 'vitest';
import { fitLines } from '../../../src/bridges/compositor/canvas.ts';
import { Compositor } from '../../../src/bridges/compositor/compositor.ts';
import { layOut } from '../../../src/bridges/compositor/layout.ts';
import { SLIDE_VIDEO, SlideVideo } from '../../../src/bridges/player-slides/slide-video.ts';
import { AUDIENCE } from '../../../src/protocol/rungs.ts';
import { loadAv } from '../../../src/transcode/av/load.ts';
import { VideoEncoder } from '../../../src/transcode/av/video-encoder.ts';
import { rgbToYuv } from '../../../src/vision/camera-colour.ts';
import { decodeH264 } from '../../support/ffmpeg.ts';
import { findProgram } from '../../support/outside.ts';
import { flatPicture, lightSource } from '../../support/recording.ts';
import { ACROSS, answerTo, blot, slideOf, turnTo, webpOf, welcomeWith } from '../../support/slides.ts';
import { SCREEN } from '../../support/wire.ts';

const [av, ffmpeg] = [await loadAv(), findProgram('ffmpeg')];
const SIZE = { width: 640, height: 360 };
const PAGE = { deck: 'deck', page: 1 };
const [TEAL, SAND, WHITE, RED_INK] = [
  [0, 128, 128],
  [224, 192, 128],
  [255, 255, 255],
  [0xe5, 0x28, 0x2f],
];
const PAGES = {
  1: { picture: webpOf(`rgb(${TEAL})`), strokes: [blot(PAGE, 'red')] },
  2: { picture: webpOf(`rgb(${SAND})`) },
  3: { picture: Buffer.from('This is no picture.') },
};
const person = (seat, more) => ({ seat, name: `Person ${seat}`, affiliation: '', camera: true, stage: null, ...more });
const colour = (rgb) => rgbToYuv(...rgb).map((value) => expect.closeTo(value, -0.8));
const colourAt = ({ y, u, v, width, height }, across = 0.5) => {
  const [x, row] = [Math.round(across * width), height / 2];
  return [y[row * width + x], ...[u, v].map((plane) => plane[(row * width) / 4 + (x >> 1)])];
};

function open(welcome, audience = false) {
  const requests = [];
  const compositor = new Compositor(av, SIZE, (request) => requests.push(request), audience);
  onTestFinished(() => compositor.close());
  const hear = (at, ...news) => news.forEach((each) => void compositor.projection.hear(each, at));
  hear(0, welcome);
  return {
    compositor,
    requests,
    hear,
    answer() {
      while (requests.length > 0) hear(0, ...answerTo(requests.shift(), PAGES));
    },
    draw: (at, ...people) =>
      compositor.draw({ hall: undefined, attendees: new Map(people.map((each) => [each.seat, each])) }, at),
  };
}

test('a late start has the page and its strokes, and a page stays until the next has come, but not for ever', () => {
  const { compositor, requests, hear, answer, draw } = open(welcomeWith(slideOf(1, { strokes: 1 })));
  answer();
  expect([colourAt(draw(0), 0.1), colourAt(draw(10))]).toEqual([colour(TEAL), colour(RED_INK)]);
  expect(compositor.changed).toBe(false);
  hear(100, turnTo(2));
  expect(colourAt(draw(200))).toEqual(colour(RED_INK));
  answer();
  expect(colourAt(draw(300))).toEqual(colour(SAND));

  hear(400, turnTo(4));
  hear(400, { type: 'error', code: 'not-found', ref: requests.shift().ref });
  draw(400);
  draw(2500);
  expect([compositor.hasScreen, requests.splice(0)]).toMatchObject([false, [{ wanted: [{ page: 4 }] }]]);
  hear(2600, welcomeWith(slideOf(3)));
  answer();
  draw(2600);
  expect(compositor.hasScreen).toBe(false);
});

test('the pointer and a stroke show as they are drawn and not before, and cost nothing once they rest', () => {
  const page = { deck: 'board', page: 1 };
  const { compositor, requests, hear, draw } = open(welcomeWith(slideOf(1, page)));
  const trace = (id, pen, from, points) => ({ type: 'trace', ...page, id, pen, from, points });
  const marked = (at) => [0.25, 0.75].map((across) => colourAt(draw(at), across)[1] !== 128);
  hear(100, trace('a', 'highlighter', 0, [0, 2047, 2000, 2047]));
  hear(200, trace('a', 'highlighter', 2, [4095, 2047]));
  hear(300, { type: 'stroke', ...page, id: 'a', pen: 'highlighter', points: ACROSS });
  hear(400, { type: 'erase', ...page, ids: ['a'] });
  hear(500, trace('b', 'pointer', 0, [1024, 2047]));
  hear(600, trace('b', 'pointer', 1, [4095, 4095, 3090, 2047]));
  expect([50, 150, 250].map(marked)).toEqual([
    [false, false],
    [true, false],
    [true, true],
  ]);
  const wet = colourAt(draw(260));
  expect(colourAt(draw(350))).toEqual(wet.map((value) => expect.closeTo(value, -0.5)));
  expect(colourAt(draw(450))).toEqual(colour(WHITE));
  expect(colourAt(draw(550), 0.256)[2]).toBeGreaterThan(200);
  expect(marked(650)).toEqual([false, true]);
  draw(2000);
  expect(compositor.changed).toBe(false);
  expect([marked(2200), requests]).toEqual([[false, false], []]);
});

test('a shared screen stands in front of the slide, which comes back', () => {
  const { compositor, answer, draw } = open(welcomeWith(slideOf(2)));
  answer();
  compositor.push(lightSource(av, SCREEN)(0, 60));
  expect(colourAt(draw(0, person(0, { screen: true })))[0]).toBeCloseTo(60, -1);
  expect(colourAt(draw(100, person(0)))).toEqual(colour(SAND));
});

test('a break takes the audience away for good, and its card changes once a second', () => {
  const { compositor, hear, draw } = open(welcomeWith(null, {}, 5e6), true);
  const size = { width: 80, height: 32 * 80 };
  const { data } = new VideoEncoder(av, 'H264', { ...size, kbps: 5000, fps: 5 }).encode(
    flatPicture(235, size, 60, 30),
    0,
  );
  compositor.audience.push({ kind: 'section', section: 0, rung: AUDIENCE.id, frame: { key: true, shown: 1, data } });
  const isSeen = (at) => draw(at, person(0)).v.some((red) => red < 70);
  hear(1000, { type: 'news', program: { break: { endsAt: 5e6 + 4000, seconds: 3 } } });
  hear(9000, { type: 'news', program: {} });
  expect([isSeen(900), isSeen(1000)]).toEqual([true, false]);
  const ticks = [1500, 2000, 2500, 4000, 8000].map((at) => {
    draw(at, person(0));
    return [compositor.projection.secondsLeft, compositor.changed];
  });
  expect(ticks.join(' ')).toBe('3,false 2,true 2,false 0,true 0,false');
  expect([isSeen(9000), compositor.projection.secondsLeft]).toEqual([false, undefined]);
});

test('a question has a banner below the slide, with a name only if it has one', () => {
  const { hear, answer, draw } = open(welcomeWith(slideOf(2)));
  answer();
  const { banner } = layOut(SIZE, { people: 0, screen: SIZE, banner: true });
  const bannerOf = (at, question) => {
    hear(at, { type: 'news', program: { question } });
    return Buffer.from(draw(at).y.subarray(banner.y * SIZE.width)).toString('base64');
  };
  const asked = { id: 'q', text: 'Why is the sky blue?' };
  const questions = [undefined, asked, { ...asked, name: 'Ada' }, { ...asked, text: 'Why?' }, undefined];
  const banners = questions.map((question, at) => bannerOf(at, question));
  expect(banners.map((each) => banners.indexOf(each))).toEqual([0, 1, 2, 3, 0]);
});

test.each(['Why is the sky blue, and not violet? ', '为什么天空是蓝色的？', 'x'])(
  '%s is wrapped, and then cut',
  (words) => {
    const [some, many] = [80, 1000].map((length) => fitLines(words.repeat(1000).slice(0, length), 20, 500, 600, 3));
    expect([some.whole || words === 'x', many.whole, many.lines.at(-1).text.includes('…')]).toEqual([
      true,
      false,
      true,
    ]);
    for (const { width } of [...some.lines, ...many.lines]) expect(width).toBeLessThanOrEqual(600);
  },
);

test.skipIf(!ffmpeg)("a player's slide is sharp within a second, and then takes one small frame a second", () => {
  const stripes = webpOf('#fff', SLIDE_VIDEO, (context) => {
    context.fillStyle = '#000';
    for (let x = 0; x < SLIDE_VIDEO.width; x += 6) context.fillRect(x, 300, 2, 120);
  });
  const [frames, requests] = [[], []];
  const video = new SlideVideo(av, ({ frame, request }) => (frame ? frames.push(frame) : requests.push(request)));
  onTestFinished(() => video.close());
  video.obey({ type: 'codecs', codecs: ['avc1.42e01f'] }, 1000);
  video.obey({ type: 'news', news: welcomeWith(slideOf(1)) }, 1000);
  video.tick(1000);
  expect(frames).toEqual([]);
  video.obey({ type: 'news', news: answerTo(requests[0], { 1: { picture: stripes } })[0] }, 1000);
  for (let now = 1100; now < 6000; now += 70) video.tick(now);
  const still = frames.filter(({ capturedAt }) => capturedAt > 2100);
  expect(still.map(({ data }) => data.length < 200)).toEqual([true, true, true]);
  const early = frames.slice(0, -still.length).map(({ data }) => data);
  const { y } = decodeH264(ffmpeg, early, SLIDE_VIDEO).at(-1);
  const row = y.subarray(360 * SLIDE_VIDEO.width, 361 * SLIDE_VIDEO.width);
  expect(Math.max(...row.map((luma, x) => Math.abs(luma - (x % 6 < 2 ? 16 : 235))))).toBeLessThan(12);
  video.obey({ type: 'key', codec: 'avc1.42e01f' }, 6000);
  video.tick(6000);
  expect(frames.filter(({ key }) => key).map(({ capturedAt }) => capturedAt)).toEqual([1100, 6000]);
});
