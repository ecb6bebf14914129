/** What the body of a message holds: RFC 3261, clauses 7.4 and 8.2.3. */
import { SDP_TYPE } from './bodies.ts';
import { type Content, findBody, headerLines, headerList, parseHeaders } from './message.ts';

const MAX_PARTS = 16;
const NOTHING = new Uint8Array();

export function mediaType(value: string): string {
  return value.split(';')[0].replace(/\s/g, '').toLowerCase();
}

/** In lower case, without parameters. */
export function bodyTypeOf(content: Content): string {
  return mediaType(headerLines(content, 'Content-Type')[0] ?? '');
}

/** Undefined unless it is `multipart/mixed`, in which gateways send their telephone signalling beside the SDP. */
function partsOf(content: Content): Content[] | undefined {
  if (bodyTypeOf(content) !== 'multipart/mixed') return undefined;
  const [, quoted, bare] =
    /;\s*boundary\s*=\s*(?:"([^"]+)"|([^\s;]+))/i.exec(headerLines(content, 'Content-Type')[0]) ?? [];
  // A character for each byte, since a part may be binary.
  const text = Array.from(content.body, (byte) => String.fromCharCode(byte)).join('');
  const pieces = `\r\n${text}`.split(`\r\n--${quoted ?? bare ?? ''}`).slice(1);
  const end = pieces.findIndex((piece) => piece.startsWith('--'));
  if (end < 1 || end > MAX_PARTS) return undefined;
  return pieces.slice(0, end).map((piece) => {
    const bytes = Uint8Array.from(piece, (character) => character.charCodeAt(0));
    const start = findBody(bytes);
    if (start === undefined) return { headers: [], body: bytes };
    return { headers: parseHeaders(bytes.subarray(0, start)).headers, body: bytes.subarray(start) };
  });
}

function isSession(part: Content): boolean {
  return bodyTypeOf(part) === SDP_TYPE && headerList(part, 'Content-Encoding').every((one) => /^identity$/i.test(one));
}

function isOptional(part: Content): boolean {
  return /;\s*handling\s*=\s*optional/i.test(headerLines(part, 'Content-Disposition')[0] ?? '');
}

/** Whether all but its SDP is marked as optional. Throws a `Refusal` for a faulty part. */
export function isUnderstood(content: Content): boolean {
  return (partsOf(content) ?? [content]).every((part) => part.body.length === 0 || isSession(part) || isOptional(part));
}

/** Its SDP, or no bytes. Throws a `Refusal` for a faulty part. */
export function sessionIn(content: Content): Uint8Array {
  return (partsOf(content) ?? [content]).find(isSession)?.body ?? NOTHING;
}
