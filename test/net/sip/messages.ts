import type { ServedHall } from '../../../src/net/sdp/served-hall.ts';

export const CALLER = { address: '192.0.2.9', port: 5062 };
export const ANYCAST = { address: '198.51.100.1', port: 5060 };

export function hallAt(address: string): ServedHall {
  return {
    origin: { username: '-', sessionId: '7', version: '1', address },
    name: 'Physics',
    to: { address: '239.192.1.1', port: 5004 },
    ttl: 1,
    format: { payloadType: 96, encoding: 'H261t' },
    grid: { columns: 5, rows: 3 },
    stage: [],
    needsMerge: true,
    agent: { address, port: 6000 },
  };
}

/** A header that is given as undefined is left out. */
export function request(method: string, changes: Record<string, string | undefined> = {}, body = ''): Buffer {
  const { line = `${method} sip:hall@198.51.100.1 SIP/2.0`, ...headers } = {
    Via: `SIP/2.0/UDP 192.0.2.9:5062;branch=z9hG4bK${method}`,
    From: '<sip:ann@example.org>;tag=a',
    To: '<sip:hall@198.51.100.1>',
    'Call-ID': 'call',
    CSeq: `1 ${method}`,
    'Content-Type': body ? 'application/sdp' : undefined,
    'Content-Length': String(Buffer.byteLength(body)),
    ...changes,
  } as Record<string, string | undefined>;
  const lines = Object.entries(headers).flatMap(([name, value]) => (value === undefined ? [] : `${name}: ${value}`));
  return Buffer.from([line, ...lines, '', body].join('\r\n'));
}
