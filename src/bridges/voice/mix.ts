import { Resampler } from '../../codec/audio/resampler.ts';
import { VOICE_FRAME_MS, VOICE_RATE } from '../../codec/frames.ts';
import type { Source } from '../../protocol/route.ts';

/** One voice's part of a mix. */
export interface Part {
  readonly source: Source;
  /** At `VOICE_RATE`, already limited. */
  readonly samples: Float32Array;
  /** By rate. They belong to the voice, and carry it over from one mix to the next. */
  readonly resamplers: Map<number, Resampler>;
}

/** `VOICE_FRAME_MS` of a hall's sound. Each voice is resampled once a rate, however many listen. */
export class Mix {
  /** Whose own voices are in it. */
  readonly seats: readonly number[];
  readonly #parts: readonly Part[];
  readonly #resampled = new Map<number, Float32Array[]>();
  readonly #sums = new Map<string, Float32Array>();

  constructor(parts: readonly Part[]) {
    this.#parts = parts;
    this.seats = parts.flatMap(({ source }) => (source.from === 'person' ? source.seat : []));
  }

  /** Mono. All who hear the same get the same array, and must not write to it. */
  read(rate: number, leaveOut: readonly number[] = []): Float32Array {
    const name = `${rate} ${this.seats.filter((seat) => leaveOut.includes(seat))}`;
    const known = this.#sums.get(name);
    if (known) return known;
    const length = (rate * VOICE_FRAME_MS) / 1000;
    if (!Number.isInteger(length))
      throw new RangeError(`${VOICE_FRAME_MS} ms at ${rate} Hz is no whole number of samples`);
    const sum = new Float32Array(length);
    for (const [part, samples] of this.#at(rate).entries()) {
      const { seat, from } = this.#parts[part].source;
      if (from === 'screen' || !leaveOut.includes(seat)) for (let i = 0; i < length; i++) sum[i] += samples[i];
    }
    this.#sums.set(name, sum);
    return sum;
  }

  #at(rate: number): Float32Array[] {
    const resampled =
      this.#resampled.get(rate) ??
      this.#parts.map(({ samples, resamplers }) => {
        const resampler = resamplers.get(rate) ?? new Resampler(VOICE_RATE, rate);
        resamplers.set(rate, resampler);
        return resampler.process(samples);
      });
    this.#resampled.set(rate, resampled);
    return resampled;
  }
}
