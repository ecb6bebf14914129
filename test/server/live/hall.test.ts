import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import Database from 'libsql';
import { expect, test } from 'vitest';
import { Client } from '../../support/client.ts';
import { testFolder, testNode } from '../../support/node.ts';
import { stageRecord, voiceRecord } from '../../support/seats.ts';

const KEY = 'a secret of sixteen characters';
const voice = (level) => voiceRecord(level, 99);

async function joinMany(link, count) {
  const clients = [];
  while (clients.length < count) clients.push(await Client.join(link, { name: `Tester ${clients.length}` }));
  return clients;
}

test('everyone has the same roster, comes in muted, and keeps their seat when another leaves', async () => {
  const { link } = await testNode();
  const [first, second, third] = await joinMany(link, 3);
  await second.close();
  const fourth = await Client.join(link, { name: '<b>李</b> 🎓', affiliation: 'A & B' });
  await first.until(() => first.roster.has(3));
  await third.until(() => third.roster.has(3));
  expect([...first.roster.keys()]).toEqual([0, 2, 3]);
  expect(third.roster).toEqual(first.roster);
  expect(fourth.roster).toEqual(first.roster);
  expect(first.roster.get(3)).toMatchObject({ name: '<b>李</b> 🎓', affiliation: 'A & B', microphone: false });
});

test('the same key takes its seat over from an older connection', async () => {
  const { link } = await testNode();
  await Client.join(link);
  const older = await Client.join(link, { key: KEY });
  const newer = await Client.join(link, { key: KEY });
  expect(await older.message('error')).toMatchObject({ code: 'replaced', fatal: true });
  await older.closed;
  await newer.settle();
  expect([newer.seat, newer.roster.size]).toEqual([1, 2]);
});

test('seats outlast a restart, and the key is not stored', async () => {
  const data = testFolder();
  const before = await testNode({ data });
  await joinMany(before.link, 2);
  const client = await Client.join(before.link, { key: KEY });
  await before.close();
  expect(await client.closed).toBe(1001);
  const { link } = await testNode({ data });
  expect((await Client.join(link)).seat).toBe(3);
  expect((await Client.join(link, { key: KEY })).seat).toBe(2);
  for (const file of ['amphitheater.db', 'amphitheater.db-wal']) {
    expect(readFileSync(join(data, file)).includes(KEY)).toBe(false);
  }
});

test('a database from a newer release, or a file that is none, is refused by name', async () => {
  const newer = testFolder();
  new Database(join(newer, 'amphitheater.db')).exec('PRAGMA user_version = 999');
  await expect(testNode({ data: newer })).rejects.toThrow(/amphitheater\.db.*newer release/);
  const broken = testFolder();
  writeFileSync(join(broken, 'amphitheater.db'), 'not a database, but long enough to be read as one'.repeat(9));
  await expect(testNode({ data: broken })).rejects.toThrow(/amphitheater\.db.*not a database/);
});

test('the stage takes a speaker and four panelists, and only their pictures go out, from a key frame', async () => {
  const { link } = await testNode();
  const clients = await joinMany(link, 6);
  for (const client of clients) {
    client.present({ camera: true });
    client.send({ type: 'stage', place: 'speaker' });
    await client.settle();
  }
  expect(await clients[5].message('error')).toMatchObject({ code: 'stage-full', fatal: false });

  const viewer = await Client.join(link);
  expect([...viewer.roster.values()].map(({ stage }) => stage)).toEqual([0, 1, 2, 3, 4, null, null]);
  viewer.watchAll();
  await clients[1].asked('stageLow');
  clients[5].sendRecord(stageRecord(true, 0, true));
  await clients[5].settle();
  for (const key of [false, true, false]) clients[1].sendRecord(stageRecord(key, 0, true));
  await viewer.until(() => viewer.of('stage').length >= 2);
  expect(viewer.of('stage').map(({ seat, frame }) => [seat, frame.key])).toEqual([
    [1, true],
    [1, false],
  ]);

  await clients[0].close();
  await viewer.until(() => !viewer.roster.has(0));
  clients[3].send({ type: 'stage', place: 'speaker' });
  await viewer.until(() => viewer.roster.get(3).stage === 0);
});

test('the three loudest unmuted voices are forwarded, under their senders’ own seats', async () => {
  const { link } = await testNode();
  const [viewer, muted, ...talkers] = await joinMany(link, 6);
  muted.watch({ voice: false });
  muted.sendRecord(voice(1));
  await muted.settle();
  for (const [i, talker] of talkers.entries()) {
    talker.present({ microphone: true });
    talker.sendRecord(voice(10 + 10 * i));
    await talker.settle();
  }
  talkers[0].sendRecord(voice(11));
  await viewer.until(() => viewer.of('voice').some(({ frame }) => frame.level === 11));
  expect(viewer.of('voice').map(({ seat }) => seat)).toEqual([2, 3, 4, 2]);
  await muted.settle();
  expect(muted.records).toEqual([]);
});

test('routes: health, the hall, and no others', async () => {
  const { link } = await testNode();
  await Client.join(link);
  expect(await (await fetch(new URL('/healthz', link))).json()).toMatchObject({ status: 'ok' });
  const page = await fetch(link);
  expect(page.headers.get('content-security-policy')).toContain("default-src 'self'");
  expect(await page.text()).toContain('<title>Amphitheater</title>');
  const missing = await fetch(new URL('/h/other', link));
  expect([missing.status, await missing.text()]).toEqual([404, expect.stringContaining('no hall at this link')]);
  expect(await (await Client.open(new URL('/h/other', link))).message('error')).toMatchObject({ code: 'no-such-hall' });
  await expect(Client.open(link, { origin: 'http://localhost:1' })).rejects.toThrow('403');
});
