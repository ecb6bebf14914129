export const PCMA_AND_KEYS = ['m=audio 4000 RTP/AVP 18 8 0 96', 'a=rtpmap:96 telephone-event/8000'];

/** A phone's description with these lines after the session's. */
export function sdp(lines = PCMA_AND_KEYS, address = '192.0.2.9'): string {
  return ['v=0', `o=- 1 1 IN IP4 ${address}`, 's=-', `c=IN IP4 ${address}`, 't=0 0', ...lines, ''].join('\r\n');
}

export const LOCAL = {
  address: '198.51.100.1',
  ports: { audio: 20_000, video: 20_002 },
  sessionId: '7',
  allows: (address: string) => address.startsWith('192.0.2.'),
  hasRoomForVideo: () => true,
};
