import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { parseSdp } from '../../../src/net/sdp/sdp.ts';
import { Refusal } from '../../../src/net/seal.ts';
import { AgentSipServer } from '../../../src/net/sip/agent-server.ts';
import { ALLOWANCE_BYTES } from '../../../src/net/sip/amplification-guard.ts';
import { headerLines, type Parsed, parseSip, type SipResponse } from '../../../src/net/sip/message.ts';
import { type Incoming, MAX_TRANSACTIONS, ServerTransactions } from '../../../src/net/sip/server-transactions.ts';
import type { Path } from '../../../src/net/sip/transport.ts';
import { findFootage } from '../../support/outside.ts';
import { ANYCAST, CALLER, hallAt, request } from './messages.ts';

const OFFER = 'v=0\r\no=- 1 1 IN IP4 192.0.2.9\r\ns=-\r\nc=IN IP4 203.0.113.5\r\nt=0 0\r\n';

/** An agent's server, or with `onRequest` the bare transactions. */
function server(onRequest?: (incoming: Incoming) => void) {
  const sent: (Parsed<SipResponse> & { path: Path; at: number; size: number })[] = [];
  const refusals: string[] = [];
  let [now, ids] = [0, 0];
  const options = {
    newId: () => `id${++ids}`,
    networkOf: (address: string) => address,
    transmit: (bytes: Uint8Array, path: Path) =>
      void sent.push({ ...(parseSip(bytes) as Parsed<SipResponse>), path, at: now, size: bytes.length }),
  };
  const transactions = onRequest
    ? new ServerTransactions({ ...options, onRequest, onAck() {} })
    : new AgentSipServer({ ...options, hall: hallAt('192.0.2.1'), contact: { address: '192.0.2.1', port: 5060 } })
        .transactions;
  return {
    sent,
    refusals,
    transactions,
    /** Gives the response, if one goes out at once. */
    send(bytes: Uint8Array, path: Partial<Path> = {}) {
      const before = sent.length;
      try {
        transactions.receive(bytes, { transport: 'UDP', local: ANYCAST, remote: CALLER, ...path }, now);
      } catch (error) {
        if (!(error instanceof Refusal)) throw error;
        refusals.push(error.message);
      }
      return sent[before];
    },
    wait(ms: number) {
      for (const end = now + ms; now < end; transactions.tick(now)) now += 50;
    },
  };
}

const toOf = (response: SipResponse) => ({ To: headerLines(response, 'To')[0] });
const streamsOf = ({ body }: SipResponse) =>
  parseSdp(body).media.map(({ media, connection, port }) => `${media} ${connection?.address} ${port}`);

describe("an agent's SIP server", () => {
  test('gives an INVITE with no body the group and the agent, and its unicast address to go on with', () => {
    const response = server().send(request('INVITE', { 'Record-Route': '<sip:proxy.example;lr>' }));
    expect(response.status).toBe(200);
    expect(streamsOf(response)).toEqual(['video 239.192.1.1 5004', 'video 192.0.2.1 6000']);
    expect(headerLines(response, 'Contact')).toEqual(['<sip:192.0.2.1:5060>']);
    expect(headerLines(response, 'Record-Route')).toEqual(['<sip:proxy.example;lr>']);
  });

  test('answers an offer stream for stream, takes one that it can tile, and offers to send nothing', () => {
    const streams = [
      'audio 4000 RTP/AVP 0',
      'video 4002 RTP/AVP 31\r\na=recvonly',
      'video 4004 RTP/AVP 34 31',
      'video 4006 RTP/AVP 31',
    ];
    const response = server().send(request('INVITE', {}, OFFER + streams.map((line) => `m=${line}\r\n`).join('')));
    expect(streamsOf(response)).toEqual([
      'audio 192.0.2.1 0',
      'video 192.0.2.1 0',
      'video 192.0.2.1 6000',
      'video 192.0.2.1 0',
    ]);
    const answer = Buffer.from(response.body).toString();
    expect(answer).toContain('m=video 6000 RTP/AVP 31\r\na=rtpmap:31 H261/90000\r\na=recvonly');
    expect(answer).toContain('a=x-audience:IN IP4 239.192.1.1 5004');
  });

  test.each(['UDP', 'TCP'] as const)('over %s repeats its 200 as the standard says, until 32 s are up', (transport) => {
    const { send, sent, wait, transactions } = server();
    send(request('INVITE'), { transport });
    wait(60_000);
    expect(sent.map(({ at }) => at / 1000)).toEqual([0, 0.5, 1.5, 3.5, 7.5, 11.5, 15.5, 19.5, 23.5, 27.5, 31.5]);
    expect(transactions.size).toBe(0);
  });

  test.each([
    ['UDP', 3],
    ['TCP', 1],
  ] as const)('over %s sends a failure %i times before a late ACK', (transport, count) => {
    const { send, sent, wait } = server();
    const response = send(request('INVITE', { Require: '100rel' }), { transport });
    wait(2000);
    send(request('ACK', toOf(response)), { transport });
    wait(30_000);
    expect(sent).toHaveLength(count);
  });

  test('keeps a dialog from its INVITE to its BYE, and answers a repeated request as before', () => {
    const { send, sent, wait } = server();
    const to = toOf(send(request('INVITE')));
    expect(toOf(send(request('INVITE')))).toEqual(to);
    send(request('ACK', to));
    wait(100_000);
    expect(sent).toHaveLength(2);
    const inDialog = (method: string, cseq: number) => send(request(method, { ...to, CSeq: `${cseq} ${method}` }));
    expect(parseSdp(inDialog('INVITE', 5).body).origin.version).toBe('2');
    const rest = [inDialog('OPTIONS', 4), inDialog('BYE', 6), inDialog('BYE', 6), inDialog('BYE', 7)];
    expect(rest.map(({ status }) => status)).toEqual([500, 200, 200, 481]);
  });

  test.each([
    ['OPTIONS', {}, '', 200],
    ['REGISTER', {}, '', 405],
    ['DANCE', {}, '', 501],
    ['BYE', {}, '', 481],
    ['CANCEL', {}, '', 481],
    ['INVITE', { To: '<sip:hall@198.51.100.1>;tag=unknown' }, '', 481],
    ['INVITE', { line: 'INVITE tel:+15550100 SIP/2.0' }, '', 416],
    ['INVITE', { line: 'INVITE sip:a@ SIP/2.0' }, '', 400],
    ['INVITE', { line: 'INVITE sip:a@b SIP/7.0' }, '', 505],
    ['INVITE', { CSeq: '1 OPTIONS' }, '', 400],
    ['INVITE', { 'Content-Length': '99' }, '', 400],
    ['INVITE', { Require: '"open' }, '', 400],
    ['INVITE', { Require: 'timer' }, '', 420],
    ['INVITE', { Accept: 'text/plain' }, '', 406],
    ['INVITE', { 'Content-Type': 'text/plain' }, 'hello', 415],
    ['INVITE', { 'Content-Encoding': 'gzip' }, OFFER, 415],
    ['INVITE', {}, 'hello', 488],
    ['INVITE', { 'Content-Type': 'Application/SDP; charset=utf-8' }, OFFER, 200],
  ])('answers %s with %o', (method, changes, body, status) => {
    expect(server().send(request(method, changes, body)).status).toBe(status);
  });

  test('answers at the source address, whatever the Via names', () => {
    const { send } = server();
    const via = 'SIP/2.0/UDP 203.0.113.5:7000;maddr=203.0.113.6;received=203.0.113.7;branch=z9hG4bK';
    expect(send(request('OPTIONS', { Via: `${via}1` })).path.remote).toEqual({ ...CALLER, port: 7000 });
    const response = send(request('OPTIONS', { Via: `${via}2;rport` }));
    expect(response.path.remote).toEqual(CALLER);
    expect(Object.fromEntries(response.via.parameters)).toMatchObject({ received: CALLER.address, rport: '5062' });
  });

  test('sends an address that never acknowledges no more than came from it, and serves others meanwhile', () => {
    const { send, sent, wait } = server();
    let received = 0;
    for (let call = 0; call < 300; call++) {
      const invite = request('INVITE', { 'Call-ID': String(call) });
      received += invite.length;
      send(invite);
      wait(50);
    }
    wait(35_000);
    const trickle = 50 * 100;
    expect(sent.reduce((sum, { size }) => sum + size, 0)).toBeLessThan(received + ALLOWANCE_BYTES + trickle);
    expect(send(request('INVITE'), { remote: { address: '192.0.2.77', port: 5060 } }).status).toBe(200);
  });

  test('never holds back from a caller that acknowledges', () => {
    const { send, sent } = server();
    for (let call = 0; call < 300; call++) {
      const id = { 'Call-ID': String(call) };
      const response = send(request('INVITE', id));
      expect(response?.status, `call ${call}`).toBe(200);
      send(request('ACK', { ...id, ...toOf(response) }));
    }
    // Without the ACKs, the guard would have stopped these.
    const received = 300 * request('INVITE', { 'Call-ID': '299' }).length;
    expect(sent.reduce((sum, { size }) => sum + size, 0)).toBeGreaterThan(received + ALLOWANCE_BYTES);
  });

  test('a flood of INVITEs fills a bounded table, and displaces no acknowledged dialog', () => {
    const { send, transactions } = server();
    const to = toOf(send(request('INVITE')));
    send(request('ACK', to));
    const remote = { address: '192.0.2.66', port: 5060 };
    for (let call = 0; call < 4200; call++) send(request('INVITE', { 'Call-ID': String(call) }), { remote });
    expect(transactions.size).toBe(MAX_TRANSACTIONS);
    expect(send(request('BYE', { ...to, CSeq: '2 BYE' })).status).toBe(200);
  });

  test('a damaged request is refused, or gets a response that parses', () => {
    const good = request('INVITE', { Accept: 'application/sdp' }, `${OFFER}m=video 4000 RTP/AVP 31\r\n`);
    const junk = fc.oneof(fc.nat(255), fc.constantFrom(...Buffer.from('\r\n "<>;,:=\\%0')));
    const property = fc.property(fc.array(fc.tuple(fc.nat(good.length - 1), junk), { maxLength: 4 }), (edits) => {
      const { send, refusals } = server();
      const response = send(edits.reduce((bytes, [at, byte]) => bytes.with(at, byte), Uint8Array.from(good)));
      expect(response ?? refusals[0]).toBeDefined();
    });
    fc.assert(property, { seed: 1, numRuns: 2000 });
  });

  const folder = findFootage('sip');
  test.runIf(folder).each([
    ['dblreq', 405],
    ['esc01', 200],
    ['escnull', 405],
    ['intmeth', 501],
    ['lwsdisp', 200],
    ['mpart01', 405],
    ['transports', 200],
    ['noreason', 'a SIP response to no request'],
    ['unreason', 'a SIP response to no request'],
  ])("RFC 4475's %s gets %s", (name, outcome) => {
    const { send, refusals } = server();
    expect(send(readFileSync(join(String(folder), `${name}.dat`)))?.status ?? refusals[0]).toBe(outcome);
  });
});

test('an INVITE that the application sits on gets 100, and 487 after a CANCEL', () => {
  const seen: Incoming[] = [];
  const { send, sent, wait } = server((incoming) => seen.push(incoming));
  const Via = 'SIP/2.0/UDP 192.0.2.9:5062;branch=z9hG4bK1';
  send(request('INVITE', { Via }));
  wait(1000);
  send(request('INVITE', { Via }));
  send(request('CANCEL', { Via }));
  seen[0].respond({ status: 200 }, 1000);
  expect(seen).toHaveLength(1);
  expect(sent.map(({ status, cseq, at }) => `${at} ${status} ${cseq.method}`)).toEqual([
    '200 100 INVITE',
    '1000 100 INVITE',
    '1000 200 CANCEL',
    '1000 487 INVITE',
  ]);
});
