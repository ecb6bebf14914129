/** A frame's payloads in one buffer, which moves between threads without another copy. */
export interface Packed {
  readonly bytes: Uint8Array<ArrayBuffer>;
  readonly ends: readonly number[];
}

export function pack(payloads: readonly Uint8Array[]): Packed {
  const bytes = new Uint8Array(payloads.reduce((sum, { length }) => sum + length, 0));
  let end = 0;
  const ends = payloads.map((payload) => {
    bytes.set(payload, end);
    end += payload.length;
    return end;
  });
  return { bytes, ends };
}

export function unpack({ bytes, ends }: Packed): Uint8Array[] {
  return ends.map((end, i) => bytes.subarray(i === 0 ? 0 : ends[i - 1], end));
}
