import { deflateSync, inflateSync } from 'node:zlib';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { MAX_SESSIONS, MAX_SESSIONS_A_HOST, SapDirectory, SapSchedule } from '../../../src/net/sap/directory.ts';
import { checkSapSeal, parseSap, sapGroupFor, writeSap } from '../../../src/net/sap/packet.ts';
import { Refusal } from '../../../src/net/seal.ts';
import { listingOf } from '../../../src/plane/discovery/listing.ts';
import { seededRandom } from '../../support/random.ts';
import { sealerOf } from '../../support/simulated-network.ts';

const NOW = 1_800_000_000;
const HOUR = 3_600_000;
const source = Uint8Array.of(192, 0, 2, 1);
const parse = (bytes: Uint8Array) => parseSap(bytes, (data, maxOutputLength) => inflateSync(data, { maxOutputLength }));
const raw = (flags: number, content: Uint8Array | string) =>
  Uint8Array.of(flags, 0, 0, 1, ...source, ...Buffer.from(content));
const packet = (text: string, isDeletion = false, hash = 1) => ({
  isDeletion,
  hash,
  source,
  payload: new TextEncoder().encode(text),
});

function sdp({ id = 1, version = 1, name = 'Physics', stop = 0, attributes = ['x-merge-service'] } = {}) {
  const session = [
    `v=0`,
    `o=- ${id} ${version} IN IP4 192.0.2.1`,
    `s=${name}`,
    `c=IN IP4 239.192.1.1/1`,
    `t=0 ${stop}`,
  ];
  return [...session, ...attributes.map((text) => `a=${text}`), 'm=video 5004 RTP/AVP 31', ''].join('\r\n');
}

function directory() {
  const sessions = new SapDirectory();
  return {
    sessions,
    hear: (heard: ReturnType<typeof packet>, from = '192.0.2.1', now = 0) => sessions.hear(heard, from, 'group', now),
    names: () => sessions.sessions.map(({ description }) => description.name),
  };
}

describe('SAP packets', () => {
  test('read back, sealed or not, from either address family', () => {
    const address = fc.constantFrom(4, 16).chain((length) => fc.uint8Array({ minLength: length, maxLength: length }));
    const packets = fc.record({
      isDeletion: fc.boolean(),
      hash: fc.nat(0xffff),
      source: address,
      payload: fc.uint8Array(),
    });
    const property = fc.property(packets, fc.constantFrom(undefined, sealerOf('key')), (given, sealer) => {
      expect(parse(writeSap(given, NOW, sealer))).toEqual({ ...given });
    });
    fc.assert(property, { seed: 1 });
  });

  test.each([
    ['without a payload type', raw(0x20, sdp())],
    ['with the reserved bit', raw(0x28, `Application/SDP\0${sdp()}`)],
    ['compressed', raw(0x21, deflateSync(`application/sdp\0${sdp()}`))],
  ])('are read %s', (_, bytes) => {
    expect(Buffer.from(parse(bytes).payload).toString()).toBe(sdp());
  });

  test.each([
    [/version 1/, new Uint8Array()],
    [/cut short/, raw(0x20, sdp()).with(1, 255)],
    [/encrypted/, raw(0x22, sdp())],
    [/not SDP/, raw(0x20, 'text/plain\0hello')],
    [/more than 8192/, raw(0x20, sdp({ name: 'x'.repeat(9000) }))],
    [/grows past 8192/, raw(0x21, deflateSync(Buffer.alloc(5_000_000)))],
  ])('are refused with %s', (reason, bytes) => {
    expect(() => parse(bytes)).toThrow(reason);
  });

  test('a seal covers every byte, and goes stale', () => {
    const sealer = sealerOf('key');
    const bytes = writeSap(packet(sdp()), NOW, sealer);
    checkSapSeal(bytes, NOW + 60, sealer);
    expect(() => checkSapSeal(bytes, NOW + 61, sealer)).toThrow(/replayed/);
    expect(() => checkSapSeal(raw(0x20, 'o='), NOW, sealer)).toThrow(/not sealed/);
    for (const [at, byte] of bytes.entries())
      expect(() => checkSapSeal(bytes.with(at, byte ^ 4), NOW, sealer)).toThrow(/not sealed/);
  });

  test('damaged ones are refused or listed, and nothing else', () => {
    const good = writeSap(
      packet(sdp({ attributes: ['x-merge-service', 'x-grid:5x3', 'x-agent:IN IP4 192.0.2.1 6000'] })),
      NOW,
    );
    const edits = fc.array(fc.tuple(fc.nat(good.length - 1), fc.nat(255)), { maxLength: 4 });
    const property = fc.property(edits, fc.nat(2 * good.length), (changes, length) => {
      const { sessions, hear } = directory();
      try {
        hear(parse(changes.reduce((bytes, [at, byte]) => bytes.with(at, byte), good).subarray(0, length)));
      } catch (error) {
        expect(error).toBeInstanceOf(Refusal);
      }
      for (const line of listingOf(sessions.sessions, true)) expect(line).toMatch(/^(\P{Cc}*\t){3}\P{Cc}*$/u);
    });
    fc.assert(property, { seed: 1, numRuns: 1000 });
  });

  test('go to the group of the scope of their session', () => {
    expect(['239.255.1.1', '239.193.0.1', '239.1.1.1', '232.1.1.1', 'ff15::1', 'ff3e::1'].map(sapGroupFor)).toEqual([
      '239.255.255.255',
      '239.195.255.255',
      '239.255.255.255',
      '224.2.127.254',
      'ff05::2:7ffe',
      'ff0e::2:7ffe',
    ]);
  });
});

describe('the directory of sessions', () => {
  test('takes changes and deletions from the announcer alone, and no older version', () => {
    const { hear, names } = directory();
    hear(packet(sdp({ version: 2, name: 'New' })));
    hear(packet(sdp({ version: 1, name: 'Old' })));
    hear(packet('o=- 1 1 IN IP4 192.0.2.1\r\n', true));
    hear(packet('o=- 1 2 IN IP4 192.0.2.1\r\n', true), '192.0.2.66');
    hear(packet(sdp({ version: 3, name: 'Other' })), '192.0.2.66');
    expect(names()).toEqual(['New', 'Other']);
    hear(packet('o=- 1 2 IN IP4 192.0.2.1\r\n', true));
    expect(names()).toEqual(['Other']);
  });

  test("tells FFmpeg's sessions apart, which share an origin and are deleted with their whole text", () => {
    const { hear, names } = directory();
    for (const hash of [1, 2]) hear(packet(sdp({ id: 0, name: `${hash}` }), false, hash));
    hear(packet(sdp({ id: 0, name: '1' }), true, 1));
    expect(names()).toEqual(['2']);
  });

  test('drops a session at its end time, and after an hour of silence', () => {
    const { sessions, hear, names } = directory();
    hear(packet(sdp({ id: 1, name: 'Ends', stop: NOW + 2_208_988_800 + 10 })));
    hear(packet(sdp({ id: 2, name: 'Silent' })));
    hear(packet(sdp({ id: 3, name: 'Repeated' })), '192.0.2.1', HOUR);
    const left = (ms: number) => {
      sessions.expire(ms, NOW + ms / 1000);
      return names().join();
    };
    expect([10_000, 11_000, HOUR, HOUR + 1].map(left)).toEqual([
      'Ends,Silent,Repeated',
      'Silent,Repeated',
      'Silent,Repeated',
      'Repeated',
    ]);
  });

  test('is bounded, one host cannot fill it, and a busy group is given longer', () => {
    const { sessions, hear, names } = directory();
    const fill = (host: number) => {
      for (let id = 1; id <= MAX_SESSIONS_A_HOST; id++)
        hear(packet(sdp({ id, name: 'x'.repeat(200) })), `10.0.0.${host}`);
    };
    fill(0);
    expect(() => hear(packet(sdp({ id: 99 })), '10.0.0.0')).toThrow(/of one host/);
    for (let host = 1; host < MAX_SESSIONS / MAX_SESSIONS_A_HOST; host++) fill(host);
    expect(() => hear(packet(sdp()))).toThrow(/beyond the first 1024/);
    sessions.expire(1.5 * HOUR, NOW);
    expect(names()).toHaveLength(MAX_SESSIONS);
  });

  test('lists halls alone unless asked, each once, and as plain text', () => {
    const { sessions, hear } = directory();
    for (const host of ['192.0.2.1', '192.0.2.2']) {
      hear(
        packet(sdp({ attributes: ['x-merge-service', `x-agent:IN IP4 ${host} 6000`, 'x-sip:sip:198.51.100.1:5060'] })),
        host,
      );
    }
    hear(packet(sdp({ id: 2, name: 'TV\x1b[2J\tone', attributes: [] })));
    const hall = 'Physics\t239.192.1.1:5004\tH261\trtp://192.0.2.1:6000 rtp://192.0.2.2:6000 sip:198.51.100.1:5060';
    expect(listingOf(sessions.sessions, false)).toEqual([hall]);
    expect(listingOf(sessions.sessions, true)).toEqual([hall, 'TV [2J one\t239.192.1.1:5004\tH261\tfrom 192.0.2.1']);
  });
});

test.each([
  [1, 5000],
  [100, 60_000],
])('with %i sessions on its group an announcement repeats about every %i ms', (ads, mean) => {
  const schedule = new SapSchedule(seededRandom(1));
  const times = Array.from({ length: 20_000 }, (_, step) => (step * mean) / 100).filter((now) =>
    schedule.isDue(ads, 300, now),
  );
  const gaps = times.slice(1).map((time, index) => (time - times[index]) / mean);
  expect(Math.min(...gaps)).toBeCloseTo(2 / 3, 1);
  expect(Math.max(...gaps)).toBeCloseTo(4 / 3, 1);
});
