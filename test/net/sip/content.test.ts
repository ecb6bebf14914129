import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Refusal } from '../../../src/net/seal.ts';
import { isUnderstood, sessionIn } from '../../../src/net/sip/content.ts';
import { SessionTimer } from '../../../src/net/sip/session-timer.ts';

const SDP = 'v=0\r\ns=Grüße\r\n';
const OPTIONAL = 'Content-Type: application/isup\r\nContent-Disposition: signal; handling=optional';

function multipart(boundary, parts) {
  const pieces = parts.flatMap(([head, body]) => [`--${boundary}\r\n${head}\r\n\r\n`, body, '\r\n']);
  const body = Buffer.concat([...pieces, `--${boundary}--\r\n`].map((piece) => Buffer.from(piece)));
  return { headers: [['Content-Type', `Multipart/Mixed; boundary="${boundary}"`]], body };
}

test('the SDP comes whole out of any place among binary parts', () => {
  const others = fc.array(fc.uint8Array(), { maxLength: 5 }).map((bodies) => bodies.map((body) => [OPTIONAL, body]));
  const property = fc.property(
    fc.stringMatching(/^[\w'()+,./:=?]{8,70}$/),
    others,
    others,
    (boundary, before, after) => {
      const content = multipart(boundary, [...before, ['Content-Type: application/sdp', SDP], ...after]);
      expect([Buffer.from(sessionIn(content)).toString(), isUnderstood(content)]).toEqual([SDP, true]);
    },
  );
  fc.assert(property, { seed: 1 });
});

test('a damaged multipart body gives some of its own bytes, or a refusal', () => {
  const { headers, body: whole } = multipart('b', [
    [OPTIONAL, '\0'],
    ['Content-Type: application/sdp', SDP],
  ]);
  const edits = fc.array(fc.tuple(fc.nat(whole.length - 1), fc.constantFrom(...Buffer.from('-b:; \r\n\0'))));
  const property = fc.property(edits, (changes) => {
    const body = Buffer.from(whole);
    for (const [at, byte] of changes) body[at] = byte;
    let found: Uint8Array;
    try {
      found = sessionIn({ headers, body });
    } catch (error) {
      return error instanceof Refusal;
    }
    return body.includes(found);
  });
  fc.assert(property, { seed: 1, numRuns: 500 });
});

test('whatever a caller writes as Session-Expires, nothing is due within 45 s, and the answer is well formed', () => {
  const seconds = fc.oneof(fc.nat(200), fc.integer(), fc.double(), fc.string());
  const parameter = fc.oneof(fc.constantFrom('', ';refresher=uas', ' ; Refresher = UAC'), fc.string());
  const property = fc.property(seconds, parameter, fc.constantFrom('timer', '100rel'), (first, rest, supported) => {
    const timer = new SessionTimer();
    const headers = Object.entries({ 'Session-Expires': `${first}${rest}`, Supported: supported, Allow: 'UPDATE' });
    const [answer] = timer.answer({ method: 'INVITE', headers }, 0);
    expect(answer?.[1] ?? 'none').toMatch(/^(none|\d+;refresher=ua[cs])$/);
    expect(timer.expiresAt).toBeGreaterThanOrEqual(60_000);
    expect(timer.takeRefresh(44_999)).toBeUndefined();
  });
  fc.assert(property, { seed: 1, numRuns: 500 });
});
