/** Offers of the shape that OBS and browsers write. */
const FINGERPRINT = Array.from({ length: 32 }, () => 'AB').join(':');

export const OPUS = ['111 opus/48000/2'];
export const H264 = ['96 H264/90000\r\na=fmtp:96 profile-level-id=42e01f;packetization-mode=1\r\na=rtcp-fb:96 nack'];

/** Each section is its kind and the values of its `a=rtpmap` lines. `more` are lines for each. */
export function offerOf(
  direction,
  sections = [
    ['audio', OPUS],
    ['video', H264],
  ],
  more = [],
): string {
  return [
    'v=0',
    'o=rtc 1 0 IN IP4 127.0.0.1',
    's=-',
    't=0 0',
    `a=group:BUNDLE ${sections.map((_, mid) => mid).join(' ')}`,
    'a=setup:actpass',
    'a=ice-ufrag:frag',
    'a=ice-pwd:0123456789abcdefghijkl',
    `a=fingerprint:sha-256 ${FINGERPRINT}`,
    ...sections.flatMap(([kind, maps], mid) => [
      `m=${kind} 9 UDP/TLS/RTP/SAVPF ${maps.map((map) => Number.parseInt(map, 10)).join(' ')}`,
      'c=IN IP4 0.0.0.0',
      `a=mid:${mid}`,
      `a=${direction}`,
      `a=ssrc:${700 + mid} cname:peer`,
      'a=rtcp-mux',
      ...maps.map((map) => `a=rtpmap:${map}`),
      ...more,
    ]),
    '',
  ].join('\r\n');
}
