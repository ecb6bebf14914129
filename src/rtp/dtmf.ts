/** A telephone's keys as RTP events (RFC 4733) and in the body of a SIP INFO. */
import type { RtpPacket } from './packet.ts';

/** By event code (RFC 4733, 3.2). */
const KEYS = '0123456789*#ABCD';
const MAX_DURATION = 0xffff;
const EVENTS_KEPT = 8;

interface KeyEvent {
  readonly ssrc: number;
  readonly timestamp: number;
  readonly code: number;
  /** Whether its first packet has come, and its last. */
  begun: boolean;
  ended: boolean;
}

/**
 * Finds each key once, though every packet of it is sent several times and any may be lost.
 *
 *     |     event     |E|R|  volume   |           duration            |
 */
export class KeyEvents {
  readonly #recent: KeyEvent[] = [];

  /** The key, if this packet is the first news of it. */
  read({ ssrc, timestamp, marker, payload }: RtpPacket): string | undefined {
    if (payload.length < 4 || payload[0] >= KEYS.length) return undefined;
    const event = { ssrc, timestamp, code: payload[0], begun: marker, ended: payload[1] >= 0x80 };
    const startedAt = (start: number): KeyEvent | undefined =>
      this.#recent.findLast((other) => other.ssrc === ssrc && other.code === event.code && other.timestamp === start);
    const known = startedAt(timestamp);
    // A caller that replays a capture gives every press the same timestamp.
    const beginsAgain = known?.begun && known.ended && event.begun && !event.ended;
    if (known && !beginsAgain) {
      known.ended ||= event.ended;
      known.begun ||= event.begun;
      return undefined;
    }
    // A key that is held for long goes on in a new segment (2.5.1.3).
    const goesOn = startedAt((timestamp - MAX_DURATION) >>> 0)?.ended === false;
    if (this.#recent.push(event) > EVENTS_KEPT) this.#recent.shift();
    return goesOn ? undefined : KEYS[event.code];
  }
}

export const KEY_BODY_TYPES = ['application/dtmf-relay', 'application/dtmf'];

/** Reads `Signal=5`, or the key alone. Some phones write * and # as 10 and 11. */
export function keyInBody(text: string): string | undefined {
  const signal = /^[ \t]*(?:signal[ \t]*=[ \t]*)?(\d{1,2}|[*#a-d])[ \t]*$/im.exec(text)?.[1];
  return signal && /\d/.test(signal) ? KEYS[Number(signal)] : signal?.toUpperCase();
}
