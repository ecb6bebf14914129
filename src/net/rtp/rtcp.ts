/**
 * RTCP (RFC 3550, 6.4 to 6.7), with the key-frame requests PLI (RFC 4585, 6.3.1) and FIR (RFC 5104, 4.3.1).
 *
 *     |V=2|P|  count  |  packet type  |     length, in words, - 1     |
 */
import { isRtcp, RTP_VERSION, RtpError, viewOf, withoutPadding } from './packet.ts';
import { itemText, parseChunks, type SdesChunk, writeChunk } from './sdes.ts';

const SR = 200;
const RR = 201;
const SDES = 202;
const BYE = 203;
const PSFB = 206;
const PLI = 1;
const FIR = 4;
const BLOCK_BYTES = 24;
const SENDER_INFO_BYTES = 20;
/** Of report blocks, chunks or sources in one packet. */
export const MAX_COUNT = 31;
/** From 1900, where NTP's time begins, to 1970. */
export const NTP_UNIX_SECONDS = 2_208_988_800;

export interface ReportBlock {
  readonly ssrc: number;
  /** In 256ths, since the report before. */
  readonly fractionLost: number;
  readonly cumulativeLost: number;
  readonly highestSequence: number;
  /** In RTP ticks. */
  readonly jitter: number;
  /** The middle 32 bits of the latest sender report's NTP time, or 0. */
  readonly lastSenderReport: number;
  /** In 65,536ths of a second. */
  readonly delaySinceSenderReport: number;
}

export interface NtpTime {
  readonly ntpSeconds: number;
  readonly ntpFraction: number;
}

export interface SenderInfo extends NtpTime {
  readonly rtpTimestamp: number;
  readonly packetCount: number;
  readonly octetCount: number;
}

export type RtcpPacket =
  /** An SR if it has `sender`, and otherwise an RR. */
  | { readonly type: 'report'; readonly ssrc: number; readonly sender?: SenderInfo; readonly blocks: ReportBlock[] }
  | { readonly type: 'sdes'; readonly chunks: SdesChunk[] }
  | { readonly type: 'bye'; readonly ssrcs: number[]; readonly reason?: string }
  | { readonly type: 'pli'; readonly ssrc: number; readonly mediaSsrc: number }
  | { readonly type: 'fir'; readonly ssrc: number; readonly requests: { ssrc: number; sequence: number }[] }
  /** APP, NACK and whatever else we have no use for. */
  | { readonly type: 'other'; readonly packetType: number; readonly count: number; readonly body: Uint8Array };

export const APP = 204;

export function ntpTime(unixMs: number): NtpTime {
  return {
    ntpSeconds: (Math.floor(unixMs / 1000) + NTP_UNIX_SECONDS) >>> 0,
    ntpFraction: (((unixMs % 1000) / 1000) * 2 ** 32) >>> 0,
  };
}

export function middleBits({ ntpSeconds, ntpFraction }: NtpTime): number {
  return ((ntpSeconds << 16) | (ntpFraction >>> 16)) >>> 0;
}

/** Makes the checks of appendix A.2, or throws `RtpError`, but lets any packet come first (RFC 5506). */
export function parseRtcp(bytes: Uint8Array): RtcpPacket[] {
  const packets: RtcpPacket[] = [];
  let rest = bytes;
  do {
    if (rest.length < 4) throw new RtpError('too short for RTCP');
    if (rest[0] >> 6 !== RTP_VERSION || !isRtcp(bytes)) throw new RtpError('not RTCP version 2');
    const length = 4 + 4 * viewOf(rest).getUint16(2);
    if (length > rest.length) throw new RtpError('RTCP longer than its datagram');
    if (rest[0] & 0x20 && length < rest.length) throw new RtpError('padding inside compound RTCP');
    packets.push(parseBody(rest[1], rest[0] & 31, withoutPadding(rest.subarray(0, length), 4)));
    rest = rest.subarray(length);
  } while (rest.length > 0);
  return packets;
}

/** The bytes of each packet, as views of a datagram that `parseRtcp` has accepted. */
export function splitRtcp(bytes: Uint8Array): Uint8Array[] {
  const parts: Uint8Array[] = [];
  for (let at = 0; at < bytes.length; at += parts[parts.length - 1].length) {
    parts.push(bytes.subarray(at, at + 4 + 4 * viewOf(bytes).getUint16(at + 2)));
  }
  return parts;
}

function parseBody(packetType: number, count: number, body: Uint8Array): RtcpPacket {
  const view = viewOf(body);
  const word = (at: number): number => {
    if (at + 4 > body.length) throw new RtpError('RTCP shorter than its contents');
    return view.getUint32(at);
  };
  const list = <T>(length: number, start: number, step: number, read: (at: number) => T): T[] =>
    Array.from({ length }, (_, i) => read(start + i * step));

  if (packetType === SR || packetType === RR) {
    const blocks = list(count, packetType === SR ? 4 + SENDER_INFO_BYTES : 4, BLOCK_BYTES, (at) => ({
      ssrc: word(at),
      fractionLost: word(at + 4) >>> 24,
      cumulativeLost: (word(at + 4) << 8) >> 8,
      highestSequence: word(at + 8),
      jitter: word(at + 12),
      lastSenderReport: word(at + 16),
      delaySinceSenderReport: word(at + 20),
    }));
    if (packetType === RR) return { type: 'report', ssrc: word(0), blocks };
    const [ssrc, ntpSeconds, ntpFraction, rtpTimestamp, packetCount, octetCount] = list(6, 0, 4, word);
    return { type: 'report', ssrc, sender: { ntpSeconds, ntpFraction, rtpTimestamp, packetCount, octetCount }, blocks };
  }
  if (packetType === SDES) return { type: 'sdes', chunks: parseChunks(body, count) };
  if (packetType === BYE) {
    const ssrcs = list(count, 0, 4, word);
    const text = body.subarray(4 * count);
    if (!text[0]) return { type: 'bye', ssrcs };
    if (text[0] >= text.length) throw new RtpError('RTCP shorter than its contents');
    return { type: 'bye', ssrcs, reason: new TextDecoder().decode(text.subarray(1, 1 + text[0])) };
  }
  if (packetType === PSFB && count === PLI) return { type: 'pli', ssrc: word(0), mediaSsrc: word(4) };
  if (packetType === PSFB && count === FIR) {
    const entries = Math.max(1, Math.ceil(body.length / 8) - 1);
    const requests = list(entries, 8, 8, (at) => ({ ssrc: word(at), sequence: word(at + 4) >>> 24 }));
    return { type: 'fir', ssrc: word(0), requests };
  }
  return { type: 'other', packetType, count, body };
}

/** One datagram. */
export function writeRtcp(packets: readonly RtcpPacket[]): Uint8Array {
  return Uint8Array.from(packets.flatMap(writePacket));
}

function writePacket(packet: RtcpPacket): number[] {
  switch (packet.type) {
    case 'report': {
      const { ssrc, sender: s, blocks } = packet;
      const info = s ? [s.ntpSeconds, s.ntpFraction, s.rtpTimestamp, s.packetCount, s.octetCount] : [];
      return framed(s ? SR : RR, blocks.length, octets([ssrc, ...info, ...blocks.flatMap(blockWords)]));
    }
    case 'sdes': {
      const body = packet.chunks.flatMap((chunk) => [...writeChunk(chunk)]);
      return framed(SDES, packet.chunks.length, body);
    }
    case 'bye': {
      const text = itemText(packet.reason ?? '');
      return framed(BYE, packet.ssrcs.length, [
        ...octets(packet.ssrcs),
        ...(text.length ? [text.length, ...text] : []),
      ]);
    }
    case 'pli':
      return framed(PSFB, PLI, octets([packet.ssrc, packet.mediaSsrc]));
    case 'fir':
      return framed(PSFB, FIR, octets([packet.ssrc, 0, ...packet.requests.flatMap((r) => [r.ssrc, r.sequence << 24])]));
    case 'other':
      return framed(packet.packetType, packet.count, [...packet.body]);
  }
}

function blockWords(block: ReportBlock): number[] {
  const loss = (block.fractionLost << 24) | (block.cumulativeLost & 0xffffff);
  return [block.ssrc, loss, block.highestSequence, block.jitter, block.lastSenderReport, block.delaySinceSenderReport];
}

function octets(words: number[]): number[] {
  return words.flatMap((word) => [word >>> 24, (word >>> 16) & 255, (word >>> 8) & 255, word & 255]);
}

function framed(packetType: number, count: number, body: number[]): number[] {
  if (count > MAX_COUNT) throw new RangeError(`an RTCP packet has room for ${MAX_COUNT} entries`);
  const words = Math.ceil(body.length / 4);
  const zeros = new Array<number>(4 * words - body.length).fill(0);
  return [(RTP_VERSION << 6) | count, packetType, words >> 8, words & 255, ...body, ...zeros];
}
