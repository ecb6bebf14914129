export const VIDEO_CLOCK_RATE = 90_000;
export const VIDEO_TICKS_A_MS = VIDEO_CLOCK_RATE / 1000;
export const FIRST_DYNAMIC_TYPE = 96;

/** With the marker set, such a packet would be taken for RTCP (RFC 5761, 4). */
export function clashesWithRtcp(payloadType: number): boolean {
  return payloadType >= 64 && payloadType < FIRST_DYNAMIC_TYPE;
}

/** The fixed payload types of RFC 3551, tables 4 and 5, as `a=rtpmap` would spell them. */
export const STATIC_TYPES: Readonly<Record<number, string | undefined>> = {
  0: 'PCMU/8000',
  3: 'GSM/8000',
  4: 'G723/8000',
  5: 'DVI4/8000',
  6: 'DVI4/16000',
  7: 'LPC/8000',
  8: 'PCMA/8000',
  9: 'G722/8000',
  10: 'L16/44100/2',
  11: 'L16/44100',
  12: 'QCELP/8000',
  13: 'CN/8000',
  14: 'MPA/90000',
  15: 'G728/8000',
  16: 'DVI4/11025',
  17: 'DVI4/22050',
  18: 'G729/8000',
  25: 'CelB/90000',
  26: 'JPEG/90000',
  28: 'nv/90000',
  31: 'H261/90000',
  32: 'MPV/90000',
  33: 'MP2T/90000',
  34: 'H263/90000',
};
