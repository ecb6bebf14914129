import { JitterBuffer } from '../../codec/audio/jitter-buffer.ts';
import { Limiter } from '../../codec/audio/limiter.ts';
import type { Resampler } from '../../codec/audio/resampler.ts';
import { VOICE_FRAME_SAMPLES } from '../../codec/audio/voice-framer.ts';
import { VOICE_FRAME_MS, VOICE_RATE } from '../../codec/frames.ts';
import type { RecordOf } from '../../protocol/records.ts';
import { keyOf, type RouteKey, type Source } from '../../protocol/route.ts';
import { type AudioDecoder, openAudioDecoder } from '../../transcode/av/audio.ts';
import type { Av } from '../../transcode/av/load.ts';
import { HALL_VOICE } from './hall-format.ts';
import { Mix, type Part } from './mix.ts';

/** The voices heard most recently keep their decoders. The node forwards far fewer at once. */
export const MAX_MIXED_VOICES = 16;
/** A voice that has been silent for this long is forgotten, since its sender's clock drifts meanwhile. */
const FORGET_MS = 60_000;
/** Frames of a voice that are known again when another client brings them: five seconds. */
const REMEMBERED = 250;
/** A jitter buffer is made for a sound card's small blocks. */
const STEP_MS = 4;
const STEP_SAMPLES = (VOICE_RATE * STEP_MS) / 1000;

interface Voice {
  readonly source: Source;
  readonly decoder: AudioDecoder;
  readonly buffer: JitterBuffer;
  readonly resamplers: Map<number, Resampler>;
  /** Capture times, oldest first. */
  readonly seen: Set<number>;
  heardAt: number;
  /** From capture, on the sender's clock, to play, on the caller's. It outlasts a silence. */
  delayMs: number | undefined;
  /** Whether it sounded in the last mix, and so has an end left in its resamplers. */
  sounded: boolean;
}

/** Mixes a hall's voices. It has no clock: all times are the caller's, in ms. */
export class VoiceMixer {
  readonly #av: Av;
  /** In the order in which they were last heard. */
  readonly #voices = new Map<RouteKey, Voice>();
  readonly #limiter = new Limiter(VOICE_RATE);

  constructor(av: Av) {
    this.#av = av;
  }

  /** Takes each frame once, however many of the hall's clients bring it. */
  push({ seat, from, to, frame }: RecordOf<'voice'>, now: WallTime): void {
    if (to !== 'hall') return;
    const key = keyOf({ seat, from });
    const voice = this.#voices.get(key) ?? this.#open({ seat, from });
    const { seen } = voice;
    if (seen.has(frame.capturedAt)) return;
    seen.add(frame.capturedAt);
    if (seen.size > REMEMBERED) seen.delete(seen.values().next().value as number);
    voice.heardAt = now;
    this.#voices.delete(key);
    this.#voices.set(key, voice);
    const samples = voice.decoder.decode(frame.data)?.planes[0];
    if (samples?.length === VOICE_FRAME_SAMPLES) voice.buffer.push(samples, frame.capturedAt, now);
  }

  /** The `VOICE_FRAME_MS` that begin at `at`. Call it for each in turn, once they have passed. */
  mix(at: number): Mix {
    const parts: Part[] = [];
    for (const [key, voice] of this.#voices) {
      if (at - voice.heardAt > FORGET_MS) this.#forget(key);
      const samples = new Float32Array(VOICE_FRAME_SAMPLES);
      for (let step = 0; step < VOICE_FRAME_MS / STEP_MS; step++) {
        voice.buffer.mixInto(samples.subarray(step * STEP_SAMPLES, (step + 1) * STEP_SAMPLES), at + step * STEP_MS);
        voice.delayMs = voice.buffer.delayMs ?? voice.delayMs;
      }
      const sounds = samples.some((sample) => sample !== 0);
      if (sounds || voice.sounded) parts.push({ source: voice.source, samples, resamplers: voice.resamplers });
      voice.sounded = sounds;
    }
    this.#limiter.apply(
      parts.map(({ samples }) => samples),
      VOICE_FRAME_SAMPLES,
    );
    return new Mix(parts);
  }

  /** When what that source captured at `capturedAt` is heard. Undefined if it has not been heard lately. */
  playAt(key: RouteKey, capturedAt: number): number | undefined {
    const delayMs = this.#voices.get(key)?.delayMs;
    return delayMs === undefined ? undefined : capturedAt + delayMs;
  }

  close(): void {
    for (const key of this.#voices.keys()) this.#forget(key);
  }

  #open(source: Source): Voice {
    if (this.#voices.size >= MAX_MIXED_VOICES) this.#forget(this.#voices.keys().next().value as RouteKey);
    return {
      source,
      decoder: openAudioDecoder(this.#av, HALL_VOICE),
      buffer: new JitterBuffer(VOICE_RATE),
      resamplers: new Map(),
      seen: new Set(),
      heardAt: 0,
      delayMs: undefined,
      sounded: false,
    };
  }

  #forget(key: RouteKey): void {
    this.#voices.get(key)?.decoder.close();
    this.#voices.delete(key);
  }
}
