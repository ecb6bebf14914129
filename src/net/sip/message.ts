/** SIP messages: RFC 3261, clause 7. */
import { Refusal } from '../seal.ts';
import { type NameAddress, parseNameAddress, parseVia, splitBare, TOKEN, type Via } from './fields.ts';

export const MAX_HEAD_BYTES = 8192;
export const MAX_BODY_BYTES = 16_384;

export type Header = readonly [name: string, value: string];

export interface Content {
  /** In order, unfolded, with compact names spelled out. Content-Length is worked out on writing. */
  readonly headers: readonly Header[];
  readonly body: Uint8Array;
}

export interface SipRequest extends Content {
  readonly method: string;
  readonly uri: string;
}

export interface SipResponse extends Content {
  readonly status: number;
  readonly reason: string;
}

export type SipMessage = SipRequest | SipResponse;

/** The fields that every message has (clause 8.1.1). `via` is the topmost. */
export interface Essentials {
  readonly via: Via;
  readonly from: NameAddress;
  readonly to: NameAddress;
  readonly callId: string;
  readonly cseq: { readonly number: number; readonly method: string };
}

export type Parsed<Message extends SipMessage = SipMessage> = Message & Essentials;

/** A faulty request that is whole enough to be answered with `status`. */
export class BadRequest extends Refusal {
  readonly request: Parsed<SipRequest>;
  readonly status: 400 | 505;

  constructor(message: string, request: Parsed<SipRequest>, status: 400 | 505) {
    super(message);
    this.request = request;
    this.status = status;
  }
}

const COMPACT: Record<string, string> = {
  c: 'Content-Type',
  e: 'Content-Encoding',
  f: 'From',
  i: 'Call-ID',
  k: 'Supported',
  l: 'Content-Length',
  m: 'Contact',
  s: 'Subject',
  t: 'To',
  v: 'Via',
  x: 'Session-Expires',
};
const REQUEST_LINE = new RegExp(`^(${TOKEN}) ([a-z][\\w+.-]*:\\S+) SIP/(\\d+\\.\\d+)$`, 'i');
const STATUS_LINE = /^SIP\/2\.0 ([1-6]\d\d)(?: (.*))?$/is;
const HEADER_LINE = new RegExp(`^(${TOKEN})[ \\t]*:(.*)$`, 's');
const CSEQ = new RegExp(`^(\\d+)\\s+(${TOKEN})$`);
const [CR, LF] = [13, 10];

/** The value of each header line with this name. */
export function headerLines({ headers }: Pick<Content, 'headers'>, name: string): string[] {
  const wanted = name.toLowerCase();
  return headers.filter(([given]) => given.toLowerCase() === wanted).map(([, value]) => value);
}

/** The items of a header that is a list, whether they share a line or not. */
export function headerList(message: Pick<Content, 'headers'>, name: string): string[] {
  return headerLines(message, name)
    .flatMap((line) => splitBare(line, ','))
    .filter((item) => item !== '');
}

/** How many line ends come before a message. They mean nothing, and serve as keep-alives. */
export function leadingLineEnds(bytes: Uint8Array): number {
  const first = bytes.findIndex((byte) => byte !== CR && byte !== LF);
  return first < 0 ? bytes.length : first;
}

/** Where the body starts, or undefined if the empty line has not come. The search starts at `from`. */
export function findBody(bytes: Uint8Array, from = 0): number | undefined {
  const head = bytes.subarray(0, MAX_HEAD_BYTES);
  for (let at = head.indexOf(LF, from); at >= 0; at = head.indexOf(LF, at + 1)) {
    if (head[at + 1] === LF) return at + 2;
    if (head[at + 1] === CR && head[at + 2] === LF) return at + 3;
  }
  if (bytes.length >= MAX_HEAD_BYTES) throw new Refusal(`SIP headers that do not end within ${MAX_HEAD_BYTES} bytes`);
  return undefined;
}

/** `head` is a first line, the headers and an empty line. `check` may refuse the first. */
export function parseHeaders(
  head: Uint8Array,
  check?: (line: string) => void,
): { startLine: string; headers: Header[] } {
  const text = new TextDecoder().decode(head).replace(/\r?\n[ \t]+/g, ' ');
  const [startLine, ...lines] = text.split(/\r?\n/).slice(0, -2);
  check?.(startLine);
  const headers = lines.map((line): Header => {
    const match = HEADER_LINE.exec(line);
    if (!match || line.includes('\r')) throw new Refusal('a faulty SIP header line');
    return [match[1].length === 1 ? (COMPACT[match[1].toLowerCase()] ?? match[1]) : match[1], match[2].trim()];
  });
  return { startLine, headers };
}

export function parseHead(head: Uint8Array): { startLine: string; headers: Header[]; length: number | undefined } {
  const { startLine, headers } = parseHeaders(head, (line) => {
    if (!REQUEST_LINE.test(line) && !STATUS_LINE.test(line)) throw new Refusal('not a SIP message');
  });
  const [length, ...more] = headerLines({ headers }, 'Content-Length');
  if (length === undefined) return { startLine, headers, length };
  if (!/^\d+$/.test(length) || more.length > 0) throw new Refusal('a SIP message with a faulty Content-Length');
  if (Number(length) > MAX_BODY_BYTES) throw new Refusal(`a SIP body of more than ${MAX_BODY_BYTES} bytes`);
  return { startLine, headers, length: Number(length) };
}

export function readEssentials(message: Pick<Content, 'headers'>): Essentials {
  const only = (name: string): string => {
    const lines = headerLines(message, name);
    if (lines.length !== 1 || lines[0] === '') throw new Refusal(`a SIP message without exactly one ${name}`);
    return lines[0];
  };
  const cseq = CSEQ.exec(only('CSeq'));
  if (!cseq || Number(cseq[1]) >= 2 ** 32) throw new Refusal('a SIP message with a faulty CSeq');
  return {
    via: parseVia(headerList(message, 'Via')[0] ?? ''),
    from: parseNameAddress(only('From')),
    to: parseNameAddress(only('To')),
    callId: only('Call-ID'),
    cseq: { number: Number(cseq[1]), method: cseq[2] },
  };
}

/** Reads one message, and ignores what follows its body (clause 18.3). Throws a `Refusal`. */
export function parseSip(datagram: Uint8Array): Parsed {
  const bytes = datagram.subarray(leadingLineEnds(datagram));
  const start = findBody(bytes);
  if (start === undefined) throw new Refusal('not a SIP message');
  const { startLine, headers, length } = parseHead(bytes.subarray(0, start));
  const body = bytes.subarray(start, start + (length ?? MAX_BODY_BYTES));
  const content = { headers, body, ...readEssentials({ headers }) };
  const cutShort = body.length < (length ?? 0) && 'a SIP body shorter than its Content-Length';

  const status = STATUS_LINE.exec(startLine);
  if (status) {
    if (cutShort) throw new Refusal(cutShort);
    return { status: Number(status[1]), reason: status[2] ?? '', ...content };
  }
  const [, method, uri, version] = REQUEST_LINE.exec(startLine) ?? [];
  const request = { method, uri, ...content };
  if (version !== '2.0') throw new BadRequest('of another version of SIP', request, 505);
  if (cutShort) throw new BadRequest(cutShort, request, 400);
  if (method !== content.cseq.method) throw new BadRequest('a SIP request with the CSeq of another', request, 400);
  return request;
}

export function writeSip(message: SipMessage): Uint8Array {
  const lines = [
    'method' in message ? `${message.method} ${message.uri} SIP/2.0` : `SIP/2.0 ${message.status} ${message.reason}`,
    ...message.headers.filter(([name]) => name.toLowerCase() !== 'content-length').map((header) => header.join(': ')),
    `Content-Length: ${message.body.length}`,
  ];
  // No value may start a line of its own.
  const head = new TextEncoder().encode(`${lines.map((line) => line.replace(/[\r\n]/g, ' ')).join('\r\n')}\r\n\r\n`);
  const bytes = new Uint8Array(head.length + message.body.length);
  bytes.set(head);
  bytes.set(message.body, head.length);
  return bytes;
}
