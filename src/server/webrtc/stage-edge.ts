import type { StageRecord } from '../../bandwidth/downlink/stage-queue.ts';
import { isRtcp } from '../../net/rtp/packet.ts';
import { packetizeVideo } from '../../net/rtp/payloads/video.ts';
import { VideoReceiver } from '../../net/webrtc/video-receiver.ts';
import { VideoSender } from '../../net/webrtc/video-sender.ts';
import { PeerError } from '../../protocol/errors.ts';
import { readParcel, writeParcel } from '../../protocol/parcels.ts';
import { STAGE_TRACK } from '../../protocol/tracks.ts';
import type { RtcClient } from './client.ts';
import type { RtcPeer } from './peer-connection.ts';

/** The share governs our own encoder. The browser only paces its packets, and must have room for key frames. */
const PACING = { overShare: 2, leastKbps: 800 } as const;
/** Two ticks of the RTP clock: a browser takes parcels with one timestamp for one frame. */
const PARCEL_GAP_MS = 2 / 90;
const EMPTY_KEY = packetizeVideo('VP8', writeParcel(true, []));

/** Each frame is cut into payloads once, however many viewers take it. */
const payloadsOf = new WeakMap<StageRecord, Uint8Array[]>();

/** The stage's cameras over one client's WebRTC connection, both ways, as parcels. */
export class StageEdge {
  readonly #client: RtcClient;
  readonly #sender: VideoSender;
  readonly #receiver: VideoReceiver;
  /** The browser's own decoder, of the grey pictures, must start or start again. */
  #greyKeyWanted = true;
  #stampedAt = 0;
  #carries = false;
  #timer: { readonly handle: NodeJS.Timeout; readonly at: number } | undefined;
  #closed = false;

  constructor(client: RtcClient, peer: RtcPeer) {
    const { mid, payloadType, ssrc } = STAGE_TRACK;
    const { uplink, downlink } = client;
    const stream = { codec: 'VP8', payloadType, ssrc, send: (bytes: Uint8Array) => peer.send(mid, bytes) } as const;
    this.#client = client;
    this.#sender = new VideoSender({
      ...stream,
      cname: mid,
      clock: (now) => performance.timeOrigin + now,
      keyWanted: () => (this.#greyKeyWanted = true),
      judged: (verdict) => downlink.judged(verdict, performance.now()),
    });
    this.#receiver = new VideoReceiver({
      ...stream,
      cname: mid,
      epochMs: performance.timeOrigin,
      frame: ({ data }) => this.#unpack(data),
      judged: (verdict) => {
        uplink.estimate.judged(verdict, performance.now());
        this.#receiver.limitKbps = Math.max(PACING.leastKbps, PACING.overShare * uplink.shareKbps);
      },
    });
    peer.listen(mid, (bytes) => {
      if (isRtcp(bytes)) this.#sender.receive(bytes, performance.now());
      this.#receiver.receive(bytes, performance.now());
      this.#schedule();
    });
  }

  /** Whether the viewer is sent the cameras this way. What it sends is taken either way. */
  setCarries(carries: boolean): void {
    if (carries === this.#carries) return;
    this.#carries = carries;
    this.#greyKeyWanted = true;
    this.#client.downlink.useRtp(carries ? (record, now) => this.#send(record, now) : undefined);
    this.#client.wantStageKeys();
  }

  close(): void {
    this.setCarries(false);
    this.#closed = true;
    clearTimeout(this.#timer?.handle);
  }

  #unpack(parcel: Uint8Array): void {
    const { peer } = this.#client;
    try {
      for (const { record, place } of readParcel(parcel)) peer.deliver(record, place);
    } catch (error) {
      if (!(error instanceof PeerError)) throw error;
      peer.refuse(error);
    }
  }

  #send(record: StageRecord, now: SteadyTime): void {
    if (this.#greyKeyWanted) {
      this.#greyKeyWanted = false;
      // Twice, since a browser cannot ask again for the first packet that it should have had.
      for (const payloads of [EMPTY_KEY, EMPTY_KEY]) this.#sendParcel(payloads, now);
      // The browser now gives up any repair that it was waiting for.
      if (!record.key) this.#client.wantStageKeys();
    }
    const payloads = payloadsOf.get(record) ?? packetizeVideo('VP8', writeParcel(false, [record]));
    payloadsOf.set(record, payloads);
    this.#sendParcel(payloads, now);
  }

  /** Stamped as it leaves, so that the browser's estimate sees the link's delay alone. The record has the capture time. */
  #sendParcel(payloads: readonly Uint8Array[], now: SteadyTime): void {
    this.#stampedAt = Math.max(this.#stampedAt + PARCEL_GAP_MS, now);
    this.#sender.send(payloads, performance.timeOrigin + this.#stampedAt, now);
  }

  #schedule(): void {
    const at = this.#receiver.dueAt;
    if (this.#closed || at >= (this.#timer?.at ?? Number.POSITIVE_INFINITY)) return;
    clearTimeout(this.#timer?.handle);
    const poll = (): void => {
      this.#timer = undefined;
      this.#receiver.poll(performance.now());
      this.#schedule();
    };
    this.#timer = { at, handle: setTimeout(poll, Math.max(1, Math.ceil(at - performance.now()))) };
  }
}
