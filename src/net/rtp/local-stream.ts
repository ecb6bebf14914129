import { writeRtp } from './packet.ts';
import { VIDEO_CLOCK_RATE } from './payloads/payload-types.ts';
import { MAX_COUNT, ntpTime, type ReportBlock, type RtcpPacket } from './rtcp.ts';
import { type Description, type SdesChunk, writeChunk } from './sdes.ts';

/** Of a compound RTCP packet. */
const MAX_DATAGRAM_BYTES = 1400;
/** The headers of a sender report and of an SDES packet. */
const COMPOUND_HEADER_BYTES = 32;

export interface StreamOptions {
  readonly payloadType: number;
  /** Ticks a second. The default is video's. */
  readonly clockRate?: number;
  /** Added to the session's own description. */
  readonly description?: Description;
  /** Used if nobody in the session has it. */
  readonly ssrc?: number;
}

/** One SSRC of our own, which a session hands out and reports for. */
export class LocalStream {
  /** Changes after a collision. */
  ssrc: number;
  description: Description;
  /** A mixer's sources, as the first packet of each frame lists them. */
  csrcs: readonly number[] = [];
  /** What each report passes on about them. */
  contributors: readonly SdesChunk[] = [];
  sentAt = Number.NEGATIVE_INFINITY;
  readonly #options: StreamOptions;
  readonly #transmit: (packets: Uint8Array[], first: boolean, now: WallTime) => void;
  readonly #timestampOffset: number;
  #sequenceNumber: number;
  /** Of the first frame that was sent at `sentAt`. */
  #timestamp = 0;
  #packetCount = 0;
  #octetCount = 0;

  constructor(
    options: StreamOptions & { ssrc: number; description: Description },
    random: () => number,
    transmit: (packets: Uint8Array[], first: boolean, now: WallTime) => void,
  ) {
    this.ssrc = options.ssrc;
    this.description = options.description;
    this.#options = options;
    this.#transmit = transmit;
    this.#sequenceNumber = Math.floor(random() * 2 ** 16);
    this.#timestampOffset = Math.floor(random() * 2 ** 32);
  }

  /**
   * Sends one frame, with the marker on its last packet. `timestamp` is in ticks from any start. A sequence number is
   * left out before each payload in `gaps`, so that receivers learn of a loss before this hop.
   */
  send(payloads: readonly Uint8Array[], timestamp: number, now: WallTime, gaps: readonly number[] = []): void {
    this.#send(payloads, timestamp, now, gaps, true, this.#options.payloadType);
  }

  /** Sends one packet of audio, whose marker begins a talk spurt (RFC 3551, 4.1). */
  sendAudio(payload: Uint8Array, timestamp: number, now: WallTime, marker: boolean, payloadType?: number): void {
    this.#send([payload], timestamp, now, [], marker, payloadType ?? this.#options.payloadType);
  }

  #send(
    payloads: readonly Uint8Array[],
    timestamp: number,
    now: WallTime,
    gaps: readonly number[],
    marked: boolean,
    payloadType: number,
  ): void {
    const stamp = (Math.round(timestamp) + this.#timestampOffset) >>> 0;
    if (now !== this.sentAt) this.#timestamp = stamp;
    this.sentAt = now;
    const packets = payloads.map((payload, i) => {
      this.#sequenceNumber = (this.#sequenceNumber + (gaps.includes(i) ? 2 : 1)) & 0xffff;
      return writeRtp({
        marker: marked && i === payloads.length - 1,
        payloadType,
        sequenceNumber: this.#sequenceNumber,
        timestamp: stamp,
        ssrc: this.ssrc,
        csrcs: i === 0 ? this.csrcs : [],
        payload,
      });
    });
    this.#transmit(packets, this.#packetCount === 0, now);
    this.#packetCount += payloads.length;
    for (const payload of payloads) this.#octetCount += payload.length;
  }

  /** The counts of a sender report start again under a new SSRC (RFC 3550, 6.4.1). */
  rename(ssrc: number): void {
    this.ssrc = ssrc;
    this.#packetCount = 0;
    this.#octetCount = 0;
  }

  /** A report and the description, with which every compound packet begins (6.1). */
  compound(weSent: boolean, blocks: ReportBlock[], now: WallTime, passedOn: readonly SdesChunk[] = []): RtcpPacket[] {
    const { ssrc, description } = this;
    const elapsed = ((now - this.sentAt) * (this.#options.clockRate ?? VIDEO_CLOCK_RATE)) / 1000;
    const counts = { packetCount: this.#packetCount >>> 0, octetCount: this.#octetCount >>> 0 };
    const sender = weSent ? { ...ntpTime(now), rtpTimestamp: (this.#timestamp + elapsed) >>> 0, ...counts } : undefined;
    return [
      { type: 'report', ssrc, sender, blocks },
      { type: 'sdes', chunks: [{ ssrc, description }, ...passedOn] },
    ];
  }

  /** A regular report, in as many compound packets as its contributors' descriptions need. */
  compounds(weSent: boolean, blocks: ReportBlock[], now: WallTime): RtcpPacket[][] {
    const room = MAX_DATAGRAM_BYTES - COMPOUND_HEADER_BYTES - writeChunk(this).length;
    const groups: SdesChunk[][] = [[]];
    let left = room - 24 * blocks.length;
    for (const chunk of this.contributors) {
      const bytes = writeChunk(chunk).length;
      if (bytes > left || groups[groups.length - 1].length === MAX_COUNT - 1) {
        groups.push([]);
        left = room;
      }
      groups[groups.length - 1].push(chunk);
      left -= bytes;
    }
    return groups.map((chunks, i) => this.compound(weSent, i === 0 ? blocks : [], now, chunks));
  }
}
