const HALF_TAPS = 12;
const PHASES = 128;

/** Changes the rate of a mono stream with a Hann-windowed sinc. */
export class Resampler {
  readonly #step: number;
  readonly #kernels: Float32Array[];
  #pending = new Float32Array(HALF_TAPS);
  /** Where the next output sample lies in `pending`. */
  #position = HALF_TAPS;

  constructor(fromRate: number, toRate: number) {
    this.#step = fromRate / toRate;
    const cutoff = 0.92 * Math.min(1, toRate / fromRate);
    this.#kernels = Array.from({ length: PHASES + 1 }, (_, phase) => {
      const kernel = Float32Array.from({ length: 2 * HALF_TAPS }, (_, tap) => {
        const x = Math.PI * (tap - HALF_TAPS + 1 - phase / PHASES);
        return (x === 0 ? 1 : Math.sin(cutoff * x) / (cutoff * x)) * (1 + Math.cos(x / HALF_TAPS));
      });
      const sum = kernel.reduce((a, b) => a + b);
      return kernel.map((weight) => weight / sum);
    });
  }

  /** Returns `input` itself when the rates are equal. */
  process(input: Float32Array<ArrayBuffer>): Float32Array<ArrayBuffer> {
    if (this.#step === 1) return input;
    const samples = new Float32Array(this.#pending.length + input.length);
    samples.set(this.#pending);
    samples.set(input, this.#pending.length);
    const count = Math.max(0, Math.ceil((samples.length - HALF_TAPS - this.#position) / this.#step));
    const output = new Float32Array(count);
    for (let i = 0; i < count; i++) {
      const position = this.#position + i * this.#step;
      const whole = Math.floor(position);
      const kernel = this.#kernels[Math.round((position - whole) * PHASES)];
      let sum = 0;
      for (let tap = 0; tap < kernel.length; tap++) sum += kernel[tap] * (samples[whole - HALF_TAPS + 1 + tap] ?? 0);
      output[i] = sum;
    }
    this.#position += count * this.#step;
    const used = Math.min(samples.length, Math.floor(this.#position) - HALF_TAPS);
    this.#pending = samples.subarray(used);
    this.#position -= used;
    return output;
  }
}
