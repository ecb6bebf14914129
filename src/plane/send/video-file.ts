/** A video file's frames, read as fast as they are taken. */
import { stat } from 'node:fs/promises';
import { resolve } from 'node:path';
import { type Picture, pictureFromI420, type Rgba, type Size } from '../../codec/picture.ts';
import { Ffmpeg } from '../ffmpeg.ts';

export interface Playback {
  readonly path: string;
  readonly fps: number;
  /** Starts again at the end. */
  readonly loop: boolean;
}

/** Rejects unless `path` is a file. FFmpeg would wait on a pipe or a device for ever. */
export async function checkVideoFile(path: string): Promise<void> {
  const found = await stat(path).catch(() => undefined);
  if (!found?.isFile()) throw new Error(`${path} ${found ? 'is not a file' : 'does not exist'}`);
}

/** As much of the picture as fills `size`, in BT.709 with limited range. An upright one is cut high, where the head is. */
export async function* readPictures(playback: Playback, { width, height }: Size): AsyncGenerator<Picture> {
  const crop = `crop='min(iw,ih*${width}/${height}/sar)':'min(ih,iw*sar*${height}/${width})':(iw-ow)/2:(ih-oh)*0.35`;
  const scale = `scale=${width}:${height}:flags=area:out_color_matrix=bt709:out_range=tv`;
  for await (const bytes of readRaw(playback, `${crop},${scale},format=yuv420p`, (width * height * 3) / 2)) {
    yield pictureFromI420(width, height, bytes);
  }
}

/** The whole picture, stretched to `size`. */
export async function* readRgba(playback: Playback, { width, height }: Size): AsyncGenerator<Rgba> {
  for await (const bytes of readRaw(playback, `scale=${width}:${height}:flags=area,format=rgba`, 4 * width * height)) {
    yield { width, height, data: new Uint8ClampedArray(bytes.buffer) };
  }
}

async function* readRaw({ path, fps, loop }: Playback, filter: string, frameBytes: number): AsyncGenerator<Uint8Array> {
  const ffmpeg = new Ffmpeg([
    // The prefix keeps a name from being read as an option or an address; the list binds playlists too.
    ['-stream_loop', loop ? '-1' : '0', '-threads', '1', '-protocol_whitelist', 'file', '-i', `file:${resolve(path)}`],
    ['-map', '0:V:0?', '-vf', `setpts=PTS-STARTPTS,fps=${fps}:eof_action=pass,${filter}`],
    ['-threads', '1', '-f', 'rawvideo', 'pipe:1'],
  ]);
  try {
    let [frame, filled, count] = [new Uint8Array(frameBytes), 0, 0];
    for await (const chunk of ffmpeg.output as AsyncIterable<Buffer>) {
      for (let at = 0; at < chunk.length; ) {
        const copied = chunk.copy(frame, filled, at);
        at += copied;
        filled += copied;
        if (filled < frameBytes) continue;
        yield frame;
        [frame, filled, count] = [new Uint8Array(frameBytes), 0, count + 1];
      }
    }
    const complaint = await ffmpeg.ended;
    if (count === 0) throw new Error(`FFmpeg finds no video in ${path}${complaint ? `: ${complaint}` : ''}`);
    if (complaint) throw new Error(`FFmpeg stopped reading ${path}: ${complaint}`);
  } finally {
    ffmpeg.close();
  }
}
