import { SDP_TYPE } from './bodies.ts';
import { isUnderstood, mediaType, sessionIn } from './content.ts';
import { parseUri } from './fields.ts';
import { type Header, headerLines, headerList, type Parsed, type SipRequest } from './message.ts';
import type { Reply } from './response.ts';

const EXTENSIONS = ['REGISTER', 'INFO', 'MESSAGE', 'NOTIFY', 'PRACK', 'PUBLISH', 'REFER', 'SUBSCRIBE', 'UPDATE'];
export const ACCEPT: Header = ['Accept', SDP_TYPE];

/** The checks of RFC 3261, clause 8.2, in its order, for a server that takes these `methods` and option tags. */
export function objectionTo(
  request: Parsed<SipRequest>,
  methods: readonly string[],
  supported: readonly string[] = [],
): Reply | undefined {
  const { method, uri } = request;
  if (!methods.includes(method)) {
    return { status: EXTENSIONS.includes(method) ? 405 : 501, headers: [['Allow', methods.join(', ')]] };
  }
  if (!/^sip:/i.test(uri)) return { status: 416 };
  if (!parseUri(uri)) return { status: 400 };
  const required = headerList(request, 'Require').filter((tag) => !supported.includes(tag.toLowerCase()));
  if (required.length > 0) return { status: 420, headers: [['Unsupported', required.join(', ')]] };
  if (method !== 'INVITE' && method !== 'UPDATE') return undefined;
  if (!isUnderstood(request)) return { status: 415, headers: [ACCEPT, ['Accept-Encoding', 'identity']] };
  if (method === 'UPDATE' && sessionIn(request).length === 0) return undefined;
  const takesSdp = headerList(request, 'Accept').some((range) =>
    [SDP_TYPE, 'application/*', '*/*'].includes(mediaType(range)),
  );
  return takesSdp || headerLines(request, 'Accept').length === 0 ? undefined : { status: 406 };
}
