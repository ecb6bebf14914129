import { mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterEach, beforeEach, describe, expect, test, vi } from 'vitest';
import { tileCommand } from '../../src/cli/tile.ts';
import { SeatEncoder } from '../../src/codec/h264/seat-encoder.ts';
import { SCENES, type Scene } from '../codec/h264-scenes.ts';
import { cutSeat, decodeH264, runFfmpeg, toI420 } from '../support/ffmpeg.ts';
import { findProgram } from '../support/outside.ts';

const ffmpeg = findProgram('ffmpeg') ?? '';
const SIZE = { width: 48, height: 32 };
let folder: string;

beforeEach(() => {
  folder = mkdtempSync(join(tmpdir(), 'tile-'));
});
afterEach(() => {
  rmSync(folder, { recursive: true });
  vi.restoreAllMocks();
});

function y4m(scene: Scene, frames: number, size = SIZE, tags = 'F5:1 C420jpeg'): Buffer {
  const pictures = Array.from({ length: frames }, (_, time) => [Buffer.from('FRAME\n'), toI420(scene(size, time))]);
  return Buffer.concat([Buffer.from(`YUV4MPEG2 W${size.width} H${size.height} ${tags}\n`), ...pictures.flat()]);
}

function file(name: string, contents: Buffer | string): string {
  writeFileSync(join(folder, name), contents);
  return join(folder, name);
}

async function tile(inputs: string[], output = join(folder, 'out.h264')): Promise<Buffer> {
  await tileCommand()
    .exitOverride()
    .parseAsync(['--qp', '28', '-o', output, ...inputs], { from: 'user' });
  return readFileSync(output);
}

describe.skipIf(!ffmpeg)('the stream', () => {
  test("shows each input as its own encoder made it, wherever it is, and holds a short one's last picture", async () => {
    const clips: [Scene, number][] = [
      [SCENES.panning, 20],
      [SCENES.noise, 3],
      [SCENES.panning, 20],
      [SCENES.talking, 1],
    ];
    const stream = await tile(clips.map(([scene, frames], i) => file(`${i}.y4m`, y4m(scene, frames))));
    const decoded = decodeH264(ffmpeg, [stream], { width: SIZE.width, height: clips.length * SIZE.height });
    expect(decoded.length).toBe(20);
    for (const [seat, [scene, frames]] of clips.entries()) {
      const encoder = new SeatEncoder({ ...SIZE, qp: 28 });
      for (const [time, picture] of decoded.entries()) {
        if (time < frames) encoder.encode(scene(SIZE, time));
        expect(cutSeat(picture, seat, SIZE.height).equals(toI420(encoder.reconstruction))).toBe(true);
      }
    }
  });

  test("keeps the frame rate and range of FFmpeg's own Y4M", async () => {
    const source = [
      '-f',
      'lavfi',
      '-i',
      'testsrc=size=48x32:rate=30000/1001',
      '-frames:v',
      '5',
      '-pix_fmt',
      'yuvj420p',
    ];
    const stream = await tile([file('a.y4m', runFfmpeg(ffmpeg, [...source, '-f', 'yuv4mpegpipe', '-']).output)]);
    const { output } = runFfmpeg(ffmpeg, ['-f', 'h264', '-i', '-', '-f', 'yuv4mpegpipe', '-'], stream);
    expect(output.toString('latin1').split('\n')[0]).toMatch(/W48 H32 F30000:1001 .*XCOLORRANGE=FULL/);
  });
});

test('an input with another frame rate or range gets a note', async () => {
  const warn = vi.spyOn(console, 'warn').mockImplementation(() => {});
  const tags = ['F5:1', 'F10:2', 'F25:1', 'F5:1 XCOLORRANGE=FULL'];
  await tile(tags.map((tag, i) => file(`${i}.y4m`, y4m(SCENES.fading, 1, SIZE, tag))));
  expect(warn.mock.calls).toEqual([
    [expect.stringMatching(/2\.y4m.*frame rate/)],
    [expect.stringMatching(/3\.y4m.*range/)],
  ]);
});

test.each<[string, Buffer | string, RegExp]>([
  ['another size', y4m(SCENES.fading, 1, { width: 32, height: 32 }), /is 32x32, but .*good\.y4m is 48x32.*scale=48:32/],
  ['a size off the grid', y4m(SCENES.fading, 1, { width: 40, height: 30 }), /multiples of 16.*scale=48:32/],
  ['4:4:4', y4m(SCENES.fading, 1, SIZE, 'C444'), /not 8-bit 4:2:0.*-pix_fmt yuv420p/],
  ['a truncated picture', y4m(SCENES.fading, 40).subarray(0, -1), /cut short in picture 40/],
  ['no pictures', y4m(SCENES.fading, 0), /no pictures/],
  ['nothing', '', /is empty/],
  ['something else', 'Dear reader', /not a Y4M file/],
])('an input with %s is named in one line, and the old output survives', async (_, contents, reason) => {
  const output = file('out.h264', 'precious');
  const error = await tile([file('good.y4m', y4m(SCENES.fading, 2)), file('bad.y4m', contents)]).catch(
    (thrown) => thrown,
  );
  expect(error.message).toMatch(/^[^\n]*bad\.y4m [^\n]*$/);
  expect(error.message).toMatch(reason);
  expect(readFileSync(output, 'utf8')).toBe('precious');
  expect(readdirSync(folder).sort()).toEqual(['bad.y4m', 'good.y4m', 'out.h264']);
});

test('paths that cannot be used are named', async () => {
  const good = file('good.y4m', y4m(SCENES.fading, 1));
  mkdirSync(join(folder, 'sub'));
  symlinkSync(good, join(folder, 'alias'));
  await expect(tile([join(folder, 'absent.y4m')])).rejects.toThrow(/absent\.y4m cannot be read: no such file/);
  await expect(tile([join(folder, 'sub')])).rejects.toThrow(/sub cannot be read/);
  await expect(tile([good], join(folder, 'sub'))).rejects.toThrow(/sub cannot be written/);
  await expect(tile([good], join(folder, 'absent', 'out'))).rejects.toThrow(/absent.out cannot be written/);
  await expect(tile([good], join(folder, 'alias'))).rejects.toThrow(/alias is both an input and the output/);
  expect(readFileSync(good)).toEqual(y4m(SCENES.fading, 1));
  expect(readdirSync(folder).sort()).toEqual(['alias', 'good.y4m', 'sub']);
});

test('a column takes 32 inputs and 4,096 rows, and no more', async () => {
  const short = file('short.y4m', y4m(SCENES.fading, 1, { width: 16, height: 128 }));
  const tall = file('tall.y4m', y4m(SCENES.fading, 1, { width: 16, height: 144 }));
  expect((await tile(Array(32).fill(short))).length).toBeGreaterThan(0);
  await expect(tile(Array(33).fill(short))).rejects.toThrow(/short\.y4m is one input too many/);
  await expect(tile(Array(29).fill(tall))).rejects.toThrow(/tall\.y4m .* past 4096 rows/);
});

test('--help has an example', () => {
  let help = '';
  tileCommand()
    .configureOutput({
      writeOut: (text) => {
        help += text;
      },
    })
    .outputHelp();
  expect(help).toContain('amphitheater tile --qp 30 -o');
});
