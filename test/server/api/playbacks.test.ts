import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { knock, placeRecording } from '../../support/campus.ts';
import { Client } from '../../support/client.ts';
import { saying, slides, upload } from '../../support/decks.ts';
import { testFolder } from '../../support/node.ts';
import { apiRig, OPERATOR } from './rig.ts';

const HOLDER = { cookie: 'amphitheater-holder=1-2-3-4' };

async function rig() {
  const data = testFolder();
  const { node, hall, api } = await apiRig({ data });
  const host = await Client.join(hall.hostUrl);
  const { meeting } = await host.message('welcome');
  const record = async (id, work, audience = false) => {
    await sleep(20);
    const startedAt = Date.now();
    await work();
    await sleep(20);
    placeRecording(data, hall.id, id, { startedAt, durationMs: Date.now() - startedAt, audience });
    await sleep(20);
  };
  const publish = (change = { published: true }) => api('PATCH', `/meetings/${meeting}/playback`, change);
  const open = (link = hall.inviteUrl, headers = {}) => knock(link, `/play/${meeting}/open`, { ...HOLDER, ...headers });
  const get = async (path, { cookie }) =>
    (await fetch(new URL(path, node.link), { headers: { cookie: `${cookie}; ${HOLDER.cookie}` } })).status;
  return { node, hall, api, host, record, publish, open, get };
}

test('pieces are one playback, with nothing of the pause, and only while it is published', async () => {
  const { node, hall, api, host, record, publish, open, get } = await rig();
  const deck = await upload(
    new URL(`/api/halls/${hall.id}`, node.link),
    OPERATOR,
    slides(['Lenses', 'Off the record', 'Mirrors'].map(saying)),
  );
  const teach = async (page, text) => {
    await api('POST', '/slide', { deck: deck.id, page });
    await api('POST', '/captions', { text });
  };
  expect((await publish()).status).toBe(409);
  await record('one', () => teach(1, 'first'));
  // A page that is up for under two seconds is no chapter.
  await sleep(2000);
  await teach(2, 'in the pause');
  await sleep(2000);
  await api('POST', '/slide', { deck: deck.id, page: 3 });
  await record('two', () => teach(3, 'second'));
  await host.ask({ type: 'end' });

  expect([(await knock(hall.inviteUrl)).playbacks, (await open()).status]).toEqual([undefined, 404]);
  expect(await open(hall.inviteUrl, { authorization: `Bearer ${OPERATOR}` })).toMatchObject({ published: false });
  await publish({ name: 'Week 1', published: true });
  expect((await knock(hall.inviteUrl)).playbacks).toMatchObject([{ name: 'Week 1' }]);
  const playback = await open();
  const { pieces, chapters, captions } = playback;
  expect(pieces.map(({ atMs }) => atMs)).toEqual([0, pieces[0].durationMs]);
  expect([chapters.map(({ title }) => title), captions.map(({ text }) => text)]).toEqual([
    ['Lenses', 'Mirrors'],
    ['first', 'second'],
  ]);
  expect(chapters[1].atMs).toBe(pieces[1].atMs);
  const paths = [pieces[1].path, chapters[0].thumbnail, chapters[0].thumbnail.replace(/1$/, '2')];
  expect(await Promise.all(paths.map((path) => get(path, playback)))).toEqual([200, 200, 404]);
  expect(await get(pieces[0].path, { cookie: 'none=' })).toBe(403);
  expect((await open(hall.inviteUrl.replace(/#.*/, '#guess'))).status).toBe(403);

  // The invitation alone does not get past a lobby, and a place on the class list does.
  await api('PATCH', '', { lobby: true });
  const { url } = (await api('POST', '/links', { kind: 'personal', name: 'Ann' })).json;
  expect([(await open()).status, (await open(url)).status]).toEqual([403, 200]);
  await publish({ published: false });
  expect([await get(pieces[0].path, playback), (await knock(url)).playbacks]).toEqual([404, undefined]);
});

test.each([
  { hidden: false, audience: true, status: 204 },
  { hidden: true, audience: false, status: 204 },
  { hidden: true, audience: true, status: 409 },
])('an audience that was hidden for a moment is never published: %o', async ({ hidden, audience, status }) => {
  const { api, record, publish, open } = await rig();
  await record('stage', () => {});
  if (hidden) await api('PATCH', '', { audience: 'stage' });
  await record('second', () => api('PATCH', '', { audience: 'everyone' }), audience);
  expect((await publish()).json.message).toMatch(/going on|hidden/);
  await api('POST', '/end');
  expect([(await publish()).status, (await open()).pieces?.length]).toEqual([status, status === 204 ? 2 : undefined]);
});
