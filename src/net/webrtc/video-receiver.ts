import { type Feedback, feedbackPacket, KeyRequests, keyRequestKind } from '../rtp/feedback.ts';
import { FrameAssembler, type RtpFrame } from '../rtp/frame-assembler.ts';
import { isRtcp, parseRtp, RtpError, type RtpPacket } from '../rtp/packet.ts';
import { VIDEO_CLOCK_RATE, VIDEO_TICKS_A_MS } from '../rtp/payloads/payload-types.ts';
import { isPayloadError, VideoDepacketizer, type WebRtcCodec, type WholeFrame } from '../rtp/payloads/video.ts';
import { ReceiveStatistics } from '../rtp/receive-statistics.ts';
import { parseRtcp, type ReportBlock, writeRtcp } from '../rtp/rtcp.ts';
import { SenderClock } from '../rtp/sender-clock.ts';
import { Congestion, type Verdict } from './congestion.ts';
import { RepairBuffer } from './repair.ts';

const REPORT_EVERY_MS = 500;
/** A request for a key frame is repeated this often until one comes. */
const KEY_GAP_MS = 500;
/** No path carries a larger one whole, and it bounds what waits for a repair. */
const MAX_PACKET_BYTES = 2000;

export interface ReceivedFrame extends WholeFrame {
  /** In ms since 1970: on the sender's clock once it has sent a report, and until then on ours. */
  readonly capturedAt: number;
}

export interface VideoReceiverOptions {
  readonly codec: WebRtcCodec;
  /** Packets of any other type only fill their place in the sequence. */
  readonly payloadType: number;
  /** Ours, for feedback. */
  readonly ssrc: number;
  readonly cname: string;
  /** What to add to `now` to get ms since 1970. */
  readonly epochMs: number;
  /** What `a=rtcp-fb` has agreed. The default is all that we know. */
  readonly feedback?: readonly string[];
  /** Takes RTCP. */
  send(bytes: Uint8Array): void;
  /** Only frames that can be decoded: after a loss that could not be repaired, none until a key frame. */
  frame(frame: ReceivedFrame): void;
  judged?(verdict: Verdict): void;
}

/** What has come since the last report. */
interface Tally {
  readonly since: number;
  packets: number;
  bytes: number;
  leastDelayMs: number;
}

/** One stream, the first that is heard: packets in, and whole frames and feedback out. */
export class VideoReceiver {
  /** What the sender is told to keep to, by REMB. Undefined for no limit. */
  limitKbps: number | undefined;
  /** Its local time is never counted afresh, so delays can be compared. */
  readonly clock = new SenderClock(Number.POSITIVE_INFINITY);
  readonly #options: VideoReceiverOptions;
  readonly #depacketizer: VideoDepacketizer;
  readonly #keyRequests: KeyRequests;
  readonly #assembler = new FrameAssembler((frame) => this.#assembled(frame));
  readonly #congestion = new Congestion();
  #source:
    | { readonly ssrc: number; readonly repair: RepairBuffer<RtpPacket>; statistics: ReceiveStatistics }
    | undefined;
  #tally: Tally | undefined;
  #inStep = false;
  #keyWanted = false;
  #keyAskedAt = Number.NEGATIVE_INFINITY;
  #now = 0;

  constructor(options: VideoReceiverOptions) {
    this.#options = options;
    this.#depacketizer = new VideoDepacketizer(options.codec);
    this.#keyRequests = new KeyRequests(keyRequestKind((kind) => this.#agreed(kind)));
  }

  /** When to call `poll` next. Infinite while nothing comes. */
  get dueAt(): number {
    if (!this.#source) return Number.POSITIVE_INFINITY;
    return Math.min(
      this.#source.repair.dueAt,
      (this.#tally?.since ?? Number.POSITIVE_INFINITY) + REPORT_EVERY_MS,
      this.#keyWanted ? this.#keyAskedAt + KEY_GAP_MS : Number.POSITIVE_INFINITY,
    );
  }

  /** Somebody further on needs one. It is asked for at the next `poll`. */
  requestKey(): void {
    this.#keyWanted = true;
  }

  /** RTP or RTCP. Throws `RtpError`, and stays usable. */
  receive(bytes: Uint8Array, now: SteadyTime): void {
    this.#now = now;
    if (isRtcp(bytes)) this.#readReports(bytes, now);
    else if (bytes.length > MAX_PACKET_BYTES) throw new RtpError('too long for RTP');
    else this.#readPacket(parseRtp(bytes), now);
  }

  poll(now: SteadyTime): void {
    const source = this.#source;
    if (!source) return;
    this.#now = now;
    const { ssrc, cname, send } = this.#options;
    const feedback: Feedback[] = [];
    const lost = source.repair.poll(now);
    if (lost.length > 0 && this.#agreed('nack')) feedback.push({ type: 'nack', ssrc, mediaSsrc: source.ssrc, lost });
    if (this.#keyWanted && now >= this.#keyAskedAt + KEY_GAP_MS) {
      this.#keyAskedAt = now;
      feedback.push(this.#keyRequests.next(ssrc, source.ssrc));
    }
    const blocks: ReportBlock[] = [];
    const tally = this.#tally;
    if (tally && now >= tally.since + REPORT_EVERY_MS) {
      this.#tally = undefined;
      const report = source.statistics.report();
      this.#judge(tally, report.fractionLost / 256, now);
      blocks.push({ ssrc: source.ssrc, ...report, ...this.clock.echo(now) });
      if (this.limitKbps !== undefined && this.#agreed('goog-remb'))
        feedback.push({ type: 'remb', ssrc, bitrate: 1000 * this.limitKbps, ssrcs: [source.ssrc] });
    }
    if (blocks.length + feedback.length === 0) return;
    // No smaller packet has been agreed, so feedback follows a report and a CNAME (RFC 4585, 3.1).
    const chunks = [{ ssrc, description: { cname } }];
    send(writeRtcp([{ type: 'report', ssrc, blocks }, { type: 'sdes', chunks }, ...feedback.map(feedbackPacket)]));
  }

  #agreed(feedback: string): boolean {
    return this.#options.feedback?.includes(feedback) ?? true;
  }

  #judge({ since, packets, bytes, leastDelayMs }: Tally, lostPart: number, now: SteadyTime): void {
    const delayMs = Number.isFinite(leastDelayMs) ? leastDelayMs : undefined;
    const kbps = (8 * bytes) / (now - since);
    const expected = packets / (1 - lostPart);
    const verdict = this.#congestion.judge({ packets: expected, lost: expected - packets, delayMs, kbps });
    this.#options.judged?.(verdict);
  }

  #readReports(bytes: Uint8Array, now: SteadyTime): void {
    for (const packet of parseRtcp(bytes)) {
      if (packet.type !== 'report' || !packet.sender || packet.ssrc !== (this.#source?.ssrc ?? packet.ssrc)) continue;
      this.clock.takeReport(packet.sender, now);
    }
  }

  #readPacket(packet: RtpPacket, now: SteadyTime): void {
    const { ssrc, sequenceNumber, timestamp, payload } = packet;
    const isVideo = packet.payloadType === this.#options.payloadType && payload.length > 0;
    if (!this.#source && !isVideo) return;
    this.#source ??= {
      ssrc,
      statistics: new ReceiveStatistics(sequenceNumber),
      repair: new RepairBuffer(sequenceNumber, (next, afterLoss) => this.#ordered(next, afterLoss)),
    };
    const source = this.#source;
    if (ssrc !== source.ssrc) return;
    this.#tally ??= { since: now, packets: 0, bytes: 0, leastDelayMs: Number.POSITIVE_INFINITY };
    const tally = this.#tally;
    tally.bytes += payload.length;
    const arrival = source.repair.push(sequenceNumber, packet, now);
    if (arrival === 'useless') return;
    if (source.statistics.count(sequenceNumber) === 'restart' && arrival === 'new')
      source.statistics = new ReceiveStatistics(sequenceNumber);
    tally.packets++;
    if (!isVideo || arrival === 'late') return;
    source.statistics.time(timestamp, now * VIDEO_TICKS_A_MS);
    const unixMs = now + this.#options.epochMs;
    tally.leastDelayMs = Math.min(
      tally.leastDelayMs,
      unixMs - this.clock.localTime(timestamp, VIDEO_CLOCK_RATE, unixMs),
    );
  }

  #ordered(packet: RtpPacket, afterLoss: boolean): void {
    if (afterLoss) this.#assembler.discard();
    const isVideo = packet.payloadType === this.#options.payloadType && packet.payload.length > 0;
    if (isVideo && !this.#assembler.push(packet, false, this.#now)) this.#loseStep();
  }

  #assembled({ payloads, damaged, timestamp }: RtpFrame): void {
    let frame: WholeFrame | undefined;
    // A gap can only lie in front of it. Whether it took this frame's start too, the payloads show for VP8 alone.
    if (damaged) this.#loseStep();
    if (damaged && this.#options.codec === 'H264') return;
    try {
      frame = this.#depacketizer.read(payloads);
    } catch (error) {
      if (!isPayloadError(error)) throw error;
      this.#loseStep();
    }
    if (!frame) return;
    if (frame.key) [this.#inStep, this.#keyWanted] = [true, false];
    if (!this.#inStep) this.#loseStep();
    else this.#options.frame({ ...frame, capturedAt: this.#capturedAt(timestamp) });
  }

  #capturedAt(timestamp: number): number {
    const { clock } = this;
    const unixMs = this.#now + this.#options.epochMs;
    return (
      clock.senderTime(timestamp, VIDEO_CLOCK_RATE) ?? Math.max(0, clock.localTime(timestamp, VIDEO_CLOCK_RATE, unixMs))
    );
  }

  #loseStep(): void {
    this.#inStep = false;
    this.#keyWanted = true;
  }
}
