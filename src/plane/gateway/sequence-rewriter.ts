import { type RtpPacket, viewOf, writeRtp } from '../../net/rtp/packet.ts';
import { sequenceDistance } from '../../net/rtp/receive-statistics.ts';

/** How far back a packet may be and still be late, not new. */
const MAX_LATE = 1000;

/** Numbers and counts one SSRC's packets on the other side. Passed packets keep their numbers until one is added. */
export class SequenceRewriter {
  packetCount = 0;
  octetCount = 0;
  /** The highest number that the other side has seen. */
  #last: number | undefined;
  /** Who numbered that packet. */
  #lastBy: 'speaker' | 'us' | 'peer' = 'speaker';
  #shift = 0;
  /** The latest addition, which does not shift the packets that it overtook. */
  #added: { readonly before: number; readonly count: number } | undefined;

  get keepsNumbers(): boolean {
    return this.#lastBy === 'speaker' && this.#shift === 0;
  }

  /** `bytes` with another payload type. Header extension and padding stay. */
  pass(bytes: Uint8Array, packet: RtpPacket, payloadType: number): Uint8Array {
    const copy = new Uint8Array(bytes);
    copy[1] = (copy[1] & 0x80) | payloadType;
    viewOf(copy).setUint16(2, this.#place(packet.sequenceNumber));
    this.#count(packet);
    return copy;
  }

  /** Packets of ours that go just before one of the speaker's. */
  add(payloads: readonly Uint8Array[], before: RtpPacket, payloadType: number): Uint8Array[] {
    if (payloads.length === 0) return [];
    const first = this.#place(before.sequenceNumber);
    this.#shift += payloads.length;
    this.#added = { before: before.sequenceNumber, count: payloads.length };
    return payloads.map((payload, i) => {
      const packet = { ...before, marker: false, payloadType, payload, sequenceNumber: (first + i) & 0xffff };
      this.#count(packet);
      return writeRtp(packet);
    });
  }

  /** A translated packet. Its own number counts only if it is the first. */
  make(packet: RtpPacket): Uint8Array {
    this.#last = this.#last === undefined ? packet.sequenceNumber : (this.#last + 1) & 0xffff;
    this.#lastBy = 'us';
    this.#count(packet);
    return writeRtp({ ...packet, sequenceNumber: this.#last });
  }

  /** Another gateway has sent this. If we take over, receivers see the numbers go on. */
  follow(sequenceNumber: number): void {
    this.#last = sequenceNumber;
    this.#lastBy = 'peer';
  }

  #place(original: number): number {
    const ahead = sequenceDistance(original + this.#shift, this.#last ?? original - 1);
    if (this.#lastBy === 'us' || (this.#lastBy === 'peer' && ahead <= 0)) this.#shift += 1 - ahead;
    this.#lastBy = 'speaker';
    const { before = original, count = 0 } = this.#added ?? {};
    const sinceAdded = sequenceDistance(original, before);
    if (Math.abs(sinceAdded) > MAX_LATE) this.#added = undefined;
    const number = (original + this.#shift - (this.#added && sinceAdded < 0 ? count : 0)) & 0xffff;
    const step = sequenceDistance(number, this.#last ?? number - 1);
    if (step > 0 || step < -MAX_LATE) this.#last = number;
    return number;
  }

  #count({ payload }: RtpPacket): void {
    this.packetCount++;
    this.octetCount += payload.length;
  }
}
