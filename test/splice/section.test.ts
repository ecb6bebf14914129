import { expect, test } from 'vitest';
import type { SeatFrame } from '../../src/codec/h264/seat-frame.ts';
import { ASK_AGAIN_TICKS, ASK_AT_UPDATES, MAX_BYTES, MAX_QUEUED } from '../../src/splice/seat-track.ts';
import { Section } from '../../src/splice/section.ts';
import { SCENES } from '../codec/h264-scenes.ts';
import { sender } from './section-rig.ts';

const SIZE = { width: 32, height: 32 };
const next = sender(SCENES.talking, { ...SIZE, qp: 34 });
const [KEY, UPDATE] = [next().frame, next().frame];
/** An mb_skip_run of 4, and the stop bit. */
const STILL: SeatFrame = { key: false, qp: 30, data: Uint8Array.of(0b00101100) };

function section(...frames: SeatFrame[]): Section {
  const result = new Section({ ...SIZE, seats: 32 });
  for (const frame of frames) result.accept(31, frame);
  return result;
}

/** Sends a frame each tick, and returns the counts of frames sent at which a key frame was asked for. */
function requestsOver(agent: Section, count: number, frame: SeatFrame): number[] {
  return Array.from({ length: count }, (_, i) => i + 1).filter(() => {
    agent.accept(31, frame);
    agent.tick();
    return agent.takeKeyRequests().includes(31);
  });
}

test('a tick gives no picture, one, or two for a backlog', () => {
  const agent = section();
  expect(agent.tick()).toEqual([]);
  for (const frame of [KEY, UPDATE, UPDATE]) agent.accept(0, frame);
  expect([agent.tick().length, agent.tick().length, agent.tick().length]).toEqual([2, 1, 0]);
});

test('shown and updated are unsigned, and follow a seat from its first frame to its leaving', () => {
  const top = 2 ** 31;
  const agent = section(KEY);
  expect(agent.tick()).toMatchObject([{ key: false, shown: top, updated: top }]);
  agent.accept(0, KEY);
  expect(agent.tick()).toMatchObject([{ shown: top + 1, updated: 1 }]);
  agent.accept(31, STILL);
  expect(agent.tick()).toMatchObject([{ shown: top + 1, updated: top }]);
  agent.vacate(31);
  expect(agent.tick()).toMatchObject([{ shown: 1, updated: 0 }]);
  agent.vacate(31);
  expect(agent.tick()).toEqual([]);
});

test('a P frame with no key frame before it is ignored, and the request repeats until it is answered', () => {
  const agent = section();
  expect(requestsOver(agent, 2 * ASK_AGAIN_TICKS, UPDATE)).toEqual([1, 1 + ASK_AGAIN_TICKS]);
  expect(agent.catchUp().at(-1)?.shown).toBe(0);
  agent.accept(31, KEY);
  expect(requestsOver(agent, 2 * ASK_AGAIN_TICKS, UPDATE)).toEqual([]);
});

test("a newcomer's P frames do not build on the leaver's picture", () => {
  const agent = section(KEY, UPDATE);
  agent.vacate(31);
  expect(agent.takeKeyRequests()).toEqual([]);
  agent.accept(31, UPDATE);
  expect([agent.tick(), agent.takeKeyRequests()]).toEqual([[], [31]]);
});

test('a key frame is asked for when the history grows long, which frames that change nothing do not make it', () => {
  const agent = section(KEY);
  expect(requestsOver(agent, 300, STILL)).toEqual([]);
  expect(agent.catchUp().length).toBeLessThanOrEqual(17);
  expect(requestsOver(agent, ASK_AT_UPDATES + 1, UPDATE)).toEqual([ASK_AT_UPDATES]);
});

test('large frames reach the limits in bytes first', () => {
  const noise = sender(SCENES.noise, { ...SIZE, qp: 20 });
  const agent = section(noise().frame);
  expect(requestsOver(agent, 40, noise().frame)[0]).toBeLessThan(10);
  const bytes = (agentToAsk: Section) =>
    agentToAsk
      .catchUp()
      .slice(1)
      .reduce((sum, { data }) => sum + data.length, 0);
  expect(bytes(agent)).toBeLessThan(4 * MAX_BYTES + 1000);
});

test('a burst of frames that change nothing costs no key frame', () => {
  const agent = section(KEY, UPDATE, ...Array(5 * MAX_QUEUED).fill(STILL), UPDATE);
  expect(agent.takeKeyRequests()).toEqual([]);
});

test.each([
  ['P frames', UPDATE, [31]],
  ['key frames', KEY, []],
])('a flood of %s leaves a short queue that still shows the sender', (_, frame, requests) => {
  const agent = section(KEY, ...Array(100).fill(frame));
  const pictures = Array.from({ length: 100 }, () => agent.tick()).flat();
  expect(pictures.length).toBeLessThanOrEqual(MAX_QUEUED);
  expect(pictures[0].shown).toBe(2 ** 31);
  expect(agent.takeKeyRequests()).toEqual(requests);
});

test('a catch-up starts with its only IDR picture, counts up to the live index and changes nothing', () => {
  const [asked, left] = [section(KEY), section(KEY)];
  for (let i = 0; i < 120; i++) {
    const pictures = asked.catchUp();
    const live = asked.tick();
    expect(live).toEqual(left.tick());
    expect(pictures[0].index).toBeGreaterThanOrEqual(0);
    expect(pictures.map(({ key, index }) => [key, index])).toEqual(
      pictures.map((_, n) => [n === 0, live[0].index - pictures.length + n]),
    );
    for (const agent of [asked, left]) agent.accept(31, i === 99 ? KEY : UPDATE);
  }
});

test('a geometry or seat that cannot exist is refused', () => {
  expect(() => new Section({ ...SIZE, seats: 33 })).toThrow(RangeError);
  expect(() => new Section({ width: 160, height: 160, seats: 26 })).toThrow('4096 rows');
  expect(() => section().accept(32, KEY)).toThrow('no seat 32');
});
