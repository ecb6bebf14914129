/** A private PulseAudio server with cables in place of rooms: what is played into a sink comes out of its source. */
import { execFileSync, spawn } from 'node:child_process';
import { existsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { startProcess } from './command.ts';
import { SOUND_RATE } from './media.ts';

const RAW = ['--raw', '--format=s16le', `--rate=${SOUND_RATE}`, '--latency-msec=20'];

/** Each of `cables` is a sink, with a source `NAME_in`. `extra` lines go to the server's script. */
export async function startPulse(pulseaudio: string, folder: string, cables: string[], extra: string[] = []) {
  const socket = join(folder, 'pulse.socket');
  const script = join(folder, 'pulse.pa');
  const lines = cables.flatMap((name) => [
    `load-module module-null-sink sink_name=${name} rate=${SOUND_RATE} channels=1 norewinds=1`,
    `load-module module-remap-source master=${name}.monitor source_name=${name}_in`,
  ]);
  const listen = `load-module module-native-protocol-unix auth-anonymous=1 socket=${socket}`;
  writeFileSync(script, [...lines, ...extra, listen].join('\n'));
  const env = { ...process.env, HOME: folder, XDG_RUNTIME_DIR: folder, PULSE_SERVER: `unix:${socket}` };
  const server = startProcess(pulseaudio, ['-n', '-F', script, '--exit-idle-time=-1', '--use-pid-file=no'], { env });
  for (let tries = 0; !existsSync(socket); tries++) {
    if (tries > 200) throw new Error(`PulseAudio did not start: ${server.output.stderr}`);
    await sleep(50);
  }
  return {
    /** Options for a browser whose loudspeaker is `sink` and whose microphone is `source`. */
    browser: (sink: string, source: string) => ({
      env: { ...env, PULSE_SINK: sink, PULSE_SOURCE: source },
      ignoreDefaultArgs: ['--mute-audio'],
    }),
    play: (sink: string, wav: string) => startProcess('paplay', ['--latency-msec=50', '-d', sink, wav], { env }).exited,
    /** Records until the returned function is called, which gives the samples, channels by turns. */
    record(sink: string, channels = 1) {
      const chunks: Buffer[] = [];
      const recorder = spawn('parec', [...RAW, `--channels=${channels}`, '-d', `${sink}.monitor`], { env });
      recorder.stdout.on('data', (chunk) => chunks.push(chunk));
      return () => {
        recorder.kill();
        const bytes = Buffer.concat(chunks);
        return Float32Array.from({ length: bytes.length >> 1 }, (_, i) => bytes.readInt16LE(2 * i) / 32_768);
      };
    },
    stop: server.stop,
  };
}

/** About twelve seconds of speech. */
export function writeSpeech(espeak: string, folder: string) {
  const path = join(folder, 'speech.wav');
  const words =
    'Good morning, and welcome to the hall. Today we ask how a thousand people can see one another at once. ' +
    'Please raise a hand if you have a question. We begin with a short look back at last week.';
  execFileSync(espeak, ['-s', '160', '-w', path, words]);
  return path;
}
