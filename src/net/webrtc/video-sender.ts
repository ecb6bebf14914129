import { LruMap } from '../../base/lru-map.ts';
import { keyFramesWanted, readFeedback } from '../rtp/feedback.ts';
import { writeRtp } from '../rtp/packet.ts';
import { VIDEO_TICKS_A_MS } from '../rtp/payloads/payload-types.ts';
import type { WebRtcCodec } from '../rtp/payloads/video.ts';
import { sequenceDistance } from '../rtp/receive-statistics.ts';
import { middleBits, ntpTime, parseRtcp, type ReportBlock, writeRtcp } from '../rtp/rtcp.ts';
import { Congestion, type Verdict } from './congestion.ts';
import { REPAIR_WINDOW } from './repair.ts';

const REPORT_EVERY_MS = 500;
const REPORTS_KEPT = 16;
const LEAST_STRETCH_MS = 400;
const KEPT_MS = 2000;
/** Each packet sent earns a part of one sent again, so no receiver can multiply what the node sends it. */
const RESENDS = { earned: 0.5, most: 300 } as const;
const LEAST_RESEND_GAP_MS = 10;
/** A REMB below this part of the one before has fallen, and is not merely noisy. */
const FALLEN = 0.97;
/** Where `packetizeVp8` leaves its picture ID, in a packet with no CSRCs. */
const PICTURE_ID_AT = 14;

export interface VideoFormat {
  readonly codec: WebRtcCodec;
  readonly payloadType: number;
}

export interface VideoSenderOptions extends VideoFormat {
  readonly ssrc: number;
  /** Streams that a player is to keep in step have the same. */
  readonly cname: string;
  /** The present moment on the clock of the frames' times, in ms since 1970. It is what sender reports state. */
  clock(now: SteadyTime): number;
  /** Takes RTP and RTCP. */
  send(bytes: Uint8Array): void;
  /** Each PLI and FIR. The caller merges them. */
  keyWanted(): void;
  judged?(verdict: Verdict): void;
}

interface Sent {
  readonly format: VideoFormat;
  readonly payload: Uint8Array;
  readonly marker: boolean;
  readonly timestamp: number;
  readonly pictureId: number;
  readonly at: number;
  resentAt: number | undefined;
}

/** What has been sent since the last receiver report. */
interface Tally {
  readonly since: number;
  readonly highestSequence: number;
  packets: number;
  bytes: number;
  warned: boolean;
}

const ticksOf = (ms: number): number => Math.round((ms % 2 ** 32) * VIDEO_TICKS_A_MS) >>> 0;

/** One stream to one receiver. Its history refers to payloads that all receivers share. */
export class VideoSender {
  roundTripMs = 0;
  readonly #options: VideoSenderOptions;
  readonly #congestion = new Congestion();
  /** By sequence number, oldest first. */
  readonly #history = new Map<number, Sent>();
  /** When each of the latest sender reports left, by the middle bits of its time. */
  readonly #reports = new LruMap<number, number>(REPORTS_KEPT);
  #packets = 0;
  #octets = 0;
  #frames = 0;
  #resends: number = RESENDS.most;
  #reportedAt = Number.NEGATIVE_INFINITY;
  #rembKbps = 0;
  #tally: Tally | undefined;

  constructor(options: VideoSenderOptions) {
    this.#options = options;
  }

  /**
   * One frame, from `packetizeVideo`. `capturedAt` is on the options' clock, and must rise from frame to frame. The
   * `format` may change at a key frame.
   */
  send(
    payloads: readonly Uint8Array[],
    capturedAt: number,
    now: SteadyTime,
    format: VideoFormat = this.#options,
  ): void {
    const [timestamp, pictureId] = [ticksOf(capturedAt), this.#frames++];
    this.#tally ??= { since: now, highestSequence: -1, packets: 0, bytes: 0, warned: false };
    for (const [i, payload] of payloads.entries()) {
      const marker = i === payloads.length - 1;
      const sent = { format, payload, marker, timestamp, pictureId, at: now, resentAt: undefined };
      const sequenceNumber = this.#packets++ & 0xffff;
      this.#history.set(sequenceNumber, sent);
      this.#octets += payload.length;
      this.#tally.packets++;
      this.#tally.bytes += payload.length;
      this.#write(sequenceNumber, sent);
    }
    this.#resends = Math.min(RESENDS.most, this.#resends + RESENDS.earned * payloads.length);
    for (const [sequenceNumber, { at }] of this.#history) {
      if (this.#history.size <= REPAIR_WINDOW && now - at <= KEPT_MS) break;
      this.#history.delete(sequenceNumber);
    }
    if (now - this.#reportedAt >= REPORT_EVERY_MS) this.#report(now);
  }

  /** RTCP. What concerns other streams is ignored. Throws `RtpError`, and stays usable. */
  receive(bytes: Uint8Array, now: SteadyTime): void {
    const { ssrc } = this.#options;
    const packets = parseRtcp(bytes);
    for (const feedback of readFeedback(packets)) {
      if (feedback.type === 'nack' && feedback.mediaSsrc === ssrc) this.#resend(feedback.lost, now);
      else if (feedback.type === 'remb' && feedback.ssrcs.includes(ssrc)) this.#readRemb(feedback.bitrate / 1000, now);
      else if (keyFramesWanted(feedback).includes(ssrc)) this.#options.keyWanted();
    }
    for (const packet of packets) {
      const block = packet.type === 'report' ? packet.blocks.find((block) => block.ssrc === ssrc) : undefined;
      if (block) this.#readReport(block, now);
    }
  }

  #write(sequenceNumber: number, { format, payload, marker, timestamp, pictureId }: Sent): void {
    const { codec, payloadType } = format;
    const { ssrc, send } = this.#options;
    const bytes = writeRtp({ marker, payloadType, sequenceNumber, timestamp, ssrc, csrcs: [], payload });
    if (codec === 'VP8') {
      bytes[PICTURE_ID_AT] = 0x80 | (pictureId >> 8);
      bytes[PICTURE_ID_AT + 1] = pictureId;
    }
    send(bytes);
  }

  #report(now: SteadyTime): void {
    const { ssrc, cname, clock, send } = this.#options;
    const unixMs = clock(now);
    const time = ntpTime(unixMs);
    const sender = { ...time, rtpTimestamp: ticksOf(unixMs), packetCount: this.#packets, octetCount: this.#octets };
    this.#reportedAt = now;
    this.#reports.set(middleBits(time), now);
    send(
      writeRtcp([
        { type: 'report', ssrc, sender, blocks: [] },
        { type: 'sdes', chunks: [{ ssrc, description: { cname } }] },
      ]),
    );
  }

  #resend(lost: readonly number[], now: SteadyTime): void {
    const gapMs = Math.max(LEAST_RESEND_GAP_MS, this.roundTripMs / 2);
    for (const sequenceNumber of lost) {
      const sent = this.#history.get(sequenceNumber);
      if (!sent || now - (sent.resentAt ?? Number.NEGATIVE_INFINITY) < gapMs) continue;
      sent.resentAt = now;
      if (this.#resends < 1) continue;
      this.#resends--;
      this.#write(sequenceNumber, sent);
    }
  }

  /** A browser's estimate never rises far above what it is sent, so only its falls say anything of the link. */
  #readRemb(kbps: number, now: SteadyTime): void {
    const tally = this.#tally;
    if (tally && kbps < FALLEN * this.#rembKbps && kbps * (now - tally.since) < 8 * tally.bytes) tally.warned = true;
    this.#rembKbps = kbps;
  }

  #readReport(
    { lastSenderReport, delaySinceSenderReport, fractionLost, highestSequence }: ReportBlock,
    now: SteadyTime,
  ): void {
    const reportedAt = this.#reports.get(lastSenderReport);
    const delayMs =
      reportedAt === undefined ? undefined : Math.max(0, now - reportedAt - delaySinceSenderReport / 65.536);
    this.roundTripMs = delayMs ?? this.roundTripMs;
    const tally = this.#tally;
    if (!tally || tally.packets === 0 || now - tally.since < LEAST_STRETCH_MS) return;
    this.#tally = { since: now, highestSequence, packets: 0, bytes: 0, warned: false };
    const packets = Math.max(0, sequenceDistance(highestSequence, tally.highestSequence));
    const lost = (packets * fractionLost) / 256;
    const kbps = (8 * (packets - lost) * (tally.bytes / tally.packets)) / (now - tally.since);
    const verdict = this.#congestion.judge({ packets, lost, delayMs, kbps, warned: tally.warned });
    this.#options.judged?.(verdict);
  }
}
