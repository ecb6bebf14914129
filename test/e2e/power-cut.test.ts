/** A power cut keeps only what was synced, so strace is the judge: it shows the order of writes, syncs and answers. */
import { spawnSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { Client } from '../support/client.ts';
import { BIN, startProcess } from '../support/command.ts';
import { saying, slides, upload } from '../support/decks.ts';
import { eventually, greeted, owned } from '../support/e2e.ts';
import { testFolder } from '../support/node.ts';
import { bearer, post, request } from '../support/operator.ts';

/** A system may have strace and still forbid tracing. */
const canTrace = spawnSync('strace', ['-D', '-o', '/dev/null', 'true']).status === 0;
if (!canTrace) process.stderr.write('Skipping some tests: strace is missing, or may not trace.\n');

interface Call {
  readonly thread: number;
  readonly text: string;
  /** The lines of the trace at which it began and returned. */
  readonly from: number;
  to: number;
}

/** The process is the command itself, and strace its grandchild. */
function traced(flags: string[], ...args: string[]) {
  const file = join(testFolder(), 'trace');
  const command = ['-D', '-f', '-y', '-s', '5000', '-o', file, ...flags, process.execPath, BIN, ...args];
  const started = startProcess('strace', command, { env: { ...process.env, UV_USE_IO_URING: '0' } });
  const calls = (): Call[] => {
    const all: Call[] = [];
    for (const [at, line] of readFileSync(file, 'latin1').split('\n').entries()) {
      const [thread, text] = [Number.parseInt(line, 10), line.replace(/^\d+ +/, '').replaceAll('\\"', '"')];
      if (text.startsWith('<...')) all.findLast((call) => call.thread === thread).to = at;
      else all.push({ thread, text, from: at, to: text.endsWith('<unfinished ...>') ? Infinity : at });
    }
    return all;
  };
  return { ...started, calls };
}

const WRITES_AND_SYNCS = ['--seccomp-bpf', '-e', 'trace=fsync,fdatasync,pwrite64,write,writev'];
const isSync = ({ text }: Call): boolean => /^f(data)?sync\(/.test(text);

/** Whether the log was synced between the first write of `stored` to it and the first time that `told` was sent. */
function syncedBetween(calls: Call[], stored: string, told: string): boolean {
  const written = calls.find(({ text }) => /^pwrite64\(\S+-wal>/.test(text) && text.includes(stored));
  const sent = calls.find(
    ({ text, from }) => from > written.to && /^writev?\(\d+<socket/.test(text) && text.includes(told),
  );
  return calls.some(
    (call) => isSync(call) && call.text.includes('-wal>') && call.from > written.to && call.to < sent.from,
  );
}

test.runIf(canTrace)('nothing is acknowledged before it is synced, and the thread of voice never syncs', async () => {
  const data = testFolder();
  const started = traced(WRITES_AND_SYNCS, 'serve', '--port', '0', '--data', data);
  const node = await greeted(started);
  const headers = bearer(node.token);
  const hall = JSON.parse((await post(`${node.home}api/halls`, { title: 'A-new-hall' }, { headers })).body);
  const api = `${node.home}api/halls/${hall.id}`;
  const link = JSON.parse((await post(`${api}/links`, { kind: 'personal', name: 'A-new-link' }, { headers })).body);
  const roster = { method: 'POST', headers: { ...headers, 'content-type': 'text/csv' }, body: 'name\nOn-the-roster' };
  expect((await request(`${api}/roster`, roster)).status).toBe(200);
  const [host, ada] = [await Client.join(hall.hostUrl), await Client.join(hall.inviteUrl)];
  const { id } = await ada.ask({ type: 'chat', text: 'Some-talk' });
  await host.until(() => JSON.stringify(host.messages).includes('Some-talk'));
  await host.ask({ type: 'moderate', action: 'remove', seat: ada.seat });
  await request(`${api}/links/${link.id}`, { method: 'DELETE', headers });
  await host.ask({ type: 'delete', id });
  await eventually(() => readFileSync(join(data, 'amphitheater.db-wal'), 'latin1')).not.toContain('Some-talk');
  await host.ask({ type: 'chat', text: 'In-a-new-log' });
  const deck = await upload(api, node.token, slides([saying('Hello')]), { query: '?name=A-new-deck' });
  await request(api, { method: 'DELETE', headers });
  await node.stop('SIGKILL');

  const calls = started.calls();
  for (const [stored, told] of [
    ['admin-token-hash', "Operator's token"],
    ['A-new-hall', 'HTTP/1.1 201'],
    ['A-new-link', 'HTTP/1.1 201'],
    ['On-the-roster', 'HTTP/1.1 200'],
    ['Some-talk', '"done"'],
    ['Some-talk', 'Some-talk'],
    ['"removed":true', '"done"'],
    ['"revoked":true', 'HTTP/1.1 204'],
    ['In-a-new-log', '"done"'],
    ['A-new-deck', 'HTTP/1.1 201'],
  ])
    expect(syncedBetween(calls, stored, told), `${stored}, then ${told}`).toBe(true);
  const named = calls.find(({ text }) => text.includes('-wal>') && text.includes('A-new-deck'));
  for (const synced of [`${deck.id}.pack>`, `${join(data, 'decks')}>`])
    expect(calls.find((call) => isSync(call) && call.text.includes(synced)).to, synced).toBeLessThan(named.from);
  const deleted = calls.findLast(({ text }) => text.includes('HTTP/1.1 204'));
  const before = calls.filter(({ text, to }) => to < deleted.from && text.includes('amphitheater.db'));
  expect(isSync(before.at(-1))).toBe(true);

  const greeting = calls.find(({ text }) => text.includes('Make halls at'));
  const syncs = calls.filter(isSync);
  expect(syncs.some(({ text, to }) => text.includes(`<${data}>`) && to < greeting.from)).toBe(true);
  expect(syncs.filter(({ thread, from }) => thread === node.child.pid && from > greeting.from)).toEqual([]);

  const replacing = owned(traced(WRITES_AND_SYNCS, 'token', '--data', data));
  await replacing.exited;
  expect(syncedBetween(replacing.calls(), 'admin-token-hash', "Operator's token")).toBe(true);
});

test.runIf(canTrace).each([1, 3, 5])('a first start killed at its sync %i leaves a usable folder', async (n) => {
  const data = testFolder();
  writeFileSync(join(data, 'amphitheater.db.new'), 'from a start before that');
  const kill = ['-e', 'trace=fsync', '-e', `inject=fsync:signal=SIGKILL:when=${n}`];
  expect(await owned(traced(kill, 'serve', '--port', '0', '--data', data)).exited).toMatchObject({
    signal: 'SIGKILL',
  });
  const node = await greeted(startProcess(process.execPath, [BIN, 'serve', '--port', '0', '--data', data]));
  expect(node.token).toBeDefined();
});
