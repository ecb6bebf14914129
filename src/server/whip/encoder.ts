import type { OpusDecoderHandle } from 'libopus-wasm';
import type { HallClient } from '../../bridges/hall-client.ts';
import { VOICE_FRAME_MS } from '../../codec/frames.ts';
import { clock } from '../../io/udp.ts';
import { isRtcp } from '../../net/rtp/packet.ts';
import { Bundle } from '../../net/webrtc/bundle.ts';
import { EncoderPictures } from '../../net/webrtc/encoder-pictures.ts';
import { EncoderVoice } from '../../net/webrtc/encoder-voice.ts';
import { CNAME, type Offer, type OfferedTrack } from '../../net/webrtc/offer.ts';
import { VideoReceiver } from '../../net/webrtc/video-receiver.ts';
import { MAX_PANELISTS } from '../../protocol/limits.ts';
import type { Attendee, NodeMessage } from '../../protocol/messages.ts';
import { isOnStage } from '../../protocol/rights.ts';
import { OWN } from '../../protocol/route.ts';
import type { RtcPeer } from '../webrtc/peer-connection.ts';
import type { Media, Stay } from './media.ts';

const SILENCE_MS = 10_000;
const TROUBLE_EVERY_MS = 60_000;
/** What an encoder that heeds REMB keeps to while nobody watches. */
const IDLE_KBPS = 1000;
/** Enough to tell loudness by. */
const METER_RATE = 16_000;

interface Video {
  readonly receiver: VideoReceiver;
  readonly pictures: EncoderPictures;
}

/** Puts one WHIP encoder on stage, and keeps it there as far as the hosts allow. */
export class WhipEncoder implements Media {
  readonly #client: HallClient;
  readonly #stay: Stay;
  readonly #voice: EncoderVoice | undefined;
  readonly #video: Video | undefined;
  readonly #silence: NodeJS.Timeout;
  #poll: { readonly handle: NodeJS.Timeout; readonly at: number } | undefined;
  #decoder: OpusDecoderHandle | undefined;
  #troubledAt = Number.NEGATIVE_INFINITY;
  #self: Attendee | undefined;
  #muted = false;
  #closed = false;

  /** `peer` has the offer's first track alone, which carries both. */
  constructor(client: HallClient, peer: RtcPeer, { tracks }: Offer, stay: Stay) {
    this.#client = client;
    this.#stay = stay;
    this.#silence = setTimeout(() => stay.end(`It sent nothing for ${SILENCE_MS / 1000} seconds.`), SILENCE_MS);
    const [audio, video] = ['audio', 'video'].map((kind) => tracks.find((track) => track.kind === kind));
    this.#voice = audio && this.#openVoice(audio);
    const [{ mid }] = tracks;
    this.#video = video && this.#openVideo(video, (bytes) => peer.send(mid, bytes));
    const bundle = new Bundle(tracks);
    peer.listen(mid, (bytes) => {
      for (const { kind } of bundle.tracksOf(bytes)) this.#receive(kind, bytes);
    });
    this.#review();
  }

  message(message: NodeMessage): void {
    const video = this.#video;
    if (message.type === 'welcome' || message.type === 'roster') {
      this.#review();
    } else if (message.type === 'off') {
      this.#muted ||= message.what.includes('microphone') && !message.what.includes('stage');
    } else if (message.type === 'share' && video) {
      const kbps = message.streams.stageLow?.kbps;
      video.pictures.follow(kbps ?? 0);
      video.receiver.limitKbps = kbps ?? IDLE_KBPS;
    } else if (message.type === 'key' && video) {
      video.pictures.wantKey(clock());
      video.receiver.requestKey();
      this.#schedule();
    }
  }

  close(): void {
    this.#closed = true;
    clearTimeout(this.#silence);
    clearTimeout(this.#poll?.handle);
    this.#decoder?.free();
    this.#decoder = undefined;
  }

  /** Nobody sits at an encoder to press a button, so it takes whatever a host gives it. */
  #review(): void {
    const { self, attendees } = this.#client;
    if (!self) return;
    if (self.floor && !this.#self?.floor) this.#muted = false;
    const changed = self !== this.#self;
    // The hall must hear that it has caught up with a Send back, or would refuse its microphone at the next invitation.
    if (self.sentBack && !this.#self) this.#client.send({ type: 'presence', microphone: false });
    this.#self = self;
    const onStage = isOnStage(self);
    if (!onStage && self.invited) {
      const full = [...attendees.values()].filter(isOnStage).length > MAX_PANELISTS;
      if (!full || self.lectern) this.#client.send({ type: 'stage', place: 'speaker' });
      else if (changed) this.#trouble('is waiting for a place on stage, which is full.');
    }
    const camera = onStage && this.#video !== undefined && !self.blanked;
    const microphone = onStage && this.#voice !== undefined && !this.#muted;
    if (changed && (camera !== self.camera || microphone !== self.microphone))
      this.#client.send({ type: 'presence', camera, microphone });
  }

  #trouble(words: string): void {
    if (performance.now() - this.#troubledAt < TROUBLE_EVERY_MS) return;
    this.#troubledAt = performance.now();
    this.#stay.tell(words);
  }

  #receive(kind: OfferedTrack['kind'], bytes: Uint8Array): void {
    if (!isRtcp(bytes)) this.#silence.refresh();
    if (kind === 'audio') this.#voice?.receive(bytes, clock());
    else this.#video?.receiver.receive(bytes, performance.now());
    this.#schedule();
  }

  #openVoice({ payloadType }: OfferedTrack): EncoderVoice {
    const frameSize = (METER_RATE * VOICE_FRAME_MS) / 1000;
    import('libopus-wasm')
      .then(({ createDecoder }) => createDecoder({ channels: 1, sampleRate: METER_RATE, maxFrameSize: frameSize }))
      .then((decoder) => {
        if (this.#closed) decoder.free();
        else this.#decoder = decoder;
      })
      .catch(() => this.#stay.end('The server cannot load libopus-wasm. Whoever runs it should install it again.'));
    return new EncoderVoice({
      payloadType,
      decode: (packet) => {
        try {
          return this.#decoder?.decodeFloat(packet, { frameSize });
        } catch {
          return undefined;
        }
      },
      frame: (frame) => this.#client.sendRecord({ kind: 'voice', ...OWN, to: 'hall', frame }),
      trouble: (words) => this.#trouble(words),
    });
  }

  #openVideo({ payloadType, ssrc, formats }: OfferedTrack, send: (bytes: Uint8Array) => void): Video {
    const codec = formats[0].codec === 'VP8' ? 'VP8' : 'H264';
    const pictures = new EncoderPictures(codec, (words) => this.#trouble(words));
    const receiver: VideoReceiver = new VideoReceiver({
      codec,
      payloadType,
      ssrc,
      epochMs: performance.timeOrigin,
      cname: CNAME,
      feedback: formats[0].feedback,
      send,
      frame: (received) => {
        const frame = pictures.take(received, receiver.clock.reported, this.#voice?.shiftMs, clock());
        if (frame && !this.#client.sendRecord({ kind: 'stage', ...OWN, frame })) pictures.loseStep();
      },
      judged: ({ link }) => link === 'full' && this.#trouble('sends more than its link carries. Lower its bit rate.'),
    });
    receiver.limitKbps = IDLE_KBPS;
    return { receiver, pictures };
  }

  #schedule(): void {
    const receiver = this.#video?.receiver;
    const at = receiver?.dueAt ?? Number.POSITIVE_INFINITY;
    if (this.#closed || at >= (this.#poll?.at ?? Number.POSITIVE_INFINITY)) return;
    clearTimeout(this.#poll?.handle);
    const poll = (): void => {
      this.#poll = undefined;
      receiver?.poll(performance.now());
      this.#schedule();
    };
    this.#poll = { at, handle: setTimeout(poll, Math.max(1, Math.ceil(at - performance.now()))) };
  }
}
