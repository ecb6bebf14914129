import { execFileSync } from 'node:child_process';
import { cpSync, mkdirSync, readdirSync, readFileSync, statSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { call, TOKEN } from '../server/cluster/rig.ts';
import { Client } from '../support/client.ts';
import { BIN, startProcess } from '../support/command.ts';
import { owned } from '../support/e2e.ts';
import { startNats } from '../support/nats.ts';
import { testFolder, testNode } from '../support/node.ts';
import { bearer } from '../support/operator.ts';
import { findProgram } from '../support/outside.ts';
import { soon } from '../support/soon.ts';

const [ffmpeg, natsServer] = [findProgram('ffmpeg'), findProgram('nats')];
const backup = (cwd: string, ...args: string[]) =>
  owned(startProcess(process.execPath, [BIN, 'backup', ...args], { cwd })).exited;

test.for(['node', 'cluster'])('a %s is restored with its recordings, a live one too', async (kind, { skip }) => {
  if (!ffmpeg || (kind === 'cluster' && !natsServer)) skip();
  const [data, here] = [testFolder(), testFolder()];
  const nats = kind === 'cluster' ? (await startNats(natsServer)).url : undefined;
  const node = await testNode({ data, nats, adminToken: TOKEN });
  const hall = await call(node, 'POST', '/api/halls', { title: 'Optics 101' });
  const path = `/api/halls/${hall.id}`;
  await Client.join(hall.hostUrl);
  const recordingsAt = async (at) => (await call(at, 'GET', `${path}/recordings`)).recordings;
  const download = async (at, { id }) => {
    const response = await fetch(new URL(`${path}/recordings/${id}`, at.link), { headers: bearer(TOKEN) });
    return Buffer.from(await response.arrayBuffer());
  };
  const record = async (index: number) => {
    const { id } = await call(node, 'POST', `${path}/attachments`, { kind: 'recording' });
    await soon(async () => expect((await recordingsAt(node))[index]?.bytes).toBeGreaterThan(5000));
    return () => call(node, 'DELETE', `${path}/attachments/${id}`);
  };
  await (await record(0))();
  const stop = await record(1);

  // The cluster's backup is made where the node's folder is not.
  const made = await backup(here, ...(nats ? ['--nats', nats] : ['--data', data]));
  expect(made).toMatchObject({ status: 0, stdout: expect.stringContaining('Recordings: 2, of which 1 unfinished') });
  expect(await recordingsAt(node)).toMatchObject([{ live: false }, { live: true }]);
  await stop();
  const [name, ...others] = readdirSync(here);
  expect([name, others]).toEqual([expect.stringMatching(/^amphitheater-backup-\d{8}T\d{6}Z$/), []]);
  for (const entry of readdirSync(here, { recursive: true }))
    expect(statSync(join(here, `${entry}`)).mode & 0o77).toBe(0);

  const copy = join(testFolder(), 'restored');
  cpSync(join(here, name), copy, { recursive: true });
  const restored = await testNode({ data: copy, adminToken: TOKEN });
  const [finished, cut] = await recordingsAt(restored);
  expect(finished).toEqual((await recordingsAt(node))[0]);
  expect((await download(restored, finished)).equals(await download(node, finished))).toBe(true);
  expect(cut).toMatchObject({ live: false, trouble: expect.stringContaining('from a backup') });
  writeFileSync(join(copy, 'cut.mp4'), await download(restored, cut));
  const decode = ['-v', 'error', '-xerror', '-i', join(copy, 'cut.mp4'), '-f', 'framecrc', '-'];
  expect(`${execFileSync(ffmpeg, decode)}`).toMatch(/^0, /m);
});

test('a backup has the certificate, overwrites nothing, and is whole or absent; -o says what it leaves out', async () => {
  const [data, here] = [testFolder(), testFolder()];
  await (await testNode({ data })).close();
  writeFileSync(join(data, 'self-signed.key'), 'the key');
  expect(await backup(here, '--data', data, 'monday/')).toMatchObject({ status: 0 });
  expect(readFileSync(join(here, 'monday/self-signed.key'), 'utf8')).toBe('the key');
  expect((await backup(here, '--data', data, 'monday')).stderr).toContain('already exists');
  expect((await backup(here, '--data', data, 'tuesday', '-o', 'tuesday.db')).stderr).toContain('not both');
  expect((await backup(here, '--data', data, '-o', 'monday.db')).stdout).toContain('leaves out recordings');

  mkdirSync(join(data, 'recordings'));
  symlinkSync('unreadable', join(data, 'recordings/unreadable'));
  expect(await backup(here, '--data', data, 'wednesday')).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('recordings/unreadable'),
  });
  expect(readdirSync(here).sort()).toEqual(['monday', 'monday.db']);
});
