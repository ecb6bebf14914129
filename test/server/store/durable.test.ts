/** What waits for the disk, and what does not. test/e2e/power-cut.test.ts judges the syncs themselves. */
import { readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { openToRead } from '../../../src/server/store/database-file.ts';
import { WriteAheadLog } from '../../../src/server/store/write-ahead-log.ts';
import { Client } from '../../support/client.ts';
import { testFolder } from '../../support/node.ts';
import { soon } from '../../support/soon.ts';
import { apiRig } from '../api/rig.ts';

const DONE = { type: 'done' };
const answers = (client: Client) => client.messages.filter(({ ref }) => ref !== undefined);
const chatOf = (client: Client) => client.messages.flatMap(({ chat = [] }) => chat.map(({ text }) => text));
const onDisk = (data: string) =>
  readdirSync(data)
    .map((name) => readFileSync(join(data, name), 'latin1'))
    .join();

async function meeting() {
  const data = testFolder();
  const rig = await apiRig({ data });
  const host = await Client.join(rig.hall.hostUrl);
  const [ada, bob] = [await Client.join(rig.hall.inviteUrl), await Client.join(rig.hall.inviteUrl)];
  await rig.node.halls.store.synced();
  const health = async () => (await rig.send('', 'GET', '/healthz')).json.status;
  return { ...rig, data, host, ada, bob, health };
}

/** No sync finishes until the returned function is called. */
function stallDisk(): () => void {
  let resume = (): void => {};
  const resumed = new Promise<void>((resolve) => (resume = resolve));
  const { synced } = WriteAheadLog.prototype;
  const stall = vi.spyOn(WriteAheadLog.prototype, 'synced').mockImplementation(async function (this: WriteAheadLog) {
    await resumed;
    await synced.call(this);
  });
  onTestFinished(() => {
    resume();
    stall.mockRestore();
  });
  return resume;
}

test('answers and talk wait for the disk in order, while muting and removal act at once', async () => {
  const { host, ada, bob, api, hall } = await meeting();
  await ada.ask({ type: 'presence', microphone: true });
  await host.until(() => host.roster.get(ada.seat)?.microphone);
  const resume = stallDisk();
  const made = vi.fn();
  const link = api('POST', '/links', { kind: 'invitation' }).then(made);
  await soon(() => expect(hall.server.state.rows.links.size).toBe(3));
  const asked = [
    host.ask({ type: 'chat', text: 'Held' }),
    host.ask({ type: 'delete', id: 'nothing' }),
    host.ask({ type: 'muteAll' }),
    host.ask({ type: 'moderate', action: 'remove', seat: bob.seat }),
  ];
  expect(await bob.message('error')).toMatchObject({ code: 'removed' });
  await ada.until(() => !ada.roster.has(bob.seat) && !ada.roster.get(ada.seat).microphone);
  await Promise.all([host.settle(), ada.settle()]);
  expect([answers(host), chatOf(ada), made.mock.calls]).toEqual([[], [], []]);

  resume();
  await Promise.all([...asked, link]);
  expect(answers(host)).toMatchObject([0, 1, 2, 3].map((ref) => ({ ref, type: ref === 1 ? 'error' : 'done' })));
  await ada.until(() => chatOf(ada).includes('Held'));
});

test('a host who ends the meeting is answered first, and talk that waited does not outlast it', async () => {
  const { host, ada, hall } = await meeting();
  const resume = stallDisk();
  ada.send({ type: 'chat', text: 'Last words' });
  await ada.settle();
  host.send({ type: 'end', ref: 7 });
  await host.settle();
  const next = await Client.open(hall.hostUrl);
  next.send({ type: 'join', version: 1, key: 'n'.repeat(16), secret: new URL(hall.hostUrl).hash.slice(1), name: 'N' });
  await next.settle();
  resume();
  await host.closed;
  expect(host.messages.slice(-2)).toMatchObject([{ type: 'done', ref: 7 }, { code: 'ended' }]);
  expect(await next.message('welcome')).toMatchObject({ chat: [], present: 1 });
  expect(await next.ask({ type: 'chat', text: 'Anew' })).toMatchObject(DONE);
});

test('what cannot be synced is not acknowledged, and health says so until the disk is well', async () => {
  const { host, api, health } = await meeting();
  const failing = vi.spyOn(WriteAheadLog.prototype, 'synced').mockRejectedValue(new Error('EIO'));
  onTestFinished(() => failing.mockRestore());
  expect(await host.ask({ type: 'chat', text: 'Unsure' })).toMatchObject({ code: 'storage', fatal: false });
  expect((await api('POST', '/links', { kind: 'invitation' })).status).toBe(507);
  expect(await health()).toBe('cannot-write');
  failing.mockRestore();
  await soon(async () => expect(await health()).toBe('ok'));
});

test('deleting a hall with people in it is no trouble for the disk', async () => {
  const { api, host, ada, health } = await meeting();
  await api('DELETE');
  await Promise.all([host.closed, ada.closed]);
  expect(await health()).toBe('ok');
});

test('what comes while the log is being emptied is stored before it is answered', async () => {
  const { node, hall } = await meeting();
  const { store } = node.halls;
  const emptying = store.emptyLog();
  while (!store.isBusy) await new Promise(setImmediate);
  const captions = () => store.read(hall.id).stored.captions;
  const asked = hall.server.ask({ type: 'caption', text: 'Meanwhile' });
  expect(captions()).toEqual([]);
  await asked;
  expect(captions()).toMatchObject([{ text: 'Meanwhile' }]);
  await emptying;
});

test.each(['chat', 'ask'])('a deleted %s leaves the files, once a backup has finished reading', async (type) => {
  const { data, host, ada, node } = await meeting();
  const { id } = await ada.ask({ type, text: 'regrettable' });
  const reader = openToRead(join(data, 'amphitheater.db'));
  reader.exec('BEGIN; SELECT count(*) FROM halls');
  expect(await host.ask({ type: 'delete', id })).toMatchObject(DONE);
  await node.halls.store.emptyLog();
  expect(onDisk(data)).toContain('regrettable');
  reader.close();
  await soon(() => expect(onDisk(data)).not.toContain('regrettable'));
});

test('who voted for what leaves the files when the poll closes', async () => {
  const { data, host, ada } = await meeting();
  const { id } = await host.ask({ type: 'poll', question: 'Wave?', options: ['Yes', 'No'], state: 'open' });
  await ada.ask({ type: 'vote', id, option: 1 });
  expect(onDisk(data)).toContain(`"subject":"${id}"`);
  await host.ask({ type: 'setPoll', id, state: 'closed' });
  await soon(() => expect(onDisk(data)).not.toContain(`"subject":"${id}"`));
});

test('the rows of an ended meeting leave the files', async () => {
  const { data, host, ada } = await meeting();
  const { id } = await ada.ask({ type: 'ask', text: 'Why?' });
  await ada.ask({ type: 'upvote', id, on: true });
  expect(onDisk(data)).toContain(`"subject":"${id}"`);
  await host.ask({ type: 'end' });
  await soon(() => expect(onDisk(data)).not.toContain(`"subject":"${id}"`));
});

test('a log that has grown is emptied', async () => {
  const { data, node } = await meeting();
  node.halls.store.setSetting('large', 'x'.repeat(5e6));
  const bytes = () => statSync(join(data, 'amphitheater.db-wal')).size;
  expect(bytes()).toBeGreaterThan(5e6);
  await soon(() => expect(bytes()).toBeLessThan(1e5));
});
