import { Limiter } from '../../codec/audio/limiter.ts';
import { VOICE_FRAME_SAMPLES } from '../../codec/audio/voice-framer.ts';
import { VOICE_FRAME_MS, VOICE_RATE } from '../../codec/frames.ts';
import { keyOf, type RouteKey, type Source } from '../../protocol/route.ts';
import { type AudioDecoder, openAudioDecoder } from '../../transcode/av/audio.ts';
import type { Av } from '../../transcode/av/load.ts';
import { HALL_VOICE } from '../voice/hall-format.ts';

/** Where speech starts or breaks off, so that it does not click. */
const FADE_SAMPLES = 96;
const FORGET_MS = 10_000;

interface Voice {
  readonly source: Source;
  readonly decoder: AudioDecoder;
  /** `start` is in samples. */
  readonly queue: { start: number; data: Uint8Array }[];
  /** Where the last frame that was mixed ends. */
  end: number;
}

/** Mixes frames whose times are settled. Unlike a jitter buffer, it never stretches or shortens what was said. */
export class OfflineMixer {
  readonly #av: Av;
  readonly #voices = new Map<RouteKey, Voice>();
  readonly #limiter = new Limiter(VOICE_RATE);
  /** The next block, and what reaches into the one after it. */
  readonly #sum = new Float32Array(2 * VOICE_FRAME_SAMPLES);
  #mixed = 0;

  constructor(av: Av) {
    this.#av = av;
  }

  /** Where the next block starts. */
  get mixedMs(): number {
    return (1000 * this.#mixed) / VOICE_RATE;
  }

  /** The seats whose own voices were heard in the last `ms`. */
  heard(ms: number): number[] {
    const since = this.#mixed - (ms * VOICE_RATE) / 1000;
    return [...this.#voices.values()].flatMap(({ source, end }) =>
      end > since && source.from === 'person' ? source.seat : [],
    );
  }

  /** One Opus packet, at `mixedMs` or later, and after the source's one before. */
  push({ seat, from }: Source, data: Uint8Array, at: number): void {
    const source = { seat, from };
    const end = Number.NEGATIVE_INFINITY;
    const voice = this.#voices.get(keyOf(source)) ?? {
      source,
      decoder: openAudioDecoder(this.#av, HALL_VOICE),
      queue: [],
      end,
    };
    this.#voices.set(keyOf(source), voice);
    voice.queue.push({ start: Math.max(this.#mixed, Math.round((at * VOICE_RATE) / 1000)), data });
  }

  /** The next `VOICE_FRAME_MS`. */
  mix(): Float32Array {
    for (const [key, voice] of this.#voices) {
      while (voice.queue[0]?.start < this.#mixed + VOICE_FRAME_SAMPLES) this.#add(voice);
      if (voice.queue.length > 0 || this.#mixed - voice.end < (FORGET_MS / VOICE_FRAME_MS) * VOICE_FRAME_SAMPLES)
        continue;
      voice.decoder.close();
      this.#voices.delete(key);
    }
    const block = this.#sum.slice(0, VOICE_FRAME_SAMPLES);
    this.#sum.copyWithin(0, VOICE_FRAME_SAMPLES).fill(0, VOICE_FRAME_SAMPLES);
    this.#mixed += VOICE_FRAME_SAMPLES;
    this.#limiter.apply([block], VOICE_FRAME_SAMPLES);
    return block;
  }

  close(): void {
    for (const { decoder } of this.#voices.values()) decoder.close();
    this.#voices.clear();
  }

  #add(voice: Voice): void {
    const [{ start, data }] = voice.queue.splice(0, 1);
    const samples = voice.decoder.decode(data)?.planes[0];
    if (samples?.length !== VOICE_FRAME_SAMPLES) return;
    const starts = start > voice.end + 1;
    voice.end = start + samples.length;
    const ends = !(voice.queue[0]?.start <= voice.end + 1);
    for (let i = 0; i < samples.length; i++) {
      const gain = Math.min(1, starts ? i / FADE_SAMPLES : 1, ends ? (samples.length - i) / FADE_SAMPLES : 1);
      this.#sum[start - this.#mixed + i] += gain * samples[i];
    }
  }
}
