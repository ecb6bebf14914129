/** Descriptions, addresses, and who gets a connection. */
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { DescriptionError, readRemoteEnd, writeRemoteEnd } from '../../../src/net/webrtc/description.ts';
import { TRACKS } from '../../../src/protocol/tracks.ts';
import { checkAddresses } from '../../../src/server/checkup/webrtc.ts';
import { MAX_LISTENERS, MAX_PEERS, RtcAdmission } from '../../../src/server/webrtc/admission.ts';
import { reachOf } from '../../../src/server/webrtc/reach.ts';

describe("a peer's description", () => {
  const LINES = [
    'v=0',
    `a=fingerprint:SHA-256 ${Array(32).fill('Af').join(':')}`,
    'm=audio 9 UDP/TLS/RTP/SAVPF 111',
    'c=IN IP4 192.0.2.7',
    'a=candidate:1 1 UDP 1 192.0.2.7 9 typ host',
    'a=ice-ufrag:a+/9',
    `a=ice-pwd:${'p'.repeat(22)}`,
    'a=setup:active',
    'a=mid:microphone',
    'a=ssrc:4294967295 cname:x',
    'a=ssrc:4294967295 msid:x',
    'a=ssrc:4294967296 cname:x',
  ];

  test.each(['\r\n', '\n'])('is read with lines that end in %j, and passed on without its addresses', (end) => {
    const remote = readRemoteEnd(LINES.join(end));
    expect(remote).toMatchObject({ ufrag: 'a+/9', setup: 'active', ssrcs: new Map([['microphone', [2 ** 32 - 1]]]) });
    expect(writeRemoteEnd(remote, TRACKS)).not.toMatch(/192\.0\.2\.7|candidate/);
  });

  test('damaged, it is refused or adds no line of its own to what the library reads', () => {
    const kinds = (sdp) => new Set(sdp.split(/\r\n|\r|\n/).map((line) => line.split(/[: ]/)[0]));
    const allowed = kinds(writeRemoteEnd(readRemoteEnd(LINES.join('\n')), TRACKS));
    const insert = fc.oneof(fc.string(), fc.constantFrom('\r', '\na=candidate:x\n', '\u2028a=x', '\nm=application\n'));
    const holds = (at, cut, text) => {
      const sdp = LINES.join('\r\n');
      try {
        const written = writeRemoteEnd(readRemoteEnd(sdp.slice(0, at) + text + sdp.slice(at + cut)), TRACKS);
        expect([...kinds(written)].filter((kind) => !allowed.has(kind))).toEqual([]);
      } catch (error) {
        expect(error).toBeInstanceOf(DescriptionError);
      }
    };
    fc.assert(fc.property(fc.nat(400), fc.nat(20), insert, holds), { seed: 8, numRuns: 500 });
  });
});

test('the port follows the TCP side, and opens to all behind a proxy', () => {
  const reach = (setup, address = '127.0.0.1') => reachOf({ webrtcPort: 'same', ...setup }, { address, port: 443 });
  expect(reach({})).toEqual({ port: 443, bind: '127.0.0.1', addresses: ['127.0.0.1'] });
  expect(reach({ webrtcPort: 'off' })).toBeUndefined();
  expect(reach({ publicUrl: 'https://hall.test', webrtcPort: 5000 })).toMatchObject({ port: 5000, bind: undefined });
  expect(reach({ publicAddress: '203.0.113.7' }, '10.0.0.2').addresses).toEqual(['203.0.113.7']);
});

test.each([
  [{}, 'ok', /local network/],
  [{ publicUrl: 'https://hall.test' }, 'warning', /give --public-address/],
  [{ publicUrl: 'https://10.0.0.2' }, 'ok', /will try 10.0.0.2/],
  [{ publicAddress: '203.0.113.7' }, 'ok', /Forward UDP port 443 of 203.0.113.7/],
  [{ publicAddress: '127.0.0.1' }, 'fault', /No other machine/],
  [{ publicAddress: '2001:db8::7' }, 'fault', /IP version/],
])('doctor, for a node on a private address with %o', (flags, verdict, text) => {
  const finding = checkAddresses(
    { host: '10.0.0.2', ...flags },
    { port: 443, bind: '10.0.0.2', addresses: ['10.0.0.2'] },
  );
  expect(finding).toMatchObject({ verdict, text: expect.stringMatching(text) });
});

describe('who gets WebRTC', () => {
  function node() {
    const admission = new RtcAdmission();
    let now = 0;
    return {
      apply: (count, claim) =>
        Array.from({ length: count }, () => {
          const applicant = {
            claim,
            has: false,
            grant: () => (applicant.has = true),
            revoke: () => (applicant.has = false),
          };
          admission.apply(applicant, now);
          return applicant;
        }),
      run(seconds, load) {
        for (let i = 0; i < seconds; i++) {
          now += 1000;
          admission.review(load, now);
        }
      },
    };
  }
  const having = (applicants) => applicants.filter(({ has }) => has).length;

  test('a big audience stays on the WebSocket, and whoever speaks gets it at once, even from a busy node', () => {
    const { apply, run } = node();
    const audience = apply(1000, 'listener');
    expect(having(audience)).toBe(5);
    run(60, 0.1);
    expect(having(audience)).toBe(MAX_LISTENERS);
    run(1, 0.95);
    expect(having(apply(5, 'stage'))).toBe(5);
  });

  test('listeners go back while the node is busy, and return only after a rest with room to spare', () => {
    const { apply, run } = node();
    const [audience, waiting, speakers] = [apply(20, 'listener'), [], apply(3, 'microphone')];
    run(10, 0.1);
    run(10, 0.6);
    expect(having(audience)).toBe(20);
    run(20, 0.8);
    expect([having(audience), having(speakers)]).toEqual([0, 3]);
    waiting.push(...apply(20, 'listener'));
    run(15, 0.1);
    run(60, 0.6);
    expect(having(waiting)).toBe(0);
    run(4, 0.1);
    expect(having(waiting)).toBe(20);
  });

  test('a brief mute costs nobody their connection', () => {
    const { apply, run } = node();
    const [speaker] = apply(1, 'microphone');
    speaker.claim = 'listener';
    run(50, 0.9);
    expect(speaker.has).toBe(true);
    run(20, 0.9);
    expect(speaker.has).toBe(false);
  });

  test('at the cap a microphone takes the place of a listener, and the stage that of a microphone', () => {
    const { apply } = node();
    const groups = [apply(5, 'listener'), apply(MAX_PEERS + 50, 'microphone'), apply(5, 'stage')];
    expect(groups.map(having)).toEqual([0, MAX_PEERS - 5, 5]);
  });
});
