import { createReadStream } from 'node:fs';
import { buffer } from 'node:stream/consumers';
import { type HallDescription, readHall } from '../../rtp/hall-sdp.ts';
import { MAX_SDP_BYTES, parseSdp } from '../../rtp/sdp.ts';
import { codecOf } from './codecs.ts';

/** Reads an SDP file or pipe whose video is in one of our codecs. Every error names it. */
export async function readHallFile(path: string): Promise<HallDescription> {
  const bytes = await buffer(createReadStream(path, { end: MAX_SDP_BYTES })).catch((cause: NodeJS.ErrnoException) => {
    throw new Error(`${path} ${cause.code === 'ENOENT' ? 'does not exist' : `cannot be read (${cause.code})`}`, {
      cause,
    });
  });
  try {
    const hall = readHall(parseSdp(bytes));
    codecOf(hall);
    return hall;
  } catch (cause) {
    throw new Error(`${path}: ${(cause as Error).message}`, { cause });
  }
}
