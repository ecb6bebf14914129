/** Making and measuring sound. */
import { type AudioFormat, audioFormatOf } from '../../src/codec/audio/formats.ts';
import { deinterleave } from '../../src/codec/audio/pcm.ts';

/** From a name such as `L16/44100/2`. */
export function audioFormat(name: string, parameters?: string): AudioFormat {
  const [encoding, rate, channels = 1] = name.split('/');
  const format = audioFormatOf({ encoding, clockRate: Number(rate), channels: Number(channels), parameters });
  if (!format) throw new Error(`${name} is no audio format`);
  return format;
}

/** `count` samples of a sine, from sample `from` on. */
export function tone(hz: number, rate: number, from: number, count: number, amplitude = 0.5): Float32Array {
  return Float32Array.from({ length: count }, (_, i) => amplitude * Math.sin((2 * Math.PI * hz * (from + i)) / rate));
}

/** The amplitude at one frequency, averaged over windows of 50 ms, so that a jump in phase does not hide it. */
export function amplitudeAt(samples: Float32Array, hz: number, rate: number): number {
  const window = Math.min(samples.length, Math.round(rate / 20));
  const windows = Math.floor(samples.length / window);
  let total = 0;
  for (let start = 0; start < windows * window; start += window) {
    let [re, im] = [0, 0];
    for (let i = 0; i < window; i++) {
      const weighted = samples[start + i] * (1 - Math.cos((2 * Math.PI * i) / window));
      re += weighted * Math.cos((2 * Math.PI * hz * i) / rate);
      im += weighted * Math.sin((2 * Math.PI * hz * i) / rate);
    }
    total += (2 * Math.hypot(re, im)) / window;
  }
  return total / windows;
}

export function joinAll(pieces: readonly Float32Array[]): Float32Array {
  return Float32Array.from(pieces.flatMap((piece) => [...piece]));
}

/** What FFmpeg writes as `s16le`. */
export function fromS16(bytes: Uint8Array, channels = 1): Float32Array[] {
  return deinterleave(new Int16Array(new Uint8Array(bytes).buffer), channels);
}
