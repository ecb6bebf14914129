/**
 * RTP data packets (RFC 3550, 5.1).
 *
 *     |V=2|P|X|  CC   |M|     PT      |        sequence number        |
 *     |                           timestamp                           |
 *     |                             SSRC                              |
 *     |                          CSRC × CC                            |
 *     |     if X: defined by profile  |       length, in words        |
 */

export const MAX_CSRCS = 15;
export const RTP_VERSION = 2;
const HEADER_BYTES = 12;

/** A peer's packet is malformed. The message is one of a fixed few, so it can name a counter. */
export class RtpError extends Error {}

export interface RtpPacket {
  readonly marker: boolean;
  readonly payloadType: number;
  readonly sequenceNumber: number;
  readonly timestamp: number;
  readonly ssrc: number;
  readonly csrcs: readonly number[];
  /** Without header extension and padding. */
  readonly payload: Uint8Array;
}

export function viewOf(bytes: Uint8Array): DataView {
  return new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
}

/** Tells RTCP from RTP on a port that carries both (RFC 5761, 4). */
export function isRtcp(bytes: Uint8Array): boolean {
  return bytes[1] >= 192 && bytes[1] <= 223;
}

/** Makes the checks of appendix A.1, or throws `RtpError`. The payload is a view of `bytes`. */
export function parseRtp(bytes: Uint8Array): RtpPacket {
  if (bytes.length < HEADER_BYTES) throw new RtpError('too short for RTP');
  if (bytes[0] >> 6 !== RTP_VERSION) throw new RtpError('not RTP version 2');
  if (isRtcp(bytes)) throw new RtpError('RTCP where RTP belongs');
  const view = viewOf(bytes);
  const csrcCount = bytes[0] & 15;
  let start = HEADER_BYTES + 4 * csrcCount;
  if (bytes[0] & 0x10) start += 4 + (start + 4 <= bytes.length ? 4 * view.getUint16(start + 2) : 0);
  if (start > bytes.length) throw new RtpError('RTP header longer than its packet');
  const csrcs: number[] = [];
  for (let i = 0; i < csrcCount; i++) csrcs.push(view.getUint32(HEADER_BYTES + 4 * i));
  return {
    marker: bytes[1] >= 0x80,
    payloadType: bytes[1] & 0x7f,
    sequenceNumber: view.getUint16(2),
    timestamp: view.getUint32(4),
    ssrc: view.getUint32(8),
    csrcs,
    payload: withoutPadding(bytes, start),
  };
}

/** What follows `start` in an RTP or RTCP packet, less the padding that its P bit announces. */
export function withoutPadding(packet: Uint8Array, start: number): Uint8Array {
  const padded = packet[0] & 0x20;
  const padding = padded ? packet[packet.length - 1] : 0;
  if (padded && (padding === 0 || padding > packet.length - start)) throw new RtpError('impossible padding');
  return new Uint8Array(packet.buffer, packet.byteOffset + start, packet.length - start - padding);
}

export function writeRtp(packet: RtpPacket): Uint8Array {
  const { csrcs, payload } = packet;
  if (csrcs.length > MAX_CSRCS) throw new RangeError(`an RTP packet has room for ${MAX_CSRCS} CSRCs`);
  const start = HEADER_BYTES + 4 * csrcs.length;
  const bytes = new Uint8Array(start + payload.length);
  const view = viewOf(bytes);
  bytes[0] = (RTP_VERSION << 6) | csrcs.length;
  bytes[1] = (packet.marker ? 0x80 : 0) | packet.payloadType;
  view.setUint16(2, packet.sequenceNumber);
  view.setUint32(4, packet.timestamp);
  view.setUint32(8, packet.ssrc);
  for (const [i, csrc] of csrcs.entries()) view.setUint32(HEADER_BYTES + 4 * i, csrc);
  bytes.set(payload, start);
  return bytes;
}
