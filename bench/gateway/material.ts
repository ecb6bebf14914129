/** What the speakers send: CIF video as FFmpeg encodes and packs it, and a voice that beeps once a second. */
import { PLAIN_CODECS } from '../../src/codec/audio/payloads.ts';
import { parseRtp, type RtpPacket } from '../../src/net/rtp/packet.ts';
import { startProcess } from '../../test/support/command.ts';
import { freePorts } from '../../test/support/gateway.ts';
import { openSocket } from './socket.ts';

export const FPS = 30;
export const PACKET_MS = 20;
/** Into each second. */
export const BEEP_MS = 500;
export type Codec = keyof typeof ENCODERS;

/** FFmpeg's settings for least delay, on one thread. */
const ENCODERS = {
  H261: 'h261 -f_strict experimental',
  JPEG: 'mjpeg -huffman default -force_duplicated_matrix 1 -pix_fmt yuvj420p',
  H264: 'libx264 -preset veryfast -tune zerolatency -profile:v baseline -pix_fmt yuv420p',
  VP8: 'libvpx -deadline realtime -cpu-used 8 -lag-in-frames 0 -pix_fmt yuv420p',
};
/** The gateway's defaults, which FFmpeg is given too. */
export const KBPS = { H261: 1920, JPEG: 8000, H264: 2000, VP8: 2000 };

export function encoderOptions(codec: Codec, kbps: number): string[] {
  return `-c:v ${ENCODERS[codec]} -b:v ${kbps}k -g ${2 * FPS} -threads 1`.split(' ');
}

/** The packets of each frame. */
export async function encodeClip(ffmpeg: string, clip: string, codec: Codec, seconds: number): Promise<RtpPacket[][]> {
  const frames: RtpPacket[][] = [];
  const port = await freePorts();
  const socket = await openSocket(port, (bytes) => {
    const packet = parseRtp(bytes);
    if (packet.timestamp !== frames.at(-1)?.[0].timestamp) frames.push([]);
    frames[frames.length - 1].push(packet);
  });
  const input = [
    '-v',
    'error',
    '-readrate',
    '6',
    '-stream_loop',
    '-1',
    '-i',
    clip,
    '-an',
    '-frames:v',
    `${seconds * FPS}`,
  ];
  const output = [...encoderOptions(codec, KBPS[codec] / 3), '-f', 'rtp', `rtp://127.0.0.1:${port}`];
  const { status, stderr } = await startProcess(ffmpeg, [...input, '-vf', `fps=${FPS},scale=352:288`, ...output])
    .exited;
  await new Promise(setImmediate);
  socket.close();
  if (status !== 0 || frames.length !== seconds * FPS)
    throw new Error(`FFmpeg made ${frames.length} frames: ${stderr}`);
  return frames;
}

/** PCMU. */
export function voicePayload(index: number): Uint8Array {
  const sinceBeep = ((index * PACKET_MS) % 1000) - BEEP_MS;
  const level = sinceBeep >= 0 && sinceBeep < 100 ? 16_000 : 0;
  const samples = Int16Array.from({ length: 8 * PACKET_MS }, (_, i) => level * Math.sin((Math.PI * i) / 4));
  return PLAIN_CODECS.PCMU?.encoder()(samples) ?? new Uint8Array();
}
