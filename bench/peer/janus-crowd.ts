/** Light WebRTC clients of Janus. They send the very frames that our crowd sends, and no RTCP. */
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { Audio, PeerConnection, type Track, Video } from 'node-datachannel';
import { SoloStream } from '../../src/codec/h264/solo-stream.ts';
import type { SeatLoop } from '../../src/crowd/loops.ts';
import { isRtcp, parseRtp, RTP_VERSION, writeRtp } from '../../src/net/rtp/packet.ts';
import { packetizeH264, splitAnnexB } from '../../src/net/rtp/payloads/h264.ts';
import { AUDIENCE } from '../../src/protocol/rungs.ts';
import { STREAMS } from '../../src/protocol/streams.ts';
import { steadily } from '../bandwidth/stage-sender.ts';
import { ADDRESS } from '../support/namespace.ts';
import type { Rig } from '../support/rig.ts';
import type { Janus } from './janus.ts';

const PAYLOAD_TYPES = { h264: 96, vp8: 96, opus: 111 } as const;
export const MAX_PAYLOAD_BYTES = 1200;
const CONNECT_MS = 15_000;
const JOINING_AT_ONCE = 8;

export interface Film {
  readonly codec: keyof typeof PAYLOAD_TYPES;
  readonly fps: number;
  /** By frame, its RTP payloads. */
  readonly frames: Uint8Array[][];
}

function filmOf(loop: SeatLoop): Film {
  const { frames } = loop.tracks[AUDIENCE.id].loopEncoderAt(0, { kbps: STREAMS.audience.most, fps: AUDIENCE.fps });
  const stream = new SoloStream(AUDIENCE.coded);
  const payloads = frames.map((frame) => packetizeH264(splitAnnexB(stream.wrap(frame)), MAX_PAYLOAD_BYTES));
  return { codec: 'h264', fps: AUDIENCE.fps, frames: payloads };
}

const textOf = (bytes: Uint8Array): string => Buffer.from(bytes).toString('latin1');
const withoutCandidates = (sdp: string): string => sdp.replace(/^a=(candidate:|end-of-candidates).*\r\n/gm, '');

/** Accepts every stream of `offer` on the transport that `own` describes. */
function acceptAll(offer: string, own: string): string {
  const transport = /^a=(ice-ufrag|ice-pwd|fingerprint|setup):.*/gm;
  const lines = new Map([...own.matchAll(transport)].map(([line, name]) => [name, line]));
  return withoutCandidates(offer)
    .replace(/^a=(ssrc|msid:|ice-lite|extmap:).*\r\n/gm, '')
    .replaceAll('a=sendonly', 'a=recvonly')
    .replace(transport, (line, name) => lines.get(name) ?? line);
}

export class JanusCrowd {
  /** Frames and their bytes at all viewers; and frames that the first viewer decrypted and found as they were sent. */
  readonly tally = { frames: 0, bytes: 0, intact: 0 };
  readonly feeds: number[] = [];
  /** The viewers whom media has reached. */
  readonly served = new Set<object>();
  readonly #rig: Rig;
  readonly #janus: Janus;
  readonly #films: Film[];
  readonly #senders: { track: Track; film: Film; start: number; ssrc: number; packets: number }[] = [];

  constructor(rig: Rig, janus: Janus, loops: SeatLoop[]) {
    this.#rig = rig;
    this.#janus = janus;
    this.#films = loops.map(filmOf);
  }

  async publish(size: number): Promise<void> {
    this.feeds.push(...Array.from({ length: size }, (_, i) => i + 1));
    await this.#each(this.feeds, (feed) => this.#publish(feed, [this.#films[feed % this.#films.length]]));
  }

  /** One sender of these streams, and so many who only take them. */
  async lecture(films: Film[], listeners: number): Promise<void> {
    await this.#publish(1, films);
    const numbers = Array.from({ length: listeners }, (_, i) => i);
    await this.#each(numbers, () => this.#janus.subscribe([1], (offer) => this.#answer(offer, false)));
  }

  async untilServed(viewers: number): Promise<void> {
    for (const until = Date.now() + CONNECT_MS; this.served.size < viewers && Date.now() < until; ) await sleep(100);
  }

  /** Each takes everybody else's stream. */
  watch(): Promise<void> {
    return this.#each(this.feeds, (own) =>
      this.#janus.subscribe(
        this.feeds.filter((feed) => feed !== own),
        (offer) => this.#answer(offer, own === 1),
      ),
    );
  }

  /** All send at once, on a tick like our crowd's, so Janus does much at each waking. Key frames are spread out. */
  play(): void {
    for (const fps of new Set(this.#senders.map(({ film }) => film.fps))) {
      const senders = this.#senders.filter(({ film }) => film.fps === fps);
      const beat = (frame: number): void => {
        for (const sender of senders) {
          const { track, film, start, ssrc } = sender;
          const payloads = film.frames[(frame + start) % film.frames.length];
          for (const [i, payload] of payloads.entries()) {
            const packet = writeRtp({
              marker: i === payloads.length - 1,
              payloadType: PAYLOAD_TYPES[film.codec],
              sequenceNumber: sender.packets++,
              timestamp: Math.round((frame * (film.codec === 'opus' ? 48_000 : 90_000)) / fps),
              ssrc,
              csrcs: [],
              payload,
            });
            if (track.isOpen()) track.sendMessageBinary(Buffer.from(packet));
          }
        }
      };
      this.#rig.stops.push(steadily(1000 / fps, beat));
    }
  }

  async #each(numbers: number[], work: (number: number) => Promise<void>): Promise<void> {
    const queue = numbers.values();
    const lane = async (): Promise<void> => {
      for (const feed of queue) await work(feed);
    };
    await Promise.all(Array.from({ length: JOINING_AT_ONCE }, lane));
  }

  #connection(): PeerConnection {
    const config = { iceServers: [], bindAddress: ADDRESS, disableAutoNegotiation: true, forceMediaTransport: true };
    const connection = new PeerConnection('attendee', config);
    this.#rig.stops.push(() => connection.close());
    return connection;
  }

  async #publish(feed: number, films: Film[]): Promise<void> {
    const connection = this.#connection();
    const senders = films.map((film, mid) => {
      const ssrc = films.length * feed + mid;
      const media = film.codec === 'opus' ? new Audio(`${mid}`, 'SendOnly') : new Video(`${mid}`, 'SendOnly');
      if (media instanceof Audio) media.addOpusCodec(PAYLOAD_TYPES.opus);
      else media[film.codec === 'vp8' ? 'addVP8Codec' : 'addH264Codec'](PAYLOAD_TYPES[film.codec]);
      media.addSSRC(ssrc, `seat${feed}`);
      const start = Math.floor(Math.random() * film.frames.length);
      return { track: connection.addTrack(media), film, start, ssrc, packets: 0 };
    });
    connection.setLocalDescription('offer');
    const sdp = withoutCandidates(connection.localDescription()?.sdp ?? '');
    const handle = await this.#janus.attach();
    const answer = await handle({ request: 'joinandconfigure', ptype: 'publisher', id: feed }, { type: 'offer', sdp });
    connection.setRemoteDescription(answer, 'answer');
    for (let tries = 0; !senders.every(({ track }) => track.isOpen()); tries++) {
      if (tries > 1000) throw new Error('a sender could not connect to Janus');
      await sleep(20);
    }
    this.#senders.push(...senders);
  }

  /**
   * Decrypting for every viewer would take the CPU that Janus needs. So each stands behind a socket that counts frames
   * by their SRTP headers, which are clear, and passes on only ICE and DTLS. The `witness` is passed everything.
   */
  async #answer(offer: string, witness: boolean): Promise<string> {
    const janusPort = Number(/^a=candidate:.* (\d+) typ host/m.exec(offer)?.[1]);
    const tap = createSocket({ type: 'udp4', recvBufferSize: 1 << 20 }).bind(0, ADDRESS);
    this.#rig.stops.push(() => tap.close());
    await once(tap, 'listening');
    let ownPort = 0;
    tap.on('message', (packet, { port }) => {
      if (port !== janusPort) {
        ownPort = port;
        tap.send(packet, janusPort, ADDRESS);
        return;
      }
      const media = packet[0] >> 6 === RTP_VERSION;
      if (media && !isRtcp(packet)) {
        this.served.add(tap);
        this.tally.bytes += packet.length;
        this.tally.frames += packet[1] >> 7;
      }
      if (ownPort && (witness || !media)) tap.send(packet, ownPort, ADDRESS);
    });

    const connection = this.#connection();
    if (witness) this.#checkFrames(connection);
    const [session, first] = offer.split(/^(?=m=)/m);
    const mid = /^a=mid:(.*)/m.exec(first)?.[1] ?? '';
    const known = witness ? offer : session.replace(/^a=group:.*/m, `a=group:BUNDLE ${mid}`) + first;
    connection.setRemoteDescription(withoutCandidates(known), 'offer');
    connection.setLocalDescription('answer');
    connection.addRemoteCandidate(`candidate:1 1 udp 1 ${ADDRESS} ${tap.address().port} typ host`, mid);
    return acceptAll(offer, connection.localDescription()?.sdp ?? '');
  }

  #checkFrames(connection: PeerConnection): void {
    const sent = new Set(this.#films.flatMap(({ frames }) => frames.flat()).map(textOf));
    connection.onTrack((track) => {
      this.#rig.stops.push(() => track.close());
      track.onMessage((bytes) => {
        if (isRtcp(bytes)) return;
        const { marker, payload } = parseRtp(bytes);
        if (marker && sent.has(textOf(payload))) this.tally.intact++;
      });
    });
  }
}
