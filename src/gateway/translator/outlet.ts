import { type RtpPacket, viewOf, writeRtp } from '../../rtp/packet.ts';
import { sequenceDistance } from '../../rtp/reception.ts';

/** How far back a packet may be and still be late, not new. */
const MAX_LATE = 1000;

/** Numbers and counts one SSRC's packets on the other side. Passed packets keep their numbers until one is added. */
export class Outlet {
  packetCount = 0;
  octetCount = 0;
  /** The highest number that the other side has seen. */
  #last: number | undefined;
  /** Who numbered that packet. */
  #lastBy: 'speaker' | 'us' | 'twin' = 'speaker';
  #shift = 0;
  /** The latest packet before which one was added. Any that it overtook are shifted by one less. */
  #addedBefore: number | undefined;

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

  /** A packet of ours that goes just before the speaker's packet with its number. */
  add(packet: RtpPacket): Uint8Array {
    const sequenceNumber = this.#place(packet.sequenceNumber);
    this.#shift++;
    this.#addedBefore = packet.sequenceNumber;
    this.#count(packet);
    return writeRtp({ ...packet, sequenceNumber });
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
    this.#lastBy = 'twin';
  }

  #place(original: number): number {
    const ahead = sequenceDistance(original + this.#shift, this.#last ?? original - 1);
    if (this.#lastBy === 'us' || (this.#lastBy === 'twin' && ahead <= 0)) this.#shift += 1 - ahead;
    this.#lastBy = 'speaker';
    const sinceAdded = sequenceDistance(original, this.#addedBefore ?? original);
    if (sinceAdded > MAX_LATE) this.#addedBefore = undefined;
    const number = (original + this.#shift - (sinceAdded < 0 ? 1 : 0)) & 0xffff;
    const step = sequenceDistance(number, this.#last ?? number - 1);
    if (step > 0 || step < -MAX_LATE) this.#last = number;
    return number;
  }

  #count({ payload }: RtpPacket): void {
    this.packetCount++;
    this.octetCount += payload.length;
  }
}
