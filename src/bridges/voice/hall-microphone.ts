import { Framer, type PcmFrame } from '../../codec/audio/framer.ts';
import type { Pcm } from '../../codec/audio/pcm.ts';
import { levelOf, VoiceGate } from '../../codec/audio/voice-gate.ts';
import { VOICE_FRAME_MS, VOICE_RATE } from '../../codec/frames.ts';
import type { RecordOf } from '../../protocol/records.ts';
import { OWN } from '../../protocol/route.ts';
import { type AudioEncoder, openAudioEncoder } from '../../transcode/av/audio.ts';
import type { Av } from '../../transcode/av/load.ts';
import { HALL_VOICE } from './hall-format.ts';

/** Opus takes these as they are, so a phone's voice is never resampled. */
const OPUS_RATES = [8000, 12_000, 16_000, 24_000, 48_000];

interface Captured {
  readonly samples: Float32Array;
  readonly at: number;
}

interface Chain {
  readonly rate: number;
  readonly framer: Framer;
  readonly encoder: AudioEncoder;
}

/** Makes a bridged attendee's sound into voice records, leaving out silence as the page does. */
export class HallMicrophone {
  readonly #av: Av;
  readonly #send: (record: RecordOf<'voice'>) => void;
  #gate = new VoiceGate<Captured>();
  #chain: Chain | undefined;
  /** The newest frame that was sent, unless it was a last one. */
  #speaking: Captured | undefined;

  constructor(av: Av, send: (record: RecordOf<'voice'>) => void) {
    this.#av = av;
    this.#send = send;
  }

  /** `capturedAt` is the time of the first sample, on the clock of this sender's pictures. A short gap is concealed. */
  push(pcm: Pcm, capturedAt: number): void {
    const rate = OPUS_RATES.includes(pcm.rate) ? pcm.rate : VOICE_RATE;
    if (this.#chain?.rate !== rate) {
      this.close();
      this.#chain = {
        rate,
        framer: new Framer({ rate, channels: 1, length: (rate * VOICE_FRAME_MS) / 1000 }),
        encoder: openAudioEncoder(this.#av, { ...HALL_VOICE, sampleRate: rate }),
      };
    }
    // A sender that suppresses silence itself just stops. An ending sent only now would look like a very late frame.
    if (!this.#chain.framer.continues(pcm, capturedAt)) this.#forget();
    this.#pass(this.#chain, this.#chain.framer.push(pcm, capturedAt));
  }

  /** Ends what is being said, as on mute or when the sender's packets stop. */
  flush(): void {
    const chain = this.#chain;
    if (!chain) return;
    this.#pass(chain, chain.framer.flush());
    if (this.#speaking) {
      const samples = new Float32Array(this.#speaking.samples.length);
      this.#encode(chain, { samples, at: this.#speaking.at + VOICE_FRAME_MS }, levelOf(samples), true);
    }
    this.#forget();
  }

  close(): void {
    this.#chain?.encoder.close();
    this.#chain = undefined;
  }

  #forget(): void {
    this.#gate = new VoiceGate();
    this.#speaking = undefined;
  }

  #pass(chain: Chain, frames: PcmFrame[]): void {
    for (const { planes, at } of frames) {
      for (const { frame, level, last } of this.#gate.push({ samples: planes[0], at }))
        this.#encode(chain, frame, level, last);
    }
  }

  #encode({ encoder }: Chain, frame: Captured, level: number, last: boolean): void {
    this.#speaking = last ? undefined : frame;
    // The node writes the seat, and refuses a time before 1970.
    const capturedAt = Math.max(0, frame.at);
    this.#send({
      kind: 'voice',
      ...OWN,
      to: 'hall',
      frame: { level, last, capturedAt, data: encoder.encode([frame.samples]) },
    });
  }
}
