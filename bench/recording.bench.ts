/** What a recording costs, beside FFmpeg making the same H.264 of the speaker alone. Arguments name the cases to run. */
import { copyFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { pino } from 'pino';
import { FPS } from '../src/bridges/recorder/encoders.ts';
import { inspectRecording } from '../src/bridges/recorder/mend.ts';
import { type Picture, pictureFromI420 } from '../src/codec/picture.ts';
import { STREAMS } from '../src/protocol/streams.ts';
import { startNode } from '../src/server/process/node.ts';
import { type Av, loadAv } from '../src/transcode/av/load.ts';
import { VideoEncoder } from '../src/transcode/av/video-encoder.ts';
import { Client } from '../test/support/client.ts';
import { amphitheater, startProcess } from '../test/support/command.ts';
import { readClip, runFfmpeg } from '../test/support/ffmpeg.ts';
import { findProgram } from '../test/support/outside.ts';
import { framesOf, lipErrors, startRecorder, toneSource } from '../test/support/recording.ts';
import { SCREEN } from '../test/support/wire.ts';
import { need, round } from './support/figures.ts';
import { peopleFolder, Rig } from './support/rig.ts';
import { coresOf, peakMegabytes } from './support/usage.ts';

const CASES = {
  speaker: { screen: false, seats: 0 },
  slides: { screen: true, seats: 0 },
  audience: { screen: false, seats: 1000 },
} as const;
const CAMERA = { width: 1280, height: 720 };
const SLIDE = { width: 1920, height: 1080 };
const SETTLE_SECONDS = 6;
const SECONDS = 12;
/** The camera's loop, which begins with a flash and a beep. */
const LOOP_MS = 2000;
const FLASH_MS = 200;

type Coded = { data: Uint8Array; key: boolean };
const clip = (): string => join(peopleFolder(), 'pyfeat_single_face.mp4');

function encodeLoop(av: Av, pictures: Picture[], kbps: number): Coded[] {
  const { width, height } = pictures[0];
  const encoder = new VideoEncoder(av, 'VP8', { width, height, kbps, fps: FPS });
  const frames = pictures.flatMap((picture, i) => encoder.encode(picture, (1000 * i) / FPS) ?? []);
  encoder.close();
  if (frames.length < pictures.length) throw new Error('the encoder left frames out of the loop');
  return frames;
}

function cameraLoop(av: Av, ffmpeg: string): Coded[] {
  const pictures = readClip(ffmpeg, clip(), CAMERA, FPS, (LOOP_MS * FPS) / 1000);
  for (const [i, { y }] of pictures.entries()) {
    for (let row = 320; row < 448; row++)
      y.fill(i < (FLASH_MS * FPS) / 1000 ? 235 : 40, 1280 * row + 576, 1280 * row + 704);
  }
  return encodeLoop(av, pictures, STREAMS.stageHigh.suitable);
}

function slide(av: Av, ffmpeg: string): Coded {
  const page = `color=white:s=1920x1080,drawtext=textfile=${import.meta.filename}:expansion=none:fontsize=14:x=40:y=40`;
  const { output } = runFfmpeg(ffmpeg, [
    '-f',
    'lavfi',
    '-i',
    page,
    ...'-frames:v 1 -pix_fmt yuv420p -f rawvideo -'.split(' '),
  ]);
  return encodeLoop(av, [pictureFromI420(SLIDE.width, SLIDE.height, output)], 20_000)[0];
}

async function speak(rig: Rig, av: Av, link: string, camera: Coded[], screen: Coded | undefined): Promise<void> {
  const speaker = await Client.join(link, { name: 'Ada Lovelace' });
  await speaker.ask({ type: 'offer', willing: true, able: true });
  await speaker.ask({ type: 'stage', place: 'speaker' });
  await speaker.ask({ type: 'presence', camera: true, microphone: true, screen: !!screen });
  const [epoch, start] = [Date.now(), performance.now()];
  const voice = toneSource(av, 1000, 0, epoch);
  let [spoken, frame] = [0, 0];
  const timer = setInterval(() => {
    const now = performance.now() - start;
    for (; spoken + 20 <= now; spoken += 20)
      speaker.sendRecord(voice(spoken, spoken % LOOP_MS < FLASH_MS ? 0.2 : 0.02));
    for (; (1000 * frame) / FPS <= now; frame++) {
      const facts = { codec: 'vp8', cutOut: false, low: false, capturedAt: epoch + (1000 * frame) / FPS };
      speaker.sendRecord({ kind: 'stage', seat: 0, frame: { ...facts, ...camera[frame % camera.length] } });
      if (screen && frame % (5 * FPS) === 0)
        speaker.sendRecord({ kind: 'stage', seat: SCREEN, frame: { ...facts, ...screen } });
    }
  }, 10);
  rig.stops.push(() => clearInterval(timer));
}

async function measure(rig: Rig, name: keyof typeof CASES, ffmpeg: string, camera: Coded[]): Promise<object> {
  const [av, { screen, seats }] = [await loadAv(), CASES[name]];
  const node = await startNode({ host: '127.0.0.1', port: 0, log: pino({ enabled: false }) });
  rig.stops.push(() => node.close());
  const hall = node.halls.create({ title: 'Optics 101' });
  const [{ secret }] = hall.state.rows.links.values();
  const link = new URL(`/h/${hall.state.hall.id}#${secret}`, node.link).href;
  await speak(rig, av, link, camera, screen ? slide(av, ffmpeg) : undefined);
  if (seats > 0) {
    const crowd = amphitheater('crowd', link, '--size', `${seats}`, '--watch', 'nothing');
    rig.stops.push(crowd.stop);
    while (hall.state.members.size <= seats && crowd.child.exitCode === null) await sleep(200);
    if (crowd.child.exitCode !== null) throw new Error(crowd.output.stderr);
  }
  const attachment = { kind: 'recording', id: 'bench', createdAt: 0, audience: seats > 0 } as const;
  await hall.ask({ type: 'attach', attachment });
  const file = join(rig.folder, 'recording.mp4');
  const recorder = startRecorder({
    door: await node.door.path(),
    hall: hall.state.hall.id,
    attachment,
    file,
    keepFreeBytes: 0,
  });
  rig.stops.push(recorder.stop);
  await recorder.printed(/running/);
  await sleep(1000 * SETTLE_SECONDS);
  const cores = await coresOf(Number(recorder.child.pid), SECONDS);
  const megabytes = peakMegabytes(Number(recorder.child.pid));
  await recorder.stop();
  if (process.env.KEEP_IN) copyFileSync(file, join(process.env.KEEP_IN, `${name}.mp4`));
  const { bytes, durationMs } = await inspectRecording(file);
  const frames = framesOf(ffmpeg, file).filter(
    ({ ms }) => ms >= 1000 * SETTLE_SECONDS && ms < 1000 * (SETTLE_SECONDS + SECONDS),
  );
  return {
    cores,
    megabytes,
    fps: round(frames.length / SECONDS, 1),
    gigabytesAnHour: round((3.6e-3 * bytes) / durationMs, 2),
    // Only there is the flash in the middle of the picture.
    ...(name === 'speaker' && { lipErrorsMs: lipErrors(ffmpeg, file).slice(2).map(Math.round) }),
  };
}

async function peer(rig: Rig, ffmpeg: string): Promise<object> {
  const input = join(rig.folder, 'camera.webm');
  runFfmpeg(ffmpeg, [
    '-i',
    clip(),
    ...'-an -t 2 -r 30 -s 1280x720 -c:v libvpx -deadline realtime -b:v 650k'.split(' '),
    input,
  ]);
  const output = '-s 1920x1080 -c:v libx264 -preset superfast -tune zerolatency -crf 23 -threads 1 -f null -';
  const command = startProcess(ffmpeg, ['-v', 'error', '-re', '-stream_loop', '-1', '-i', input, ...output.split(' ')]);
  rig.stops.push(command.stop);
  await sleep(1000);
  return { cores: await coresOf(Number(command.child.pid), SECONDS) };
}

export async function run(args: string[]): Promise<object> {
  const ffmpeg = need(findProgram('ffmpeg'), 'FFmpeg');
  const wanted = (name: string): boolean => args.length === 0 || args.includes(name);
  const camera = cameraLoop(await loadAv(), ffmpeg);
  const results: Record<string, object> = {};
  for (const name of Object.keys(CASES) as (keyof typeof CASES)[]) {
    if (wanted(name)) results[name] = await Rig.run((rig) => measure(rig, name, ffmpeg, camera));
  }
  if (wanted('ffmpeg')) results.ffmpeg = await Rig.run((rig) => peer(rig, ffmpeg));
  return results;
}
