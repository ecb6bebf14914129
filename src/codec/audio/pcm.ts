/** Sound, with samples from −1 to 1. */
export interface Pcm {
  /** Samples a second. */
  readonly rate: number;
  /** One for each channel, all of one length. */
  readonly planes: readonly Float32Array[];
}

const FULL_SCALE = 32_768;

export function durationMs({ rate, planes }: Pcm): number {
  return (1000 * planes[0].length) / rate;
}

/** Mono is copied to both sides, and stereo is averaged. The result may share the samples. */
export function withChannels(planes: readonly Float32Array[], channels: number): readonly Float32Array[] {
  if (planes.length === channels) return planes;
  const [left, right] = planes;
  const mono = right ? left.map((sample, i) => (sample + right[i]) / 2) : left;
  return Array.from({ length: channels }, () => mono);
}

/** To 16 bits. What is too loud is clipped. */
export function interleave(planes: readonly Float32Array[]): Int16Array {
  const channels = planes.length;
  const words = new Int16Array(channels * planes[0].length);
  for (const [channel, plane] of planes.entries()) {
    for (let i = 0; i < plane.length; i++) {
      words[i * channels + channel] = Math.max(
        -FULL_SCALE,
        Math.min(FULL_SCALE - 1, Math.round(plane[i] * FULL_SCALE)),
      );
    }
  }
  return words;
}

export function deinterleave(words: Int16Array, channels: number): Float32Array[] {
  return Array.from({ length: channels }, (_, channel) => {
    const plane = new Float32Array(words.length / channels);
    for (let i = 0; i < plane.length; i++) plane[i] = words[i * channels + channel] / FULL_SCALE;
    return plane;
  });
}

export function joinSamples(first: Float32Array, second: Float32Array): Float32Array<ArrayBuffer> {
  const both = new Float32Array(first.length + second.length);
  both.set(first);
  both.set(second, first.length);
  return both;
}
