import { isRtcp, parseRtp } from '../rtp/packet.ts';
import { parseRtcp } from '../rtp/rtcp.ts';

interface Bundled {
  readonly payloadType: number;
  /** Those that the offer names, which may be none. */
  readonly peerSsrcs: readonly number[];
}

/**
 * Sorts what one transport brings to its tracks (RFC 9143, 9.2). A track whose offer names no SSRC belongs to the first
 * that sends its payload type.
 */
export class Bundle<Track extends Bundled> {
  readonly #bySsrc = new Map<number, Track>();
  #unnamed: readonly Track[];

  constructor(tracks: readonly Track[]) {
    for (const track of tracks) for (const ssrc of track.peerSsrcs) this.#bySsrc.set(ssrc, track);
    this.#unnamed = tracks.filter(({ peerSsrcs }) => peerSsrcs.length === 0);
  }

  /** The track of an RTP packet, or each that has a report in an RTCP packet. Throws `RtpError`. */
  tracksOf(bytes: Uint8Array): Track[] {
    if (isRtcp(bytes)) {
      const reporters = parseRtcp(bytes).flatMap((packet) => (packet.type === 'report' ? packet.ssrc : []));
      return [...new Set(reporters.flatMap((ssrc) => this.#bySsrc.get(ssrc) ?? []))];
    }
    const { ssrc, payloadType } = parseRtp(bytes);
    const track = this.#bySsrc.get(ssrc) ?? this.#claim(ssrc, payloadType);
    return track ? [track] : [];
  }

  #claim(ssrc: number, payloadType: number): Track | undefined {
    const track = this.#unnamed.find((unnamed) => unnamed.payloadType === payloadType);
    if (!track) return undefined;
    this.#unnamed = this.#unnamed.filter((other) => other !== track);
    this.#bySsrc.set(ssrc, track);
    return track;
  }
}
