/** The package as it arrives on someone else's machine. These tests fetch its dependencies from the npm registry. */
import { execFileSync } from 'node:child_process';
import { cpSync, existsSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, onTestFinished, test } from 'vitest';
import { Client } from '../support/client.ts';
import { LINK, startProcess } from '../support/command.ts';
import { testFolder } from '../support/node.ts';

const SLOW = 300_000;

async function run(cwd, program, ...args) {
  const { status, stderr } = await startProcess(program, args, { cwd }).exited;
  expect(status, stderr).toBe(0);
}

/** A repository of the project's files as they are now, with nothing installed or built. */
async function freshRepository() {
  const folder = testFolder();
  const files = execFileSync('git', ['ls-files', '-z', '--cached', '--others', '--exclude-standard'], {
    encoding: 'utf8',
  });
  for (const file of files.split('\0').filter(existsSync)) cpSync(file, join(folder, file));
  await run(folder, 'git', 'init', '--quiet');
  await run(folder, 'git', 'add', '--all');
  await run(folder, 'git', '-c', 'user.name=Test', '-c', 'user.email=test@example.org', 'commit', '--message', 'Test');
  return folder;
}

async function expectDemoFrom(source) {
  const folder = testFolder();
  writeFileSync(join(folder, 'package.json'), '{}');
  await run(folder, 'npm', 'install', '--prefer-offline', '--no-audit', source);
  const demo = startProcess(join(folder, 'node_modules/.bin/amphitheater'), ['demo', '--size', '5', '--port', '0'], {
    cwd: folder,
  });
  onTestFinished(() => demo.stop('SIGKILL'));
  const link = await demo.printed(LINK);
  const [script] = /\/assets\/[^"]+\.js/.exec(await (await fetch(link)).text());
  expect((await fetch(new URL(script, link))).status).toBe(200);
  await demo.printed(/seated/);
  const viewer = await Client.join(link);
  viewer.watchAll();
  await viewer.until(() => viewer.of('section').some(({ frame }) => frame.shown === 0b11111));
}

test('on a fresh clone `npm start` opens a hall, and the demo runs from `npm pack`', { timeout: SLOW }, async () => {
  const clone = await freshRepository();
  const start = startProcess('npm', ['start', '--', '--port', '0'], { cwd: clone, detached: true });
  // As Ctrl+C does: to npm, its shell and the node alike.
  const interrupt = () => {
    if (start.child.exitCode === null && start.child.signalCode === null) process.kill(-start.child.pid, 'SIGINT');
    return start.exited;
  };
  onTestFinished(interrupt);
  const link = await start.printed(LINK);
  expect((await fetch(link)).status).toBe(200);
  await interrupt();
  await expect(fetch(link)).rejects.toThrow();

  await run(clone, 'npm', 'pack');
  await expectDemoFrom(
    join(
      clone,
      readdirSync(clone).find((name) => name.endsWith('.tgz')),
    ),
  );
});

test('the demo runs from a git URL', { timeout: SLOW }, async () => {
  await expectDemoFrom(`git+${pathToFileURL(await freshRepository())}`);
});
