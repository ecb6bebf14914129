import fc from 'fast-check';
import { expect, test } from 'vitest';
import { decodeText } from '../../../src/files/decode.ts';
import { describeHall, type HallDescription, readHall } from '../../../src/net/sdp/hall-sdp.ts';
import { parseSdp, SdpError, writeSdp } from '../../../src/net/sdp/sdp.ts';

const SEEDED = { seed: 6, numRuns: 500 };

const HALL: HallDescription = {
  origin: { username: '-', sessionId: '1', version: '2', address: '192.0.2.1' },
  name: 'Séminaire',
  to: { address: '232.1.1.1', port: 5006 },
  ttl: 4,
  source: '192.0.2.1',
  reportPort: 40_001,
  format: { payloadType: 96, encoding: 'H264', parameters: 'packetization-mode=1' },
  grid: { columns: 5, rows: 3 },
  fps: 8,
  stage: ['ada@example.org', 'bo@example.org'],
  needsMerge: true,
  agent: { address: '192.0.2.1', port: 5004 },
};
const TEXT = `v=0
o=- 1 2 IN IP4 192.0.2.1
s=Séminaire
c=IN IP4 232.1.1.1/4
t=0 0
a=x-merge-service
a=x-agent:IN IP4 192.0.2.1 5004
a=x-stage:ada@example.org
a=x-stage:bo@example.org
a=source-filter: incl IN IP4 232.1.1.1 192.0.2.1
a=rtcp-unicast:reflection
m=video 5006 RTP/AVP 96
a=rtpmap:96 H264/90000
a=fmtp:96 packetization-mode=1
a=rtcp:40001 IN IP4 192.0.2.1
a=framerate:8
a=x-grid:5x3
`;

const read = (input: string | Uint8Array) => readHall(parseSdp(input));

test('a hall is written as an ordinary SDP file', () => {
  expect(writeSdp(describeHall(HALL))).toBe(TEXT.replaceAll('\n', '\r\n'));
});

test('an IPv6 group has no TTL, and any spelling of it reads the same', () => {
  const hall = { ...HALL, to: { address: 'ff35::8000:1', port: 5006 }, source: '2001:db8::1' };
  const text = writeSdp(describeHall(hall));
  expect(text).toContain('c=IN IP6 ff35::8000:1\r\n');
  expect(read(text.replace('c=IN IP6 ff35::8000:1', 'c=IN IP6 FF35:0:0::8000:0001/2'))).toEqual({
    ...hall,
    ttl: undefined,
  });
});

test.each([
  ['LF', TEXT],
  ['CR', TEXT.replaceAll('\n', '\r')],
  ['CR CR LF', TEXT.replaceAll('\n', '\r\r\n')],
  ['no last line end', TEXT.trimEnd()],
  ['blank lines, indents and comments', `# saved\n\n${TEXT.replaceAll('\n', ' \t\n\n  ')}`],
  ["FFmpeg's heading", `SDP:\n${TEXT}`],
  [
    'other letter case',
    TEXT.replace(/^(\w=)(x-\w+|rtpmap|video)?/gm, (s) => s.toUpperCase()).replaceAll('IN IP', 'in ip'),
  ],
  ['a byte-order mark', `\ufeff${TEXT}`],
  ['UTF-8 with a mark', Buffer.from(`\ufeff${TEXT}`)],
  ['UTF-16LE', Buffer.from(`\ufeff${TEXT}`, 'utf16le')],
  ['UTF-16BE', Buffer.from(`\ufeff${TEXT}`, 'utf16le').swap16()],
  ['UTF-16 without a mark', Buffer.from(TEXT, 'utf16le')],
  ['Latin-1', Buffer.from(TEXT, 'latin1')],
])('it reads the same with %s', (_name, input) => {
  expect(read(typeof input === 'string' ? input : decodeText(input).text)).toEqual(HALL);
});

test('a file of three lines, as people write for FFmpeg, is enough', () => {
  expect(read('v=0\nm=video 5004 RTP/AVP 31\nc=IN IP4 127.0.0.1')).toMatchObject({
    to: { address: '127.0.0.1', port: 5004 },
    format: { encoding: 'H261' },
    needsMerge: false,
  });
});

test.each([
  ['v=0', 'v=1', 'line 1: an SDP file begins with v=0'],
  ['o=- 1 2', 'o=-', 'line 2: expected o='],
  ['s=Séminaire', 'Séminaire', 'line 3: expected a letter'],
  ['232.1.1.1/4', '232.1.1.256/4', 'line 4: that is neither'],
  ['232.1.1.1/4', '232.1.1.1/256', 'line 4: the TTL'],
  ['t=0 0', 't=0', 'line 5: the stop time'],
  ['t=0 0', 'v=0', 'line 5: a second description'],
  ['192.0.2.1 5004', 'nowhere 5004', 'line 7: expected a=x-agent'],
  [' incl', ' excl', 'line 10: expected a=source-filter'],
  ['video 5006', 'video 65536', 'line 12: the port'],
  ['video 5006', 'video 0', 'line 12: the video has port 0'],
  ['RTP/AVP 96', 'RTP/AVP', 'line 12: expected m='],
  ['RTP/AVP 96', 'RTP/AVP 128', 'line 12: a payload type'],
  ['RTP/AVP 96', 'RTP/AVP 97', 'line 12: payload type 97 has no a=rtpmap'],
  ['RTP/AVP', 'RTP/SAVP', 'line 12: only plain RTP'],
  ['c=IN IP4 232.1.1.1/4', 'i=nowhere', 'line 12: the video has no address'],
  ['232.1.1.1/4', 'camera.example.org', 'numeric address'],
  ['H264/90000', 'H264/fast', 'line 13: the clock rate'],
  ['5x3', '5x0', 'line 17: expected a=x-grid'],
  ['m=video', 'm=audio', 'no video'],
  [TEXT, '', 'it is empty'],
  ['Séminaire', 'x'.repeat(70_000), 'at most 65536 bytes'],
])('fault %# is named with its line', (good, bad, message) => {
  expect(() => read(TEXT.replace(good, bad))).toThrow(message);
});

test("the hall's look comes with it, and one that we do not know is the default", () => {
  const text = writeSdp(describeHall({ ...HALL, look: 'ocean' }));
  expect(text).toContain('a=x-look:ocean\r\n');
  expect([text, text.replace('ocean', 'marble')].map((each) => read(each).look)).toEqual(['ocean', undefined]);
});

test('no name can add a line', () => {
  const hall = { ...HALL, name: 'x\r\nc=IN IP4 192.0.2.66', stage: ['y\nm=video 9 RTP/AVP 31'] };
  expect(read(writeSdp(describeHall(hall)))).toMatchObject({ to: HALL.to, name: 'x  c=IN IP4 192.0.2.66' });
});

test('a damaged file is read or refused, and what is read can be written and read again', () => {
  const edit = fc.tuple(fc.nat(TEXT.length), fc.nat(12), fc.oneof(fc.string(), fc.constantFrom('\n', '/', ':', ' ')));
  fc.assert(
    fc.property(fc.array(edit, { maxLength: 3 }), (edits) => {
      const text = edits.reduce((all, [at, length, put]) => all.slice(0, at) + put + all.slice(at + length), TEXT);
      let hall: HallDescription;
      try {
        hall = read(text);
      } catch (error) {
        expect(error).toBeInstanceOf(SdpError);
        return;
      }
      expect(read(writeSdp(describeHall(hall))).to).toEqual(hall.to);
    }),
    SEEDED,
  );
});
