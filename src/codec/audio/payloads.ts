/** The payloads that need no library, to and from interleaved 16-bit samples. */
import { DVI4, DviEncoder, decodeDvi, VDVI } from './dvi.ts';
import type { AudioEncoding } from './formats.ts';
import { A_LAW, type Law, MU_LAW } from './g711.ts';

/** Undefined for what is no such payload. */
export type Decode = (payload: Uint8Array) => Int16Array | undefined;
export type Encode = (words: Int16Array) => Uint8Array;

interface PlainCodec {
  readonly decode: Decode;
  /** Each stream needs its own. */
  encoder(): Encode;
}

function companded({ compress, expand }: Law): PlainCodec {
  const table = Int16Array.from({ length: 256 }, (_, byte) => expand(byte));
  return {
    decode: (payload) => new Int16Array(payload).map((byte) => table[byte]),
    encoder: () => (words) => new Uint8Array(words.map(compress)),
  };
}

function adaptive(codes: typeof DVI4): PlainCodec {
  return {
    decode: (payload) => decodeDvi(payload, codes),
    encoder() {
      const encoder = new DviEncoder(codes);
      return (words) => encoder.encode(words);
    },
  };
}

function readBigEndian(payload: Uint8Array): Int16Array | undefined {
  if (payload.length % 2 !== 0) return undefined;
  return new Int16Array(payload.length / 2).map((_, i) => (payload[2 * i] << 8) | payload[2 * i + 1]);
}

function writeBigEndian(words: Int16Array): Uint8Array {
  return new Uint8Array(2 * words.length).map((_, i) => (i & 1 ? words[i >> 1] : words[i >> 1] >> 8));
}

export const PLAIN_CODECS: Readonly<Partial<Record<AudioEncoding, PlainCodec>>> = {
  PCMU: companded(MU_LAW),
  PCMA: companded(A_LAW),
  DVI4: adaptive(DVI4),
  VDVI: adaptive(VDVI),
  L16: { decode: readBigEndian, encoder: () => writeBigEndian },
};
