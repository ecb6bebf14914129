import type { NotedFrame } from '../../../net/rtp/payloads/opus-note.ts';
import type { RecordOf } from '../../../protocol/records.ts';
import { keyOf, type Listeners, OWN, OWN_SCREEN } from '../../../protocol/route.ts';
import type { Path } from '../../../protocol/tracks.ts';
import type { SoundKind } from '../../audio/opus.ts';
import type { CapturedFrame, DecodedFrame, VoiceDelay } from '../../audio/ports.ts';
import { TrackReader } from '../../audio/track-reader.ts';
import { LiveMicrophone } from '../../audio/worker/live-microphone.ts';
import { VoiceReceiver } from '../../audio/worker/voice-receiver.ts';
import { VoiceSender } from '../../audio/worker/voice-sender.ts';
import { Port } from '../../platform/port.ts';
import type { LinkPorts } from '../ports.ts';

/** Frames quieter than this, in −dBov, are the pauses around speech. */
const SPEECH_LEVEL = 48;
const LINGER_MS = 700;

export interface VoiceLinkHandler {
  send(record: RecordOf<'voice'>): void;
  talking(seats: number[]): void;
  delayed(delay: VoiceDelay): void;
  route(): { path: Path; roundTripMs: number };
}

/** All sound between the audio worklet and the node, by whichever path works. */
export class VoiceLink {
  /** Of voice by WebRTC. */
  bytesDown = 0;
  bytesUp = 0;
  readonly #handler: VoiceLinkHandler;
  readonly #voices: VoiceReceiver;
  /** By seat, for each who is talking: the timer that ends it. */
  readonly #talking = new Map<number, number>();
  #microphone: LiveMicrophone | undefined;
  #track: TrackReader | undefined;
  /** There while the node takes this attendee's screen. */
  #screenSound: VoiceSender | undefined;
  #seat: number | undefined;
  #held = false;

  constructor(ports: LinkPorts, handler: VoiceLinkHandler) {
    this.#handler = handler;
    new Port<never, CapturedFrame>(ports.capture, (frame) => this.#microphone?.captured(frame));
    new Port<never, CapturedFrame>(ports.screenSound, (frame) => this.#screenSound?.push(frame));
    const playback = new Port<DecodedFrame, VoiceDelay>(ports.playback, (delay) => handler.delayed(delay));
    this.#voices = new VoiceReceiver((frame) => playback.send(frame, [frame.samples.buffer]));
  }

  /** Undefined while this attendee has none. The microphone keeps its last moments through a change of socket. */
  setSeat(seat: number | undefined): void {
    if (seat === undefined) this.#microphone?.paths.forgetSent();
    this.#seat = seat;
    this.flush();
  }

  /** While held, the microphone's last moments wait here, and none of it leaves by either path. */
  hold(held: boolean): void {
    this.#held = held;
    this.flush();
  }

  /** With no listeners it is off. */
  setMicrophone(to: Listeners | undefined, kind: SoundKind): void {
    if (to === this.#microphone?.to && (to === undefined || kind === this.#microphone?.kind)) return;
    this.#microphone?.close();
    this.#track?.discard();
    this.#microphone = undefined;
    if (to === undefined) return;
    this.#microphone = new LiveMicrophone(to, kind, ({ level }) => {
      // Nobody is sent their own voice by WebRTC or in a group, so their seat is lit from here.
      const lit = to === 'group' || this.#handler.route().path === 'up';
      if (lit && this.#seat !== undefined) this.#noteLevel(this.#seat, level);
      this.flush();
    });
  }

  readMicrophone(samples: ReadableStream<AudioData> | undefined): void {
    this.#track?.close();
    this.#track = samples && new TrackReader(samples, (frame) => this.#microphone?.captured(frame));
  }

  setScreenSound(sending: boolean): void {
    this.#screenSound?.close();
    this.#screenSound = sending
      ? new VoiceSender('music', (frame) => this.#handler.send({ kind: 'voice', ...OWN_SCREEN, to: 'hall', frame }))
      : undefined;
  }

  heard(voice: NotedFrame, byWebRtc = false): void {
    const { seat, from, frame } = voice;
    if (byWebRtc) this.bytesDown += frame.data.length;
    if (from === 'person') this.#noteLevel(seat, frame.level);
    // Everybody on the WebSocket gets the same bundle, so one's own voice and screen sound are in it.
    if (seat !== this.#seat) void this.#voices.push(keyOf(voice), frame);
  }

  encoded(mid: string, frame: RTCEncodedAudioFrame, pass: (frame: RTCEncodedAudioFrame) => void): void {
    if (!this.#held) this.bytesUp += this.#microphone?.encoded(mid, frame, pass) ?? 0;
  }

  acknowledged(capturedAt: number): void {
    this.#microphone?.paths.acknowledge(capturedAt);
  }

  /** Sends by the WebSocket whatever WebRTC is not known to be carrying. */
  flush(): void {
    if (!this.#microphone || this.#seat === undefined || this.#held) return;
    const { to, paths } = this.#microphone;
    Object.assign(paths, this.#handler.route());
    for (const frame of paths.due(performance.now())) this.#handler.send({ kind: 'voice', ...OWN, to, frame });
  }

  /** Tells who is talking, steadily enough to light a seat by. */
  #noteLevel(seat: number, level: number): void {
    if (level > SPEECH_LEVEL) return;
    const earlier = this.#talking.get(seat);
    clearTimeout(earlier);
    const tell = (): void => this.#handler.talking([...this.#talking.keys()]);
    const timer = setTimeout(() => this.#talking.delete(seat) && tell(), LINGER_MS);
    this.#talking.set(seat, timer);
    if (earlier === undefined) tell();
  }
}
