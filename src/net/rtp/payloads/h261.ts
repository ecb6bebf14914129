/**
 * H.261 in RTP (RFC 4587). The payload header, section 4.1:
 *
 *     | SBIT:3 | EBIT:3 | I | V | GOBN:4 | MBAP:5 | QUANT:5 | HMVD:5 | VMVD:5 |
 */

import { countBytes } from '../../../base/bytes.ts';
import { BitstreamError } from '../../../codec/bits.ts';
import { BitString } from '../../../codec/h261/bit-string.ts';
import type { GobState, H261Picture, NumberedGob, SourceFormat } from '../../../codec/h261/picture.ts';
import { assemblePicture, eachPicture, H261Reader, startStream } from '../../../codec/h261/reader.ts';
import { type CodedPicture, codeStandardPicture } from '../../../codec/h261/writer.ts';
import type { PayloadFrame } from '../frame-assembler.ts';

export const HEADER_BYTES = 4;
/** H.261's picture clock, which temporal references count. */
export const H261_TICK_MS = 1001 / 30;
/** More than 396 of the longest macroblocks. H.261 allows 32 KiB, but encoders overstep that. */
const MAX_FRAME_BYTES = 400 * 1024;
/** RFC 4587 lets several pictures share a timestamp. */
const MAX_PICTURES = 8;

/** Cuts a picture into payloads. `fields` gives the last 24 bits of each header. I is 0 and V is 1, as they may always be. */
export function cutPayloads(
  { bits, cuts }: CodedPicture,
  fields: (state: GobState | undefined, index: number) => number,
): Uint8Array[] {
  return cuts.map(({ position, state }, index) => {
    const end = cuts[index + 1]?.position ?? bits.end;
    const data = bits.bytes.subarray(position >> 3, (end + 7) >> 3);
    const payload = new Uint8Array(HEADER_BYTES + data.length);
    const rest = fields(state, index);
    payload.set([((position & 7) << 5) | ((-end & 7) << 2) | 1, rest >> 16, rest >> 8, rest]);
    payload.set(data, HEADER_BYTES);
    return payload;
  });
}

/** The last 24 bits of a payload's header. */
export function headerFields(payload: Uint8Array): number {
  if (payload.length <= HEADER_BYTES) throw new BitstreamError('a packet holds no H.261 data');
  return (payload[1] << 16) | (payload[2] << 8) | payload[3];
}

/** Adds each payload's data, less SBIT and EBIT, to `bits`. */
export function joinPayloads(
  payloads: readonly Uint8Array[],
  bits = new BitString(8 * countBytes(payloads)),
): BitString {
  for (const payload of payloads) {
    bits.appendBytes(payload.subarray(HEADER_BYTES), payload[0] >> 5, (payload[0] >> 2) & 7);
  }
  return bits;
}

/** Payloads of at most `maxPayload` bytes, which should be over 1,000. Each starts at a macroblock or a start code. */
export function packetizeH261(picture: H261Picture, temporalReference: number, maxPayload: number): Uint8Array[] {
  return cutPayloads(codeStandardPicture(picture, temporalReference, maxPayload - HEADER_BYTES), (state) => {
    if (!state) return 0;
    const { number, address, quant, dx, dy } = state;
    return (number << 20) | ((address - 1) << 15) | (quant << 10) | ((dx & 31) << 5) | (dy & 31);
  });
}

function stateOf(payload: Uint8Array): GobState | undefined {
  const fields = headerFields(payload);
  if (fields >> 20 === 0) return undefined;
  return {
    number: fields >> 20,
    address: ((fields >> 15) & 31) + 1,
    quant: (fields >> 10) & 31,
    dx: (fields << 22) >> 27,
    dy: (fields << 27) >> 27,
  };
}

/** The result of `read`, or undefined if the bits are at fault. */
function attempt<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch (error) {
    if (error instanceof BitstreamError) return undefined;
    throw error;
  }
}

/** Joins all payloads before it parses any: FFmpeg cuts anywhere, and leaves the header's position fields zero. */
function readWhole(payloads: readonly Uint8Array[]): H261Picture[] {
  const bits = joinPayloads(payloads, startStream(countBytes(payloads)));
  const pictures = [];
  for (const picture of eachPicture(bits)) {
    if (pictures.push(picture) > MAX_PICTURES) throw new BitstreamError(`a frame has over ${MAX_PICTURES} pictures`);
  }
  if (pictures.length === 0) throw new BitstreamError('a frame holds no picture');
  return pictures;
}

/** The pictures of one sender. */
export class H261Depacketizer {
  /** Stands in when a picture's header is lost. */
  #format: SourceFormat | undefined;

  /** Throws a `BitstreamError` if a frame that came whole is not H.261. Of a damaged one, it saves what it can. */
  read(frame: PayloadFrame): H261Picture[] {
    if (countBytes(frame.payloads) > MAX_FRAME_BYTES) {
      throw new BitstreamError(`a frame is larger than ${MAX_FRAME_BYTES} bytes`);
    }
    const pictures = frame.damaged ? this.#salvage(frame) : readWhole(frame.payloads);
    this.#format = pictures.at(-1)?.format ?? this.#format;
    return pictures;
  }

  /** Reads each unbroken run of packets, from where its header says or from its first start code, as far as it goes. */
  #salvage({ payloads, gaps }: PayloadFrame): H261Picture[] {
    const starts = [...payloads.keys()].filter((index) => index === 0 || (gaps?.includes(index) ?? true));
    let format = this.#format;
    const pieces: NumberedGob[] = [];
    for (const [index, start] of starts.entries()) {
      attempt(() => {
        const run = payloads.slice(start, starts[index + 1]);
        const state = stateOf(run[0]);
        const reader = new H261Reader(joinPayloads(run));
        if (!state && !reader.seekStartCode()) return;
        if (!state && reader.atPicture) ({ format } = reader.pictureHeader());
        reader.gobs(pieces, state);
      });
    }
    const picture = attempt(() => format && assemblePicture(format, pieces));
    return picture ? [picture] : [];
  }
}
