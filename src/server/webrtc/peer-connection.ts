import type * as Native from 'node-datachannel';
import type { Logger } from 'pino';
import { TokenBucket } from '../../base/token-bucket.ts';
import type { Endpoint } from '../../net/endpoint.ts';
import { RtpError } from '../../net/rtp/packet.ts';
import { DescriptionError, type RemoteEnd, readRemoteEnd, writeRemoteEnd } from '../../net/webrtc/description.ts';
import { RTC_RATES } from '../../protocol/limits.ts';
import type { TrackSpec } from '../../protocol/tracks.ts';
import type { Traffic } from '../common/traffic.ts';
import { RelayPeer } from './relay-peer.ts';

export const CONNECT_TIMEOUT_MS = 10_000;

const DIRECTIONS = { up: 'RecvOnly', down: 'SendOnly', both: 'SendRecv' } as const;

export interface RtcHandler {
  /** Every track can now be written to. */
  connected(): void;
  /** Called once, unless the owner closed it first. */
  failed(reason: string): void;
}

/** What the connections of one port share. */
export interface PortServices {
  readonly native: typeof Native;
  readonly config: Native.RtcConfig;
  /** Where this machine reaches the port. */
  readonly own: Endpoint;
  readonly log: Logger;
  readonly traffic: Traffic;
  /** Gives one of the node's descriptions the port's addresses. */
  announce(sdp: string): string;
  forget(peer: RtcPeer): void;
}

/** One WebRTC connection with fixed tracks: raw RTP and RTCP in and out, within `RTC_RATES`. */
export class RtcPeer {
  /** Whether an ICE check has passed in both directions, so that the port is known to be reachable. */
  wasReached = false;
  readonly #port: PortServices;
  readonly #specs: readonly TrackSpec[];
  readonly #handler: RtcHandler;
  readonly #connection: Native.PeerConnection;
  readonly #tracks = new Map<string, Native.Track>();
  readonly #listeners = new Map<string, (bytes: Uint8Array) => void>();
  readonly #packets = new TokenBucket(RTC_RATES.packets);
  readonly #bytes = new TokenBucket(RTC_RATES.bytes);
  readonly #patience = setTimeout(() => this.#fail('it did not connect in time'), CONNECT_TIMEOUT_MS);
  #remote: RemoteEnd | undefined;
  #standIn: RelayPeer | undefined;
  #state: 'connecting' | 'open' | 'closed' = 'connecting';

  constructor(port: PortServices, specs: readonly TrackSpec[], handler: RtcHandler) {
    this.#port = port;
    this.#specs = specs;
    this.#handler = handler;
    this.#connection = new port.native.PeerConnection('peer', port.config);
    // The library frees a connection or a track only by way of its last callback, which must keep the object alive.
    this.#connection.onStateChange((state) => {
      if (/disconnected|failed|closed/.test(state)) this.#fail(`it is ${state}`);
    });
    this.#connection.onIceStateChange((state) => {
      this.wasReached ||= state === 'connected' || state === 'completed';
    });
    let opened = 0;
    for (const spec of specs) {
      const track = this.#connection.addTrack(describe(port.native, spec));
      this.#tracks.set(spec.mid, track);
      track.onClosed(() => this.#fail('a track closed'));
      track.onOpen(() => ++opened === specs.length && this.#guard(() => this.#open()));
      track.onMessage((bytes) => this.#guard(() => this.#receive(spec.mid, bytes)));
    }
  }

  get isOpen(): boolean {
    return this.#state === 'open';
  }

  offer(): string {
    return this.#describe('offer');
  }

  /** Takes the answer to `offer`. Throws a DescriptionError. */
  accept(answer: string): void {
    this.#setRemote(answer, 'answer');
  }

  /** For a peer that offers. The tracks must have the offer's mids, in its order. Throws a DescriptionError. */
  answer(offer: string): string {
    this.#setRemote(offer, 'offer');
    return this.#describe('answer');
  }

  /**
   * `listener` gets the track's RTP, and RTCP that names one of its SSRCs. A lone track gets everything. If it throws
   * RtpError, that is counted.
   */
  listen(mid: string, listener: (bytes: Uint8Array) => void): void {
    this.#listeners.set(mid, listener);
  }

  /** One RTP or RTCP packet, which is copied. It does nothing unless the connection is open. */
  send(mid: string, bytes: Uint8Array): void {
    if (!this.isOpen) return;
    try {
      this.#tracks.get(mid)?.sendMessageBinary(Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length));
      this.#port.traffic.rtcBytesOut += bytes.length;
    } catch {
      // The library's own thread has closed the track, and its callback is on the way.
      this.#port.traffic.refused('webrtc-unsent');
    }
  }

  /** Once it is open, for a peer that answers no consent checks. Nothing reaches the peer after this. */
  receiveOnly(): void {
    if (!this.#remote) return;
    const node = readRemoteEnd(this.#connection.localDescription()?.sdp ?? '');
    this.#standIn = new RelayPeer(this.#port.own, node, this.#remote, ({ message }) => this.#fail(message));
  }

  close(): void {
    if (this.#state === 'closed') return;
    this.#state = 'closed';
    clearTimeout(this.#patience);
    for (const track of this.#tracks.values()) track.close();
    this.#connection.close();
    this.#standIn?.close();
    this.#port.forget(this);
  }

  #describe(type: 'offer' | 'answer'): string {
    this.#connection.setLocalDescription(type);
    return this.#port.announce(this.#connection.localDescription()?.sdp ?? '');
  }

  #setRemote(sdp: string, type: 'offer' | 'answer'): void {
    if (this.#remote) throw new DescriptionError('The connection has its description already.');
    this.#remote = readRemoteEnd(sdp);
    if (type === 'answer' && this.#remote.setup === 'actpass') {
      throw new DescriptionError("An answer's a=setup must be active or passive.");
    }
    try {
      this.#connection.setRemoteDescription(writeRemoteEnd(this.#remote, this.#specs), type);
    } catch (cause) {
      throw new DescriptionError('No connection can be made from the description.', { cause });
    }
  }

  #open(): void {
    this.#state = 'open';
    clearTimeout(this.#patience);
    this.#handler.connected();
  }

  #receive(mid: string, bytes: Uint8Array): void {
    const now = performance.now();
    this.#port.traffic.rtcBytesIn += bytes.length;
    if (this.#packets.take(1, now) && this.#bytes.take(bytes.length, now)) {
      this.#listeners.get(mid)?.(bytes);
    } else {
      this.#port.traffic.refused('webrtc-flood');
      this.#fail('it sent too much');
    }
  }

  #guard(work: () => void): void {
    if (this.#state === 'closed') return;
    try {
      work();
    } catch (error) {
      if (error instanceof RtpError) {
        this.#port.traffic.refused('webrtc-garbage');
        return;
      }
      this.#port.log.error({ err: error }, 'failed on a WebRTC packet');
      this.#fail('the node failed on a packet');
    }
  }

  #fail(reason: string): void {
    if (this.#state === 'closed') return;
    this.close();
    this.#port.log.debug({ reason }, 'lost a WebRTC connection');
    this.#handler.failed(reason);
  }
}

function describe(native: typeof Native, spec: TrackSpec): Native.Audio | Native.Video {
  const { mid, kind, direction, payloadType, encoding, ssrc, lines } = spec;
  const media = new (kind === 'audio' ? native.Audio : native.Video)(mid, DIRECTIONS[direction]);
  if ('addAudioCodec' in media) media.addAudioCodec(payloadType, encoding);
  else media.addVideoCodec(payloadType, encoding);
  for (const line of lines) media.parseSdpLine(line);
  // Where the node only receives, its SSRC is that of its reports.
  if (direction === 'up') media.addSSRC(ssrc, mid);
  else media.addSSRC(ssrc, mid, mid, mid);
  return media;
}
