/**
 * H.264 in RTP (RFC 6184), non-interleaved mode. NAL units here have no start codes.
 *
 *     single NAL unit (5.6)   | NAL header | payload
 *     STAP-A (5.7.1)          | F NRI 24 | size (16 bits) | NAL unit | size | NAL unit ...
 *     FU-A (5.8)              | F NRI 28 | S E R type | part of the payload
 */
import { concatenate } from '../../../base/bytes.ts';

/** The sender's fault. */
export class H264PayloadError extends Error {
  override readonly name = 'H264PayloadError';
}

const TYPE_BITS = 0x1f;
const NRI_BITS = 0x60;
const STAP_A = 24;
const FU_A = 28;
const FU_B = 29;
const FU_START = 0x80;
const FU_END = 0x40;
const START_CODE = Uint8Array.of(0, 0, 0, 1);

/** The NAL units of an Annex B byte stream, as views of it. */
export function splitAnnexB(stream: Uint8Array): Uint8Array[] {
  const units: Uint8Array[] = [];
  let start = -1;
  const finish = (next: number): void => {
    let end = next;
    while (end > start && stream[end - 1] === 0) end--;
    if (start >= 0 && end > start) units.push(stream.subarray(start, end));
  };
  for (let at = stream.indexOf(1, 2); at >= 0; at = stream.indexOf(1, at + 1)) {
    if (stream[at - 1] !== 0 || stream[at - 2] !== 0) continue;
    finish(at - 2);
    start = at + 1;
  }
  finish(stream.length);
  return units;
}

export function joinAnnexB(units: readonly Uint8Array[]): Uint8Array {
  return concatenate(units.flatMap((unit) => [START_CODE, unit]));
}

/** The payloads of one access unit. Small units share a packet, and one that fits in none is cut up. */
export function packetizeH264(units: readonly Uint8Array[], maxBytes: number): Uint8Array[] {
  const payloads: Uint8Array[] = [];
  for (let first = 0; first < units.length; ) {
    let [end, bytes] = [first, 1];
    while (end < units.length && bytes + 2 + units[end].length <= maxBytes) bytes += 2 + units[end++].length;
    if (end - first > 1) payloads.push(aggregate(units.slice(first, end), bytes));
    else if (units[first].length <= maxBytes) payloads.push(units[first]);
    else payloads.push(...fragment(units[first], maxBytes));
    first = Math.max(end, first + 1);
  }
  return payloads;
}

function aggregate(units: readonly Uint8Array[], bytes: number): Uint8Array {
  const payload = new Uint8Array(bytes);
  payload[0] = Math.max(...units.map((unit) => unit[0] & NRI_BITS)) | STAP_A;
  let at = 1;
  for (const unit of units) {
    payload[at] = unit.length >> 8;
    payload[at + 1] = unit.length & 0xff;
    payload.set(unit, at + 2);
    at += 2 + unit.length;
  }
  return payload;
}

function fragment(unit: Uint8Array, maxBytes: number): Uint8Array[] {
  const payloads: Uint8Array[] = [];
  for (let at = 1; at < unit.length; at += maxBytes - 2) {
    const part = unit.subarray(at, at + maxBytes - 2);
    const edges = (at === 1 ? FU_START : 0) | (at + part.length === unit.length ? FU_END : 0);
    payloads.push(concatenate([Uint8Array.of((unit[0] & NRI_BITS) | FU_A, edges | (unit[0] & TYPE_BITS)), part]));
  }
  return payloads;
}

/**
 * The NAL units in the payloads of one access unit. A unit that lacks a fragment is left out, as are the reserved
 * types (5.4). `gaps` has the indices of the payloads that follow a lost one. Throws `H264PayloadError`.
 */
export function depacketizeH264(payloads: readonly Uint8Array[], gaps: readonly number[] = []): Uint8Array[] {
  const units: Uint8Array[] = [];
  let fragments: Uint8Array[] | undefined;
  for (const [index, payload] of payloads.entries()) {
    if (gaps.includes(index)) fragments = undefined;
    // A packet of padding alone has no payload.
    if (payload.length === 0) continue;
    const type = payload[0] & TYPE_BITS;
    if (type === FU_A) {
      if (payload.length < 2) throw new H264PayloadError('an H.264 fragment has no header');
      if (payload[1] & FU_START) fragments = [Uint8Array.of((payload[0] & ~TYPE_BITS) | (payload[1] & TYPE_BITS))];
      fragments?.push(payload.subarray(2));
      if (!(payload[1] & FU_END)) continue;
      if (fragments) units.push(concatenate(fragments));
    } else if (type === STAP_A) {
      readAggregate(payload, units);
    } else if (type > STAP_A && type <= FU_B) {
      throw new H264PayloadError("it uses H.264's interleaved mode, where packetization-mode 0 or 1 is needed");
    } else if (type > 0 && type < STAP_A) {
      units.push(payload);
    }
    fragments = undefined;
  }
  return units;
}

/** The types of the NAL units that are in a payload, whole or in part. It refuses nothing. */
export function nalTypesIn(payload: Uint8Array): number[] {
  const type = payload[0] & TYPE_BITS;
  if (type !== STAP_A) return [type === FU_A ? payload[1] & TYPE_BITS : type];
  const types: number[] = [];
  for (let at = 1; at + 2 < payload.length; at += 2 + ((payload[at] << 8) | payload[at + 1])) {
    types.push(payload[at + 2] & TYPE_BITS);
  }
  return types;
}

function readAggregate(payload: Uint8Array, into: Uint8Array[]): void {
  for (let at = 1; at < payload.length; ) {
    const end = at + 2 + ((payload[at] << 8) | payload[at + 1]);
    if (end > payload.length) throw new H264PayloadError('a NAL unit runs past the end of its H.264 packet');
    if (end > at + 2) into.push(payload.subarray(at + 2, end));
    at = end;
  }
}
