/** The package as it arrives on someone else's machine. These tests fetch its dependencies from the npm registry. */
import { execFileSync } from 'node:child_process';
import { cpSync, existsSync, readdirSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, onTestFinished, test } from 'vitest';
import { Client } from '../support/client.ts';
import { LINK, startProcess } from '../support/command.ts';
import { testFolder } from '../support/node.ts';

const SLOW = 300_000;

async function run(cwd, program, ...args) {
  const { status, stdout, stderr } = await startProcess(program, args, { cwd }).exited;
  expect(status, stdout + stderr).toBe(0);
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

/** The example runs as a user's own program, and the compiler finds the types. */
async function expectLibraryIn(folder) {
  cpSync(join(folder, 'node_modules/amphitheater/examples/splice.js'), join(folder, 'splice.mjs'));
  const splice = (path) => execFileSync(process.execPath, [path]);
  expect(splice(join(folder, 'splice.mjs')).equals(splice('examples/splice.js'))).toBe(true);
  const program = `
    import { SeatEncoder, type SeatFrame, rgbaToPicture } from 'amphitheater';
    const size = { width: 16, height: 16 };
    const picture = rgbaToPicture({ ...size, data: new Uint8ClampedArray(1024) });
    export const frame: SeatFrame = new SeatEncoder({ ...size, qp: 30 }).encode(picture);
    // @ts-expect-error A size is a number.
    new SeatEncoder({ ...size, width: '16', qp: 30 });`;
  writeFileSync(join(folder, 'typed.mts'), program);
  const compilerOptions = { strict: true, noEmit: true, module: 'nodenext', lib: ['es2022'], types: [] };
  writeFileSync(join(folder, 'tsconfig.json'), JSON.stringify({ compilerOptions, files: ['typed.mts'] }));
  await run(folder, process.execPath, resolve('node_modules/typescript/bin/tsc'));
}

async function expectDemoFrom(source) {
  const folder = testFolder();
  writeFileSync(join(folder, 'package.json'), '{}');
  await run(folder, 'npm', 'install', '--prefer-offline', '--no-audit', source);
  await expectLibraryIn(folder);
  const demo = startProcess(join(folder, 'node_modules/.bin/amphitheater'), ['demo', '--size', '20', '--port', '0'], {
    cwd: folder,
  });
  onTestFinished(() => demo.stop('SIGKILL'));
  const link = await demo.printed(LINK);
  const [script] = /\/assets\/[^"]+\.js/.exec(await (await fetch(link)).text());
  expect((await fetch(new URL(script, link))).status).toBe(200);
  await demo.printed(/seated/);
  const viewer = await Client.join(link);
  viewer.watchAll();
  await viewer.until(() => viewer.of('section').some(({ frame }) => frame.shown === 2 ** 20 - 1));
  const { deck, page } = (await viewer.message('welcome')).slide;
  viewer.send({ type: 'getSlide', wanted: [{ deck, page, part: 'text' }] });
  const record = await viewer.until(() => viewer.of('slide')[0]);
  expect(Buffer.from(record.data).toString()).toMatch(/rainbow|lens|fibre/);
}

test('on a fresh clone `npm start` opens a hall, and the package works from `npm pack`', {
  timeout: SLOW,
}, async () => {
  const clone = await freshRepository();
  const start = startProcess('npm', ['start', '--', '--port', '0'], { cwd: clone, detached: true });
  let ended = false;
  void start.exited.then(() => (ended = true));
  onTestFinished(() => void (ended || process.kill(-start.child.pid, 'SIGKILL')));
  const link = await start.printed(LINK);
  expect((await fetch(link)).status).toBe(200);
  // To npm alone, as a supervisor sends it. The pipes close only once the node has gone too.
  expect((await start.stop('SIGTERM')).stderr).toContain('"msg":"stopping"');
  await expect(fetch(link)).rejects.toThrow();

  await run(clone, 'npm', 'pack');
  await expectDemoFrom(
    join(
      clone,
      readdirSync(clone).find((name) => name.endsWith('.tgz')),
    ),
  );
});

test('the package works from a git URL', { timeout: SLOW }, async () => {
  await expectDemoFrom(`git+${pathToFileURL(await freshRepository())}`);
});
