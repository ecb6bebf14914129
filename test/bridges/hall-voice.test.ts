import { describe, expect, onTestFinished, test } from 'vitest';
import { HALL_VOICE } from '../../src/bridges/voice/hall-format.ts';
import { HallMicrophone } from '../../src/bridges/voice/hall-microphone.ts';
import { MAX_MIXED_VOICES, VoiceMixer } from '../../src/bridges/voice/voice-mixer.ts';
import { readRecords, writeRecord } from '../../src/protocol/records.ts';
import { keyOf, readRoute } from '../../src/protocol/route.ts';
import { openAudioDecoder } from '../../src/transcode/av/audio.ts';
import { loadAv } from '../../src/transcode/av/load.ts';
import { seededRandom } from '../support/random.ts';
import { amplitudeAt, joinAll, tone } from '../support/sound.ts';
import { PRIVATE, SCREEN } from '../support/wire.ts';

const av = await loadAv();
const EPOCH = 1.8e12;

function microphone() {
  const frames = [];
  const mic = new HallMicrophone(av, (record) => readRecords(writeRecord(record), ({ frame }) => frames.push(frame)));
  onTestFinished(() => mic.close());
  const say = (fromMs, toMs, { hz = 440, amplitude = 0.25, rate = 8000, pieceMs = 20 } = {}) => {
    for (let ms = fromMs; ms < toMs; ms += pieceMs) {
      mic.push({ rate, planes: [tone(hz, rate, (ms * rate) / 1000, (pieceMs * rate) / 1000, amplitude)] }, EPOCH + ms);
    }
    return frames;
  };
  return { mic, frames, say };
}

describe('a bridged microphone', () => {
  test.each([
    [8000, 30],
    [44_100, 10],
  ])('at %i Hz in pieces of %i ms sends speech with a lead and a tail, and no silence', (rate, pieceMs) => {
    const { frames, say } = microphone();
    say(0, 300, { rate, pieceMs, amplitude: 0 });
    say(300, 600, { rate, pieceMs });
    say(600, 1500, { rate, pieceMs, amplitude: 0 });
    const times = frames.map(({ capturedAt }) => Math.round((capturedAt - EPOCH) / 20));
    expect(times.slice(0, 37)).toEqual(Array.from({ length: 37 }, (_, i) => 13 + i));
    expect(times.length).toBeLessThan(39);
    expect(frames.filter(({ last }) => last)).toEqual([frames.at(-1)]);
    expect(frames[8].level).toBe(15);
    const decoder = openAudioDecoder(av, HALL_VOICE);
    const pieces = frames.map(({ data }) => decoder.decode(data).planes[0]);
    decoder.close();
    expect(new Set(pieces.map(({ length }) => length))).toEqual(new Set([960]));
    expect(amplitudeAt(joinAll(pieces.slice(4, 16)), 440, 48_000)).toBeCloseTo(0.25, 1);
  });

  test('ends once when flushed, and goes on after a pause and a change of rate', () => {
    const { mic, frames, say } = microphone();
    say(0, 40);
    mic.flush();
    mic.flush();
    say(5000, 5020);
    say(9000, 9020);
    say(9020, 9040, { rate: 16_000 });
    expect(frames.map(({ capturedAt, last }) => `${capturedAt - EPOCH}${last ? '.' : ''}`).join(' ')).toBe(
      '0 20 40. 5000 9000 9020',
    );
  });
});

describe('the mixer', () => {
  /** A voice's records with the times at which they arrive, in order as over TCP. Its clock is `offset` off. */
  function voice(seat, frames, { offset = 0, transit = () => 5 } = {}) {
    let at = 0;
    return frames.map((frame) => {
      at = Math.max(at, frame.capturedAt - EPOCH + 20 + transit());
      return {
        at,
        record: { kind: 'voice', ...readRoute(seat), frame: { ...frame, capturedAt: frame.capturedAt + offset } },
      };
    });
  }

  /** Gives what each listener, a rate and the seats that it leaves out, hears from time 0. */
  function listen(arrivals, ms, listeners) {
    const mixer = new VoiceMixer(av);
    onTestFinished(() => mixer.close());
    const queue = arrivals.toSorted((a, b) => a.at - b.at);
    const blocks = listeners.map(() => []);
    for (let at = 0; at < ms; at += 20) {
      while (queue[0]?.at <= at + 20) mixer.push(queue[0].record, queue.shift().at);
      const mix = mixer.mix(at);
      for (const [i, [rate, leaveOut]] of listeners.entries()) blocks[i].push(mix.read(rate, leaveOut));
    }
    return { mixer, blocks, heard: blocks.map(joinAll) };
  }

  const speech = (hz, ms = 1000, amplitude = 0.25) => microphone().say(0, ms, { hz, amplitude });
  const pitches = (samples, rate, all) => all.filter((hz) => amplitudeAt(samples.subarray(rate / 4), hz, rate) > 0.1);

  test('each listener hears all but itself, with its screen, and nobody hears private talk', () => {
    const random = seededRandom(1);
    const arrivals = [
      ...voice(1, speech(300), { offset: -3_600_000, transit: () => 30 * random() }),
      ...voice(2, speech(700), { offset: 86_400_000 }),
      ...voice(2 | SCREEN, speech(1100)),
      ...voice(3 | PRIVATE, speech(1500)),
    ];
    const { heard, blocks } = listen(arrivals, 1000, [
      [48_000],
      [8000, [1]],
      [16_000, [2]],
      [8000, [50]],
      [8000, [51]],
    ]);
    const all = [300, 700, 1100, 1500];
    expect(pitches(heard[0], 48_000, all)).toEqual([300, 700, 1100]);
    expect(pitches(heard[1], 8000, all)).toEqual([700, 1100]);
    expect(pitches(heard[2], 16_000, all)).toEqual([300, 1100]);
    expect(amplitudeAt(heard[1], 300, 8000) + amplitudeAt(heard[0], 1500, 48_000)).toBeLessThan(0.002);
    // Silent listeners share their samples, so a hundred cost no more than one.
    expect(blocks[3][20]).toBe(blocks[4][20]);
  });

  test('plays a jittery voice without a gap, and the same when three clients bring it', () => {
    const random = seededRandom(2);
    const arrivals = voice(1, speech(400, 3000), { transit: () => 35 * random() });
    const [once, thrice] = [
      arrivals,
      [0, 3, 900].flatMap((late) => arrivals.map((one) => ({ ...one, at: one.at + late }))),
    ].map((all) => listen(all, 3000, [[8000]]));
    expect(Math.min(...once.blocks[0].slice(8).map((block) => Math.max(...block)))).toBeGreaterThan(0.2);
    expect(thrice.heard).toEqual(once.heard);
  });

  test('tells when a capture time is heard, also in the silence after it', () => {
    const { frames, say } = microphone();
    say(0, 1400, { amplitude: 0.02 });
    say(1400, 1500, { amplitude: 0.5 });
    const { mixer, heard } = listen(voice(7, frames, { offset: 12_345, transit: () => 90 }), 2000, [[48_000]]);
    const loudAt = heard[0].findIndex((sample) => Math.abs(sample) > 0.25) / 48;
    expect(loudAt).toBeGreaterThan(1510);
    // Opus itself is 6.5 ms late.
    expect(Math.abs(loudAt - mixer.playAt(keyOf(readRoute(7)), EPOCH + 12_345 + 1400))).toBeLessThan(10);
    expect(mixer.playAt(keyOf(readRoute(8)), EPOCH)).toBeUndefined();
  });

  test('three shouts do not clip', () => {
    const { heard } = listen(
      [300, 700, 1100].flatMap((hz, seat) => voice(seat, speech(hz, 500, 0.9))),
      500,
      [[8000]],
    );
    expect(Math.max(...heard[0].map(Math.abs))).toBeLessThan(0.95);
    expect(pitches(heard[0], 8000, [300, 700, 1100, 1900])).toEqual([300, 700, 1100]);
  });

  test('garbage from more seats than it has room for leaves a voice as it was', () => {
    const random = seededRandom(3);
    const good = voice(1, speech(400));
    const garbage = good.map(({ at }, i) => {
      // A code 3 packet of no frames is never valid (RFC 6716, 3.2.5). Other bytes are often noise.
      const data = Uint8Array.of(0xfb, 0, 256 * random());
      const frame = { level: 0, last: false, capturedAt: 2 ** 43 * random(), data };
      return { at, record: { kind: 'voice', ...readRoute(2 + (i % (2 * MAX_MIXED_VOICES))), frame } };
    });
    expect(listen([...good, ...garbage], 1000, [[8000]]).heard).toEqual(listen(good, 1000, [[8000]]).heard);
  });

  test('noise with wild times is only noise beside the others', () => {
    const random = seededRandom(4);
    const good = voice(1, speech(400));
    const noise = good.map(({ at }) => {
      const data = Uint8Array.from({ length: 1 + 200 * random() }, (_, i) => (i === 0 ? 0xf8 : 256 * random()));
      return {
        at,
        record: {
          kind: 'voice',
          ...readRoute(2),
          frame: { level: 0, last: false, capturedAt: EPOCH + at + 300 * random(), data },
        },
      };
    });
    const [heard] = listen([...good, ...noise], 1000, [[8000]]).heard;
    expect(heard.every((sample) => Math.abs(sample) <= 1)).toBe(true);
    expect(pitches(heard, 8000, [400])).toEqual([400]);
  });
});
