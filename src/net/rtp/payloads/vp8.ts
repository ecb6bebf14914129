/**
 * VP8 in RTP (RFC 7741). Each payload starts with the descriptor of section 4.2:
 *
 *            |X|R|N|S|R| PID |
 *     if X   |I|L|T|K|  RSV  |
 *     if I   |M|  PictureID  |   and 8 more bits if M
 *     if L   |   TL0PICIDX   |
 *     if T/K |TID|Y|  KEYIDX |
 */

import { concatenate } from '../../../base/bytes.ts';
import type { Size } from '../../../codec/picture.ts';

/** The sender's fault. */
export class Vp8PayloadError extends Error {
  override readonly name = 'Vp8PayloadError';
}

const [X, N, S, PID] = [0x80, 0x20, 0x10, 0x07];
const [I, L, T, K] = [0x80, 0x40, 0x20, 0x10];
const M = 0x80;
/** With a 15-bit picture ID, as we write it. */
const DESCRIPTOR_BYTES = 4;
/** A key frame's tag, start code and size (RFC 6386, 9.1). */
const KEY_HEADER_BYTES = 10;

export interface Vp8Descriptor {
  /** The first packet of its frame. */
  readonly first: boolean;
  /** No other frame refers to this one. */
  readonly droppable: boolean;
  readonly pictureId: number | undefined;
  /** Where the frame's own bytes start. */
  readonly length: number;
}

/** Throws `Vp8PayloadError`. */
export function readVp8Descriptor(payload: Uint8Array): Vp8Descriptor {
  let length = 1;
  let pictureId: number | undefined;
  if (payload[0] & X) {
    const present = payload[length++];
    if (present & I) {
      pictureId = payload[length++];
      if (pictureId & M) pictureId = ((pictureId & ~M) << 8) | payload[length++];
    }
    if (present & L) length++;
    if (present & (T | K)) length++;
  }
  if (length > payload.length) throw new Vp8PayloadError('a VP8 descriptor is longer than its packet');
  return { first: (payload[0] & (S | PID)) === S, droppable: (payload[0] & N) !== 0, pictureId, length };
}

/** The payloads of one frame, of about equal size. `pictureId` goes up by one a frame, and is sent modulo 2^15. */
export function packetizeVp8(frame: Uint8Array, maxBytes: number, pictureId: number): Uint8Array[] {
  const count = Math.ceil(frame.length / (maxBytes - DESCRIPTOR_BYTES));
  const bytes = new Uint8Array(frame.length + count * DESCRIPTOR_BYTES);
  const payloads: Uint8Array[] = [];
  for (let index = 0, from = 0, at = 0; index < count; index++) {
    const part = frame.subarray(from, Math.ceil(((index + 1) * frame.length) / count));
    bytes.set([index === 0 ? X | S : X, I, M | ((pictureId >> 8) & 0x7f), pictureId & 0xff], at);
    bytes.set(part, at + DESCRIPTOR_BYTES);
    payloads.push(bytes.subarray(at, at + DESCRIPTOR_BYTES + part.length));
    from += part.length;
    at += DESCRIPTOR_BYTES + part.length;
  }
  return payloads;
}

/** The frame in payloads of which none is missing. Throws `Vp8PayloadError`, also if the first is not among them. */
export function depacketizeVp8(payloads: readonly Uint8Array[]): Uint8Array {
  // A packet of padding alone has no payload.
  const parts = payloads
    .filter(({ length }) => length > 0)
    .map((payload, index) => {
      const { first, length } = readVp8Descriptor(payload);
      if (index === 0 && !first) throw new Vp8PayloadError('a VP8 frame lacks its start');
      return payload.subarray(length);
    });
  const frame = concatenate(parts);
  if (frame.length === 0) throw new Vp8PayloadError('a VP8 frame is empty');
  return frame;
}

/** The size that a key frame states, or undefined for any other frame. Its first ten bytes are enough. */
export function vp8KeyFrameSize(frame: Uint8Array): Size | undefined {
  if (frame.length < KEY_HEADER_BYTES || frame[0] & 1) return undefined;
  if (frame[3] !== 0x9d || frame[4] !== 0x01 || frame[5] !== 0x2a) return undefined;
  return { width: (frame[6] | (frame[7] << 8)) & 0x3fff, height: (frame[8] | (frame[9] << 8)) & 0x3fff };
}
