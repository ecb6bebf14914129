/** Decks on a node that stands alone, through its API. */
import { randomBytes } from 'node:crypto';
import { existsSync, mkdirSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { PassThrough } from 'node:stream';
import { pino } from 'pino';
import { expect, test } from 'vitest';
import { readImageHeader } from '../../../src/files/image-header.ts';
import { backUpAll } from '../../../src/server/backup/folder.ts';
import { DECK_LIMITS } from '../../../src/server/decks/decks.ts';
import { Turns } from '../../../src/server/decks/turns.ts';
import { Client } from '../../support/client.ts';
import { endless, saying, slides, storeDeck, upload, withPicture } from '../../support/decks.ts';
import { testFolder, testNode } from '../../support/node.ts';
import { soon } from '../../support/soon.ts';
import { apiRig, OPERATOR, PNG, secretOf } from '../api/rig.ts';

const TWO = slides([saying('First'), saying('Second')], { title: 'Its own title' });
const KEY = 'the-key-of-a-speaker';

async function deckRig(limits = {}, options = {}) {
  const data = testFolder();
  const rig = await apiRig({ data, deckLimits: { ...DECK_LIMITS, ...limits }, ...options });
  const base = new URL(`/api/halls/${rig.hall.id}`, rig.node.link);
  const files = (folder) => (existsSync(join(data, folder)) ? readdirSync(join(data, folder)) : []);
  return {
    ...rig,
    data,
    base,
    files,
    post: (body, more = {}, token = secretOf(rig.hall.hostUrl)) => upload(base, token, body, more),
    expectNothingLeft: () => soon(() => expect([...files('decks'), ...files('incoming')]).toEqual([])),
  };
}

/** A body that has begun, and goes on when the test says. */
function begun(bytes) {
  const body = new PassThrough();
  body.write(bytes);
  return body;
}

async function seatSpeaker({ hall }, link = hall.inviteUrl, key = KEY) {
  const client = await Client.join(link, { key, name: key });
  await hall.server.ask({ type: 'moderate', action: 'allowSlides', seat: client.seat });
  return client;
}

test('a PDF is uploaded, shown, kept over a restart and in a backup, and deleted', async () => {
  const { node, hall, api, post, data, files } = await deckRig();
  const { status, ...deck } = await post(TWO, { headers: { 'content-type': 'image/png' } });
  expect([status, deck]).toMatchObject([201, { name: 'Its own title', pages: 2, bytes: TWO.length, handout: null }]);
  expect((await api('GET', '/decks')).json).toEqual({ decks: [deck] });
  const path = `/decks/${deck.id}`;
  const picture = (await api('GET', `${path}/pages/2/picture`)).bytes;
  expect(readImageHeader(picture)).toEqual({ type: 'image/webp', width: 1920, height: 1080 });
  expect(readImageHeader((await api('GET', `${path}/pages/2/thumbnail`)).bytes).width).toBe(320);
  for (const page of [0, 3, 'x']) expect((await api('GET', `${path}/pages/${page}/text`)).status).toBe(404);

  const viewer = await Client.join(hall.inviteUrl);
  expect((await api('POST', '/slide', { deck: deck.id, page: 3 })).status).toBe(404);
  expect((await api('POST', '/slide', { deck: deck.id, page: 2 })).status).toBe(204);
  await viewer.message('slide', ({ page }) => page === 2);
  const record = await hall.server.projector.record({ deck: deck.id, page: 2, part: 'picture' });
  expect(Buffer.from(record).includes(picture)).toBe(true);

  const backup = join(testFolder(), 'backup');
  expect(await backUpAll(data, backup)).toMatchObject({ decks: 1, lostDecks: 0 });
  await node.close();
  for (const folder of [backup, data]) {
    const again = await testNode({ data: folder, adminToken: OPERATOR });
    const call = (method, rest = '') =>
      fetch(new URL(`/api/halls/${hall.id}${path}${rest}`, again.link), {
        method,
        headers: { authorization: `Bearer ${OPERATOR}` },
      });
    expect(await (await call('GET', '/pages/2/text')).text()).toBe('Second');
    expect(Buffer.from(await (await call('GET', '/file')).arrayBuffer())).toEqual(TWO);
    expect([(await call('DELETE')).status, (await call('DELETE')).status]).toEqual([204, 404]);
  }
  expect([...files('decks'), ...files('incoming')]).toEqual([]);
});

test('whoever asks for progress gets it line by line, and then the deck or the refusal', async () => {
  const { base } = await deckRig();
  const lines = async (body) => {
    const headers = {
      authorization: `Bearer ${OPERATOR}`,
      accept: 'application/x-ndjson',
      'content-disposition': "attachment; filename*=UTF-8''%E5%85%89.png",
    };
    const response = await fetch(`${base}/decks`, { method: 'POST', headers, body });
    return [response.status, ...(await response.text()).trim().split('\n').map(JSON.parse)];
  };
  const begins = [202, { rendered: 0, pages: 0 }];
  expect(await lines(PNG)).toMatchObject([...begins, { rendered: 0, pages: 1 }, { deck: { name: '光', pages: 1 } }]);
  expect(await lines('PK\x03\x04')).toMatchObject([...begins, { error: 'media-type' }]);
});

test.each([
  ['501 pages', {}, slides(Array(501).fill('')), 413, /501 pages/],
  ['no pages', {}, slides([]), 400, /no pages/],
  ['endless drawing', { seconds: { burst: 3, perPage: 1 } }, endless(), 413, /too long to draw/],
  ['a picture that fills the memory', { memoryMiB: 450 }, withPicture(8000), 413, /too much memory/],
  ['a disk with too little room', { keepFreeBytes: 1e18 }, TWO, 507, /disk is full/],
])('%s: refused, and nothing is left', async (_, limits, file, status, words) => {
  const { post, api, expectNothingLeft } = await deckRig(limits);
  expect(await post(file)).toMatchObject({ status, message: expect.stringMatching(words) });
  expect((await api('GET', '/decks')).json.decks).toEqual([]);
  await expectNothingLeft();
});

test('a body over 100 MB is refused whether or not it states its length', async () => {
  const { post, expectNothingLeft } = await deckRig();
  const bytes = Buffer.alloc(100 * 2 ** 20 + 1);
  for (const body of [bytes, begun(bytes).end()])
    expect(await post(body)).toMatchObject({ status: 413, error: 'too-large' });
  await expectNothingLeft();
});

test('the work stops when the uploader leaves, falls silent, or the node closes', async () => {
  const { node, base, post, files, expectNothingLeft } = await deckRig({
    silentMs: 1000,
    seconds: { burst: 500, perPage: 0 },
  });
  await expect(post(begun('%PDF-'))).rejects.toThrow();
  await expectNothingLeft();
  const leave = new AbortController();
  const headers = { authorization: `Bearer ${OPERATOR}`, accept: 'application/x-ndjson' };
  await fetch(`${base}/decks`, { method: 'POST', headers, body: endless(), signal: leave.signal });
  await soon(() => expect(files('incoming')).toHaveLength(2));
  leave.abort();
  await expectNothingLeft();
  await fetch(`${base}/decks`, { method: 'POST', headers, body: endless() });
  await node.close();
  expect(files('incoming')).toEqual([]);
});

test('uploads have a limit for a speaker and for a hall, and one that ends makes room', async () => {
  const rig = await deckRig({ uploads: { node: 9, hall: 2, speaker: 1 } });
  await seatSpeaker(rig);
  const leave = new AbortController();
  for (const [i, token] of [KEY, OPERATOR].entries()) {
    rig.post(begun('%PDF-'), { signal: leave.signal }, token).catch(() => {});
    await soon(() => expect(rig.files('incoming')).toHaveLength(i + 1));
    expect(await rig.post(TWO, {}, token)).toMatchObject({ status: 429 });
  }
  leave.abort();
  await rig.expectNothingLeft();
  expect(await rig.post('', {}, KEY)).toMatchObject({ status: 400, message: 'That file is empty.' });
});

test('renderers take turns in order, and one who gives up leaves the queue', async () => {
  const [turns, order, quitter] = [new Turns(1), [], new AbortController()];
  const take = (name, { signal } = new AbortController()) =>
    turns.take(signal, async () => {
      order.push(`${name} begins`);
      await new Promise(setImmediate);
      order.push(`${name} ends`);
    });
  const all = Promise.allSettled([take('a'), take('b', quitter), take('c')]);
  quitter.abort();
  await all;
  await take('d');
  expect(order).toEqual(['a', 'c', 'd'].flatMap((name) => [`${name} begins`, `${name} ends`]));
});

test('a speaker has their own decks only, a few of them, and only while they have the right', async () => {
  const rig = await deckRig();
  const { node, hall, api, send, post, files } = rig;
  const as = (key) => (method, path, body?) => send(key, method, `/api/halls/${hall.id}${path}`, body);
  const hosts = await storeDeck(node, hall.id);
  const speaker = await seatSpeaker(rig, (await api('POST', '/links', { kind: 'personal', name: 'Ada' })).json.url);
  const own = await post(PNG, { query: '?name=Mine' }, KEY);
  expect((await as(KEY)('GET', '/decks')).json.decks).toMatchObject([{ id: own.id, name: 'Mine' }]);
  for (const path of ['', '/file', '/pages/1/picture'])
    expect((await as(KEY)('GET', `/decks/${hosts.id}${path}`)).status).toBe(404);
  expect((await as(KEY)('DELETE', `/decks/${hosts.id}`)).status).toBe(404);
  expect((await as(KEY)('PATCH', `/decks/${own.id}`, { offered: true })).status).toBe(403);
  expect((await as(KEY)('GET', '/links')).status).toBe(401);

  const cohost = await Client.join(hall.inviteUrl, { key: 'the-key-of-a-cohost' });
  await hall.server.ask({ type: 'moderate', action: 'makeCohost', seat: cohost.seat });
  expect((await as('the-key-of-a-cohost')('PATCH', `/decks/${own.id}`, { offered: true })).status).toBe(200);

  const body = begun(PNG);
  const late = post(body, {}, KEY);
  await soon(() => expect(files('incoming')).toHaveLength(1));
  await hall.server.ask({ type: 'moderate', action: 'denySlides', seat: speaker.seat });
  body.end();
  expect(await late).toMatchObject({ status: 403 });
  expect(files('decks')).toHaveLength(2);

  await hall.server.ask({ type: 'moderate', action: 'allowSlides', seat: speaker.seat });
  const { owner } = hall.server.state.rows.decks.get(own.id);
  for (let i = 0; i < 4; i++) await storeDeck(node, hall.id, { owner });
  expect(await post(PNG, {}, KEY)).toMatchObject({ status: 409, message: expect.stringContaining('at most 5 decks') });
  expect((await as(KEY)('DELETE', `/decks/${own.id}`)).status).toBe(204);
  await expect(storeDeck(node, hall.id, { owner, storedBytes: 200 * 2 ** 20 })).rejects.toThrow('A speaker may');
  await expect(storeDeck(node, hall.id, { storedBytes: 2000 * 2 ** 20 })).rejects.toThrow('A hall holds');
});

test('an offered file is an attachment, told of to those who would be let in, until it is withdrawn', async () => {
  const { node, hall, api, send } = await deckRig({ downloadKbps: 8000 });
  const file = randomBytes(300_000);
  const { id } = await storeDeck(node, hall.id, { name: 'Week 1: 光' }, file);
  const offer = async (offered) => (await api('PATCH', `/decks/${id}`, { offered })).json.handout;
  const path = await offer(true);
  expect(await offer(true)).toBe(path);
  const began = performance.now();
  const [got] = await Promise.all([send('', 'GET', path), send('', 'GET', path)]);
  // Both share 1 MB a second.
  expect(performance.now() - began).toBeGreaterThan(500);
  expect(got.bytes.equals(file)).toBe(true);
  expect(got.headers.get('content-disposition')).toBe(
    `attachment; filename="Week-1.pdf"; filename*=UTF-8''Week-1-%E5%85%89.pdf`,
  );

  const atDoor = async (key, link = hall.inviteUrl) =>
    (await send('', 'POST', `/h/${hall.id}/door`, { key, secret: secretOf(link) })).json.handouts;
  const [handouts, stranger] = [[{ name: 'Week 1: 光', bytes: file.length, path }], 'the-key-of-a-stranger'];
  await Client.join(hall.inviteUrl, { key: KEY });
  await api('POST', '/end');
  expect(await atDoor(stranger)).toEqual(handouts);
  for (const settings of [{ lobby: true }, { lobby: false, locked: true }]) {
    await api('PATCH', '', settings);
    expect([await atDoor(stranger), await atDoor(KEY), await atDoor(stranger, hall.hostUrl)]).toEqual([
      undefined,
      handouts,
      handouts,
    ]);
  }
  expect(await offer(false)).toBeNull();
  expect(await offer(true)).not.toBe(path);
  expect((await send('', 'GET', path)).status).toBe(404);
});

test('a hall takes its decks with it, and one that is still arriving', async () => {
  const { node, hall, api, post, files, expectNothingLeft } = await deckRig();
  await storeDeck(node, hall.id);
  const body = begun(PNG);
  const late = post(body, {}, OPERATOR);
  await soon(() => expect(files('incoming')).toHaveLength(1));
  await api('DELETE');
  expect(files('decks')).toEqual([]);
  body.end();
  expect(await late).toMatchObject({ status: 404 });
  await expectNothingLeft();
});

test('of the uploads that a meeting’s end overtakes, a host’s is kept for the hall and a speaker’s leaves nothing', async () => {
  const rig = await deckRig();
  const { hall, api, post, files } = rig;
  await seatSpeaker(rig);
  const bodies = [begun(PNG), begun(PNG)];
  const late = [post(bodies[0]), post(bodies[1], {}, KEY)];
  await soon(() => expect(files('incoming')).toHaveLength(2));
  await api('POST', '/end');
  const host = await Client.join(hall.hostUrl);
  await Client.join(hall.inviteUrl, { key: KEY, name: KEY });
  for (const body of bodies) body.end();
  const [kept, refused] = await Promise.all(late);
  expect([kept.status, refused.status]).toEqual([201, 403]);
  await soon(() => expect([...files('decks'), ...files('incoming')]).toEqual([`${hall.id}.${kept.id}.deck`]));
  await host.settle();
  expect(host.messages.filter(({ type }) => type === 'slide')).toEqual([]);
});

test('a start clears away what a crash has left, and a lost pack is logged and left out of a backup', async () => {
  const logged = [];
  const { node, hall, api, data, files } = await deckRig({}, { log: pino({}, { write: (line) => logged.push(line) }) });
  const [kept, lost] = [await storeDeck(node, hall.id), await storeDeck(node, hall.id)];
  rmSync(join(data, 'decks', `${hall.id}.${lost.id}.deck`));
  for (const path of ['file', 'pages/1/text'])
    expect((await api('GET', `/decks/${lost.id}/${path}`)).json.message).toContain('Upload it again');
  expect(logged.filter((line) => line.includes('cannot read a deck'))).toHaveLength(2);
  expect(await backUpAll(data, join(testFolder(), 'backup'))).toMatchObject({ decks: 1, lostDecks: 1 });
  await node.close();
  mkdirSync(join(data, 'incoming'));
  for (const stray of ['incoming/0.half.upload', `decks/${hall.id}.unnamed.deck`, 'decks/gone.its.deck'])
    writeFileSync(join(data, stray), 'left over');
  await testNode({ data });
  expect([...files('decks'), ...files('incoming')]).toEqual([`${hall.id}.${kept.id}.deck`]);
});
