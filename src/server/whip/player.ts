import { RtpEstimate } from '../../bandwidth/rtp-estimate.ts';
import type { HallClient } from '../../bridges/hall-client.ts';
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
import { SourceSelector } from './source-selector.ts';

/** However often a player asks. The node merges these again with every other viewer's. */
const KEY_GAP_MS = 1000;
const REPORT_EVERY_MS = 1000;

const ticksOf = (ms: number): number => Math.round((ms % 2 ** 32) * (VOICE_RATE / 1000)) >>> 0;

/** Plays a hall's stage and voices to one WHEP player. */
export class WhepPlayer implements Media {
  readonly #client: HallClient;
  readonly #peer: RtcPeer;
  readonly #audio: OfferedTrack | undefined;
  readonly #video: VideoSender | undefined;
  readonly #formats = new Map<StageCodec, VideoFormat>();
  readonly #selector: SourceSelector;
  readonly #estimate = new RtpEstimate();
  readonly #sound = { packetCount: 0, octetCount: 0, at: 0, reportedAt: 0 };
  #small = false;
  #keyWanted = false;
  #keyAskedAt = 0;

  constructor(client: HallClient, peer: RtcPeer, { tracks }: Offer) {
    this.#client = client;
    this.#peer = peer;
    this.#audio = tracks.find(({ kind }) => kind === 'audio');
    const video = tracks.find(({ kind }) => kind === 'video');
    for (const { codec, payloadType } of video?.formats ?? [])
      if (codec !== 'opus') this.#formats.set(codec === 'VP8' ? 'vp8' : 'avc1.42e01f', { codec, payloadType });
    this.#selector = new SourceSelector([...this.#formats.keys()]);
    this.#selector.follow([...client.attendees.values()]);
    this.#video = video && this.#openVideo(video);
    this.#watch();
  }

  message({ type }: NodeMessage): void {
    if (type === 'welcome' || type === 'roster') this.#selector.follow([...this.#client.attendees.values()]);
    // One comes every few seconds at least, even while a still screen sends nothing.
    if (type === 'pong' || type === 'roster') this.#askForKey();
  }

  record(record: RecordOf<'voice' | 'stage' | 'section'>): void {
    if (record.kind === 'voice') this.#sendVoice(record);
    else if (record.kind === 'stage') this.#sendPicture(record);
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
    this.#client.send({ type: 'refresh', sections: [], front: [], close: [], stage: true });
  }

  #sendPicture(record: RecordOf<'stage'>): void {
    const at = this.#selector.picture(record, clock());
    const format = this.#formats.get(record.frame.codec);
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
