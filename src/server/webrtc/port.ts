import type * as Native from 'node-datachannel';
import type { Logger } from 'pino';
import { isWildcard } from '../../io/addresses.ts';
import { withCandidates } from '../../net/webrtc/description.ts';
import type { TrackSpec } from '../../protocol/tracks.ts';
import type { Traffic } from '../common/traffic.ts';
import { type PortServices, type RtcHandler, RtcPeer } from './peer-connection.ts';
import { type Reach, troubleWith } from './reach.ts';

/** Rejects with words for the operator. */
export async function loadNative(): Promise<typeof Native> {
  return import('node-datachannel').catch((cause: Error) => {
    const reason = cause.message.split('\n')[0];
    throw new Error(`node-datachannel does not load (${reason}). Install it again, or give --webrtc-port off.`);
  });
}

/** The one UDP port that every WebRTC connection of a node shares. It owns them. */
export class RtcPort {
  readonly reach: Reach;
  readonly #services: PortServices;
  /** Keeps the port bound while nobody is connected. */
  readonly #holder: Native.IceUdpMuxListener;
  readonly #peers = new Set<RtcPeer>();

  private constructor(native: typeof Native, reach: Reach, log: Logger, traffic: Traffic) {
    const { port, bind, addresses } = reach;
    this.reach = reach;
    this.#holder = new native.IceUdpMuxListener(port, bind);
    this.#services = {
      native,
      own: { address: bind === undefined || isWildcard(bind) ? '127.0.0.1' : bind, port },
      log,
      traffic,
      config: {
        iceServers: [],
        bindAddress: bind,
        enableIceUdpMux: true,
        portRangeBegin: port,
        portRangeEnd: port,
        disableAutoNegotiation: true,
      },
      announce: (sdp) => withCandidates(sdp, addresses, port),
      forget: (peer) => this.#peers.delete(peer),
    };
  }

  /** Rejects with words for the operator. */
  static async bind(reach: Reach, log: Logger, traffic: Traffic): Promise<RtcPort> {
    const native = await loadNative();
    const trouble = await troubleWith(reach);
    if (trouble) throw new Error(trouble.text);
    return new RtcPort(native, reach, log, traffic);
  }

  get counts(): { connecting: number; connected: number } {
    const connected = [...this.#peers].filter(({ isOpen }) => isOpen).length;
    return { connecting: this.#peers.size - connected, connected };
  }

  /** The caller limits how many it opens. */
  open(tracks: readonly TrackSpec[], handler: RtcHandler): RtcPeer {
    const peer = new RtcPeer(this.#services, tracks, handler);
    this.#peers.add(peer);
    return peer;
  }

  close(): void {
    for (const peer of this.#peers) peer.close();
    this.#holder.stop();
  }
}
