import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { Crowd } from '../../../src/crowd/crowd.ts';
import { MAX_SLIDE_PARTS } from '../../../src/protocol/limits.ts';
import { Client } from '../../support/client.ts';
import { testFolder, testHall, testNode } from '../../support/node.ts';
import { soon } from '../../support/soon.ts';

const PDF = readFileSync(join(import.meta.dirname, '../../fixtures/decks/lecture.pdf'));
const BOARD = { deck: 'board', page: 1 };
const stroke = (id) => ({ type: 'stroke', ...BOARD, id, pen: 'blue', points: [1, 2, 3, 4] });
const words = ({ data }) => Buffer.from(data).toString();

async function strokesAt(client) {
  client.records.length = 0;
  client.send({ type: 'getSlide', wanted: [{ ...BOARD, part: 'strokes' }] });
  return JSON.parse(words(await client.until(() => client.of('slide')[0]))).map(({ id }) => id);
}

test('an attendee gets the pages that were shown, and no part of any other', async () => {
  const hall = testHall(await testNode());
  const headers = { authorization: `Bearer ${new URL(hall.hostUrl).hash.slice(1)}`, 'content-type': 'application/pdf' };
  const upload = await fetch(new URL(`/api/halls/${hall.id}/decks`, hall.hostUrl), {
    method: 'POST',
    headers,
    body: PDF,
  });
  const { id: deck } = await upload.json();
  const [host, ann] = [await Client.join(hall.hostUrl), await Client.join(hall.inviteUrl)];
  const crowd = new Crowd(new URL(hall.inviteUrl));
  onTestFinished(() => crowd.close());
  await crowd.fill({ size: 2 });
  const fetched = [];
  crowd.tally.onSlide = (page) => fetched.push(page);

  await host.ask({ type: 'slide', deck, page: 2 });
  expect(await ann.message('slide')).toMatchObject({ deck, page: 2, pages: 24, shown: [{ deck, from: 2, to: 2 }] });
  for (const part of ['picture', 'thumbnail', 'text', 'strokes']) {
    const wanted = [2, 3].map((page) => ({ deck, page, part }));
    expect(await ann.ask({ type: 'getSlide', wanted })).toMatchObject({ code: 'forbidden', fatal: false });
  }
  expect(ann.of('slide')).toEqual([]);
  ann.send({ type: 'getSlide', wanted: ['picture', 'text'].map((part) => ({ deck, page: 2, part })) });
  await ann.until(() => ann.of('slide').length === 2);
  expect(ann.of('slide').map(words)).toEqual([
    expect.stringMatching(/^RIFF.{1,4}WEBP/s),
    expect.stringMatching(/\w{4}/),
  ]);
  host.send({ type: 'getSlide', wanted: [{ deck, page: 3, part: 'picture' }] });
  expect(await host.until(() => host.of('slide')[0])).toMatchObject({ deck, page: 3, part: 'picture' });
  await soon(() => expect(fetched).toEqual([2, 2]));

  // Far more than may wait is refused, and the connection stays.
  const wanted = Array(MAX_SLIDE_PARTS.asked).fill({ deck, page: 2, part: 'picture' });
  for (let i = 0; i < 40; i++) ann.send({ type: 'getSlide', wanted });
  expect(await ann.message('error', ({ code }) => code !== 'forbidden')).toMatchObject({
    code: 'slow-down',
    fatal: false,
  });

  await host.ask({ type: 'slide', deck: null });
  await ann.message('slide', (message) => message.deck === null);
});

test('strokes reach everyone as they are drawn, a latecomer gets them, and they outlast a restart', async () => {
  const data = testFolder();
  const node = await testNode({ data });
  const hall = testHall(node);
  const [host, ann] = [await Client.join(hall.hostUrl), await Client.join(hall.inviteUrl)];
  await host.ask({ type: 'slide', ...BOARD });
  expect(await strokesAt(ann)).toEqual([]);
  host.send({ ...stroke('a'), type: 'trace', from: 0 });
  expect(await ann.message('trace')).toEqual({ ...stroke('a'), type: 'trace', from: 0 });
  for (const id of ['a', 'b', 'c']) await host.ask(stroke(id));
  await host.ask({ type: 'erase', ...BOARD, ids: ['b'] });
  expect(await ann.message('erase')).toEqual({ type: 'erase', ...BOARD, ids: ['b'] });
  expect(await strokesAt(ann)).toEqual(['a', 'c']);

  await node.close();
  const { port } = new URL((await testNode({ data })).link);
  const [back, late] = await Promise.all(
    [hall.hostUrl, hall.inviteUrl].map((url) => Client.join(Object.assign(new URL(url), { port }).href)),
  );
  expect((await late.message('welcome')).slide).toMatchObject({ ...BOARD, strokes: 2 });
  expect(await strokesAt(late)).toEqual(['a', 'c']);
  await back.ask({ type: 'erase', ...BOARD });
  await late.message('erase');
  expect(late.messages.filter(({ type }) => type === 'erase')).toEqual([{ type: 'erase', ...BOARD }]);
});
