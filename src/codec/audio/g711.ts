/**
 * G.711's two laws. A byte is a sign, a segment of three bits and a step of four, and each segment's steps are
 * twice as wide as the last one's. On the wire µ-law inverts every bit, and A-law every other one.
 */

/** Moves µ-law's segments onto powers of two. In 16-bit units. */
const MU_BIAS = 132;
const A_INVERTED = 0x55;

export interface Law {
  compress(sample: number): number;
  expand(byte: number): number;
}

/** 0 below 256, and one more for each doubling. */
function segmentOf(magnitude: number): number {
  return Math.max(0, 24 - Math.clz32(magnitude));
}

export const MU_LAW: Law = {
  compress(sample) {
    const biased = Math.min(32_767, Math.abs(sample) + MU_BIAS);
    const segment = segmentOf(biased);
    return 0xff ^ ((sample < 0 ? 0x80 : 0) | (segment << 4) | ((biased >> (segment + 3)) & 15));
  },
  expand(byte) {
    const code = byte ^ 0xff;
    const magnitude = ((((code & 15) << 3) + MU_BIAS) << ((code >> 4) & 7)) - MU_BIAS;
    return code & 0x80 ? -magnitude : magnitude;
  },
};

export const A_LAW: Law = {
  compress(sample) {
    const magnitude = sample < 0 ? ~sample : sample;
    const segment = segmentOf(magnitude);
    return A_INVERTED ^ ((sample < 0 ? 0 : 0x80) | (segment << 4) | ((magnitude >> (Math.max(1, segment) + 3)) & 15));
  },
  expand(byte) {
    const code = byte ^ A_INVERTED;
    const segment = (code >> 4) & 7;
    const middle = ((code & 15) << 4) + 8;
    const magnitude = segment === 0 ? middle : (middle + 256) << (segment - 1);
    return code & 0x80 ? magnitude : -magnitude;
  },
};
