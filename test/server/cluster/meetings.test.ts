/** Meetings in a cluster: their records, and what the release left in its journal. */
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { jetstreamManager } from '@nats-io/jetstream';
import { pino } from 'pino';
import { describe, expect, test } from 'vitest';
import { backUpCluster } from '../../../src/server/backup/cluster-export.ts';
import { importFolder } from '../../../src/server/backup/cluster-import.ts';
import { STREAM } from '../../../src/server/cluster/journal.ts';
import { withColumnsOf } from '../../releases/columns.ts';
import { Client } from '../../support/client.ts';
import { startNats } from '../../support/nats.ts';
import { testFolder, testNode } from '../../support/node.ts';
import { findProgram } from '../../support/outside.ts';
import { soon } from '../../support/soon.ts';
import { call, clusterNode, connectNats, TOKEN, through } from './rig.ts';

const program = findProgram('nats');
const fixture = (name) =>
  readFileSync(join(import.meta.dirname, '../../releases/0.1.0', name), 'utf8')
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));

async function download(node, path) {
  const answer = await fetch(new URL(path, node.link), { headers: { authorization: `Bearer ${TOKEN}` } });
  return Buffer.from(await answer.arrayBuffer()).toString();
}

/** All that NATS holds in that stream. */
async function contentsOf(url, stream) {
  const { streams } = await jetstreamManager((await connectNats(url)).connection);
  const { first_seq, last_seq } = (await streams.info(stream)).state;
  let all = '';
  for (let seq = Math.max(1, first_seq); seq <= last_seq; seq++)
    all += (await streams.getMessage(stream, { seq }))?.string() ?? '';
  return all;
}

async function releasedCluster() {
  const { url } = await startNats(program);
  const nats = await connectNats(url);
  const manager = await jetstreamManager(nats.connection);
  await manager.streams.add({ name: STREAM, description: 'Journal', subjects: ['amphitheater.journal.*'] });
  for (const { subject, entry } of fixture('journal.jsonl'))
    await manager.jetstream().publish(subject, JSON.stringify(entry));
  return { url, nats };
}

async function expectReleasedData(node) {
  const exports = fixture('stored.jsonl').filter(({ step }) => step.path?.includes('/exports/'));
  expect(exports).toHaveLength(6);
  for (const { step, heard } of exports) {
    const now = (await download(node, step.path)).replaceAll(new URL(node.link).origin, 'https://hall.example.org');
    const then = heard[0].body;
    if (step.path.endsWith('.csv')) expect(withColumnsOf(then, now)).toEqual(withColumnsOf(then, then));
    else expect(now).toBe(then);
  }
  // The node that wrote this hall was killed with someone in it.
  const { meetings } = await call(node, 'GET', '/api/halls/main/meetings');
  expect(meetings).toMatchObject([{ endedAt: expect.any(String), attended: 2 }]);
  const of = (file) => download(node, `/api/halls/main/exports/${file}.csv?meeting=${meetings[0].id}`);
  expect(await of('attendance')).toMatch(/Still here.*left\r\nGone.*left\r\n$/);
  expect(await of('questions')).toContain('Gone,Asked before the upgrade,1,no');
  expect(await of('chat')).toContain('Said before the upgrade');
}

describe.skipIf(!program)('meetings in a cluster', () => {
  test('a record is read through any node, held by none, and goes into a backup, an import and oblivion', async () => {
    const { url } = await startNats(program);
    const [one, other] = [await clusterNode(url), await clusterNode(url)];
    const hall = await call(one, 'POST', '/api/halls', { title: 'Optics' });
    const at = `/api/halls/${hall.id}`;
    for (const word of ['forgettable', 'memorable']) {
      const early = await Client.join(through(other, hall.inviteUrl), { name: 'Mara', key: 'm'.repeat(16) });
      const host = await Client.join(hall.hostUrl);
      expect(await early.message('welcome')).toMatchObject({ chat: [] });
      expect(early.messages[0].type).toBe(word === 'memorable' ? 'lobby' : 'welcome');
      await early.ask({ type: 'chat', text: word });
      expect(await host.ask({ type: 'end' })).toMatchObject({ type: 'done' });
      await early.closed;
    }
    const chat = await download(other, `${at}/exports/chat.csv`);
    expect(chat).toMatch(/Mara,no,forgettable\r\n.*Mara,no,memorable\r\n$/);
    for (const { halls } of [one, other])
      await soon(() => expect(JSON.stringify(halls.store.read(hall.id))).not.toMatch(/forgettable|memorable/));

    const data = testFolder();
    await backUpCluster({ nats: url }, join(data, 'amphitheater.db'));
    const second = await startNats(program);
    await importFolder(data, { nats: second.url }, false);
    await one.close();
    for (const node of [
      await clusterNode(url),
      await clusterNode(second.url),
      await testNode({ data, adminToken: TOKEN }),
    ])
      expect(await download(node, `${at}/exports/chat.csv`)).toBe(chat);

    const { meetings } = await call(other, 'GET', `${at}/meetings`);
    expect((await call(other, 'DELETE', `${at}/meetings/${meetings[0].id}`)).status).toBe(204);
    expect(await contentsOf(url, `${STREAM}_RECORDS`)).toMatch(/^(?!.*forgettable).*memorable/);
    await soon(async () => expect(await contentsOf(url, STREAM)).not.toContain('forgettable'));
    await call(other, 'DELETE', at);
    expect(await contentsOf(url, `${STREAM}_RECORDS`)).toBe('');
  });

  test("the release's journal becomes one past meeting a hall, with two nodes at it, and so does its backup", async () => {
    const { url } = await releasedCluster();
    const [data, before] = [testFolder(), await contentsOf(url, STREAM)];
    await backUpCluster({ nats: url }, join(data, 'amphitheater.db'));
    expect(await contentsOf(url, STREAM)).toBe(before);
    const nodes = await Promise.all([clusterNode(url), clusterNode(url), testNode({ data, adminToken: TOKEN })]);
    for (const node of nodes) await expectReleasedData(node);
  });

  test('a node writes nothing while one of the release is up, and starts when that has stopped', async () => {
    const { url, nats } = await releasedCluster();
    const before = await contentsOf(url, STREAM);
    const hello = setInterval(() => nats.send('hello', true), 500);
    const logged = [];
    const starting = clusterNode(url, { log: pino({}, { write: (line) => logged.push(line) }) });
    try {
      await soon(() => expect(logged.join()).toContain('as soon as they have all stopped'));
      expect(await contentsOf(url, STREAM)).toBe(before);
    } finally {
      clearInterval(hello);
    }
    await expectReleasedData(await starting);
  });
});
