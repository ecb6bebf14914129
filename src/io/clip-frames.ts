/** Decodes video files with the FFmpeg program. */
import { execFile, spawn } from 'node:child_process';
import { resolve } from 'node:path';
import { promisify } from 'node:util';
import type { Rgba } from '../codec/picture.ts';

/** The file's fault. The message completes "skipped because…". */
export class UnusableClip extends Error {}

/** Frames shrink to fit a square of this many pixels, which leaves a distant head larger than a seat's. */
const MAX_SIDE = 640;
const TIMEOUT_SECONDS = 90;
/** Room for any PAM header that FFmpeg writes. */
const HEADER_BYTES = 128;
const PAM_HEADER = /^P7\nWIDTH (\d+)\nHEIGHT (\d+)\n.*?ENDHDR\n/s;

/** Rejects with the line that installs FFmpeg if it is missing. `job` is what needs it. */
export async function requireFfmpeg(job: string): Promise<void> {
  try {
    await promisify(execFile)('ffmpeg', ['-version'], { timeout: 1000 * TIMEOUT_SECONDS });
  } catch (cause) {
    const install = { darwin: 'brew install ffmpeg', win32: 'winget install ffmpeg' }[process.platform as string];
    const advice = `Install it with: ${install ?? 'sudo apt-get install ffmpeg'}`;
    throw new Error(`${job} needs FFmpeg, which is missing or does not run. ${advice}`, { cause });
  }
}

/** Splits a stream of PAM images, whose headers give the size that rotation and pixel aspect led to. */
async function* splitImages(chunks: AsyncIterable<Buffer>): AsyncGenerator<Rgba> {
  let held: Buffer[] = [];
  let heldBytes = 0;
  let needed = 1;
  for await (const chunk of chunks) {
    held.push(chunk);
    heldBytes += chunk.length;
    while (heldBytes >= needed) {
      const bytes = Buffer.concat(held);
      const header = PAM_HEADER.exec(bytes.toString('latin1', 0, HEADER_BYTES));
      if (!header) {
        if (heldBytes >= HEADER_BYTES) throw new Error('FFmpeg wrote something other than PAM images');
        break;
      }
      const [width, height] = [Number(header[1]), Number(header[2])];
      needed = header[0].length + 4 * width * height;
      if (heldBytes < needed) break;
      held = [bytes.subarray(needed)];
      heldBytes -= needed;
      yield { width, height, data: new Uint8ClampedArray(bytes.subarray(header[0].length, needed)) };
    }
  }
}

/** The first `seconds` of a video at `fps`, upright and with square pixels. FFmpeg ends when the caller stops. */
export async function* readFrames(path: string, fps: number, seconds: number): AsyncGenerator<Rgba> {
  const scale = `scale='max(2,min(iw*sar,${MAX_SIDE}*min(1,dar)))':'clip(ow/dar,2,${MAX_SIDE})':flags=area`;
  const options = [
    ['-nostdin', '-loglevel', 'quiet'],
    // The prefix keeps a name from being read as an option or an address; the list binds playlists too.
    ['-protocol_whitelist', 'file', '-i', `file:${resolve(path)}`],
    ['-map', '0:V:0', '-vf', `setpts=PTS-STARTPTS,fps=${fps},${scale}`, '-frames:v', String(fps * seconds)],
    ['-pix_fmt', 'rgba', '-c:v', 'pam', '-f', 'image2pipe', 'pipe:1'],
  ];
  const ffmpeg = spawn('ffmpeg', options.flat(), {
    stdio: ['ignore', 'pipe', 'ignore'],
    timeout: 1000 * TIMEOUT_SECONDS,
    killSignal: 'SIGKILL',
  });
  const failure = new Promise<Error | undefined>((settle) => {
    ffmpeg.once('error', settle);
    ffmpeg.once('close', (status) => {
      const reason = ffmpeg.killed ? `FFmpeg took over ${TIMEOUT_SECONDS} s on it` : 'FFmpeg finds no video in it';
      settle(status === 0 ? undefined : new UnusableClip(reason));
    });
  });
  try {
    let count = 0;
    for await (const frame of splitImages(ffmpeg.stdout)) {
      count++;
      yield frame;
    }
    // A clip that is damaged further on is still good up to there.
    const error = await failure;
    if (error && count === 0) throw error;
  } finally {
    ffmpeg.kill('SIGKILL');
  }
}
