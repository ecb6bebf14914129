/** From speech entering one browser's microphone to its leaving another's loudspeaker, read off one recording of both. */
import { SOUND_RATE } from '../../test/support/media.ts';
import { percentile } from './figures.ts';

/** `both` has the mouth on its left and the ear on its right, on one clock. */
export const WIRING = [
  `load-module module-null-sink sink_name=both rate=${SOUND_RATE} channels=2 channel_map=left,right norewinds=1`,
  'load-module module-remap-sink sink_name=mouth master=both channels=1 master_channel_map=left channel_map=mono remix=no',
  'load-module module-remap-sink sink_name=ear master=both channels=1 master_channel_map=right channel_map=mono remix=no',
  'load-module module-remap-source source_name=mouth_in master=both.monitor channels=1 master_channel_map=left channel_map=mono remix=no',
];

/** How far the jitter buffer may move speech within a stretch. */
const WARP_MS = 15;
const MAX_DELAY_MS = 900;
const LEAST_LIKENESS = 0.6;

/** One channel's loudness for each ms, over 8 ms. */
export function envelope(stereo: Float32Array, channel: number): Float32Array {
  const perMs = SOUND_RATE / 1000;
  return Float32Array.from({ length: Math.floor(stereo.length / 2 / perMs) - 8 }, (_, ms) => {
    let sum = 0;
    for (let i = ms * perMs; i < (ms + 8) * perMs; i++) sum += Math.abs(stereo[2 * i + channel]);
    return Math.sqrt(sum);
  });
}

function likeness(a: Float32Array, b: Float32Array): number {
  let [sumA, sumB, aa, bb, ab] = [0, 0, 0, 0, 0];
  for (let i = 0; i < a.length; i++) {
    sumA += a[i];
    sumB += b[i];
    aa += a[i] * a[i];
    bb += b[i] * b[i];
    ab += a[i] * b[i];
  }
  return (a.length * ab - sumA * sumB) / Math.sqrt((a.length * aa - sumA ** 2) * (a.length * bb - sumB ** 2)) || 0;
}

/** The longest run, in ms, in which `said` is loud and `heard` is all but silent. */
function longestGapMs(said: Float32Array, heard: Float32Array, loud: number, quiet: number): number {
  let [run, longest] = [0, 0];
  for (const [ms, level] of said.entries()) {
    const around = heard.subarray(Math.max(0, ms - WARP_MS), ms + WARP_MS);
    run = level > loud && Math.max(...around) < quiet ? run + 1 : 0;
    longest = Math.max(longest, run);
  }
  return longest && longest + 2 * WARP_MS;
}

interface Stretch {
  readonly delayMs: number;
  readonly gapMs: number;
}

/** For each stretch of speech. One that was not heard counts as the longest delay looked for, and as one gap. */
export function compare(stereo: Float32Array, stretchMs: number): Stretch[] {
  const [mouth, ear] = [envelope(stereo, 0), envelope(stereo, 1)];
  const [mouthPeak, earPeak] = [mouth, ear].map((levels) => levels.reduce((a, b) => Math.max(a, b)));
  const stretches = [];
  for (let from = 0; from + stretchMs + MAX_DELAY_MS < ear.length; from += stretchMs) {
    const said = mouth.subarray(from, from + stretchMs);
    const heard = (lag: number): Float32Array => ear.subarray(from + lag, from + lag + stretchMs);
    const scores = Array.from({ length: MAX_DELAY_MS }, (_, lag) => likeness(said, heard(lag)));
    const delayMs = scores.indexOf(Math.max(...scores));
    const gapMs = longestGapMs(said, heard(delayMs), 0.45 * mouthPeak, 0.12 * earPeak);
    stretches.push(scores[delayMs] > LEAST_LIKENESS ? { delayMs, gapMs } : { delayMs: MAX_DELAY_MS, gapMs: stretchMs });
  }
  return stretches;
}

/** In ms. A stretch that was not heard weighs on the median, but has no delay that could be the worst. */
export function delaysOf(stretches: Stretch[]): { median: number; worstHeard: number; unheard: number; of: number } {
  const delays = stretches.map(({ delayMs }) => delayMs);
  const heard = delays.filter((delayMs) => delayMs < MAX_DELAY_MS);
  return {
    median: percentile(delays, 0.5),
    worstHeard: Math.max(...heard),
    unheard: delays.length - heard.length,
    of: delays.length,
  };
}
