import { DescriptionError } from '../../net/webrtc/description.ts';
import { PeerError } from '../../protocol/errors.ts';
import type { RequestOf } from '../../protocol/requests.ts';
import { type Path, TRACKS } from '../../protocol/tracks.ts';
import type { Applicant, Claim } from './admission.ts';
import type { RtcClient } from './client.ts';
import type { RtcEdge } from './edge.ts';
import type { RtcPeer } from './peer-connection.ts';
import { StageEdge } from './stage-edge.ts';
import { VoiceEdge } from './voice-edge.ts';

/** One client's WebRTC: signalling, and the connection that it has at present, if any. */
export class RtcSession implements Applicant {
  /** There while it is connected. */
  voice: VoiceEdge | undefined;
  path: Path = 'down';
  readonly #client: RtcClient;
  readonly #edge: RtcEdge;
  #peer: RtcPeer | undefined;
  #stage: StageEdge | undefined;
  /** Of the latest offer. What names an earlier one has crossed it on the way. */
  #id = 0;

  constructor(client: RtcClient, edge: RtcEdge) {
    this.#client = client;
    this.#edge = edge;
  }

  /** Undefined unless it is connected. */
  get peer(): RtcPeer | undefined {
    return this.#peer?.isOpen ? this.#peer : undefined;
  }

  /** Whether UDP works, short pauses aside. */
  get carries(): boolean {
    return this.path !== 'down';
  }

  get claim(): Claim {
    return this.#client.claim;
  }

  request(request: RequestOf<'rtcReady' | 'rtcAnswer' | 'rtcPath'>): void {
    if (request.type === 'rtcReady') {
      this.#client.peer.spend('WebRTC offers', 1);
      this.#release();
      this.#edge.admission.apply(this, performance.now());
    } else if (request.id !== this.#id || !this.#peer) {
      return;
    } else if (request.type === 'rtcAnswer') {
      this.#accept(this.#peer, request.sdp);
    } else if (this.peer) {
      this.#setPath(request.path);
    }
  }

  /** The attendee has changed, and may now have a stronger claim. */
  review(): void {
    this.#edge.admission.consider(this, performance.now());
  }

  grant(): void {
    const peer = this.#edge.port?.open(TRACKS, { connected: () => this.#connected(), failed: () => this.revoke() });
    this.#peer = peer;
    if (peer) this.#client.tell({ type: 'rtcOffer', id: ++this.#id, sdp: peer.offer() });
  }

  revoke(): void {
    this.close();
    this.#client.tell({ type: 'rtcClose', id: this.#id });
  }

  close(): void {
    this.#edge.admission.withdraw(this);
    this.#release();
  }

  #accept(peer: RtcPeer, sdp: string): void {
    try {
      peer.accept(sdp);
    } catch (error) {
      if (!(error instanceof DescriptionError)) throw error;
      this.revoke();
      throw new PeerError('bad-answer', `Your WebRTC answer was refused. ${error.message}`);
    }
  }

  #connected(): void {
    const { peer } = this;
    if (!peer) return;
    this.voice = new VoiceEdge(this.#client, peer);
    this.#stage = new StageEdge(this.#client, peer);
    this.#edge.pulsed.add(this.voice);
  }

  #setPath(path: Path): void {
    if (path === this.path) return;
    if (this.path === 'up') this.voice?.repeatBySocket(performance.now());
    this.path = path;
    this.#stage?.setCarries(this.carries);
  }

  #release(): void {
    this.#setPath('down');
    if (this.voice) this.#edge.pulsed.delete(this.voice);
    this.#stage?.close();
    this.#peer?.close();
    this.#stage = this.voice = this.#peer = undefined;
  }
}
