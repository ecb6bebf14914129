/**
 * Six attendees cause all the text that they may, while a viewer on a thin link listens to the host. `--peer FILE` runs
 * another build's `dist/cli/main.js` beside this one.
 */
import { setTimeout as sleep } from 'node:timers/promises';
import { parseArgs } from 'node:util';
import { Client } from '../test/support/client.ts';
import { BIN, startProcess } from '../test/support/command.ts';
import { writeCertificate } from '../test/support/operator.ts';
import { voiceRecord } from '../test/support/seats.ts';
import { Shaper } from './bandwidth/shaper.ts';
import { percentile } from './support/figures.ts';
import { Rig } from './support/rig.ts';
import { seat } from './term/seat.ts';

const SECONDS = 15;
const LONG = '字'.repeat(1000);
const WRITERS = 6;
/** The size of an Opus frame at 32 kb/s. */
const VOICE = new Uint8Array(80);

async function flood(rig: Rig, bin: string, kbps: number, compact: boolean): Promise<object> {
  const { cert, flags } = await writeCertificate(rig.folder);
  const node = startProcess(process.execPath, [bin, 'serve', '--port', '0', '--data', rig.folder, ...flags]);
  rig.stops.push(node.stop);
  const link = await node.printed(/https:\S+\/h\/main/);
  const shaper = new Shaper(20);
  rig.stops.push(() => shaper.close());
  const viewer = await Client.open(await shaper.open(link), { ca: cert });
  viewer.send({ type: 'join', version: 1, key: 'viewer'.padEnd(16), name: 'Viewer', compact });
  await viewer.message('welcome');
  const speaker = await seat(link, cert, 'Speaker');
  await speaker.ask({ type: 'presence', microphone: true });
  const writers = await Promise.all(Array.from({ length: WRITERS }, (_, i) => seat(link, cert, `Writer ${i}`)));
  const questions: string[][] = [];
  for (const writer of writers) {
    const asked = await Promise.all([0, 1, 2, 3].map(() => writer.ask({ type: 'ask', text: LONG })));
    questions.push(asked.map(({ id }) => id));
  }
  await sleep(3000);

  shaper.kbps = kbps;
  let [textBytes, turn] = [0, 0];
  const delays: number[] = [];
  viewer.socket.on('message', (data, binary) => {
    if (!binary) textBytes += data.length;
    for (const { kind, frame } of viewer.records.splice(0))
      if (kind === 'voice') delays.push(performance.now() - frame.capturedAt);
  });
  const { frame } = voiceRecord(20);
  const timers = [
    setInterval(
      () =>
        speaker.sendRecord({ kind: 'voice', seat: 0, frame: { ...frame, data: VOICE, capturedAt: performance.now() } }),
      20,
    ),
    // Just within the 40 messages a second that a connection may send.
    setInterval(() => {
      for (const [i, writer] of writers.entries()) {
        writer.send({ type: 'upvote', id: questions[i][turn % 4], on: turn % 8 < 4 });
        if (turn % 72 === 0) writer.send({ type: 'chat', text: LONG });
      }
      turn++;
    }, 28),
  ];
  await sleep(1000 * SECONDS);
  for (const timer of timers) clearInterval(timer);
  return {
    textKbps: Math.round((8 * textBytes) / 1000 / SECONDS),
    voiceMs: { median: percentile(delays, 0.5), p95: percentile(delays, 0.95), worst: percentile(delays, 1) },
    framesHeard: delays.length,
  };
}

export async function run(args: string[]): Promise<object> {
  const { peer } = parseArgs({ args, options: { peer: { type: 'string' } } }).values;
  return {
    at2000: await Rig.run((rig) => flood(rig, BIN, 2000, true)),
    at2000Whole: await Rig.run((rig) => flood(rig, BIN, 2000, false)),
    at300: await Rig.run((rig) => flood(rig, BIN, 300, true)),
    ...(peer && { peerAt2000: await Rig.run((rig) => flood(rig, peer, 2000, false)) }),
  };
}
