/** How a response is made from its request, and where it goes: RFC 3261, clauses 8.2.6 and 18.2, and RFC 3581. */
import { type Endpoint, formatEndpoint } from '../endpoint.ts';
import { splitBare } from './fields.ts';
import { type Header, headerLines, headerList, type Parsed, type SipRequest, type SipResponse } from './message.ts';
import { type Path, SIP_PORT } from './transport.ts';

const REASONS = {
  100: 'Trying',
  200: 'OK',
  400: 'Bad Request',
  405: 'Method Not Allowed',
  406: 'Not Acceptable',
  415: 'Unsupported Media Type',
  416: 'Unsupported URI Scheme',
  420: 'Bad Extension',
  481: 'Call/Transaction Does Not Exist',
  482: 'Loop Detected',
  487: 'Request Terminated',
  488: 'Not Acceptable Here',
  491: 'Request Pending',
  500: 'Server Internal Error',
  501: 'Not Implemented',
  503: 'Service Unavailable',
  505: 'Version Not Supported',
};

/** What the answering side has to say. The rest of a response comes from the request. */
export interface Reply {
  readonly status: keyof typeof REASONS;
  readonly headers?: readonly Header[];
  readonly body?: Uint8Array;
}

/** Says why, for whoever reads the peer's log (clause 20.43). */
export function warning(agent: Endpoint, text: string): Header {
  return ['Warning', `399 ${formatEndpoint(agent)} "${text.replace(/[^ !#-[\]-~]/g, ' ').slice(0, 200)}"`];
}

export function responseTo(request: Parsed<SipRequest>, { remote }: Path, tag: string, reply: Reply): SipResponse {
  const { status, headers = [], body = new Uint8Array() } = reply;
  const copy = (name: string): Header[] => headerLines(request, name).map((value) => [name, value]);
  const [topVia, ...otherVias] = headerList(request, 'Via');
  const stamped = splitBare(topVia, ';').filter(
    (part, index) => index === 0 || !/^(rport|received)\s*(=|$)/i.test(part),
  );
  const wantsPort = request.via.parameters.has('rport');
  if (wantsPort || request.via.host !== remote.address) stamped.push(`received=${remote.address}`);
  if (wantsPort) stamped.push(`rport=${remote.port}`);
  const needsTag = status > 100 && !request.to.parameters.has('tag');
  return {
    status,
    reason: REASONS[status],
    headers: [
      ...[stamped.join(';'), ...otherVias].map((via): Header => ['Via', via]),
      ...(request.method === 'INVITE' && status > 100 && status < 300 ? copy('Record-Route') : []),
      ...copy('From'),
      ['To', headerLines(request, 'To')[0] + (needsTag ? `;tag=${tag}` : '')],
      ...copy('Call-ID'),
      ...copy('CSeq'),
      ...(status === 100 ? copy('Timestamp') : []),
      ...headers,
    ],
    body,
  };
}

/** Always to the address that the request came from. A Via's host, `maddr` and `received` could name anybody. */
export function returnPath({ via }: Parsed<SipRequest>, path: Path): Path {
  if (path.transport === 'TCP' || via.parameters.has('rport')) return path;
  return { ...path, remote: { address: path.remote.address, port: via.port ?? SIP_PORT } };
}
