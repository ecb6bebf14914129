/**
 * A receiver's feedback to a sender: NACK and PLI (RFC 4585, 6.2.1 and 6.3.1), FIR (RFC 5104, 4.3.1) and REMB
 * (draft-alvestrand-rmcat-remb-03, 2.2). Each begins with the SSRCs of its sender and of the media, and goes on:
 *
 *     NACK   |        lost packet's number       | which of the next 16 are lost |  ...
 *     REMB   | 'R' 'E' 'M' 'B' | count (8) | exponent (6) | mantissa (18) | SSRC × count
 */
import { RtpError, viewOf } from './packet.ts';
import { parseRtcp, type RtcpPacket } from './rtcp.ts';

const RTPFB = 205;
const PSFB = 206;
const NACK = 1;
const APPLICATION = 15;
const REMB = 0x52454d42;
const MANTISSA_LIMIT = 2 ** 18;
/** Of one NACK that is read. Any more are ignored. */
const MAX_NACKED = 1024;

export type Feedback =
  | Extract<RtcpPacket, { type: 'pli' | 'fir' }>
  /** `lost` has sequence numbers. In rising order they take the least room. */
  | { readonly type: 'nack'; readonly ssrc: number; readonly mediaSsrc: number; readonly lost: readonly number[] }
  /** `bitrate` is in bits a second, for all of `ssrcs` together. */
  | { readonly type: 'remb'; readonly ssrc: number; readonly bitrate: number; readonly ssrcs: readonly number[] };

/** The feedback in a datagram, compound or not, or among packets already parsed. Throws `RtpError`. */
export function readFeedback(input: Uint8Array | readonly RtcpPacket[]): Feedback[] {
  return (input instanceof Uint8Array ? parseRtcp(input) : input).flatMap((packet): Feedback[] => {
    if (packet.type === 'pli' || packet.type === 'fir') return [packet];
    if (packet.type !== 'other') return [];
    if (packet.packetType === RTPFB && packet.count === NACK) return [readNack(packet.body)];
    return packet.packetType === PSFB && packet.count === APPLICATION ? readRemb(packet.body) : [];
  });
}

/** The SSRCs of which a PLI or FIR wants a key frame. */
export function keyFramesWanted(feedback: Feedback): number[] {
  if (feedback.type === 'pli') return [feedback.mediaSsrc];
  return feedback.type === 'fir' ? feedback.requests.map(({ ssrc }) => ssrc) : [];
}

export type KeyRequestKind = 'pli' | 'fir';

/** FIR only where `a=rtcp-fb` has that and no PLI. With neither, PLI is tried, since nothing else brings a key frame. */
export function keyRequestKind(agreed: (feedback: string) => boolean): KeyRequestKind {
  return agreed('ccm fir') && !agreed('nack pli') ? 'fir' : 'pli';
}

/** One receiver's requests for key frames. */
export class KeyRequests {
  readonly #kind: KeyRequestKind;
  #firs = 0;

  constructor(kind: KeyRequestKind) {
    this.#kind = kind;
  }

  /** Each FIR is a new command: a sender ignores a number that it has obeyed, though that key frame was lost. */
  next(ssrc: number, mediaSsrc: number): Feedback {
    if (this.#kind === 'pli') return { type: 'pli', ssrc, mediaSsrc };
    return { type: 'fir', ssrc, requests: [{ ssrc: mediaSsrc, sequence: ++this.#firs & 255 }] };
  }
}

/** For a place in a compound packet, after its report and description. */
export function feedbackPacket(feedback: Feedback): RtcpPacket {
  if (feedback.type === 'nack') {
    return packetOf(RTPFB, NACK, [feedback.ssrc, feedback.mediaSsrc, ...nackWords(feedback.lost)]);
  }
  if (feedback.type !== 'remb') return feedback;
  const { ssrc, bitrate, ssrcs } = feedback;
  if (ssrcs.length > 255) throw new RangeError('a REMB has room for 255 SSRCs');
  let exponent = 0;
  while (exponent < 63 && bitrate / 2 ** exponent >= MANTISSA_LIMIT) exponent++;
  const mantissa = Math.max(0, Math.min(MANTISSA_LIMIT - 1, Math.floor(bitrate / 2 ** exponent)));
  return packetOf(PSFB, APPLICATION, [ssrc, 0, REMB, (ssrcs.length << 24) | (exponent << 18) | mantissa, ...ssrcs]);
}

function readNack(body: Uint8Array): Feedback {
  if (body.length < 8) throw new RtpError('RTCP shorter than its contents');
  const view = viewOf(body);
  const lost: number[] = [];
  for (let at = 8; at + 4 <= body.length && lost.length < MAX_NACKED; at += 4) {
    const first = view.getUint16(at);
    const mask = (view.getUint16(at + 2) << 1) | 1;
    for (let i = 0; i <= 16; i++) if (mask & (1 << i)) lost.push((first + i) & 0xffff);
  }
  return { type: 'nack', ssrc: view.getUint32(0), mediaSsrc: view.getUint32(4), lost: lost.slice(0, MAX_NACKED) };
}

function readRemb(body: Uint8Array): Feedback[] {
  const view = viewOf(body);
  if (body.length < 12 || view.getUint32(8) !== REMB) return [];
  if (body.length < 16 || body.length < 16 + 4 * body[12]) throw new RtpError('RTCP shorter than its contents');
  const bitrate = (view.getUint32(12) % MANTISSA_LIMIT) * 2 ** (body[13] >> 2);
  const ssrcs = Array.from({ length: body[12] }, (_, i) => view.getUint32(16 + 4 * i));
  return [{ type: 'remb', ssrc: view.getUint32(0), bitrate, ssrcs }];
}

function nackWords(lost: readonly number[]): number[] {
  const words: number[] = [];
  for (const number of lost) {
    const last = words.length - 1;
    const after = last < 0 ? -1 : (number - (words[last] >>> 16)) & 0xffff;
    if (after >= 1 && after <= 16) words[last] |= 1 << (after - 1);
    else if (after !== 0) words.push(number << 16);
  }
  return words;
}

function packetOf(packetType: number, count: number, words: number[]): RtcpPacket {
  const body = new Uint8Array(4 * words.length);
  const view = viewOf(body);
  for (const [i, word] of words.entries()) view.setUint32(4 * i, word);
  return { type: 'other', packetType, count, body };
}
