import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { Refusal } from '../../../src/net/seal.ts';
import { parseNameAddress, parseUri } from '../../../src/net/sip/fields.ts';
import {
  headerLines,
  headerList,
  type Parsed,
  parseSip,
  type SipRequest,
  writeSip,
} from '../../../src/net/sip/message.ts';
import { SipStream } from '../../../src/net/sip/stream.ts';
import { findFootage } from '../../support/outside.ts';
import { request } from './messages.ts';

const text = (bytes: Uint8Array) => Buffer.from(bytes).toString();

describe('SIP messages', () => {
  test('are read with folded lines, compact names, any letter case and bare line feeds', () => {
    const message = parseSip(
      Buffer.from(
        [
          '\r\nINVITE sip:1234%23@[2001:DB8::1]:5070;Transport=tcp sip/2.0',
          'v : SIP / 2.0 / udp\n\t[2001:db8::9] : 5062 ; Branch = z9hG4bK1 ; rport, SIP/2.0/TCP b.example',
          'F: "Ann; \\"<the>\\", first" <sip:ann@a.example;tag=no> ;TAG=yes',
          'TO:sip:hall@b.example;tag=t',
          'i: c',
          'cseq: 0009\n INVITE',
          'l: 2',
          '',
          'hi and more',
        ].join('\n'),
      ),
    ) as Parsed<SipRequest>;
    expect(message).toMatchObject({
      via: { transport: 'UDP', host: '2001:db8::9', port: 5062 },
      from: { name: 'Ann; "<the>", first', uri: 'sip:ann@a.example;tag=no', parameters: new Map([['tag', 'yes']]) },
      to: { uri: 'sip:hall@b.example', parameters: new Map([['tag', 't']]) },
      cseq: { number: 9, method: 'INVITE' },
    });
    expect(Object.fromEntries(message.via.parameters)).toEqual({ branch: 'z9hG4bK1', rport: '' });
    expect(headerList(message, 'Via')).toHaveLength(2);
    expect(text(message.body)).toBe('hi');
    expect(parseUri(message.uri)).toMatchObject({ user: '1234#', host: '2001:db8::1', port: 5070 });
  });

  test.each([
    [{ line: 'GET / HTTP/1.1' }, /not a SIP message/],
    [{ Via: undefined }, /faulty Via/],
    [{ Via: 'SIP/2.0/UDP host:70000' }, /faulty Via/],
    [{ 'Call-ID': undefined }, /exactly one Call-ID/],
    [{ t: '<sip:second@example.org>' }, /exactly one To/],
    [{ From: '"Ann <sip:ann@example.org>' }, /open quote/],
    [{ From: 'Ann' }, /faulty From/],
    [{ CSeq: '4294967296 INVITE' }, /faulty CSeq/],
    [{ 'Content-Length': '-1' }, /faulty Content-Length/],
    [{ l: '0' }, /faulty Content-Length/],
    [{ 'Content-Length': '16385' }, /more than 16384/],
    [{ Subject: 'x'.repeat(8192) }, /within 8192/],
    [{ Subject: 'a\rTo: b' }, /faulty SIP header line/],
  ])('fault %# is refused for its reason', (changes, reason) => {
    expect(() => parseSip(request('INVITE', changes))).toThrow(reason);
  });

  test('what is written reads back, and no value adds a header', () => {
    const { headers } = parseSip(request('OPTIONS', { 'Content-Length': undefined }));
    const value = fc.string({ unit: fc.constantFrom('\r', '\n', ' ', 'é', ':', 'To') });
    const property = fc.property(value, fc.uint8Array(), (subject, body) => {
      const read = parseSip(
        writeSip({ status: 200, reason: subject, headers: [...headers, ['Subject', subject]], body }),
      );
      expect(read.headers).toHaveLength(headers.length + 2);
      expect(headerLines(read, 'Subject')).toEqual([subject.replace(/[\r\n]/g, ' ').trim()]);
      expect(read.body).toEqual(body);
    });
    fc.assert(property, { seed: 1 });
  });
});

describe('a SIP stream', () => {
  const messages = [request('INVITE', {}, 'v=0\r\n\r\n'), request('ACK'), request('INFO', {}, 'x'.repeat(16_384))];
  const bytes = Buffer.concat([...messages, ...messages].flatMap((message) => [Buffer.from('\r\n\r\n'), message]));

  test('gives the same messages wherever it is cut', () => {
    const cutAt = (cuts: number[]) => {
      const stream = new SipStream();
      const ends = [...cuts.toSorted((a, b) => a - b), bytes.length];
      const read = ends.flatMap((end, index) => [...stream.push(bytes.subarray(ends[index - 1] ?? 0, end))]);
      expect(read.map(text)).toEqual([...messages, ...messages].map(text));
    };
    fc.assert(fc.property(fc.array(fc.oneof(fc.nat(800), fc.nat(bytes.length))), cutAt), { seed: 1 });
    cutAt([...bytes.keys()]);
  });

  test('needs Content-Length, and an end to the headers', () => {
    expect(() => [...new SipStream().push(request('BYE', { 'Content-Length': undefined }))]).toThrow(
      /without Content-L/,
    );
    expect(() => [...new SipStream().push(Buffer.alloc(100_000, 'x'))]).toThrow(Refusal);
  });
});

const folder = findFootage('sip');
describe.runIf(folder)('the torture messages of RFC 4475', () => {
  const read = (name: string) => parseSip(readFileSync(join(String(folder), name))) as Parsed<SipRequest>;
  const contacts = (message: Parsed) =>
    headerList(message, 'Contact').map((item) => parseUri(parseNameAddress(item).uri));
  const CHECKS: Record<string, (message: Parsed<SipRequest>) => [actual: unknown, expected: unknown]> = {
    'dblreq.dat': ({ method, body, cseq }) => [
      [method, body.length, cseq.number],
      ['REGISTER', 0, 8],
    ],
    'esc01.dat': (message) => [
      [
        parseUri(message.uri)?.user,
        contacts(message)[0]?.user,
        [...(contacts(message)[0]?.parameters ?? [])],
        message.body.length,
      ],
      [
        'sips:user@example.com',
        'caller',
        [
          ['lr', ''],
          ['name', 'value%41'],
        ],
        150,
      ],
    ],
    'escnull.dat': (message) => [contacts(message).map((uri) => uri?.user), ['\0', '\0\0']],
    'intmeth.dat': ({ method, to, from, uri }) => [
      [method.length, to.name, from.parameters.get("fromparam''~+*_!.-%"), parseUri(uri)?.host],
      [43, 'BEL:\x07 NUL:\0 DEL:\x7f', 'работающий', 'example.com'],
    ],
    'lwsdisp.dat': ({ from }) => [
      [from.name, from.uri],
      ['caller', 'sip:caller@example.com'],
    ],
    'mpart01.dat': ({ method, body }) => [
      [method, body.length, body.includes(0)],
      ['MESSAGE', 553, true],
    ],
    'noreason.dat': (message) => [message, expect.objectContaining({ status: 100, reason: '' })],
    'transports.dat': (message) => [
      headerList(message, 'Via').map((via) => via.split(/[/ ]/)[2]),
      ['UDP', 'SCTP', 'TLS', 'UNKNOWN', 'TCP'],
    ],
    'unreason.dat': (message) => [
      message,
      expect.objectContaining({ status: 200, reason: expect.stringMatching(/^= 2.*простое$/) }),
    ],
  };

  test.each(Object.keys(CHECKS))('%s is read correctly', (name) => {
    const [actual, expected] = CHECKS[name](read(name));
    expect(actual).toEqual(expected);
  });
});
