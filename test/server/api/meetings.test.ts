/** A term in one hall, through the socket and the API, with the node's calendar in the test's hands. */
import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from 'csv-parse/sync';
import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { MAX_READS_A_HALL } from '../../../src/server/api/reading.ts';
import { StorageError } from '../../../src/server/store/store.ts';
import { Client } from '../../support/client.ts';
import { testFolder, testHall, testNode } from '../../support/node.ts';
import { soon } from '../../support/soon.ts';
import { apiRig, OPERATOR, secretOf } from './rig.ts';

const MINUTE = 60_000;
const WEEK = 7 * 24 * 60 * MINUTE;
const POLL = { question: 'Clear?', options: ['Yes', 'No'] };

beforeEach(() => vi.useFakeTimers({ toFake: ['Date', 'hrtime'], now: Date.parse('2027-02-01T09:00:00Z') }));
afterEach(() => vi.useRealTimers());
const pass = (ms) => vi.advanceTimersByTime(ms);
const as = (name, key = name) => ({ name, key: key.padEnd(16) });
const onDisk = (data) =>
  readdirSync(data)
    .filter((name) => name.startsWith('amphitheater.db'))
    .map((name) => readFileSync(join(data, name), 'latin1'))
    .join();

async function course(options = {}) {
  const rig = await apiRig(options);
  const { api, hall } = rig;
  const [ada, bob] = (await api('POST', '/roster', 'name,email\nAda Byron,a@x.org\nBob Ostrow,b@x.org')).json
    .invitations;
  const table = async (file) => parse((await api('GET', `/exports/${file}`)).bytes, { bom: true, columns: true });
  const meetings = async () => (await api('GET', '/meetings')).json.meetings;
  /** One of 50 minutes, after which a week has passed since it began. */
  async function lecture(word, ...students) {
    const host = await Client.join(hall.hostUrl, as('Host'));
    const { id } = await host.ask({ type: 'poll', ...POLL, question: word });
    for (const [url, fields] of students) {
      const student = await Client.join(url, fields);
      await student.ask({ type: 'vote', id, option: 0 });
      await student.ask({ type: 'ask', text: word });
    }
    await host.ask({ type: 'chat', text: word });
    pass(MINUTE);
    await host.ask({ type: 'caption', text: word });
    pass(49 * MINUTE);
    await host.ask({ type: 'end' });
    pass(WEEK - 50 * MINUTE);
  }
  return { ...rig, ada, bob, table, meetings, lecture };
}

test('each meeting has its own attendance, talk and captions, and the register has them all', async () => {
  const { api, hall, ada, bob, table, meetings, lecture } = await course();
  await api('POST', '/polls', { ...POLL, state: 'draft' });
  await lecture('first', [ada.url], [bob.url]);
  const week1 = `?meeting=${(await meetings())[0].id}`;
  const files = ['attendance.csv', 'chat.csv', 'questions.csv', 'polls.csv', 'captions.vtt'];
  const recordsOfWeek1 = () =>
    Promise.all(files.map(async (file) => (await api('GET', `/exports/${file}${week1}`)).text));
  const before = await recordsOfWeek1();
  await api('POST', '/links', { kind: 'personal', name: 'Cy Late' });
  await lecture('second', [ada.url], [hall.inviteUrl, as('Guest')], [hall.inviteUrl, as('Guest', 'another')]);

  const all = await meetings();
  expect(all).toMatchObject([
    { startedAt: '2027-02-01T09:00:00.000Z', endedAt: '2027-02-01T09:50:00.000Z', attended: 3 },
    { startedAt: '2027-02-08T09:00:00.000Z', attended: 4 },
  ]);
  const week2 = `?meeting=${all[1].id}`;
  const summary = async (query) =>
    (await table(`attendance.csv${query}`)).map((row) => `${row.name} ${row['minutes present']} ${row.status}`);
  expect(await summary(week2)).toEqual([
    'Host 50 left',
    'Ada Byron 50 left',
    'Guest 50 left',
    'Guest (2) 50 left',
    'Bob Ostrow 0 absent',
    'Cy Late 0 absent',
  ]);
  expect((await summary('')).slice(0, 3)).toEqual(['Host 100 left', 'Ada Byron 100 left', 'Bob Ostrow 50 left']);
  expect(await table(`polls.csv${week2}`)).toMatchObject([{ question: 'second', votes: '3' }, { votes: '0' }]);
  expect(await table('chat.csv')).toMatchObject([{ message: 'first' }, { message: 'second' }]);
  const captions = await api('GET', `/exports/captions.vtt${week2}`);
  expect(captions.text).toMatch(/Z\n\n00:00:00.000 --> 00:00:02.000\nsecond\n\n$/);
  expect(captions.headers.get('content-disposition')).toContain('Optics-101-2027-02-08T0900Z-captions.vtt');
  expect((await api('GET', '/exports/register.csv')).text.trim().split('\r\n')).toEqual([
    'name,affiliation,email,2027-02-01 09:00:00 UTC,2027-02-08 09:00:00 UTC',
    'Host,,,50,50',
    'Ada Byron,,a@x.org,50,50',
    'Bob Ostrow,,b@x.org,50,',
    'Guest,,,,50',
    'Guest (2),,,,50',
    'Cy Late,,,,',
  ]);

  const { polls } = (await api('GET', '/polls')).json;
  expect(polls.map(({ meeting }) => meeting)).toEqual([null, all[0].id, all[1].id]);
  expect((await api('PATCH', `/polls/${polls[1].id}`, { state: 'open' })).status).toBe(404);
  expect((await api('PATCH', `/polls/${polls[0].id}`, { question: 'Better?' })).json).toMatchObject({
    question: 'Better?',
    options: POLL.options,
    state: 'draft',
  });
  await api('PATCH', `/polls/${polls[0].id}`, { state: 'open' });
  expect((await api('DELETE', `/polls/${polls[0].id}?state=draft`)).status).toBe(409);
  await api('DELETE', `/links/${bob.id}`);
  expect(await recordsOfWeek1()).toEqual(before);
  for (const file of [...files, 'register.csv', 'invitations.csv'])
    expect((await api('GET', `/exports/${file}?meeting=none`)).json.error).toBe('not-found');
});

test('a match and a replaced link each make one line, and two devices at once do not double the time', async () => {
  const { api, hall, ada, bob, table, meetings, lecture } = await course();
  await lecture('first', [hall.inviteUrl, as('ada b')], [bob.url]);
  await api('DELETE', `/links/${bob.id}`);
  const again = (await api('POST', '/links', { kind: 'personal', name: 'Bob Ostrow', email: 'b@x.org' })).json;
  await lecture('second', [hall.inviteUrl, as('ada b')], [ada.url], [again.url]);
  const people = async () => (await api('GET', '/register')).json.people;
  const stray = (await people()).find(({ name }) => name === 'ada b');
  const path = `/matches/${encodeURIComponent(stray.id)}`;
  expect((await api('PUT', path, { to: 'nobody' })).status).toBe(404);
  expect((await api('PUT', `/matches/${ada.id}`, { to: stray.id })).status).toBe(403);
  for (let press = 0; press < 2; press++) expect((await api('PUT', path, { to: ada.id })).status).toBe(204);

  expect((await people()).slice(1)).toMatchObject([
    { name: 'Ada Byron', roster: true, minutes: [50, 50], matched: [{ id: stray.id, name: 'ada b' }] },
    { name: 'Bob Ostrow', minutes: [50, 50] },
  ]);
  expect((await table(`attendance.csv?meeting=${(await meetings())[0].id}`)).slice(1)).toMatchObject([
    { name: 'Ada Byron', email: 'a@x.org', status: 'left' },
    { name: 'Bob Ostrow', status: 'left' },
  ]);
  await api('DELETE', path);
  await api('DELETE', `/links/${ada.id}`);
  const renewed = (await api('POST', `/links/${ada.id}/renew`)).json;
  await api('PATCH', `/links/${renewed.id}`, { email: 'corrected@x.org' });
  expect(await people()).toHaveLength(4);
  expect((await people()).find(({ id }) => id === renewed.id)).toMatchObject({ minutes: [null, 50] });
});

test('a meeting that ran out while the node was down has ended by the first request', async () => {
  const data = testFolder();
  const { node, hall } = await course({ data });
  await (await Client.join(hall.inviteUrl)).ask({ type: 'chat', text: 'Old' });
  pass(10 * MINUTE);
  await node.close();
  pass(30 * MINUTE);
  const { link } = await testNode({ data, adminToken: OPERATOR });
  const answer = await fetch(new URL(`/api/halls/${hall.id}/meetings`, link), {
    headers: { authorization: `Bearer ${OPERATOR}` },
  });
  expect((await answer.json()).meetings).toMatchObject([{ endedAt: '2027-02-01T09:10:00.000Z' }]);
  const url = Object.assign(new URL(hall.inviteUrl), { port: new URL(link).port }).href;
  expect(await (await Client.join(url)).message('welcome')).toMatchObject({ chat: [] });
});

test('a recording has its meeting and its own captions, and goes from the disk with all else of that meeting', async () => {
  const data = testFolder();
  const { api, hall, ada, meetings, lecture } = await course({ data });
  const folder = join(data, 'recordings', hall.id);
  mkdirSync(folder, { recursive: true });
  for (const word of ['forgettable', 'memorable']) {
    const note = { startedAt: Date.now() + 15_000, durationMs: 10 * MINUTE, audience: false, whole: true };
    writeFileSync(join(folder, `${word}.mp4`), 'film');
    writeFileSync(join(folder, `${word}.json`), JSON.stringify(note));
    await lecture(word, [ada.url]);
  }
  await Client.join(hall.hostUrl);
  const [first, second, present] = await meetings();
  expect((await api('GET', '/recordings')).json.recordings).toMatchObject([
    { meeting: first.id },
    { meeting: second.id },
  ]);
  expect((await api('GET', '/recordings/memorable/captions.vtt')).text).toBe(
    'WEBVTT\n\nNOTE Time zero is 2027-02-08T09:00:15.000Z\n\n00:00:45.000 --> 00:00:47.000\nmemorable\n\n',
  );

  expect((await api('DELETE', `/meetings/${present.id}`)).status).toBe(409);
  expect(onDisk(data)).toContain('forgettable');
  expect((await api('DELETE', `/meetings/${first.id}`)).status).toBe(204);
  expect((await api('DELETE', `/meetings/${first.id}`)).status).toBe(404);
  expect(await meetings()).toEqual([second, present]);
  expect(readdirSync(folder).sort()).toEqual(['memorable.json', 'memorable.mp4']);
  expect([onDisk(data).includes('forgettable'), onDisk(data).includes('memorable')]).toEqual([false, true]);
  await api('DELETE');
  expect([onDisk(data).includes('memorable'), existsSync(folder)]).toEqual([false, false]);
});

test('a deletion that was cut off is finished at the next start', async () => {
  const data = testFolder();
  const { node, hall, meetings, lecture } = await course({ data });
  await lecture('forgettable');
  await hall.server.ask({ type: 'deleteMeeting', id: (await meetings())[0].id });
  await node.close();
  expect(onDisk(data)).toContain('forgettable');
  await testNode({ data });
  expect(onDisk(data)).not.toContain('forgettable');
});

test('meetings that end while the disk is full can be read, and are stored apart once there is room', async () => {
  const data = testFolder();
  const { node, api, hall, ada, bob, table, meetings } = await course({ data });
  await (await Client.join(ada.url)).ask({ type: 'chat', text: 'first' });
  const full = vi.spyOn(node.halls.store, 'save').mockImplementation(() => {
    throw new StorageError('disk is full');
  });
  for (const { url } of [ada, bob]) {
    await Client.join(hall.hostUrl);
    await Client.join(url);
    pass(MINUTE);
    expect((await api('POST', '/end')).status).toBe(507);
  }
  expect(await table('chat.csv')).toMatchObject([{ message: 'first' }]);
  const [listed, register] = [await meetings(), await table('register.csv')];
  full.mockRestore();
  await node.close();

  const { link } = await testNode({ data, adminToken: OPERATOR });
  const get = (path) =>
    fetch(new URL(`/api/halls/${hall.id}${path}`, link), { headers: { authorization: `Bearer ${OPERATOR}` } });
  expect(listed).toHaveLength(2);
  expect((await (await get('/meetings')).json()).meetings).toEqual(listed);
  expect(parse(await (await get('/exports/register.csv')).text(), { columns: true })).toEqual(register);
});

test('a host whose link runs out keeps their rights while seated, and the records for a little after the end', async () => {
  const { api, send, hall } = await course();
  const expiresAt = new Date(Date.now() + MINUTE).toISOString();
  const { url } = (await api('POST', '/links', { kind: 'host', expiresAt })).json;
  const statuses = (...paths) =>
    Promise.all(paths.map(async (path) => (await send(secretOf(url), 'GET', `/api/halls/${hall.id}${path}`)).status));
  const [host, leaver] = [await Client.join(url), await Client.join(url, as('Leaver'))];
  pass(2 * MINUTE);
  await leaver.close();
  await soon(() => expect(hall.server.state.members.size).toBe(1));
  expect((await Client.join(url, as('Leaver'))).messages).toMatchObject([{ code: 'bad-link' }]);
  expect(await statuses('/links', '/exports/chat.csv')).toEqual([200, 200]);
  await host.ask({ type: 'end' });
  expect(await statuses('', '/links', '/exports/invitations.csv', '/exports/chat.csv')).toEqual([401, 401, 401, 200]);
  pass(15 * MINUTE);
  expect(await statuses('/exports/chat.csv')).toEqual([401]);
});

test('a client that closes its socket has left, and one whose connection breaks has not', async () => {
  const { api, hall } = await course();
  const ways = { plain: [], normal: [1000], reload: [1001], reconnect: [4000], broken: undefined };
  const clients = await Promise.all(Object.keys(ways).map((way) => Client.join(hall.inviteUrl, as(way))));
  await api('DELETE', `/links/${(await api('GET', '/links')).json.links[1].id}`);
  for (const [i, status] of Object.values(ways).entries())
    clients[i].socket[status ? 'close' : 'terminate'](...(status ?? []));
  await soon(() => expect(hall.server.state.members.size).toBe(0));
  const again = await Promise.all(Object.keys(ways).map((way) => Client.join(hall.inviteUrl, as(way))));
  expect(again.map(({ messages: [{ code, type }] }) => code ?? type)).toEqual([
    ...Array(2).fill('bad-link'),
    ...Array(3).fill('welcome'),
  ]);
});

test('someone who waits at a closed hall is told lobby, and later welcome', async () => {
  const { api, hall } = await course();
  await api('POST', '/end');
  const early = await Client.join(hall.inviteUrl);
  expect(early.messages).toEqual([{ type: 'lobby', closed: true }]);
  expect((await api('GET', '/meetings')).json.meetings).toEqual([]);
  await Client.join(hall.hostUrl);
  expect(await early.message('welcome')).toMatchObject({ meeting: (await api('GET')).json.meeting, present: 2 });
});

test('earlier chat comes a page at a time, and an export has every line of a long meeting in order', async () => {
  const { api, hall, table } = await course();
  const lines = Array.from({ length: 240 }, (_, i) => `${i} ${'é'.repeat(i < 100 ? 200 : 5)}`);
  for (let at = 0; at < lines.length; at += 80) {
    const host = await Client.join(hall.hostUrl);
    for (const text of lines.slice(at, at + 80)) await host.ask({ type: 'chat', text });
  }
  const late = await Client.join(hall.inviteUrl);
  let { chat, earlierChat } = await late.message('welcome');
  const sizes = [chat.length];
  while (earlierChat) {
    const page = await late.ask({ type: 'history', before: chat[0].id });
    sizes.push(page.chat.length);
    [chat, earlierChat] = [[...page.chat, ...chat], page.earlierChat];
  }
  expect([sizes, chat.map(({ text }) => text)]).toEqual([[100, 97, 43], lines]);
  expect((await late.ask({ type: 'history', before: 'gone' })).code).toBe('not-found');
  const flood = await Promise.all(Array.from({ length: 40 }, () => late.ask({ type: 'history', before: chat[1].id })));
  expect(flood.at(-1).code).toBe('slow-down');

  const exported = async () => (await table('chat.csv')).map(({ message }) => message);
  expect(await exported()).toEqual(lines);
  await api('POST', '/end');
  // More than may run at once, one after another: each gives its place back.
  for (let i = 0; i <= MAX_READS_A_HALL; i++) expect(await exported()).toEqual(lines);
});

test('the list of halls is searched and paged, and a change of links shows in the hall', async () => {
  const { node, api, send } = await course();
  for (const title of ['Café Optik', 'Algebra', 'Optique du cafe']) testHall(node, { title });
  const list = async (query) => {
    const { halls, total } = (await send(OPERATOR, 'GET', `/api/halls?${query}`)).json;
    return [total, ...halls.map(({ title }) => title)];
  };
  expect(await list('search=øptik')).toEqual([1, 'Café Optik']);
  expect(await list('search=CAFÉ+opti')).toEqual([2, 'Café Optik', 'Optique du cafe']);
  expect(await list('order=newest&offset=1&limit=2')).toEqual([5, 'Algebra', 'Café Optik']);
  expect((await send(OPERATOR, 'GET', '/api/halls?limit=0')).json.message).toMatch(/^Bad limit/);

  const versions = [];
  const note = async () => versions.push((await api('GET')).json.linksVersion);
  await note();
  const { id } = (await api('POST', '/links', { kind: 'invitation' })).json;
  await note();
  await api('PATCH', `/links/${id}`, { expiresAt: '2030-01-01T00:00:00Z' });
  await note();
  await api('DELETE', `/links/${id}`);
  await note();
  expect(new Set(versions).size).toBe(4);
});

test('among many halls the empty ones leave memory, but none with someone in it or a request at work', async () => {
  const { node, hall, send } = await course();
  await Client.join(hall.inviteUrl);
  const held = testHall(node).id;
  const release = node.halls.hold(held);
  const ids = () => node.halls.inMemory.map(({ state }) => state.hall.id);
  const [first] = Array.from({ length: 150 }, () => testHall(node));
  await soon(() => {
    testHall(node);
    expect(ids()).not.toContain(first.id);
  });
  expect(ids()).toEqual(expect.arrayContaining([hall.id, held]));
  release();
  await expect(first.server.ask({ type: 'end' })).rejects.toThrow('Try again');
  expect((await send(OPERATOR, 'GET', `/api/halls/${first.id}`)).json).toMatchObject({ ended: false });
});
