import { spawn } from 'node:child_process';
import { once } from 'node:events';

const CHECKS = ['-err_detect', 'bitstream+buffer+careful+compliant+aggressive', '-threads', '1'];
/** Raw H.264 has no timestamps, which is no fault of a stream. */
const HARMLESS = /estimate rate|probesize|-vsync is deprecated/;

/** FFmpeg, with every check on, given one section's pictures as they come. */
function openDecoder(ffmpeg: string) {
  const input = ['-v', 'warning', ...CHECKS, '-f', 'h264', '-i', '-'];
  const child = spawn(ffmpeg, [...input, '-vsync', 'passthrough', '-progress', 'pipe:1', '-f', 'null', '-']);
  const exited = once(child, 'close');
  let [sent, progress, said] = [0, '', ''];
  child.stdout.on('data', (data) => (progress = (progress + data).slice(-1000)));
  child.stderr.on('data', (data) => (said += data));
  child.stdin.on('error', () => {});
  return {
    write(picture: Uint8Array): void {
      sent++;
      child.stdin.write(Buffer.from(picture));
    },
    async close(): Promise<{ sent: number; decoded: number; errors: string[] }> {
      child.stdin.end();
      const [status] = await exited;
      const errors = said.split('\n').filter((line) => line !== '' && !HARMLESS.test(line));
      if (status !== 0) errors.push(`FFmpeg ended with ${status}`);
      return { sent, decoded: Number([...progress.matchAll(/^frame=(\d+)/gm)].at(-1)?.[1] ?? 0), errors };
    },
  };
}

/** One for each section, from its first key frame. */
export class Decoders {
  readonly #ffmpeg: string;
  readonly #bySection = new Map<number, ReturnType<typeof openDecoder>>();

  constructor(ffmpeg: string) {
    this.#ffmpeg = ffmpeg;
  }

  write(section: number, { key, ended, data }: { key: boolean; ended: boolean; data: Uint8Array }): void {
    if (key && !this.#bySection.has(section)) this.#bySection.set(section, openDecoder(this.#ffmpeg));
    if (!ended) this.#bySection.get(section)?.write(data);
  }

  async close() {
    const results = await Promise.all(Array.from(this.#bySection.values(), (decoder) => decoder.close()));
    const errors = results.flatMap((result) => result.errors);
    return {
      picturesSent: results.reduce((sum, { sent }) => sum + sent, 0),
      picturesDecoded: results.reduce((sum, { decoded }) => sum + decoded, 0),
      decoderErrors: errors.length,
      firstDecoderError: errors[0],
    };
  }
}
