/** Decks in a cluster, with the real NATS server. */
import { randomBytes } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test, vi } from 'vitest';
import { backUpAllOfCluster } from '../../../src/server/backup/cluster-export.ts';
import { importFolder } from '../../../src/server/backup/cluster-import.ts';
import { Client } from '../../support/client.ts';
import { saying, slides, storeDeck, upload } from '../../support/decks.ts';
import { findProgram } from '../../support/outside.ts';
import { soon } from '../../support/soon.ts';
import { folder, natsWith, nodeHere, serve } from './operator-rig.ts';
import { call, TOKEN, through } from './rig.ts';

const program = findProgram('nats');
const MAIN = '/api/halls/main';

async function bytesAt(node, path) {
  const response = await fetch(new URL(path, node.link), { headers: { authorization: `Bearer ${TOKEN}` } });
  return Buffer.from(await response.arrayBuffer());
}

describe.skipIf(!program)('decks in a cluster', () => {
  test('any node serves a deck after the one that took it has died, and it goes from all', async () => {
    const { url: nats } = await natsWith(program);
    const first = await serve('--nats', nats, '--admin-token', TOKEN);
    const { id } = await upload(new URL(MAIN, first.home), TOKEN, slides([saying('First'), saying('Second')]));
    await first.stop('SIGKILL');
    const node = await nodeHere({ nats, adminToken: TOKEN });
    expect(`${await bytesAt(node, `${MAIN}/decks/${id}/pages/2/text`)}`).toBe('Second');
    const record = await node.halls.get('main').projector.record({ deck: id, page: 1, part: 'text' });
    expect(`${Buffer.from(record)}`).toContain('First');

    const other = await soon(() => storeDeck(node, 'main', { id: 'other' }));
    expect((await call(node, 'DELETE', `${MAIN}/decks/${id}`)).status).toBe(204);
    expect(await node.halls.packs.list()).toEqual([{ hall: 'main', deck: other.id }]);
    expect((await call(node, 'DELETE', MAIN)).status).toBe(204);
    const { state } = await node.halls.services.journal.manager.streams.info('AMPHITHEATER_DECKS');
    expect(state.messages).toBe(0);
  });

  test('a slide and its ink cross between nodes, and outlast their owner and then every node', async () => {
    const { url: nats } = await natsWith(program);
    const start = () => nodeHere({ nats, adminToken: TOKEN });
    const [first, second] = [await start(), await start()];
    const { hostUrl, inviteUrl } = await call(first, 'POST', '/api/halls', { title: 'Optics' });
    const enter = (node, link, name) =>
      soon(async () => {
        const client = await Client.join(through(node, link), { name, key: name.padEnd(16) });
        expect(client.seat).toBeDefined();
        return client;
      });
    const host = await enter(first, hostUrl, 'Host');
    const ann = await enter(second, inviteUrl, 'Ann');
    const page = { deck: (await storeDeck(first, new URL(hostUrl).pathname.slice(3))).id, page: 1 };
    const stroke = (id) => ({ type: 'stroke', ...page, id, pen: 'red', points: [1, 2] });
    const inkAt = async (client) => {
      client.records.length = 0;
      client.send({ type: 'getSlide', wanted: ['picture', 'strokes'].map((part) => ({ ...page, part })) });
      await client.until(() => client.of('slide').length === 2);
      const [picture, strokes] = client.of('slide').map(({ data }) => `${Buffer.from(data)}`);
      return [picture, ...JSON.parse(strokes).map(({ id }) => id)];
    };
    await host.ask({ type: 'slide', ...page });
    await host.ask({ ...stroke('a'), type: 'trace', from: 0 });
    for (const id of ['a', 'b']) await host.ask(stroke(id));
    await Promise.all([ann.message('trace'), ann.message('stroke', ({ id }) => id === 'b')]);
    expect(await inkAt(ann)).toEqual(['picture', 'a', 'b']);

    await first.close();
    const back = await enter(second, hostUrl, 'Host');
    for (const request of [stroke('b'), stroke('c'), { type: 'erase', ...page, ids: ['a'] }])
      await soon(async () => expect(await back.ask(request)).toMatchObject({ type: 'done' }));
    await ann.message('erase');
    expect(await inkAt(ann)).toEqual(['picture', 'b', 'c']);

    await second.close();
    const late = await enter(await start(), inviteUrl, 'Bob');
    expect((await late.message('welcome')).slide).toMatchObject({ ...page, strokes: 2 });
    expect(await inkAt(late)).toEqual(['picture', 'b', 'c']);
  });

  test('import and backup carry decks, and a pack that no row names goes after an hour', async () => {
    const [{ url: nats }, data, file] = [await natsWith(program), folder(), randomBytes(1_500_000)];
    const alone = await nodeHere({ data });
    const { id } = await storeDeck(alone, 'main', {}, file);
    await alone.close();
    await importFolder(data, { nats }, false);
    const node = await nodeHere({ nats, adminToken: TOKEN });
    const backup = join(folder(), 'backup');
    expect(await backUpAllOfCluster({ nats }, folder(), backup)).toMatchObject({ decks: 1, lostDecks: 0 });
    for (const one of [node, await nodeHere({ data: backup, adminToken: TOKEN })]) {
      expect((await bytesAt(one, `${MAIN}/decks/${id}/file`)).equals(file)).toBe(true);
      expect(`${await bytesAt(one, `${MAIN}/decks/${id}/pages/1/thumbnail`)}`).toBe('thumbnail');
    }

    const stray = join(folder(), 'stray');
    writeFileSync(stray, file);
    await node.halls.packs.put({ hall: 'main', deck: 'stray' }, stray);
    await node.halls.eraseStrayPacks(() => false);
    expect(await node.halls.packs.list()).toHaveLength(2);
    vi.setSystemTime(Date.now() + 3_700_000);
    await node.halls.eraseStrayPacks(() => false).finally(vi.useRealTimers);
    expect(await node.halls.packs.list()).toEqual([{ hall: 'main', deck: id }]);
  });
});
