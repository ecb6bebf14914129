import { execFileSync } from 'node:child_process';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { KeyToneFilter } from '../../../../src/codec/audio/dtmf-tones.ts';
import { KeyEvents, keyInBody } from '../../../../src/net/rtp/payloads/dtmf.ts';

import { findProgram } from '../../../support/outside.ts';
import { seededRandom } from '../../../support/random.ts';
import { fromS16, joinAll, tone } from '../../../support/sound.ts';

const KEYS = '0123456789*#ABCD';
const SEEDED = { seed: 4733, numRuns: 200 };

function press(code: number, timestamp: number) {
  return [0, 1, 2, 3, 3, 3].map((step, i) => ({
    ssrc: 1,
    timestamp,
    marker: i === 0,
    payload: Uint8Array.of(code, step === 3 ? 0x8a : 0x0a, step, 0),
  }));
}

describe('key events', () => {
  test('each press counts once, whichever of its packets are lost', () => {
    const kept = fc.subarray([0, 1, 2, 3, 4, 5], { minLength: 1 });
    const presses = fc.array(fc.tuple(fc.nat(15), kept), { maxLength: 20 });
    fc.assert(
      fc.property(presses, fc.nat(), (all, start) => {
        const events = new KeyEvents();
        const packets = all.flatMap(([code, some], n) => some.map((i) => press(code, (2 * start + 800 * n) >>> 0)[i]));
        const keys = packets.map((packet) => events.read(packet));
        expect(keys.join('')).toBe(all.map(([code]) => KEYS[code]).join(''));
      }),
      SEEDED,
    );
  });

  test('a late end or start, a held key, a hook flash and a stub are no new keys', () => {
    const events = new KeyEvents();
    const [one, two] = [press(1, 0), press(2, 800)];
    const held = [press(3, 1600)[0], press(3, 1600 + 0xffff)[1]];
    const packets = [
      one[1],
      two[0],
      one[5],
      one[0],
      ...held,
      press(16, 9)[0],
      { ...one[0], payload: Uint8Array.of(7) },
    ];
    expect(packets.map((packet) => events.read(packet)).join('')).toBe('123');
  });

  test('RFC 4733, 2.5.2.4: events that share a packet each count once, and filler does not', () => {
    const events = new KeyEvents();
    const packed = { ...press(1, 0)[0], payload: Uint8Array.of(1, 0x8a, 3, 0, 2, 0x0a, 1, 0, 0, 0, 0, 0) };
    expect([packed, packed, press(2, 0x300)[5]].map((packet) => events.read(packet))).toEqual(['12', '', '']);
  });

  test.each([
    ['Signal=5\r\nDuration=160\r\n', '5'],
    ['Duration=250\nsignal = *\n', '*'],
    ['Signal= 11\r\n', '#'],
    ['Signal=16\r\n', undefined],
    ['Duration=16\r\n', undefined],
    ['9', '9'],
  ])('the INFO body %j gives %s', (body, key) => expect(keyInBody(body)).toBe(key));

  test('any INFO body gives a key or nothing', () => {
    const text = fc.array(fc.oneof(fc.constantFrom('Signal', '=', '\r\n', '1', '#'), fc.string({ maxLength: 3 })));
    const isKey = (parts) => [undefined, ...KEYS].includes(keyInBody(parts.join('')));
    fc.assert(fc.property(text, isKey), SEEDED);
  });
});

describe('key tones', () => {
  const pair = (key: string) => {
    const place = '123A456B789C*0#D'.indexOf(key);
    return [[697, 770, 852, 941][place >> 2], [1209, 1336, 1477, 1633][place % 4]];
  };
  const filtered = (sound: Float32Array, rate: number) => {
    let keys = '';
    const filter = new KeyToneFilter(rate, (key) => (keys += key));
    const output = filter.process(sound);
    return { keys, output, delay: Math.round((filter.delayMs * rate) / 1000) };
  };

  test('keys of 40 ms, off pitch and uneven, are found, and nothing of them is left', () => {
    const shape = fc.record({
      keys: fc.array(fc.constantFrom(...KEYS), { minLength: 1, maxLength: 4 }),
      rate: fc.constantFrom(8000, 16_000),
      lead: fc.nat(200),
      pitch: fc.constantFrom(0.99, 1, 1.01),
      level: fc.constantFrom(0.03, 0.3),
      twist: fc.constantFrom(0.5, 1, 1.5),
    });
    fc.assert(
      fc.property(shape, ({ keys, rate, lead, pitch, level, twist }) => {
        const pieces = keys.flatMap((key) => {
          const [low, high] = pair(key).map((hz, i) => tone(hz * pitch, rate, 0, 0.04 * rate, level * (i ? twist : 1)));
          return [low.map((sample, i) => sample + high[i]), new Float32Array(0.05 * rate)];
        });
        const found = filtered(joinAll([new Float32Array(lead), ...pieces]), rate);
        expect(found.keys).toBe(keys.join(''));
        expect(found.output.every((sample) => sample === 0)).toBe(true);
      }),
      SEEDED,
    );
  });

  test('one tone, and noise, pass unchanged', () => {
    const random = seededRandom(1);
    for (const sound of [tone(697, 8000, 0, 8000), Float32Array.from({ length: 8000 }, () => random() - 0.5)]) {
      const { keys, output, delay } = filtered(sound, 8000);
      expect(keys).toBe('');
      expect(output.subarray(delay)).toEqual(sound.subarray(0, -delay));
    }
  });

  test.runIf(findProgram('espeak') && findProgram('ffmpeg'))('speech presses no key', () => {
    const words = 'We meet at nine, near the old harbour, where all of you will hear how a wave finds its way ashore.';
    for (const voice of ['en', 'en+f4']) {
      const wav = execFileSync('espeak-ng', ['-v', voice, '--stdout', words]);
      const raw = execFileSync('ffmpeg', ['-v', 'error', '-i', '-', '-ar', '8000', '-f', 's16le', '-'], { input: wav });
      const [speech] = fromS16(raw);
      expect(speech.length).toBeGreaterThan(4 * 8000);
      expect(filtered(speech, 8000).keys).toBe('');
    }
  });
});
