/** A telephone's keys as RTP events (RFC 4733) and in the body of a SIP INFO. */
import type { RtpPacket } from '../packet.ts';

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

  /** The keys of which this packet is the first news. It may hold several, each from the end of the last (2.5.2.4). */
  read({ ssrc, timestamp, marker, payload }: RtpPacket): string {
    let [keys, start] = ['', timestamp];
    for (let at = 0; at + 4 <= Math.min(payload.length, 4 * EVENTS_KEPT); at += 4) {
      const duration = (payload[at + 2] << 8) | payload[at + 3];
      // Zeros that fill up a packet are not the key 0.
      if (at > 0 && duration === 0) break;
      const event = { ssrc, timestamp: start, code: payload[at], begun: marker, ended: payload[at + 1] >= 0x80 };
      if (event.code < KEYS.length && this.#isNew(event)) keys += KEYS[event.code];
      start = (start + duration) >>> 0;
    }
    return keys;
  }

  #isNew(event: KeyEvent): boolean {
    const { ssrc, timestamp } = event;
    const startedAt = (start: number): KeyEvent | undefined =>
      this.#recent.findLast((other) => other.ssrc === ssrc && other.code === event.code && other.timestamp === start);
    const known = startedAt(timestamp);
    // A caller that replays a capture gives every press the same timestamp.
    const beginsAgain = known?.begun && known.ended && event.begun && !event.ended;
    if (known && !beginsAgain) {
      known.ended ||= event.ended;
      known.begun ||= event.begun;
      return false;
    }
    // A key that is held for long goes on in a new segment (2.5.1.3).
    const goesOn = startedAt((timestamp - MAX_DURATION) >>> 0)?.ended === false;
    if (this.#recent.push(event) > EVENTS_KEPT) this.#recent.shift();
    return !goesOn;
  }
}

export const KEY_BODY_TYPES = ['application/dtmf-relay', 'application/dtmf'];

/** Reads `Signal=5`, or the key alone. Some phones write * and # as 10 and 11. */
export function keyInBody(text: string): string | undefined {
  const signal = /^[ \t]*(?:signal[ \t]*=[ \t]*)?(\d{1,2}|[*#a-d])[ \t]*$/im.exec(text)?.[1];
  return signal && /\d/.test(signal) ? KEYS[Number(signal)] : signal?.toUpperCase();
}
