/** What people do without an agent: FFmpeg decodes every stream, stacks the pictures and encodes the result. */
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { FORMATS } from '../../src/plane/codecs.ts';
import { toI420 } from '../../test/support/ffmpeg.ts';
import { FPS, GRID, type Material } from './material.ts';

/** H.261 has no picture so large, so its nearest relative stands in. */
const ENCODERS = {
  yuvcr: ['-c:v', 'rawvideo'],
  h261: ['-c:v', 'h263p', '-q:v', '6', '-g', '16'],
  h264: ['-c:v', 'libx264', '-profile:v', 'baseline', '-preset', 'veryfast', '-tune', 'zerolatency', '-g', '16'],
};

/** A loopback SDP file with a stream on each port. */
export function writeStreamsSdp(path: string, { codec }: Material, ports: number[]): string {
  const { payloadType, encoding, parameters } = FORMATS[codec].input;
  const media = ports.flatMap((port) => [
    `m=video ${port} RTP/AVP ${payloadType}`,
    `a=rtpmap:${payloadType} ${encoding}/90000`,
    ...(parameters ? [`a=fmtp:${payloadType} ${parameters}`] : []),
  ]);
  const session = ['v=0', 'o=- 1 1 IN IP4 127.0.0.1', 's=Apart', 'c=IN IP4 127.0.0.1', 't=0 0'];
  writeFileSync(path, [...session, ...media, ''].join('\r\n'));
  return path;
}

/** FFmpeg has no YUVCR, so it gets a file of the stream's raw pictures instead. */
export function rawInput({ size, pictures }: Material, stream: number, folder: string): string[] {
  const path = join(folder, `${stream}.yuv`);
  writeFileSync(path, Buffer.concat(pictures[stream].map(toI420)));
  return ['-f', 'rawvideo', '-video_size', `${size.width}x${size.height}`, '-framerate', `${FPS}`, '-i', path];
}

/** Stacks the streams that have these labels, and encodes the result. */
export function stackOptions({ codec, size }: Material, labels: string[]): string[] {
  const seats = labels.map((label, n) => `[${label}]setpts=N/${FPS}/TB[s${n}];`).join('');
  const layout = labels.map(
    (_, n) => `${(n % GRID.columns) * size.width}_${Math.floor(n / GRID.columns) * size.height}`,
  );
  const stack = `${labels.map((_, n) => `[s${n}]`).join('')}xstack=inputs=${labels.length}:layout=${layout.join('|')}`;
  return [
    '-filter_complex_threads',
    '1',
    '-filter_complex',
    seats + stack,
    '-r',
    `${FPS}`,
    '-threads',
    '1',
    ...ENCODERS[codec],
  ];
}

/** In real time: it takes RTP on `ports`, or raw files at their own pace, and sends RTP to the port `to`. */
export function livePeerOptions(material: Material, folder: string, ports: number[], to: number): string[] {
  const raw = material.codec === 'yuvcr';
  const rtp = ['-protocol_whitelist', 'file,udp,rtp', '-localaddr', '127.0.0.1', '-analyzeduration', '1000000'];
  const inputs = raw
    ? ports.flatMap((_, stream) => ['-re', '-stream_loop', '-1', ...rawInput(material, stream, folder)])
    : [...rtp, '-threads', '1', '-i', writeStreamsSdp(join(folder, 'peer.sdp'), material, ports)];
  const labels = ports.map((_, stream) => (raw ? `${stream}` : `0:${stream}`));
  return [
    ...['-nostdin', '-v', 'error', '-progress', 'pipe:1', ...inputs],
    ...[...stackOptions(material, labels), '-f', 'rtp', `rtp://127.0.0.1:${to}?localaddr=127.0.0.1`],
  ];
}
