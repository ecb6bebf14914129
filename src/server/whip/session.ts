import { type Entry, HallClient } from '../../bridges/hall-client.ts';
import { type Offer, writeAnswer } from '../../net/webrtc/offer.ts';
import { PeerError } from '../../protocol/errors.ts';
import type { RtcPeer } from '../webrtc/peer-connection.ts';
import type { RtcPort } from '../webrtc/port.ts';
import { WhipEncoder } from './encoder.ts';
import type { Media, Stay } from './media.ts';
import { type PlayerSlides, WhepPlayer } from './player.ts';

/** A player keeps its place in the lobby for this long after it last asked. */
const LOBBY_MS = 120_000;

/** FFmpeg 8.0 nominates a pair without ICE-CONTROLLING (RFC 8445, 7.1.3), and the library answers that with 400. */
const OLD_FFMPEG = 'FFmpeg 8.0 cannot, because its ICE checks are incomplete. Use FFmpeg 8.1 or later.';

function whyUnconnected({ wasReached }: RtcPeer, { reach }: RtcPort, { isFfmpeg }: Offer): string {
  if (!wasReached) return `It could not reach UDP port ${reach.port} of the server.`;
  return `It reached the server, but did not finish connecting. ${isFfmpeg ? OLD_FFMPEG : 'Its own log may say why.'}`;
}

export interface SessionEvents {
  tell(words: string): void;
  /** Called once. */
  ended(): void;
}

/** One encoder or player: its seat in the hall, and its WebRTC connection. It ends when either does. */
export class HttpSession implements Stay {
  /** Rejects with the hall's refusal. */
  readonly entered: Promise<'seated' | 'lobby'>;
  readonly #client: HallClient;
  readonly #events: SessionEvents;
  #peer: RtcPeer | undefined;
  #media: Media | undefined;
  #lobby: NodeJS.Timeout | undefined;
  #refuse: ((error: PeerError) => void) | undefined;
  /** Set from its answer until it has connected. */
  #whyUnconnected: (() => string) | undefined;
  #ended = false;

  constructor(entry: Entry, events: SessionEvents) {
    let enter: (where: 'seated' | 'lobby') => void;
    this.#events = events;
    this.entered = new Promise((resolve, reject) => {
      [enter, this.#refuse] = [resolve, reject];
    });
    this.#client = new HallClient(entry, {
      message: (message) => {
        if (message.type === 'lobby') this.#lobby = setTimeout(() => this.end(), LOBBY_MS);
        if (message.type === 'lobby' || message.type === 'welcome') enter(this.#lobby ? 'lobby' : 'seated');
        // The hall knows it now, so its next offer goes straight in.
        if (message.type === 'welcome' && this.#lobby) this.end();
        this.#media?.message?.(message);
      },
      record: (record) => this.#media?.record?.(record),
      closed: (refusal) => {
        if (refusal) this.#refuse?.(new PeerError(refusal.code, refusal.message));
        this.end(refusal?.code === 'flood' || refusal?.code === 'malformed' ? refusal.message : undefined);
      },
    });
  }

  /** Keeps its place in the lobby, if it is there. */
  stillWaits(): boolean {
    return this.#lobby?.refresh() !== undefined;
  }

  /** Once it is seated. Returns the answer. Throws a DescriptionError. */
  connect(port: RtcPort, sdp: string, offer: Offer, slides: PlayerSlides): string {
    if (this.#ended) throw new PeerError('replaced', 'A later offer has taken its place.');
    const client = this.#client;
    const sends = offer.tracks[0].direction === 'up';
    // The library drops packets whose SSRC no description has named, unless it has only one track to give them to.
    const peer = port.open(sends ? offer.tracks.slice(0, 1) : offer.tracks, {
      connected: () => {
        this.#whyUnconnected = undefined;
        if (sends && offer.isFfmpeg) peer.receiveOnly();
        this.#media = sends ? new WhipEncoder(client, peer, offer, this) : new WhepPlayer(client, peer, offer, slides);
      },
      failed: () => this.peerLeft(),
    });
    this.#peer = peer;
    this.#whyUnconnected = () => whyUnconnected(peer, port, offer);
    return writeAnswer(offer, peer.answer(sdp));
  }

  /** Its connection is gone, or it has said DELETE. That is a trouble only if it never connected. */
  peerLeft(): void {
    this.end(this.#whyUnconnected?.());
  }

  tell(words: string): void {
    this.#events.tell(words);
  }

  end(why?: string): void {
    if (this.#ended) return;
    this.#ended = true;
    clearTimeout(this.#lobby);
    this.#refuse?.(new PeerError('timeout', 'The hall did not answer. Try again.'));
    this.#media?.close?.();
    this.#media = undefined;
    this.#peer?.close();
    this.#client.close();
    if (why) this.tell(`has stopped. ${why}`);
    this.#events.ended();
  }
}
