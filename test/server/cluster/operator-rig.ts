/** Real processes for tests that run side by side. They all end with the file. */
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pino } from 'pino';
import { afterAll } from 'vitest';
import { startNode } from '../../../src/server/process/node.ts';
import { amphitheater, startProcess } from '../../support/command.ts';
import { bearer, request } from '../../support/operator.ts';
import { soon } from '../../support/soon.ts';

const endings = [];
afterAll(async () => {
  for (const end of endings.reverse()) await end();
});

export function owned(started) {
  endings.push(() => started.stop('SIGKILL'));
  return started;
}

export function folder() {
  const made = mkdtempSync(join(tmpdir(), 'amphitheater-'));
  endings.push(() => rmSync(made, { recursive: true, force: true }));
  return made;
}

export const run = (...args) => owned(amphitheater(...args)).exited;

export async function serve(...flags) {
  const started = owned(amphitheater('serve', '--port', '0', '--data', folder(), ...flags));
  const home = await started.printed(/(?<=Make halls at: )\S+/);
  return { ...started, home, token: /token: (\S+)/.exec(started.output.stdout)?.[1] };
}

export async function nodeHere(options) {
  const node = await startNode({ host: '127.0.0.1', port: 0, log: pino({ enabled: false }), ...options });
  endings.push(() => node.close());
  return node;
}

export const jetStream = () => `listen: 127.0.0.1:-1\njetstream { store_dir: "${folder()}" }\n`;

export async function natsWith(program, configuration = jetStream()) {
  const path = join(folder(), 'nats.conf');
  writeFileSync(path, configuration);
  const server = owned(startProcess(program, ['-c', path]));
  await soon(() => {
    if (!server.output.stderr.includes('Server is ready')) throw new Error(`no NATS: ${server.output.stderr}`);
  });
  const [, host] = /client connections on (\S+)/.exec(server.output.stderr);
  return { ...server, host, url: `nats://${host}` };
}

/** The manual's block in that language. */
export function documented(language) {
  const manual = readFileSync(join(import.meta.dirname, '../../../docs/operating/cluster.md'), 'utf8');
  return manual.split(`\`\`\`${language}\n`)[1].split('```')[0];
}

export async function health(home, options = {}) {
  const { status, body } = await request(new URL('/healthz', home), options);
  return `${status} ${JSON.parse(body).status}`;
}

export async function metrics(home, token, options = {}) {
  return (await request(new URL('/metrics', home), { headers: bearer(token), ...options })).body;
}
