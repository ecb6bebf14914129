import { RtpEstimate } from '../../bandwidth/rtp-estimate.ts';
import { isProjected } from '../../bridges/compositor/projection.ts';
import type { HallClient } from '../../bridges/hall-client.ts';
import type { IncomingRecord } from '../../client/session.ts';
import { type StageCodec, VOICE_FRAME_MS, VOICE_RATE } from '../../codec/frames.ts';
import { clock } from '../../io/udp.ts';
import { isRtcp, writeRtp } from '../../net/rtp/packet.ts';
import { packetizeVideo } from '../../net/rtp/payloads/video.ts';
import { ntpTime, type RtcpPacket, writeRtcp } from '../../net/rtp/rtcp.ts';
import { CNAME, type Offer, type OfferedTrack } from '../../net/webrtc/offer.ts';
import { type VideoFormat, VideoSender } from '../../net/webrtc/video-sender.ts';
import type { NodeMessage } from '../../protocol/messages.ts';
import type { RecordOf } from '../../protocol/records.ts';
import { STREAMS } from '../../protocol/streams.ts';
import { WATCH_NOTHING } from '../../protocol/watch-nothing.ts';
import type { RtcPeer } from '../webrtc/peer-connection.ts';
import type { Media } from './media.ts';
import type { SlideStreams, SlideViewer } from './slide-streams.ts';
import { SLIDE, SourceSelector } from './source-selector.ts';

/** However often a player asks. The node merges these again with every other viewer's. */
const KEY_GAP_MS = 1000;
const REPORT_EVERY_MS = 1000;

const ticksOf = (ms: number): number => Math.round((ms % 2 ** 32) * (VOICE_RATE / 1000)) >>> 0;

export interface PlayerSlides {
  readonly streams: SlideStreams;
  /** A slide is up, and the player cannot have it. */
  lacking(why: string): void;
}

/** Plays a hall's stage, slides and voices to one WHEP player. */
export class WhepPlayer implements Media {
  readonly #client: HallClient;
  readonly #peer: RtcPeer;
  readonly #audio: OfferedTrack | undefined;
  readonly #video: VideoSender | undefined;
  readonly #formats = new Map<StageCodec, VideoFormat>();
  readonly #selector: SourceSelector;
  readonly #estimate = new RtpEstimate();
  readonly #sound = { packetCount: 0, octetCount: 0, at: 0, reportedAt: 0 };
  readonly #slides: PlayerSlides;
  /** Set while it is sent the slide. */
  #viewer: SlideViewer | undefined;
  #small = false;
  #keyWanted = false;
  #keyAskedAt = 0;

  constructor(client: HallClient, peer: RtcPeer, { tracks }: Offer, slides: PlayerSlides) {
    this.#slides = slides;
    this.#client = client;
    this.#peer = peer;
    this.#audio = tracks.find(({ kind }) => kind === 'audio');
    const video = tracks.find(({ kind }) => kind === 'video');
    for (const { codec, payloadType } of video?.formats ?? [])
      if (codec !== 'opus') this.#formats.set(codec === 'VP8' ? 'vp8' : 'avc1.42e01f', { codec, payloadType });
    this.#selector = new SourceSelector([...this.#formats.keys()]);
    this.#video = video && this.#openVideo(video);
    this.#follow();
    this.#watch();
  }

  message(message: NodeMessage): void {
    if (this.#viewer && isProjected(message)) this.#slides.streams.hear(this.#viewer, message);
    // A pong comes every few seconds at least, even while a still screen sends nothing.
    if (!['welcome', 'roster', 'slide', 'pong'].includes(message.type)) return;
    this.#follow();
    this.#askForKey();
  }

  record(record: IncomingRecord): void {
    if (record.kind === 'voice') this.#sendVoice(record);
    else if (record.kind === 'stage') this.#sendPicture(record);
    else if (record.kind === 'slide' && this.#viewer) this.#slides.streams.hear(this.#viewer, record);
  }

  close(): void {
    this.#leaveSlide();
  }

  #follow(): void {
    const { hall, slide, attendees = [] } = this.#client.welcome ?? {};
    if (!hall || !slide || !this.#video || attendees.some(({ screen }) => screen)) this.#leaveSlide();
    else this.#viewer ??= this.#joinSlide(hall.id);
    this.#selector.follow(attendees, this.#viewer !== undefined);
  }

  /** In the codec of the page's cameras if it can be, so that the payload type seldom changes. */
  #joinSlide(hall: string): SlideViewer | undefined {
    const viewer: SlideViewer = {
      hall,
      client: this.#client,
      codec: this.#formats.has('vp8') ? 'vp8' : 'avc1.42e01f',
      frame: (frame) => this.#sendPicture({ kind: 'stage', ...SLIDE, frame }),
      lost: () => {
        this.#viewer = undefined;
        this.#follow();
        this.#askForKey();
      },
    };
    const why = this.#slides.streams.add(viewer);
    if (why) this.#slides.lacking(why);
    return why ? undefined : viewer;
  }

  #leaveSlide(): void {
    if (this.#viewer) this.#slides.streams.delete(this.#viewer);
    this.#viewer = undefined;
  }

  #openVideo({ mid, ssrc }: OfferedTrack): VideoSender {
    const [format] = this.#formats.values();
    const sender = new VideoSender({
      ...format,
      ssrc,
      cname: CNAME,
      clock,
      send: (bytes) => this.#peer.send(mid, bytes),
      keyWanted: () => {
        this.#keyWanted = true;
        this.#askForKey();
      },
      judged: (verdict) => {
        this.#estimate.judged(verdict, performance.now());
        this.#selector.link.kbps = this.#estimate.kbps;
        if (this.#small === this.#estimate.kbps < STREAMS.stageHigh.most) return;
        this.#small = !this.#small;
        this.#watch();
      },
    });
    this.#peer.listen(mid, (bytes) => isRtcp(bytes) && sender.receive(bytes, performance.now()));
    return sender;
  }

  #watch(): void {
    const [stage, voice] = [this.#video !== undefined, this.#audio !== undefined];
    this.#client.send({ type: 'watch', ...WATCH_NOTHING, stage, smallStage: this.#small, voice });
  }

  #askForKey(): void {
    const now = clock();
    if (!this.#video || !(this.#keyWanted || this.#selector.wantsKey) || now - this.#keyAskedAt < KEY_GAP_MS) return;
    this.#keyAskedAt = now;
    this.#keyWanted = false;
    if (this.#viewer) this.#slides.streams.requestKey(this.#viewer);
    else this.#client.send({ type: 'refresh', sections: [], front: [], close: [], stage: true });
  }

  #sendPicture(record: RecordOf<'stage'>): void {
    const at = this.#selector.picture(record, clock());
    const format = this.#formats.get(record.frame.codec);
    if (at === undefined) this.#askForKey();
    if (at === undefined || !format) return;
    if (record.frame.key) this.#keyWanted = false;
    this.#video?.send(packetizeVideo(format.codec, record.frame.data), at, performance.now(), format);
  }

  #sendVoice(record: RecordOf<'voice'>): void {
    const now = clock();
    const at = this.#selector.voice(record, now);
    if (at === undefined || !this.#audio) return;
    const { mid, payloadType, ssrc } = this.#audio;
    const sound = this.#sound;
    const payload = record.frame.data;
    const header = { marker: at - sound.at > VOICE_FRAME_MS, sequenceNumber: sound.packetCount++ & 0xffff };
    this.#peer.send(mid, writeRtp({ ...header, payloadType, timestamp: ticksOf(at), ssrc, csrcs: [], payload }));
    sound.at = at;
    sound.octetCount += payload.length;
    if (now - sound.reportedAt < REPORT_EVERY_MS) return;
    sound.reportedAt = now;
    const { packetCount, octetCount } = sound;
    const sender = { ...ntpTime(now), rtpTimestamp: ticksOf(now), packetCount, octetCount };
    const names: RtcpPacket = { type: 'sdes', chunks: [{ ssrc, description: { cname: CNAME } }] };
    this.#peer.send(mid, writeRtcp([{ type: 'report', ssrc, sender, blocks: [] }, names]));
  }
}
