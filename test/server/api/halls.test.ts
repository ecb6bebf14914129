import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { StorageError, Store } from '../../../src/server/store/store.ts';
import { Client } from '../../support/client.ts';
import { testFolder } from '../../support/node.ts';
import { apiRig, OPERATOR, PNG, secretOf } from './rig.ts';

test('a hall is made, entered, changed, ended and deleted', async () => {
  const { send } = await apiRig();
  const title = '<img src=x onerror=alert(1)>';
  const made = await send(OPERATOR, 'POST', '/api/halls', { title, lobby: true });
  expect(made).toMatchObject({ status: 201, json: { title, lobby: true, floor: 'open', present: 0 } });
  expect(made.headers.get('cache-control')).toBe('no-store');
  const { id, hostUrl, inviteUrl } = made.json;
  const api = (method, path = '', body?) => send(secretOf(hostUrl), method, `/api/halls/${id}${path}`, body);

  const host = await Client.join(hostUrl);
  await Client.join(inviteUrl);
  expect((await api('GET')).json).toMatchObject({ present: 1, waiting: 1 });
  expect((await api('PATCH', '', { lobby: false })).json).toMatchObject({ title, present: 2, waiting: 0 });
  expect((await send(OPERATOR, 'GET', '/api/halls')).json.halls.at(-1)).toMatchObject({ id, title, present: 2 });

  expect((await api('POST', '/end')).status).toBe(204);
  expect((await host.message('error')).code).toBe('ended');
  expect((await api('DELETE')).status).toBe(204);
  expect((await send(OPERATOR, 'GET', `/api/halls/${id}`)).status).toBe(404);
});

test('links expire, are renewed and are revoked for good', async () => {
  const { hall, api, send } = await apiRig();
  const knock = ({ url }) => send('', 'POST', `/h/${hall.id}/door`, { key: 'k'.repeat(16), secret: secretOf(url) });
  const { json: ada } = await api('POST', '/links', { kind: 'personal', name: 'Ada' });
  const expire = (expiresAt) => api('PATCH', `/links/${ada.id}`, { expiresAt });
  expect((await knock(ada)).json).toEqual({
    hall: hall.server.state.info,
    closed: false,
    observers: [],
    handouts: [],
    host: false,
    name: 'Ada',
    affiliation: '',
  });
  expect((await expire('2001-01-01T01:00:00+01:00')).json.expiresAt).toBe('2001-01-01T00:00:00.000Z');
  expect(await knock(ada)).toMatchObject({ status: 403, json: { error: 'bad-link' } });
  await expire(null);
  expect((await knock(ada)).status).toBe(200);
  await api('DELETE', `/links/${ada.id}`);
  expect((await expire(null)).json.revoked).toBe(true);
  expect((await knock(ada)).status).toBe(403);

  const { json: newer } = await api('POST', '/links', { kind: 'invitation' });
  expect((await api('GET')).json.inviteUrl).toBe(newer.url);
  await api('DELETE', `/links/${newer.id}`);
  expect((await api('GET')).json.inviteUrl).toBe(hall.inviteUrl);
});

test('polls and captions reach the hall, and the polls route deletes only polls', async () => {
  const { hall, api } = await apiRig();
  const ada = await Client.join(hall.inviteUrl);
  const { json: poll } = await api('POST', '/polls', { question: 'Wave?', options: ['Yes', 'No'] });
  await ada.ask({ type: 'vote', id: poll.id, option: 1 });
  expect((await api('PATCH', `/polls/${poll.id}`, { state: 'closed' })).json.counts).toEqual([0, 1]);
  const chat = await ada.ask({ type: 'chat', text: 'Hello' });
  expect((await api('DELETE', `/polls/${chat.id}`)).status).toBe(404);
  await api('DELETE', `/polls/${poll.id}`);
  expect((await api('GET', '/polls')).json).toEqual({ polls: [] });
  const { json: caption } = await api('POST', '/captions', { text: 'Good morning' });
  await ada.until(() => JSON.stringify(ada.messages).includes(caption.id));
});

test.each([
  ['PATCH', '', { loby: true }, undefined, 400, /loby/],
  ['PATCH', '', { seatLimit: 0 }, undefined, 400, /seatLimit/],
  ['PATCH', '', '{"title":', 'application/json', 400, /not JSON/],
  ['PATCH', '', '{}', 'text/plain', 415, /application\/json/],
  ['PATCH', '', { title: 'x'.repeat(70_000) }, undefined, 413, /64 KiB/],
  ['POST', '/links', { kind: 'personal' }, undefined, 400, /name/],
  ['POST', '/links', { kind: 'host', email: 'ada' }, undefined, 400, /email/],
  ['POST', '/links', { kind: 'host', expiresAt: 'tomorrow' }, undefined, 400, /expiresAt/],
  ['DELETE', '/links/none', undefined, undefined, 404, /no link/],
  ['PUT', '/art/carpet', PNG, undefined, 404, /No route/],
])('bad request %#, a %s of "%s", is told its cause', async (method, path, body, type, status, cause) => {
  const { api } = await apiRig();
  expect(await api(method, path, body, type)).toMatchObject({
    status,
    json: { message: expect.stringMatching(cause) },
  });
});

test('a full disk is a 507, and keeps the picture that the hall had', async () => {
  const { hall, api, send } = await apiRig();
  const { backdrop } = (await api('PUT', '/art/backdrop', PNG)).json;
  const save = vi.spyOn(Store.prototype, 'save').mockImplementation(() => {
    throw new StorageError(new Error('database or disk is full'));
  });
  onTestFinished(() => save.mockRestore());
  const full = { status: 507, json: { error: 'storage', message: expect.stringMatching(/disk is full/) } };
  expect(await send(OPERATOR, 'POST', '/api/halls', { title: 'More' })).toMatchObject(full);
  expect(await api('PUT', '/art/backdrop', PNG)).toMatchObject(full);
  expect((await send('', 'GET', `/h/${hall.id}/art/${backdrop}`)).bytes).toEqual(PNG);
});

test('deleting a hall leaves none of its text in the files', async () => {
  const data = testFolder();
  const { hall, api } = await apiRig({ data });
  const marks = ['title', 'name', 'chat', 'poll', 'caption', 'picture'].map((what) => `marked-${what}`);
  await api('PATCH', '', { title: marks[0] });
  const ada = await Client.join((await api('POST', '/links', { kind: 'personal', name: marks[1] })).json.url);
  await ada.ask({ type: 'chat', text: marks[2] });
  await api('POST', '/polls', { question: marks[3], options: ['Yes', 'No'] });
  await api('POST', '/captions', { text: marks[4] });
  await api('PUT', '/art/chair', Buffer.concat([PNG, Buffer.alloc(20_000, marks[5])]));
  const sought = [...marks, secretOf(hall.hostUrl)];
  const found = () => {
    const files = readdirSync(data).map((file) => readFileSync(join(data, file)));
    return sought.filter((text) => files.some((bytes) => bytes.includes(text)));
  };
  expect(found()).toEqual(sought);
  await api('DELETE');
  await ada.closed;
  expect(found()).toEqual([]);
});
