/** A seated caller's video: it ties the call's RTP and the hall's client to a slot of the video process. */
import { clock } from '../../io/udp.ts';
import type { RtpFrame } from '../../net/rtp/frame-assembler.ts';
import { LossBasedRate } from '../../net/rtp/loss-based-rate.ts';
import { VIDEO_CLOCK_RATE } from '../../net/rtp/payloads/payload-types.ts';
import type { ReportBlock } from '../../net/rtp/rtcp.ts';
import type { Source } from '../../net/rtp/source.ts';
import type { MediaFormat } from '../../net/sdp/sdp.ts';
import type { NodeMessage } from '../../protocol/messages.ts';
import type { RecordOf } from '../../protocol/records.ts';
import { isProjected, type ProjectionNews } from '../compositor/projection.ts';
import type { HallClient } from '../hall-client.ts';
import { callVideoOf, receiverParameters } from './formats.ts';
import type { HallFeed } from './hall-feed.ts';
import { VIDEO_KBPS } from './limits.ts';
import type { MediaLeg } from './media-leg.ts';
import type { SipCall } from './sip-call.ts';
import type { CallReport, Coding } from './video/messages.ts';
import type { Slot, VideoProcess } from './video/video-process.ts';

/** Of the rate that an SDP names, what is left for pictures after the sound and the headers. */
const PAYLOAD_SHARE = 0.8;
const KEY_REQUEST_MS = 1000;
const FOR_THE_CAMERA: readonly NodeMessage['type'][] = ['welcome', 'roster', 'news', 'share', 'key', 'off'];

function codingOf(described: MediaFormat | undefined): Coding | undefined {
  const format = described && callVideoOf(described);
  return format && { format, fmtp: receiverParameters(described) };
}

export interface VideoParts {
  readonly sip: SipCall;
  readonly leg: MediaLeg;
  readonly client: HallClient;
  readonly room: HallFeed;
  readonly videoProcess: VideoProcess;
}

export class CallVideo {
  readonly #parts: VideoParts;
  #slot: Slot | undefined;
  #rate: { most: number; control: LossBasedRate } | undefined;
  /** The latest that the slot was told, as JSON. */
  #output = '';
  #source: Source | undefined;
  #askAt = 0;
  /** Whether the hall's slides reach the video process by way of this call. */
  #projects = false;

  constructor(parts: VideoParts) {
    this.#parts = parts;
  }

  get hasSlot(): boolean {
    return this.#slot !== undefined;
  }

  /** Follows what has been agreed, and the room that the video process has. */
  tick(now: WallTime): void {
    const { stream, sender } = this.#parts.leg;
    if (!stream) {
      this.close();
      return;
    }
    if (!this.#slot) this.#open(now);
    this.#takeOver();
    const most = Math.max(VIDEO_KBPS.least, Math.min(VIDEO_KBPS.most, PAYLOAD_SHARE * (stream.kbps ?? Infinity)));
    if (this.#rate?.most !== most) this.#rate = { most, control: new LossBasedRate(most, now) };
    const output = { coding: sender && codingOf(stream.format), kbps: this.#rate.control.kbps };
    const text = JSON.stringify(output);
    if (text !== this.#output) this.#slot?.order({ type: 'output', ...output });
    this.#output = text;
  }

  told(message: NodeMessage): void {
    if (isProjected(message)) this.project(message);
    if (!this.#slot || !FOR_THE_CAMERA.includes(message.type)) return;
    this.#slot.order({ type: 'told', message });
    if (message.type !== 'share' && this.#parts.room.fetchesStage(this.#parts.client)) this.#describeStage();
  }

  stage(record: RecordOf<'stage'>): void {
    if (this.#parts.room.fetchesStage(this.#parts.client)) this.#slot?.order({ type: 'stage', record });
  }

  project(news: ProjectionNews): void {
    if (this.#projects) this.#slot?.order({ type: 'project', news });
  }

  frame(source: Source, frame: RtpFrame, now: WallTime): void {
    const { leg } = this.#parts;
    const coding = codingOf(leg.formatOf(frame.payloadType));
    if (!coding || !leg.stream?.weReceive) return;
    this.#source = source;
    const capturedAt = leg.capturedAt(source, frame.timestamp, VIDEO_CLOCK_RATE, true, now);
    this.#slot?.order({ type: 'frame', coding, frame, capturedAt });
  }

  reported({ fractionLost }: ReportBlock, now: WallTime): void {
    this.#rate?.control.report(0, fractionLost / 256, now);
  }

  keyFrameWanted(): void {
    this.#slot?.order({ type: 'key' });
  }

  close(): void {
    this.#slot?.order({ type: 'close' });
    if (this.#slot) this.#lost();
  }

  #open(now: WallTime): void {
    const { client, room, videoProcess } = this.#parts;
    const { welcome } = client;
    if (!welcome) return;
    const listener = { report: (report: CallReport) => this.#take(report, clock()), lost: () => this.#lost() };
    this.#slot = videoProcess.open(welcome.hall.id, listener, now);
    if (!this.#slot) return;
    this.#output = '';
    room.seat(client, true);
    // The camera has missed all that the node has said so far.
    this.told(welcome);
    this.told({ ...client.share, type: 'share' });
  }

  /** The call that comes to fetch the stage starts from how things stand, whatever the one before left unanswered. */
  #takeOver(): void {
    const { client, room } = this.#parts;
    const had = this.#projects;
    this.#projects = room.fetchesStage(client);
    const welcome = this.#projects && !had && client.welcome;
    if (!welcome) return;
    this.#describeStage();
    this.project(welcome);
  }

  #lost(): void {
    const { client, room } = this.#parts;
    this.#slot = undefined;
    this.#projects = false;
    client.send({ type: 'presence', camera: false });
    room.seat(client, false);
  }

  #describeStage(): void {
    const { hall, attendees } = this.#parts.client;
    const cast = [...attendees].filter(([, { stage, screen }]) => stage !== null || screen);
    this.#slot?.order({ type: 'view', view: { hall, attendees: new Map(cast) } });
  }

  #take(report: CallReport, now: WallTime): void {
    const { client, leg, sip } = this.#parts;
    if (report.type === 'request') client.send(report.request);
    else if (report.type === 'record') client.sendRecord(report.record);
    else if (report.type === 'picture') {
      leg.sender?.send(report.payloads, (report.at * VIDEO_CLOCK_RATE) / 1000, now);
      const bytes = report.payloads.reduce((sum, { length }) => sum + length, 0);
      this.#rate?.control.count(bytes, now);
    } else if (this.#source && now >= this.#askAt) {
      this.#askAt = now + KEY_REQUEST_MS;
      leg.session.requestKeyFrame(this.#source, now);
      if (!leg.stream?.takesPli) sip.askForKeyFrame(now);
    }
  }
}
