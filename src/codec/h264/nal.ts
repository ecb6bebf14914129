/** NAL units in the byte stream format of Annex B. */

/** Table 7-1. */
export const NAL_TYPE = { slice: 1, idr: 5, sps: 7, pps: 8, filler: 12 } as const;

export function nalType(unit: Uint8Array): number {
  return unit[0] & 0x1f;
}

/** The header byte: nal_ref_idc and nal_unit_type (clause 7.3.1). Every picture is a reference. */
export const NAL_SLICE = 0x41;
export const NAL_IDR_SLICE = 0x65;
export const NAL_SPS = 0x67;
export const NAL_PPS = 0x68;

/** Bytes before the payload: a three-byte start code and the header. */
export const NAL_PREFIX_BYTES = 4;

/** A start code, the header, and the payload with emulation prevention (clause 7.4.1). */
export function nalUnit(header: number, rbsp: Uint8Array): Uint8Array {
  let escapes = 0;
  for (let i = 2; i < rbsp.length; i++) {
    if (!emulatesStartCode(rbsp, i)) continue;
    escapes++;
    i++;
  }
  const nal = new Uint8Array(NAL_PREFIX_BYTES + rbsp.length + escapes);
  nal[2] = 1;
  nal[3] = header;
  if (escapes === 0) {
    nal.set(rbsp, NAL_PREFIX_BYTES);
    return nal;
  }
  for (let i = 0, at = NAL_PREFIX_BYTES; i < rbsp.length; i++, at++) {
    nal[at] = rbsp[i];
    if (!emulatesStartCode(nal, at)) continue;
    nal[at] = 3;
    nal[++at] = rbsp[i];
  }
  return nal;
}

function emulatesStartCode(bytes: Uint8Array, at: number): boolean {
  return bytes[at] <= 3 && bytes[at - 1] === 0 && bytes[at - 2] === 0;
}
