/**
 * IMA ADPCM as RTP carries it (RFC 3551, 4.5.1 and 4.5.17). The header is the coder's state before the first
 * sample, so each packet decodes alone.
 *
 *     |        predicted value        |  step index   |   reserved    |
 *     | a code for each sample: 4 bits in DVI4, 2 to 8 in VDVI ...
 */

const HEADER_BYTES = 4;

const STEPS = [
  7, 8, 9, 10, 11, 12, 13, 14, 16, 17, 19, 21, 23, 25, 28, 31, 34, 37, 41, 45, 50, 55, 60, 66, 73, 80, 88, 97, 107, 118,
  130, 143, 157, 173, 190, 209, 230, 253, 279, 307, 337, 371, 408, 449, 494, 544, 598, 658, 724, 796, 876, 963, 1060,
  1166, 1282, 1411, 1552, 1707, 1878, 2066, 2272, 2499, 2749, 3024, 3327, 3660, 4026, 4428, 4871, 5358, 5894, 6484,
  7132, 7845, 8630, 9493, 10442, 11487, 12635, 13899, 15289, 16818, 18500, 20350, 22385, 24623, 27086, 29794, 32767,
];
/** By a code's magnitude. */
const INDEX_CHANGES = [-1, -1, -1, -1, 2, 4, 6, 8];

/** How the sixteen codes are written. */
export interface DviCodes {
  readonly words: readonly { readonly value: number; readonly bits: number }[];
  /** The code that each run of eight bits begins with. */
  readonly byPrefix: Uint8Array;
}

function codesOf(patterns: string[]): DviCodes {
  const words = patterns.map((pattern) => ({ value: Number.parseInt(pattern, 2), bits: pattern.length }));
  const byPrefix = Uint8Array.from({ length: 256 }, (_, byte) =>
    words.findIndex(({ value, bits }) => byte >> (8 - bits) === value),
  );
  return { words, byPrefix };
}

export const DVI4 = codesOf(Array.from({ length: 16 }, (_, code) => code.toString(2).padStart(4, '0')));
export const VDVI = codesOf(
  '00 010 1100 11100 111100 1111100 11111100 11111110 10 011 1101 11101 111101 1111101 11111101 11111111'.split(' '),
);

class Predictor {
  value = 0;
  index = 0;

  /** The code that comes nearest to `sample`. */
  quantise(sample: number): number {
    let code = sample < this.value ? 8 : 0;
    let rest = Math.abs(sample - this.value);
    for (let bit = 4, step = STEPS[this.index]; bit > 0; bit >>= 1, step >>= 1) {
      if (rest < step) continue;
      code |= bit;
      rest -= step;
    }
    return code;
  }

  advance(code: number): number {
    const step = STEPS[this.index];
    const change = (step >> 3) + (code & 4 ? step : 0) + (code & 2 ? step >> 1 : 0) + (code & 1 ? step >> 2 : 0);
    this.value = Math.max(-32_768, Math.min(32_767, this.value + (code & 8 ? -change : change)));
    this.index = Math.max(0, Math.min(STEPS.length - 1, this.index + INDEX_CHANGES[code & 7]));
    return this.value;
  }
}

/** Undefined if the header is cut off or impossible. */
export function decodeDvi(payload: Uint8Array, { words, byPrefix }: DviCodes): Int16Array | undefined {
  if (payload.length < HEADER_BYTES || payload[2] >= STEPS.length) return undefined;
  const predictor = new Predictor();
  predictor.value = ((payload[0] << 24) >> 16) | payload[1];
  predictor.index = payload[2];
  const samples = new Int16Array(4 * (payload.length - HEADER_BYTES));
  let count = 0;
  for (let at = 8 * HEADER_BYTES; at < 8 * payload.length; ) {
    const byte = at >> 3;
    const next = byte + 1 < payload.length ? payload[byte + 1] : 0xff;
    const code = byPrefix[(((payload[byte] << 8) | next) >> (8 - (at & 7))) & 0xff];
    at += words[code].bits;
    // VDVI pads with up to seven ones, which begin no code that short.
    if (at <= 8 * payload.length) samples[count++] = predictor.advance(code);
  }
  return samples.subarray(0, count);
}

export class DviEncoder {
  readonly #codes: DviCodes;
  readonly #predictor = new Predictor();

  constructor(codes: DviCodes) {
    this.#codes = codes;
  }

  encode(samples: Int16Array): Uint8Array {
    if (this.#codes === DVI4 && samples.length % 2 !== 0) throw new RangeError('DVI4 takes an even number of samples');
    const predictor = this.#predictor;
    const payload = new Uint8Array(HEADER_BYTES + samples.length);
    payload.set([predictor.value >> 8, predictor.value, predictor.index]);
    let length = HEADER_BYTES;
    let held = 0;
    let heldBits = 0;
    for (const sample of samples) {
      const code = predictor.quantise(sample);
      predictor.advance(code);
      const { value, bits } = this.#codes.words[code];
      held = (held << bits) | value;
      heldBits += bits;
      if (heldBits < 8) continue;
      heldBits -= 8;
      payload[length++] = held >> heldBits;
    }
    if (heldBits > 0) payload[length++] = (held << (8 - heldBits)) | (0xff >> heldBits);
    return payload.subarray(0, length);
  }
}
