import { createReadStream } from 'node:fs';
import { buffer } from 'node:stream/consumers';
import { type HallDescription, readHall } from '../net/sdp/hall-sdp.ts';
import { MAX_SDP_BYTES, parseSdp } from '../net/sdp/sdp.ts';
import { codecOf } from './codecs.ts';

/** Reads an SDP file or pipe. Every error names it. */
export async function readSdpFile<T>(path: string, read: (sdp: string) => T): Promise<T> {
  const bytes = await buffer(createReadStream(path, { end: MAX_SDP_BYTES })).catch((cause: NodeJS.ErrnoException) => {
    throw new Error(`${path} ${cause.code === 'ENOENT' ? 'does not exist' : `cannot be read (${cause.code})`}`, {
      cause,
    });
  });
  try {
    if (bytes.length > MAX_SDP_BYTES) throw new Error(`an SDP file may have at most ${MAX_SDP_BYTES} bytes`);
    // The detector is large, and most commands that import this are given no file.
    const { decodeText } = await import('../files/decode.ts');
    return read(decodeText(bytes).text);
  } catch (cause) {
    throw new Error(`${path}: ${(cause as Error).message}`, { cause });
  }
}

/** Its video must be in one of our codecs. */
export function readHallFile(path: string): Promise<HallDescription> {
  return readSdpFile(path, (sdp) => {
    const hall = readHall(parseSdp(sdp));
    codecOf(hall);
    return hall;
  });
}
