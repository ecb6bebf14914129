/** What describes, announces and sets up sessions. */
import { deflateSync, inflateSync } from 'node:zlib';
import { Negotiation } from '../../../src/bridges/dial-in/negotiation.ts';
import { Envelopes } from '../../../src/net/merge/envelope.ts';
import { SapDirectory } from '../../../src/net/sap/directory.ts';
import { parseSap, writeSap } from '../../../src/net/sap/packet.ts';
import { describeHall, readHall } from '../../../src/net/sdp/hall-sdp.ts';
import { parseSdp, SdpError, writeSdp } from '../../../src/net/sdp/sdp.ts';
import { readServedHall } from '../../../src/net/sdp/served-hall.ts';
import { readSide } from '../../../src/net/sdp/side.ts';
import { Refusal } from '../../../src/net/seal.ts';
import { answerOffer } from '../../../src/net/sip/bodies.ts';
import { parseUri } from '../../../src/net/sip/fields.ts';
import { parseSip, writeSip } from '../../../src/net/sip/message.ts';
import { objectionTo } from '../../../src/net/sip/objections.ts';
import { responseTo } from '../../../src/net/sip/response.ts';
import { SipStream } from '../../../src/net/sip/stream.ts';
import { DescriptionError } from '../../../src/net/webrtc/description.ts';
import { OfferError, readOffer, writeAnswer } from '../../../src/net/webrtc/offer.ts';
import { readLink } from '../../../src/protocol/links.ts';
import { LOCAL, PCMA_AND_KEYS, sdp as phoneSdp } from '../../bridges/dial-in/sdp.ts';
import { CALLER, hallAt, request } from '../../net/sip/messages.ts';
import { offerOf } from '../../support/offers.ts';
import { alone, asBuffer, despite, each, type Target, text } from '../target.ts';

const NOW = 1_800_000_000;
const HALL = hallAt('192.0.2.1');
const HALL_SDP = writeSdp(describeHall({ ...HALL, source: '192.0.2.1', reportPort: 7000, fps: 5, stage: ['ada'] }));
const CALL_SDP = phoneSdp([
  ...PCMA_AND_KEYS,
  ...['a=fmtp:96 0-15', 'a=ptime:20', 'm=video 4002 RTP/AVP 97 31', 'a=rtpmap:97 H264/90000', 'a=rtcp:4009'],
  ...['a=fmtp:97 packetization-mode=1; profile-level-id="42e01f"', 'a=fmtp:31 CIF=1;QCIF=1', 'a=rtcp-fb:* ccm fir'],
]);
const maxBytes = 65_536;

/** As a hall, as an offer to an agent, and as a caller's offer. */
export const sdp: Target = {
  maxBytes,
  errors: [SdpError],
  seeds: () => alone([CALL_SDP, CALL_SDP + HALL_SDP.slice(HALL_SDP.indexOf('a='))]),
  run: each((bytes) => {
    const description = parseSdp(bytes);
    const readers = [
      () => writeSdp(describeHall(readHall(description))),
      () => answerOffer(bytes, HALL, 1),
      () => new Negotiation(LOCAL).answer(bytes),
    ];
    despite([SdpError], readers, (read) => read());
  }),
};

export const link: Target = {
  maxBytes,
  errors: [],
  seeds: () => alone(['/h/main', `/h/0123456789bc%2523${'b'.repeat(26)}%E3%80%82?utm_source=x`, '/h/main/?a=b#cd>']),
  run: each((bytes) => readLink(asBuffer(bytes).toString())),
};

export const side: Target = {
  maxBytes,
  errors: [SdpError],
  seeds: () => alone([CALL_SDP, HALL_SDP, `${CALL_SDP}a=x-ivs:5000 5001\r\n`]),
  run: each((bytes) => readSide(bytes, ['H261T'])),
};

export const whip: Target = {
  maxBytes,
  errors: [DescriptionError, OfferError],
  seeds: () => alone([offerOf('sendrecv'), offerOf('sendrecv', [['video', ['97 VP8/90000']]])]),
  run: each((bytes) => ['up', 'down'].map((way) => writeAnswer(readOffer(asBuffer(bytes).toString(), way), ''))),
};

export const sap: Target = {
  maxBytes: 16_384,
  errors: [Refusal],
  seeds() {
    const packet = { isDeletion: false, hash: 7, source: Uint8Array.of(192, 0, 2, 1), payload: text(HALL_SDP) };
    const plain = writeSap(packet, NOW);
    const packed = Uint8Array.of(plain[0] | 1, ...plain.subarray(1, 8), ...deflateSync(plain.subarray(8)));
    return [[packed], [plain, writeSap({ ...packet, isDeletion: true }, NOW)]];
  },
  run(input) {
    const directory = new SapDirectory();
    despite([Refusal], input, (bytes, now) => {
      const packet = parseSap(bytes, (packed, maxOutputLength) => inflateSync(packed, { maxOutputLength }));
      directory.hear(packet, '192.0.2.1', '239.255.255.255', now);
      directory.expire(now, NOW);
    });
  },
};

function answerSip(bytes: Uint8Array): void {
  const message = parseSip(bytes);
  parseUri(message.from.uri);
  if (!('method' in message)) return;
  const reply = objectionTo(message, ['INVITE', 'BYE']) ?? { status: 200 };
  writeSip(responseTo(message, { transport: 'UDP', remote: CALLER }, 'tag', reply));
}

/** The parts as datagrams, and as the chunks of a stream. */
export const sip: Target = {
  maxBytes: 9000,
  errors: [Refusal],
  seeds() {
    const From = '"Ann \\"A\\"" <sip:a%6en:x@[2001:db8::1]:5060;user=phone?a=b>;tag=a';
    const invite = request('INVITE', { From, Accept: 'application/sdp, */*', v: 'SIP/2.0/TCP h;rport' }, phoneSdp());
    return [[writeSip(parseSip(invite)), request('BYE')], [request('BYE', { line: 'SIP/2.0 200 OK' })]];
  },
  run(input) {
    const stream = new SipStream();
    const overTcp = () => input.flatMap((chunk) => [...stream.push(chunk)]).forEach(answerSip);
    despite([Refusal], [overTcp, ...input.map((bytes) => () => answerSip(bytes))], (read) => read());
  },
};

export const merge: Target = {
  maxBytes: 8192,
  errors: [Refusal],
  seeds() {
    const [id, scope, inlet] = ['1'.repeat(16), 'site', { ...CALLER, port: 5004 }];
    const sender = new Envelopes(id, 'Physics');
    const messages = [
      { type: 'ask', scope, avoid: id },
      { type: 'offer', scope, inlet, load: 3, sdp: HALL_SDP },
      { type: 'refresh', agent: id, nonce: id },
      { type: 'confirm', nonce: id },
      { type: 'status', scope, inlet, load: 3, setup: 'H261', plan: { term: 1, author: id, order: [id] } },
      { type: 'leave' },
    ];
    return alone(messages.map((message) => sender.wrap(message, NOW)));
  },
  run(input) {
    const envelopes = new Envelopes('2'.repeat(16), 'Physics');
    despite([Refusal], input, (bytes) => {
      const message = envelopes.unwrap(bytes, CALLER, NOW)?.message;
      if (message?.type === 'offer') readServedHall(message.sdp);
    });
  },
};
