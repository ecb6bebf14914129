import { SDP_TYPE } from './bodies.ts';
import { parseUri } from './fields.ts';
import { type Header, headerLines, headerList, type Parsed, type SipRequest } from './message.ts';
import type { Reply } from './response.ts';

const EXTENSIONS = ['REGISTER', 'INFO', 'MESSAGE', 'NOTIFY', 'PRACK', 'PUBLISH', 'REFER', 'SUBSCRIBE', 'UPDATE'];
export const ACCEPT: Header = ['Accept', SDP_TYPE];

function mediaType(value: string): string {
  return value.split(';')[0].replace(/\s/g, '').toLowerCase();
}

/** In lower case, without parameters. */
export function bodyTypeOf(request: SipRequest): string {
  return mediaType(headerLines(request, 'Content-Type')[0] ?? '');
}

/** The checks of RFC 3261, clause 8.2, in its order, for a server that takes these `methods`. */
export function objectionTo(request: Parsed<SipRequest>, methods: readonly string[]): Reply | undefined {
  const { method, uri, body } = request;
  if (!methods.includes(method)) {
    return { status: EXTENSIONS.includes(method) ? 405 : 501, headers: [['Allow', methods.join(', ')]] };
  }
  if (!/^sip:/i.test(uri)) return { status: 416 };
  if (!parseUri(uri)) return { status: 400 };
  const required = headerList(request, 'Require');
  if (required.length > 0) return { status: 420, headers: [['Unsupported', required.join(', ')]] };
  if (method !== 'INVITE' && method !== 'UPDATE') return undefined;
  const isPlain = headerList(request, 'Content-Encoding').every((coding) => /^identity$/i.test(coding));
  if (body.length > 0 && !(bodyTypeOf(request) === SDP_TYPE && isPlain))
    return { status: 415, headers: [ACCEPT, ['Accept-Encoding', 'identity']] };
  const takesSdp = headerList(request, 'Accept').some((range) =>
    [SDP_TYPE, 'application/*', '*/*'].includes(mediaType(range)),
  );
  return takesSdp || headerLines(request, 'Accept').length === 0 ? undefined : { status: 406 };
}
