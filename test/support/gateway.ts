/** For tests of `amphitheater gateway`. */
import { randomInt } from 'node:crypto';
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { readSide } from '../../src/net/sdp/side.ts';

const MAPS: Record<number, string | undefined> = {
  96: 'H264/90000',
  97: 'VP8/90000',
  98: 'YUVCR/90000',
  101: 'telephone-event/8000',
  110: 'opus/48000/2',
  111: 'L16/16000',
  112: 'VDVI/8000',
};

export const TYPES = {
  ...{ H261: 31, JPEG: 26, H264: 96, VP8: 97, YUVCR: 98 },
  ...{ PCMU: 0, GSM: 3, DVI4: 5, LPC: 7, PCMA: 8, G722: 9, DTMF: 101, opus: 110, L16: 111, VDVI: 112 },
};
export type Format = keyof typeof TYPES;

export function mediaLines(kind: string, port: number, formats: Format[]): string[] {
  const types = formats.map((format) => TYPES[format]);
  const maps = types.flatMap((type) => (MAPS[type] ? [`a=rtpmap:${type} ${MAPS[type]}`] : []));
  return formats.length > 0 ? [`m=${kind} ${port} RTP/AVP ${types.join(' ')}`, ...maps] : [];
}

/** Video is on `port`, and audio two above it. */
export function sdpOf(address: string, port: number, video: Format[], audio: Format[] = [], ...more: string[]): string {
  const media = [...mediaLines('video', port, video), ...mediaLines('audio', port + 2, audio)];
  return ['v=0', `c=IN IP4 ${address}`, ...media, ...more, ''].join('\n');
}

export function sideOf(path: string, sdp: string) {
  return { ...readSide(sdp), path };
}

/** Pearson's, over every `step`th sample. It does not mind that programs disagree about JPEG's range. */
export function correlation(a: Uint8Array, b: Uint8Array, step = 1): number {
  let [n, x, y, xx, yy, xy] = [0, 0, 0, 0, 0, 0];
  for (let i = 0; i < a.length; i += step) {
    n++;
    x += a[i];
    y += b[i];
    xx += a[i] * a[i];
    yy += b[i] * b[i];
    xy += a[i] * b[i];
  }
  return (n * xy - x * y) / Math.sqrt((n * xx - x * x) * (n * yy - y * y)) || 0;
}

/** The first of four free ports on loopback, below the range that the system hands out. */
export async function freePorts(): Promise<number> {
  for (;;) {
    const first = 4 * randomInt(2500, 5000);
    const sockets = [0, 1, 2, 3].map((i) => createSocket('udp4').bind(first + i, '127.0.0.1'));
    const bound = await Promise.allSettled(sockets.map((socket) => once(socket, 'listening')));
    await Promise.all(sockets.map((socket) => once(socket.close(), 'close')));
    if (bound.every(({ status }) => status === 'fulfilled')) return first;
  }
}
