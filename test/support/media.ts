/** Files for Chromium's fake camera and microphone. */
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { rgbaToPicture } from '../../src/codec/colour.ts';
import { createRgba } from '../../src/codec/picture.ts';
import { toI420 } from './ffmpeg.ts';

export const SOUND_RATE = 48_000;

/** A camera that shows one colour. */
export function writeColourClip(folder: string, rgb: number[]) {
  const image = createRgba(320, 240);
  for (let at = 0; at < image.data.length; at += 4) image.data.set(rgb, at);
  const path = join(folder, `${rgb.join('-')}.y4m`);
  const header = Buffer.from('YUV4MPEG2 W320 H240 F15:1 Ip A1:1 C420jpeg\nFRAME\n');
  writeFileSync(path, Buffer.concat([header, toI420(rgbaToPicture(image))]));
  return path;
}

/** Beeps of `hz`, two a second. Noise suppression would remove a steady tone. */
export function writeBeeps(folder: string, hz: number) {
  const samples = Int16Array.from({ length: SOUND_RATE }, (_, i) => {
    const t = i / SOUND_RATE;
    return 16_000 * Math.max(0, Math.sin(4 * Math.PI * t)) * Math.sin(2 * Math.PI * hz * t);
  });
  const header = Buffer.alloc(44);
  header.write('RIFF    WAVEfmt ');
  header.writeUInt32LE(36 + samples.byteLength, 4);
  for (const [i, word] of [16, 0x10001, SOUND_RATE, 2 * SOUND_RATE, 0x100002].entries())
    header.writeUInt32LE(word, 16 + 4 * i);
  header.write('data', 36);
  header.writeUInt32LE(samples.byteLength, 40);
  const path = join(folder, `${hz}.wav`);
  writeFileSync(path, Buffer.concat([header, Buffer.from(samples.buffer)]));
  return path;
}

export function fakeDevices({ video, audio }: { video?: string; audio?: string } = {}) {
  return [
    '--use-fake-ui-for-media-stream',
    '--use-fake-device-for-media-stream',
    ...(video ? [`--use-file-for-fake-video-capture=${video}`] : []),
    ...(audio ? [`--use-file-for-fake-audio-capture=${audio}`] : []),
  ];
}
