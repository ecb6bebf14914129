import { concatenate } from '../../base/bytes.ts';

/** A frame's payloads in one buffer, which moves between threads without another copy. */
export interface Packed {
  readonly bytes: Uint8Array<ArrayBuffer>;
  readonly ends: readonly number[];
}

export function pack(payloads: readonly Uint8Array[]): Packed {
  let end = 0;
  return { bytes: concatenate(payloads), ends: payloads.map(({ length }) => (end += length)) };
}

export function unpack({ bytes, ends }: Packed): Uint8Array[] {
  return ends.map((end, i) => bytes.subarray(i === 0 ? 0 : ends[i - 1], end));
}
