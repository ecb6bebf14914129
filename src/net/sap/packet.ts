/**
 * RFC 2974, clause 6.
 *
 *  | V=1 A R T E C | auth len | msg id hash | originating source | authentication data | payload type NUL | payload |
 *
 * With a shared key the authentication data is a subheader of our own, which other listeners skip:
 *
 *  | V=1 P=0 Auth=15 | reserved (3 bytes) | time (4 bytes) | seal (16 bytes) |
 */
import { isIPv6 } from '../endpoint.ts';
import { checkClock, checkSeal, Refusal, SEAL_BYTES, type Sealer } from '../seal.ts';

export const SAP_PORT = 9875;
const MAX_PAYLOAD_BYTES = 8192;

const VERSION = 1;
const [IPV6, DELETION, ENCRYPTED, COMPRESSED] = [0x10, 0x04, 0x02, 0x01];
const SEAL_AUTH = 0x2f;
const AUTH_BYTES = 8 + SEAL_BYTES;
const SDP_TYPE = 'application/sdp';

const [GLOBAL, CAMPUS, SITE, LINK] = ['224.2.127.254', '239.195.255.255', '239.255.255.255', '224.0.0.255'];
/** Those of every scope that RFC 2365 and RFC 4291 name. */
export const SAP_GROUPS = [GLOBAL, CAMPUS, SITE, LINK, ...Array.from('23458e', (scope) => `ff0${scope}::2:7ffe`)];

/** An announcement has the scope of its session (clause 3). A zone of unknown extent is taken for a site. */
export function sapGroupFor(group: string): string {
  if (isIPv6(group)) return `ff0${group[3]}::2:7ffe`;
  if (/^239\.19[2-5]\./.test(group)) return CAMPUS;
  if (group.startsWith('239.')) return SITE;
  return group.startsWith('224.0.0.') ? LINK : GLOBAL;
}

export interface SapPacket {
  readonly isDeletion: boolean;
  readonly hash: number;
  /** An IPv4 or IPv6 address. */
  readonly source: Uint8Array;
  /** A session description. A deletion may have only its `o=` line. */
  readonly payload: Uint8Array;
}

/** Undoes zlib's compression, and throws rather than give more than `maxBytes`. */
export type Inflate = (bytes: Uint8Array, maxBytes: number) => Uint8Array;

/** `wallClock` is in seconds since 1970. */
export function writeSap(
  { isDeletion, hash, source, payload }: SapPacket,
  wallClock: number,
  sealer?: Sealer,
): Uint8Array {
  const auth = new Uint8Array(sealer ? AUTH_BYTES : 0);
  const flags = (VERSION << 5) | (source.length === 16 ? IPV6 : 0) | (isDeletion ? DELETION : 0);
  const type = new TextEncoder().encode(`${SDP_TYPE}\0`);
  const bytes = Uint8Array.of(flags, auth.length / 4, hash >> 8, hash, ...source, ...auth, ...type, ...payload);
  if (sealer) {
    const at = 4 + source.length;
    bytes[at] = SEAL_AUTH;
    new DataView(bytes.buffer).setUint32(at + 4, wallClock);
    bytes.set(sealer('sap', bytes), at + 8);
  }
  return bytes;
}

function authStart(bytes: Uint8Array): number {
  return bytes[0] & IPV6 ? 20 : 8;
}

/** Throws a `Refusal` unless a packet that `parseSap` has read is recent and sealed with this key. */
export function checkSapSeal(bytes: Uint8Array, wallClock: number, sealer: Sealer): void {
  const at = authStart(bytes);
  const isOurKind = bytes[1] * 4 === AUTH_BYTES && bytes[at] === SEAL_AUTH;
  const blanked = Uint8Array.from(bytes).fill(0, at + 8, at + AUTH_BYTES);
  checkSeal(isOurKind ? bytes.subarray(at + 8, at + AUTH_BYTES) : new Uint8Array(), sealer('sap', blanked));
  checkClock(new DataView(blanked.buffer).getUint32(at + 4), wallClock);
}

/** Throws a `Refusal` for a packet that is faulty, encrypted, or not about SDP. */
export function parseSap(bytes: Uint8Array, inflate: Inflate): SapPacket {
  const [flags, authWords] = bytes;
  if (flags >> 5 !== VERSION) throw new Refusal('not a SAP packet of version 1');
  const start = authStart(bytes) + 4 * authWords;
  if (!(start < bytes.length)) throw new Refusal('a SAP packet that is cut short');
  if (flags & ENCRYPTED) throw new Refusal('an encrypted SAP packet');
  const content = flags & COMPRESSED ? decompress(bytes.subarray(start), inflate) : bytes.subarray(start);
  if (content.length > MAX_PAYLOAD_BYTES) throw new Refusal(`a SAP payload of more than ${MAX_PAYLOAD_BYTES} bytes`);

  const opening = String.fromCharCode(...content.subarray(0, SDP_TYPE.length + 1)).toLowerCase();
  const hasType = opening === `${SDP_TYPE}\0`;
  if (!hasType && !/^(v=0|o=)/.test(opening)) throw new Refusal('a SAP payload that is not SDP');
  return {
    isDeletion: (flags & DELETION) !== 0,
    hash: (bytes[2] << 8) | bytes[3],
    source: bytes.subarray(4, authStart(bytes)),
    payload: content.subarray(hasType ? opening.length : 0),
  };
}

function decompress(bytes: Uint8Array, inflate: Inflate): Uint8Array {
  try {
    return inflate(bytes, MAX_PAYLOAD_BYTES);
  } catch {
    throw new Refusal(`a compressed SAP payload that is faulty, or grows past ${MAX_PAYLOAD_BYTES} bytes`);
  }
}
