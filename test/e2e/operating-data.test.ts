import { copyFileSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import Database from 'libsql';
import { expect, test } from 'vitest';
import { Client } from '../support/client.ts';
import { amphitheater, BIN, startProcess } from '../support/command.ts';
import { eventually, greeted, owned, serveWith } from '../support/e2e.ts';
import { testFolder } from '../support/node.ts';
import { bearer, makeHall, post, request, writeCertificate } from '../support/operator.ts';
import { hasNamespaces } from '../support/outside.ts';

const DONE = { type: 'done' };
const ADA = { key: 'a'.repeat(16), name: 'Ada' };
const start = (data, ...flags) => serveWith('--port', '0', '--data', data, ...flags);
const run = (...args) => owned(amphitheater(...args)).exited;
const doctor = (data, ...flags) => run('doctor', '--port', '0', '--data', data, ...flags);
const at = (node, link) => link.replace(/^.*?(?=h\/)/, node.home);
const contents = (folder) => readdirSync(folder).map((name) => [name, readFileSync(join(folder, name), 'latin1')]);

test('what was acknowledged survives kill -9 and a restored backup, and people return to their seats', async () => {
  const [data, restored] = [testFolder(), testFolder()];
  const node = await start(data);
  const { hostUrl, inviteUrl } = await makeHall(node.home, node.token);
  const host = await Client.join(hostUrl);
  await Client.join(inviteUrl);
  const ada = await Client.join(inviteUrl, ADA);
  const poll = await host.ask({ type: 'poll', question: 'Wave?', options: ['Yes', 'No'], state: 'open' });
  const question = await ada.ask({ type: 'ask', text: 'Why blue?' });
  expect(await host.ask({ type: 'upvote', id: question.id, on: true })).toMatchObject(DONE);
  expect(await ada.ask({ type: 'vote', id: poll.id, option: 1 })).toMatchObject(DONE);
  expect(await host.ask({ type: 'setPoll', id: poll.id, state: 'closed' })).toMatchObject(DONE);

  const file = join(testFolder(), "Monday's.db");
  expect(await run('backup', '--data', data, '-o', file)).toMatchObject({ status: 0 });
  expect(statSync(file).mode & 0o777).toBe(0o600);
  expect((await run('backup', '--data', data, '-o', file)).stderr).toContain('already exists');
  copyFileSync(file, join(restored, 'amphitheater.db'));
  expect(await ada.ask({ type: 'chat', text: 'After the backup' })).toMatchObject(DONE);
  await node.stop('SIGKILL');

  for (const [folder, chat] of [
    [data, [{ text: 'After the backup' }]],
    [restored, []],
  ]) {
    const again = await start(folder);
    expect(await (await Client.join(at(again, inviteUrl), ADA)).message('welcome')).toMatchObject({
      seat: 2,
      chat,
      questions: [{ text: 'Why blue?', upvotes: 1 }],
      polls: [{ question: 'Wave?', counts: [0, 1] }],
    });
    expect((await makeHall(again.home, node.token)).status).toBe(201);
  }
});

test('the token is shown once and never stored, can be replaced, and a second node is refused', async () => {
  const data = testFolder();
  const first = await start(data);
  expect(await run('serve', '--port', '0', '--data', data)).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/^amphitheater: Another node is using .*\n$/),
  });
  await first.stop();
  expect(contents(data).join()).not.toContain(first.token);
  const node = await start(data);
  expect(node.token).toBeUndefined();
  const [, token] = /token: (\S+)/.exec((await run('token', '--data', data)).stdout);
  expect((await makeHall(node.home, first.token)).status).toBe(401);
  expect((await makeHall(node.home, token)).status).toBe(201);
});

test('the log is JSON, and holds no secret even at its fullest', async () => {
  const token = 'token-from-the-environment';
  const env = {
    ...process.env,
    AMPHITHEATER_ADMIN_TOKEN: token,
    AMPHITHEATER_LOG_LEVEL: 'debug',
    AMPHITHEATER_PORT: '0',
  };
  const node = await greeted(startProcess(process.execPath, [BIN, 'serve', '--data', testFolder()], { env }));
  const { id, hostUrl } = await makeHall(node.home, token);
  const secret = new URL(hostUrl).hash.slice(1);
  await Client.join(hostUrl, ADA);
  await Client.join(`${hostUrl}x`);
  await Client.join(hostUrl, { type: secret });
  await makeHall(node.home, `${token}x`);
  await post(`${node.home}h/${id}/door`, { key: ADA.key, secret });
  await post(`${node.home}h/${id}/door`, null, { body: `${secret}{` });
  await request(`${node.home}h/${id}%23${secret}?token=${token}`, { headers: bearer(secret) });
  const { stdout, stderr } = await node.stop();
  const lines = stderr
    .trimEnd()
    .split('\n')
    .map((line) => JSON.parse(line));
  expect(lines).toContainEqual(expect.objectContaining({ level: 'debug', route: '/api/halls', status: 401 }));
  expect(lines).toContainEqual(expect.objectContaining({ level: 'info', code: 'bad-link' }));
  for (const hidden of [token, secret, ADA.key, 'Bearer']) expect(stdout + stderr).not.toContain(hidden);
});

test.runIf(hasNamespaces())('on a full disk writes are refused, the meeting goes on, and room mends it', async () => {
  const disk = testFolder();
  const script = 'mount -t tmpfs -o size=2m tmpfs "$0" && exec "$@"';
  const serve = [process.execPath, BIN, 'serve', '--port', '0', '--data', disk];
  const node = await greeted(startProcess('unshare', ['-rm', 'sh', '-c', script, disk, ...serve]));
  const { hostUrl, inviteUrl } = await makeHall(node.home, node.token);
  const [host, ada] = [await Client.join(hostUrl), await Client.join(inviteUrl)];
  const filler = `/proc/${node.child.pid}/root${disk}/filler`;
  expect(() => writeFileSync(filler, Buffer.alloc(3_000_000))).toThrow('ENOSPC');

  for (let i = 0; i < 3; i++) {
    const answer = await host.ask({ type: 'chat', text: 'Lost' });
    expect(answer).toMatchObject({ code: 'storage', fatal: false, message: expect.stringContaining('disk is full') });
  }
  expect((await makeHall(node.home, node.token)).message).toContain('disk is full');
  ada.present({ hand: true });
  await host.until(() => host.roster.get(ada.seat)?.hand);
  await eventually(() => node.output.stderr).toContain('cannot write to the database');

  rmSync(filler);
  expect(await host.ask({ type: 'chat', text: 'Kept' })).toMatchObject(DONE);
  expect((await makeHall(node.home, node.token)).status).toBe(201);
  expect((await (await Client.join(inviteUrl)).message('welcome')).chat).toMatchObject([{ text: 'Kept' }]);

  // Another process finds the write on the disk, and no lock that the failures left behind.
  const enter = ['-t', `${node.child.pid}`, '-U', '-m', '--preserve-credentials', process.execPath, BIN];
  const inside = (...args) => owned(startProcess('nsenter', [...enter, ...args, '--data', disk])).exited;
  const file = join(testFolder(), 'copy.db');
  expect(await inside('backup', '-o', file)).toMatchObject({ status: 0 });
  expect(readFileSync(file, 'latin1').match(/"(Kept|Lost)"/g)).toEqual(['"Kept"']);
  expect(await inside('token')).toMatchObject({ status: 0 });
});

test('doctor changes nothing, and finds a newer or damaged database, which serve refuses', async () => {
  const data = testFolder();
  const node = await start(data);
  const beside = await doctor(data, '--port', new URL(node.home).port);
  expect(beside).toMatchObject({ status: 0, stdout: expect.stringMatching(/intact[\s\S]*a node is running/) });
  await node.stop();
  const before = contents(data);
  expect((await doctor(data)).status).toBe(0);
  expect(contents(data)).toEqual(before);

  const newer = testFolder();
  const path = join(newer, 'amphitheater.db');
  const database = new Database(path);
  database.exec('PRAGMA user_version = 999');
  database.close();
  const refusal = await run('serve', '--port', '0', '--data', newer);
  expect(refusal).toMatchObject({ status: 1, stderr: expect.stringMatching(/^.*newer release.*\n$/) });
  expect(await doctor(newer)).toMatchObject({ status: 1, stdout: expect.stringMatching(/fault.*newer release/) });
  writeFileSync(path, 'not a database'.repeat(100));
  expect(await doctor(newer)).toMatchObject({ status: 1, stdout: expect.stringMatching(/fault.*Restore a backup/) });
});

test('doctor names each fault of a public set-up', async () => {
  const [good, other, expired] = await Promise.all(
    [90, 90, -1].map((days) => writeCertificate(testFolder(), ['a.test'], days)),
  );
  const faults = async (...flags) => (await doctor(testFolder(), ...flags)).stdout.match(/^fault.*/gm) ?? [];
  const saying = (...texts) => texts.map((text) => expect.stringContaining(text));
  expect(await faults(...good.flags, '--public-url', 'https://a.test')).toEqual([]);
  expect(await faults(...good.flags, '--public-url', 'https://b.test', '--admin-token', 'password')).toEqual(
    saying('not b.test', 'could be guessed'),
  );
  expect(await faults(...good.flags, '--tls-key', other.paths.tlsKey)).toEqual(saying('is not the key'));
  expect(await faults(...expired.flags, '--public-url', 'http://a.test', '--trusted-proxies', '10.0.0.1')).toEqual(
    saying('must begin with https', 'expired', 'no camera', 'No trusted proxy'),
  );
});
