/** Sound and pictures to record, and FFmpeg as the judge of what was recorded. */

import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { FPS, PictureTrack, SoundTrack } from '../../src/bridges/recorder/encoders.ts';
import { append } from '../../src/bridges/recorder/mend.ts';
import { SOUND, VIDEO } from '../../src/bridges/recorder/mp4.ts';
import { Mp4Writer } from '../../src/bridges/recorder/mp4-writer.ts';
import { HALL_VOICE } from '../../src/bridges/voice/hall-format.ts';
import { createPicture } from '../../src/codec/picture.ts';
import { readRoute } from '../../src/protocol/route.ts';
import { openAudioEncoder } from '../../src/transcode/av/audio.ts';
import { VideoEncoder } from '../../src/transcode/av/video-encoder.ts';
import { startProcess } from './command.ts';
import { runFfmpeg } from './ffmpeg.ts';

const RATE = 48_000;
const SMALL = { width: 160, height: 90 };

export function flatPicture(luma, { width, height } = SMALL, blue = 128, red = 128) {
  const picture = createPicture(width, height);
  picture.y.fill(luma);
  picture.u.fill(blue);
  picture.v.fill(red);
  return picture;
}

const toneAt = (hz, ms, level) =>
  Float32Array.from({ length: RATE / 50 }, (_, i) => level * Math.sin(2 * Math.PI * hz * (ms / 1000 + i / RATE)));

/** Gives the voice record of the 20 ms from `ms` on, of a tone on a clock that starts at `epoch`. */
export function toneSource(av, hz, seat = 0, epoch = 0) {
  const encoder = openAudioEncoder(av, HALL_VOICE);
  return (ms, level = 0.2) => {
    const data = encoder.encode([toneAt(hz, ms, level)]);
    return { kind: 'voice', ...readRoute(seat), frame: { level: 20, last: false, capturedAt: epoch + ms, data } };
  };
}

/** Likewise a stage record, of one brightness. */
export function lightSource(av, seat = 0, epoch = 0, low = false) {
  const encoder = new VideoEncoder(av, 'VP8', { ...SMALL, kbps: 5000, fps: FPS });
  return (ms, luma, key = false) => {
    const coded = encoder.encode(flatPicture(luma), ms, key);
    return {
      kind: 'stage',
      ...readRoute(seat),
      frame: { codec: 'vp8', cutOut: false, low, capturedAt: epoch + ms, ...coded },
    };
  };
}

export const rampLuma = (seconds) => 30 + 16 * seconds;

/** A finished recording of a steady tone and of `rampLuma`, in which every third frame is left out. */
export async function writeRamp(av, file, seconds) {
  let writer: Mp4Writer;
  const pictures = new PictureTrack(av, SMALL, (sample) => writer.add(VIDEO, sample));
  const sound = new SoundTrack(av, (sample) => writer.add(SOUND, sample));
  writer = await Mp4Writer.create({ file, keepFreeBytes: 0 }, [pictures.entry, sound.entry], () => {});
  for (let frame = 0, ms = 0; frame < seconds * FPS; frame++) {
    if (frame % 3 !== 2) pictures.add(flatPicture(rampLuma(frame / FPS)), frame);
    for (; ms < (1000 * (frame + 1)) / FPS; ms += 20) sound.add(toneAt(500, ms, 0.2));
  }
  sound.end();
  pictures.endAt(seconds * FPS);
  for (const track of [pictures, sound]) track.close();
  return writer.finish();
}

/** The file as it was before it got its index. */
export function unfinished(whole: Buffer): Buffer {
  const at = whole.indexOf('mdat') - 4;
  const growing = Buffer.from(whole.subarray(0, at + Number(whole.readBigUInt64BE(at + 8))));
  growing.write('\0\0\0\x10free\0\0\0\0\0\0\0\0', at, 'latin1');
  return growing;
}

/** The file as a crash leaves it in the middle of writing its last fragment but one. */
export async function tear(file) {
  const growing = unfinished(readFileSync(file));
  const end = growing.lastIndexOf('moof') - 4;
  const start = growing.lastIndexOf('moof', end) - 4;
  const crashing = {
    write(bytes) {
      writeFileSync(file, Buffer.concat([growing.subarray(0, start), bytes.subarray(0, bytes.length / 2)]));
      throw new Error('crashed');
    },
  };
  await append(crashing, growing.subarray(start, end), start).catch(() => {});
}

export function soundOf(ffmpeg, file) {
  const { output } = runFfmpeg(ffmpeg, ['-i', file, '-vn', '-f', 'f32le', '-']);
  return new Float32Array(new Uint8Array(output).buffer);
}

/** The amplitude of one pitch in each `stepMs`. */
export function levelsOf(sound: Float32Array, hz, stepMs = 20) {
  const step = (RATE * stepMs) / 1000;
  return Array.from({ length: Math.floor(sound.length / step) }, (_, block) => {
    let [real, imaginary] = [0, 0];
    for (let i = block * step; i < (block + 1) * step; i++) {
      real += sound[i] * Math.cos((2 * Math.PI * hz * i) / RATE);
      imaginary += sound[i] * Math.sin((2 * Math.PI * hz * i) / RATE);
    }
    return (2 * Math.hypot(real, imaginary)) / step;
  });
}

/** Each frame's time, and its luma in the middle or in `crop`. `before` are FFmpeg's options for the input. */
export function framesOf(ffmpeg, file, before = [], crop = '8:8') {
  const filter = `crop=${crop},signalstats,metadata=print:key=lavfi.signalstats.YAVG:file=-`;
  const { output } = runFfmpeg(ffmpeg, [...before, '-i', file, '-an', '-vf', filter, '-f', 'null', '-']);
  return Array.from(`${output}`.matchAll(/pts_time:(\S+)\s+\S+YAVG=(\S+)/g), ([, time, luma]) => ({
    ms: 1000 * Number(time),
    luma: Number(luma),
  }));
}

/** For each beep of 1 kHz, by how many ms the nearest flash follows it. */
export function lipErrors(ffmpeg, file) {
  const frames = framesOf(ffmpeg, file);
  const flashes = frames.filter(({ luma }, i) => luma > 170 && frames[i - 1]?.luma <= 170).map(({ ms }) => ms);
  const levels = levelsOf(soundOf(ffmpeg, file), 1000, 2);
  const beeps = levels.flatMap((level, i) => (level > 0.1 && levels[i - 1] <= 0.1 ? 2 * i : []));
  return beeps.map((beep) => flashes.map((flash) => flash - beep).sort((a, b) => Math.abs(a) - Math.abs(b))[0]);
}

/** `startRecording` in a process of its own, which prints `running` and `ended: TROUBLE`. `wrapper` is a command that runs it. */
export function startRecorder(settings, wrapper = []) {
  const script = join(import.meta.dirname, 'recording-process.ts');
  const [program, ...args] = [...wrapper, process.execPath, '--import', 'tsx', script, JSON.stringify(settings)];
  return startProcess(program, args);
}
