/** Makes this version's folder of fixtures: `unshare -rn npx tsx test/releases/capture.ts`, after a build. */
import { execFileSync } from 'node:child_process';
import { copyFileSync, cpSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { networkInterfaces, tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { launchNats } from '../support/cluster.ts';
import { amphitheater } from '../support/command.ts';
import { findProgram } from '../support/outside.ts';
import { Caller } from './caller.ts';
import { attach, holdEvent, reopen } from './event.ts';
import { readStreams } from './streams.ts';

/** Long enough for the node's next tick and its next shares. */
const STEP_MS = 800;

if (Object.keys(networkInterfaces()).length > 0) throw new Error('run this in a network namespace of its own');
execFileSync('ip', ['link', 'set', 'lo', 'up']);
const folder = join(import.meta.dirname, JSON.parse(readFileSync('package.json', 'utf8')).version);
// A release's fixtures are never made again.
mkdirSync(folder);
const data = mkdtempSync(join(tmpdir(), 'amphitheater-'));

async function capture(caller, name, script) {
  const lines = [];
  const result = await script(async (step) => {
    await caller.play(step);
    await sleep(STEP_MS);
    const heard = caller.heard.splice(0);
    lines.push(`${JSON.stringify({ step, heard })}\n`);
    return heard;
  }).finally(() => caller.stop());
  if (name) writeFileSync(join(folder, name), lines.join(''));
  return result;
}

const hall = await capture(await Caller.open(data), 'exchange.jsonl', holdEvent);
const ports = ['--webrtc-port', '8080', '--sip-port', '5060', '--sip-allow', '127.0.0.1'];
await capture(await Caller.open(data, ...ports), undefined, (play) => attach(play, hall));
copyFileSync(join(data, 'amphitheater.db'), join(folder, 'amphitheater.db'));
cpSync(join(data, 'decks'), join(folder, 'decks'), { recursive: true });

const nats = await launchNats(findProgram('nats'), join(data, 'nats'));
const { status, stderr } = await amphitheater('import', '--data', data, '--nats', nats.url).exited;
if (status === 0) writeFileSync(join(folder, 'streams.jsonl'), await readStreams(nats.url));
await nats.kill();
if (status !== 0) throw new Error(stderr);

await capture(await Caller.open(data), 'stored.jsonl', (play) => reopen(play, hall));
rmSync(data, { recursive: true });
