import { describe, expect, test } from 'vitest';
import { JitterBuffer } from '../../src/codec/audio/jitter-buffer.ts';
import { Resampler } from '../../src/codec/audio/resampler.ts';
import { SpeechDetector } from '../../src/codec/audio/speech-detector.ts';
import { levelOf, VoiceGate } from '../../src/codec/audio/voice-gate.ts';
import { seededRandom } from '../support/random.ts';
import { tone } from '../support/sound.ts';

describe('the resampler', () => {
  function resample(hz, from, to) {
    const resampler = new Resampler(from, to);
    return Array.from({ length: 100 }, (_, i) => [...resampler.process(tone(hz, from, i * 128, 128))]).flat();
  }

  test.each([
    [44_100, 48_000],
    [48_000, 44_100],
    [16_000, 48_000],
    [96_000, 48_000],
    [48_000, 8000],
    [11_025, 48_000],
    [8000, 47_999],
  ])('keeps a tone from %i to %i', (from, to) => {
    const output = resample(1000, from, to);
    expect(output.length).toBe(Math.ceil((12_800 * to) / from));
    const late = (new Resampler(from, to).delayMs * to) / 1000;
    const errors = tone(1000, to, -late, output.length).map((sample, i) => sample - output[i]);
    expect(levelOf(errors.subarray(500))).toBeGreaterThan(75);
  });

  const level = (hz, from, to) => levelOf(Float32Array.from(resample(hz, from, to).slice(100)));

  test.each([4020, 4300, 5000, 7000, 15_000, 23_000])('leaves out %i Hz, which a phone cannot hold', (hz) => {
    expect(level(hz, 48_000, 8000)).toBeGreaterThan(80);
  });

  test("keeps the whole of a phone's band", () => {
    expect([300, 3400].map((hz) => level(hz, 48_000, 8000))).toEqual([9, 9]);
  });
});

test('the gate sends speech with a lead and a tail, and no silence', () => {
  const gate = new VoiceGate();
  const sent = Array.from({ length: 200 }, (_, n) =>
    gate.push({ n, samples: tone(200, 48_000, 0, 960, n >= 50 && n < 60 ? 0.1 : 0.0005) }),
  ).flat();
  expect(sent.map(({ frame }) => frame.n)).toEqual(Array.from({ length: 32 }, (_, i) => 48 + i));
  expect(sent.filter(({ last }) => last)).toEqual([sent.at(-1)]);
});

test('the gate does not take a long note for noise', () => {
  const gate = new VoiceGate();
  const samples = tone(440, 48_000, 0, 960, 0.05);
  expect(Array.from({ length: 3000 }, () => gate.push({ samples })).flat()).toHaveLength(3000);
});

describe('the jitter buffer', () => {
  const RATE = 16_000;
  const BLOCK_MS = 4;
  /** The sender's clock is nowhere near ours. */
  const OFFSET_MS = 3_600_000;

  /** Plays a tone through a link that keeps order, as TCP does. Returns one entry for each block played. */
  function listen(seconds, transitMs, senderSpeed = 1) {
    const buffer = new JitterBuffer(RATE);
    const blocks = [];
    let frame = 0;
    let arrival = 20 + transitMs(0);
    let previous = 0;
    for (let now = 0; now < seconds * 1000; now += BLOCK_MS) {
      while (arrival <= now) {
        buffer.push(tone(200, RATE, frame * 320, 320), (frame * 20) / senderSpeed + OFFSET_MS, now);
        const sentAt = ((++frame + 1) * 20) / senderSpeed;
        arrival = Math.max(arrival, sentAt + transitMs(sentAt));
      }
      const output = new Float32Array((RATE * BLOCK_MS) / 1000);
      buffer.mixInto(output, now);
      const step = Math.max(...output.map((sample, i) => Math.abs(sample - (i ? output[i - 1] : previous))));
      previous = output.at(-1);
      blocks.push({ now, delayMs: buffer.delayMs + OFFSET_MS, silent: levelOf(output) > 20, step });
    }
    return (from, to) => blocks.filter(({ now }) => now >= from * 1000 && now < to * 1000);
  }
  const gaps = (blocks) => blocks.filter(({ silent }) => silent).length;
  const delay = (blocks) => Math.max(...blocks.map(({ delayMs }) => delayMs || 0));

  test('is short on a clean link, long on a rough one, short again after, and never clicks', () => {
    const random = seededRandom(6);
    const during = listen(40, (at) => 10 + (at > 10_000 && at < 25_000 ? 120 * random() : 2 * random()));
    expect(gaps(during(1, 10))).toBe(0);
    expect(delay(during(5, 10))).toBeLessThan(70);
    expect(gaps(during(13, 25))).toBe(0);
    expect(delay(during(20, 25))).toBeGreaterThan(130);
    expect(gaps(during(25, 40))).toBe(0);
    expect(delay(during(35, 40))).toBeLessThan(70);
    // The tone's own steepest step is 0.04.
    expect(Math.max(...during(0, 40).map(({ step }) => step))).toBeLessThan(0.06);
  });

  test('skips what a stall made stale', () => {
    const during = listen(20, (at) => (at > 5000 && at < 8000 ? 8000 - at : 10));
    expect(delay(during(8.3, 9))).toBeLessThan(400);
    expect(delay(during(10, 20))).toBeLessThan(70);
  });

  test('settles on a link that has become much slower for good', () => {
    const during = listen(20, (at) => (at > 5000 ? 700 : 10) + ((at * 7) % 60));
    expect(gaps(during(11, 20))).toBe(0);
  });

  test.each([1.001, 0.999])('does not drift when the sender runs at %f of our speed', (speed) => {
    const during = listen(200, () => 10, speed);
    expect(gaps(during(1, 200))).toBe(0);
    expect(delay(during(190, 200))).toBeLessThan(70);
  });
});

test('talk is told from silence, a cough and a fan that starts or stops', () => {
  const fires = (levels) => {
    const watch = new SpeechDetector();
    return levels.some((level) => watch.push(level));
  };
  const times = (count, ...levels) => Array(count).fill(levels).flat();
  expect(fires(times(6, 22, 28, 35, 55))).toBe(true);
  expect(fires(times(40, 70))).toBe(false);
  expect(fires([...times(10, 70), 15, 20, 35, ...times(20, 70)])).toBe(false);
  expect(fires([...times(10, 70), 39, ...times(20, 25, 27), 39, ...times(20, 70)])).toBe(false);
});
