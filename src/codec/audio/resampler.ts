import { joinSamples } from './pcm.ts';

/** On each side of a sample, at the lower of the two rates. */
const ZERO_CROSSINGS = 32;
/** With these, the top 16% of the lower rate's band fades out, and all above it is 75 dB down. */
const CUTOFF = 0.92;
const KAISER_BETA = 7.9;
/** Every pair of usual rates needs fewer, and is exact. */
const MAX_PHASES = 1024;
const MAX_REMEMBERED = 32;

const remembered = new Map<string, Float32Array[]>();

function gcd(a: number, b: number): number {
  return b === 0 ? a : gcd(b, a % b);
}

/** The modified Bessel function I₀. */
function bessel(x: number): number {
  let sum = 1;
  for (let k = 1, term = 1; term > 1e-9; k++) {
    term *= (x / (2 * k)) ** 2;
    sum += term;
  }
  return sum;
}

/** One for each place between two input samples where an output sample may lie. */
function kernelsFor(fromRate: number, toRate: number, halfTaps: number): Float32Array[] {
  const name = `${fromRate}/${toRate}`;
  const known = remembered.get(name);
  if (known) return known;
  const phases = Math.min(MAX_PHASES, toRate / gcd(fromRate, toRate));
  const cutoff = Math.PI * CUTOFF * Math.min(1, toRate / fromRate);
  const kernels = Array.from({ length: phases }, (_, phase) => {
    const kernel = Float32Array.from({ length: 2 * halfTaps }, (_, tap) => {
      const x = tap - halfTaps + 1 - phase / phases;
      const window = bessel(KAISER_BETA * Math.sqrt(1 - (x / halfTaps) ** 2));
      return x === 0 ? window : (window * Math.sin(cutoff * x)) / (cutoff * x);
    });
    const sum = kernel.reduce((a, b) => a + b);
    return kernel.map((weight) => weight / sum);
  });
  if (remembered.size >= MAX_REMEMBERED) remembered.clear();
  remembered.set(name, kernels);
  return kernels;
}

/**
 * Changes the rate of a mono stream with a Kaiser-windowed sinc. So many milliseconds in always give as many out,
 * and the sound in them is `delayMs` late.
 */
export class Resampler {
  readonly #halfTaps: number;
  readonly #fromRate: number;
  readonly #toRate: number;
  readonly #kernels: Float32Array[];
  /** The input that the next output still needs. */
  #history: Float32Array;
  /** Where the next output's first tap lies in `history`, in samples × `toRate`, which keeps it whole. */
  #position = 0;

  constructor(fromRate: number, toRate: number) {
    const halfTaps = fromRate === toRate ? 0 : Math.ceil(ZERO_CROSSINGS * Math.max(1, fromRate / toRate));
    this.#halfTaps = halfTaps;
    this.#fromRate = fromRate;
    this.#toRate = toRate;
    this.#kernels = halfTaps === 0 ? [] : kernelsFor(fromRate, toRate, halfTaps);
    this.#history = new Float32Array(Math.max(0, 2 * halfTaps - 1));
  }

  /** From the instant of the next output sample to the end of the input so far. */
  get delayMs(): number {
    return (1000 * (this.#halfTaps - this.#position / this.#toRate)) / this.#fromRate;
  }

  /** Returns `input` itself when the rates are equal. */
  process(input: Float32Array): Float32Array {
    const [fromRate, toRate, kernels] = [this.#fromRate, this.#toRate, this.#kernels];
    if (fromRate === toRate) return input;
    const samples = joinSamples(this.#history, input);
    const output = new Float32Array(Math.max(0, Math.ceil((input.length * toRate - this.#position) / fromRate)));
    for (let i = 0; i < output.length; i++) {
      const position = this.#position + i * fromRate;
      const first = Math.floor(position / toRate);
      const kernel = kernels[Math.floor(((position - first * toRate) * kernels.length) / toRate)];
      let even = 0;
      let odd = 0;
      for (let tap = 0; tap < kernel.length; tap += 2) {
        even += kernel[tap] * samples[first + tap];
        odd += kernel[tap + 1] * samples[first + tap + 1];
      }
      output[i] = even + odd;
    }
    this.#position += output.length * fromRate - input.length * toRate;
    this.#history = samples.subarray(input.length);
    return output;
  }
}
