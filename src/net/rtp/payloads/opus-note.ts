/**
 * A voice frame as an RTP payload. What the hall knows of it rides in the Opus packet's padding (RFC 6716, 3.2.5), which
 * any decoder skips. A page can read and write a payload, but not an RTP header extension.
 *
 *     | TOC, code 3 |v|1| frames |  12  | frames ... | 0xF0 | route (16)| last, level | capture time (64) |
 */

import type { VoiceFrame } from '../../../codec/frames.ts';
import { MAX_ENCODER_VOICE_BYTES } from '../../../protocol/limits.ts';
import { type Route, readRoute, writeRoute } from '../../../protocol/route.ts';
import { RtpError, viewOf } from '../packet.ts';

const NOTE_BYTES = 12;
/** To a decoder that looks for Opus extensions in padding: one of an unassigned kind, which runs to the end. */
const NOTE_MARK = 0xf0;
const CODE = 3;
const PADDED = 0x40;
/** The count byte that says what each of the codes 0 to 2 says. */
const COUNTS = [0x01, 0x02, 0x82];

export interface NotedFrame extends Route {
  readonly frame: VoiceFrame;
}

/** A packet's count byte and frames as in code 3, without padding. */
function framesOf(packet: Uint8Array): { count: number; frames: Uint8Array } {
  if ((packet[0] & CODE) !== CODE) return { count: COUNTS[packet[0] & CODE], frames: packet.subarray(1) };
  const count = packet[1] ?? 0;
  let [start, padding] = [2, 0];
  for (let more = (count & PADDED) !== 0; more && start < packet.length; start++) {
    more = packet[start] === 255;
    padding += more ? 254 : packet[start];
  }
  return { count: count & ~PADDED, frames: packet.subarray(start, Math.max(start, packet.length - padding)) };
}

/** Never throws: a packet that is not Opus stays one that no decoder takes. */
export function writeNoted(noted: NotedFrame): Uint8Array<ArrayBuffer> {
  const { level, last, capturedAt, data } = noted.frame;
  const { count, frames } = framesOf(data);
  const note = 3 + frames.length;
  const payload = new Uint8Array(note + NOTE_BYTES);
  const view = viewOf(payload);
  payload.set([data[0] | CODE, count | PADDED, NOTE_BYTES]);
  payload.set(frames, 3);
  view.setUint8(note, NOTE_MARK);
  view.setUint16(note + 1, writeRoute(noted));
  view.setUint8(note + 3, (Number(last) << 7) | level);
  view.setFloat64(note + 4, capturedAt);
  return payload;
}

/** Throws RtpError. The frame's data is a copy, without the padding. */
export function readNoted(payload: Uint8Array): NotedFrame {
  const note = payload.length - NOTE_BYTES;
  const [toc, count, padding] = payload;
  if (note < 3 || (toc & CODE) !== CODE || !(count & PADDED) || padding !== NOTE_BYTES || payload[note] !== NOTE_MARK) {
    throw new RtpError('a voice frame without its note');
  }
  const code = COUNTS.indexOf(count & ~PADDED);
  const head = code < 0 ? [toc, count & ~PADDED] : [(toc & ~CODE) | code];
  const data = new Uint8Array(head.length + note - 3);
  if (data.length > MAX_ENCODER_VOICE_BYTES) throw new RtpError('a voice frame too long');
  data.set(head);
  data.set(payload.subarray(3, note), head.length);
  const view = viewOf(payload);
  const capturedAt = view.getFloat64(note + 4);
  if (!(capturedAt >= 0 && capturedAt < 2 ** 43)) throw new RtpError('a capture time out of range');
  const level = payload[note + 3];
  return { ...readRoute(view.getUint16(note + 1)), frame: { level: level & 127, last: level > 127, capturedAt, data } };
}
