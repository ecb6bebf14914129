/** Captions when things happen twice, at once, or too late. */
import { expect, onTestFinished, test } from 'vitest';
import { Client } from '../../support/client.ts';
import { testFolder, testHall, testNode } from '../../support/node.ts';
import { soon } from '../../support/soon.ts';
import { SYLLABLE, speak, speechServer } from '../../support/speech.ts';
import { apiRig, OPERATOR } from '../api/rig.ts';
import { through } from '../cluster/rig.ts';

const CAPTIONS = { kind: 'captions', language: 'en' };

const statusesOf = async (...calls) => (await Promise.all(calls)).map(({ status }) => status).sort();
const transcriptOf = async (client) => (await client.ask({ type: 'transcript' })).captions;

async function captionsRig(options = {}, answer = (count): unknown => ({ text: `Phrase ${count}` })) {
  const server = await speechServer(() => answer(server.requests.length));
  onTestFinished(server.close);
  return { server, ...(await apiRig({ transcribeUrl: server.url, ...options })) };
}

async function speaker(link) {
  const client = await Client.join(link, { name: 'Ann' });
  await client.ask({ type: 'presence', microphone: true });
  return client;
}

async function say(client) {
  const from = client.messages.length;
  await speak(client, SYLLABLE);
  return client.until(() => client.messages.slice(from).flatMap(({ captions = [] }) => captions)[0]);
}

test('two starts make one job, and two stops end it with no trouble', async () => {
  const { hall, api, server } = await captionsRig();
  const ann = await speaker(hall.hostUrl);
  const starts = await Promise.all([0, 1].map(() => api('POST', '/attachments', CAPTIONS)));
  const [made, refused] = starts.sort((a, b) => a.status - b.status).map(({ json }) => json);
  expect([made.running, refused.message]).toEqual([true, 'The hall is being captioned already.']);
  await say(ann);
  const stop = () => api('DELETE', `/attachments/${made.id}`);
  expect(await statusesOf(stop(), stop())).toEqual([204, 404]);
  expect((await api('GET', '/attachments')).json.attachments).toEqual([]);
  expect(await transcriptOf(ann)).toHaveLength(1);
  expect([server.requests.length, ann.messages.filter(({ type }) => type === 'trouble')]).toEqual([1, []]);
});

test('halls that start at once stay within --max-jobs', async () => {
  const { node, hall, send } = await captionsRig({ maxJobs: 1, data: testFolder() });
  const paths = [hall, testHall(node), testHall(node)].map(({ id }) => `/api/halls/${id}/attachments`);
  expect(await statusesOf(...paths.map((path) => send(OPERATOR, 'POST', path, CAPTIONS)))).toEqual([201, 409, 409]);
  expect(node.halls.store.attachments()).toHaveLength(1);
});

test('a start that is overtaken by the end of the meeting is no failure, and leaves nothing', async () => {
  const { hall, api } = await captionsRig();
  await speaker(hall.hostUrl);
  const start = api('POST', '/attachments', CAPTIONS);
  await expect.poll(() => hall.server.state.rows.attachments.size, { interval: 1, timeout: 10_000 }).toBe(1);
  await api('POST', '/end');
  expect((await start).status).toBe(201);
  expect((await api('GET', '/attachments')).json.attachments).toEqual([]);
});

test('a phrase that is at the speech server when its meeting ends is in neither that one nor the next', async () => {
  let release = () => {};
  const held = new Promise((resolve) => (release = () => resolve({ text: 'Too late' })));
  const { hall, api, server } = await captionsRig({}, (count) => (count === 2 ? held : { text: `Phrase ${count}` }));
  const ann = await speaker(hall.hostUrl);
  const { id: attachment } = (await api('POST', '/attachments', CAPTIONS)).json;
  const { id } = await say(ann);
  await speak(ann, SYLLABLE);
  await soon(() => expect(server.requests).toHaveLength(2));
  await api('POST', '/end');

  const again = await speaker(hall.hostUrl);
  await api('POST', '/attachments', CAPTIONS);
  release();
  // In a cluster, the old job's report may be on its way for this long.
  await hall.server.ask({ type: 'transcribed', attachment, text: 'Too late', name: 'Ann', at: Date.now() });
  expect(await again.ask({ type: 'caption', id, text: 'Changed' })).toMatchObject({ code: 'not-found' });
  await say(again);
  expect(await transcriptOf(again)).toMatchObject([{ text: 'Phrase 3' }]);
  const [ended] = (await api('GET', '/meetings')).json.meetings;
  const { text } = await api('GET', `/exports/captions.vtt?meeting=${ended.id}`);
  expect(text.match(/<v .*/g)).toEqual(['<v Ann>Phrase 1']);
});

test('only hosts and captioners correct a line, and captions go on after a restart', async () => {
  const data = testFolder();
  const { node, hall, api, server } = await captionsRig({ data });
  const [ann, bob] = [await speaker(hall.hostUrl), await Client.join(hall.inviteUrl, { name: 'Bob' })];
  await api('POST', '/attachments', CAPTIONS);
  const { id } = await say(ann);
  await api('POST', '/captions', { text: 'Typed' });
  const outcomes = [];
  for (const action of ['makeSpeaker', 'makeCaptioner', 'dropCaptioner']) {
    await ann.ask({ type: 'moderate', seat: bob.seat, action });
    outcomes.push((await bob.ask({ type: 'caption', id, text: `After ${action}` })).code);
  }
  expect(outcomes).toEqual(['forbidden', undefined, 'forbidden']);

  await node.close();
  const next = await testNode({ data, adminToken: OPERATOR, transcribeUrl: server.url });
  const again = await speaker(through(next, hall.hostUrl));
  await soon(() => expect(next.halls.get(hall.id).state.observers.size).toBe(1));
  await say(again);
  expect(await transcriptOf(again)).toMatchObject([
    { id, name: 'Ann', text: 'After makeCaptioner', corrected: true },
    { text: 'Typed' },
    { text: 'Phrase 2' },
  ]);
});
