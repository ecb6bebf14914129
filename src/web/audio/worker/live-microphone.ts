import { CaptureClock } from '../../../codec/audio/capture-clock.ts';
import { type Gated, VoiceGate } from '../../../codec/audio/voice-gate.ts';
import { VOICE_FRAME_MS, type VoiceFrame } from '../../../codec/frames.ts';
import { writeNoted } from '../../../net/rtp/payloads/opus-note.ts';
import { MAX_VOICE_BYTES } from '../../../protocol/limits.ts';
import { type Listeners, OWN } from '../../../protocol/route.ts';
import { MICROPHONE_TRACK, PRIVATE_TRACK } from '../../../protocol/tracks.ts';
import type { SoundKind } from '../opus.ts';
import type { CapturedFrame } from '../ports.ts';
import { OpusDecoder } from './opus-decoder.ts';
import { SilenceGate } from './silence-gate.ts';
import { VoicePaths } from './voice-paths.ts';
import { VoiceSender } from './voice-sender.ts';

interface Encoded extends CapturedFrame {
  /** Undefined for a frame that DTX left out. */
  readonly encoded?: RTCEncodedAudioFrame;
  readonly pass: (frame: RTCEncodedAudioFrame) => void;
}

/** More than DTX ever leaves out in a row. */
const MAX_LEFT_OUT = 25;

/**
 * A microphone from its unmuting to its muting, for the hall or for a group and never both, so that no word can
 * cross over. The page's own encoder runs beside the browser's, so that the WebSocket can take over in mid-word.
 */
export class LiveMicrophone {
  readonly to: Listeners;
  readonly kind: SoundKind;
  readonly paths = new VoicePaths();
  readonly #sender: VoiceSender;
  readonly #gate: VoiceGate<Encoded> | SilenceGate<Encoded>;
  /** Firefox does not say how loud a frame is, so the gate listens for itself. */
  readonly #decoder = new OpusDecoder();
  #clock = new CaptureClock();
  #previous: Encoded | undefined;

  /** `kept` is called with each frame of the page's own encoder, once `paths` has it. */
  constructor(to: Listeners, kind: SoundKind, kept: (frame: VoiceFrame) => void) {
    this.to = to;
    this.kind = kind;
    this.#gate = kind === 'speech' ? new VoiceGate() : new SilenceGate();
    this.#sender = new VoiceSender(kind, (frame) => {
      this.paths.keep(frame, performance.now());
      kept(frame);
    });
  }

  captured(frame: CapturedFrame): void {
    this.#sender.push(frame);
  }

  /** Passes on the frames that are this microphone's and not silence, each with its note. Returns their bytes. */
  encoded(mid: string, encoded: RTCEncodedAudioFrame, pass: Encoded['pass']): number {
    const { byteLength } = encoded.data;
    const ours = mid === (this.to === 'group' ? PRIVATE_TRACK : MICROPHONE_TRACK).mid;
    const samples = ours && byteLength <= MAX_VOICE_BYTES && this.#decoder.decode(new Uint8Array(encoded.data));
    if (!samples) return 0;
    // Each connection has timestamps of its own.
    if (pass !== this.#previous?.pass) this.#clock = new CaptureClock();
    const now = performance.now();
    const capturedAt = this.#clock.stamp(encoded.getMetadata().rtpTimestamp ?? encoded.timestamp, Date.now());
    this.paths.encoded(now);
    let bytes = 0;
    for (const { frame, level, last } of this.#gated({ samples, capturedAt, encoded, pass })) {
      if (!frame.encoded) continue;
      const data = new Uint8Array(frame.encoded.data);
      frame.encoded.data = writeNoted({
        ...OWN,
        to: this.to,
        frame: { level, last, capturedAt: frame.capturedAt, data },
      }).buffer;
      bytes += frame.encoded.data.byteLength;
      frame.pass(frame.encoded);
      this.paths.encoded(now, frame.capturedAt);
    }
    return bytes;
  }

  close(): void {
    this.#sender.close();
    this.#decoder.close();
  }

  /** The gate counts frames, so it is also shown those that DTX left out, which sounded like the one before. */
  #gated(next: Encoded): Gated<Encoded>[] {
    const previous = this.#previous ?? next;
    this.#previous = next;
    const leftOut = Math.min(MAX_LEFT_OUT, Math.round((next.capturedAt - previous.capturedAt) / VOICE_FRAME_MS) - 1);
    const frames = Array.from({ length: leftOut }, (): Encoded => ({ ...previous, encoded: undefined }));
    return [...frames, next].flatMap((frame) => this.#gate.push(frame));
  }
}
