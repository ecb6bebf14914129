/** NATS as several servers. */
import { readFileSync } from 'node:fs';
import { TimeoutError } from '@nats-io/transport-node';
import { describe, expect, test, vi } from 'vitest';
import { isOvertaken } from '../../../src/server/cluster/journal.ts';
import { Client } from '../../support/client.ts';
import { startNats } from '../../support/nats.ts';
import { freePort } from '../../support/operator.ts';
import { findProgram } from '../../support/outside.ts';
import { soon } from '../../support/soon.ts';
import { call, clusterNode, through } from './rig.ts';

const program = findProgram('nats');
/** For NATS to elect its leaders. */
const ELECTION_MS = 90_000;

async function startThree() {
  const routes = [await freePort(), await freePort(), await freePort()].map((port) => `nats://127.0.0.1:${port}`);
  const flags = (i) => ['--name', `${i}`, '--cluster_name', 'halls', '--cluster', routes[i], '--routes', `${routes}`];
  const servers = await Promise.all(routes.map((_, i) => startNats(program, flags(i))));
  const startNode = () => soon(() => clusterNode(`${servers.map(({ url }) => url)}`, { natsCopies: 3 }), ELECTION_MS);
  return { servers, startNode };
}

describe.skipIf(!program)('--nats-copies', () => {
  test("with three, chat and pictures outlive the journal's leader, and a new node starts", async () => {
    const { servers, startNode } = await startThree();
    const first = await startNode();
    const picture = readFileSync('docs/pictures/groups.jpg');
    const { backdrop, hostUrl } = await call(first, 'PUT', '/api/halls/main/art/backdrop', picture);
    const host = await Client.join(hostUrl);
    const say = (text) =>
      soon(async () => expect(await host.ask({ type: 'chat', text })).toMatchObject({ type: 'done' }), ELECTION_MS);
    await say('Before');

    const { cluster } = await first.halls.services.journal.manager.streams.info('AMPHITHEATER');
    await servers[cluster.leader].kill();
    await say('After');
    const second = await startNode();
    const chat = second.halls.store.read('main').stored.chat.map(({ text }) => text);
    expect([...new Set(chat)].sort()).toEqual(['After', 'Before']);
    await soon(async () => {
      const answer = await fetch(through(second, new URL(`/h/main/art/${backdrop}`, hostUrl)));
      expect(Buffer.from(await answer.arrayBuffer()).equals(picture)).toBe(true);
    }, ELECTION_MS);
  });

  test('with three, one of many writes at the same moment wins, and each of the others finds it', async () => {
    const { journal } = (await (await startThree()).startNode()).halls.services;
    for (const id of ['a', 'b', 'c', 'd', 'e']) {
      const write = () =>
        journal.append(id, { whole: true, writes: [{ type: 'hall', hall: { id } }] }, 0).then(
          () => 'won',
          async (error) => {
            await journal.catchUp();
            return isOvertaken(error) && journal.replica.has(id) ? 'lost' : error;
          },
        );
      const outcomes = await Promise.all(Array.from({ length: 8 }, write));
      expect(outcomes.sort()).toEqual([...Array(7).fill('lost'), 'won']);
    }
  });

  test('an upload outlasts a request that no leader answers', async () => {
    const node = await clusterNode((await startNats(program)).url);
    const { connection } = node.halls.services.nats;
    const request = connection.request.bind(connection);
    let unanswered = 0;
    vi.spyOn(connection, 'request').mockImplementation((subject, ...rest) =>
      subject.startsWith('$O.') && unanswered++ === 0 ? Promise.reject(new TimeoutError()) : request(subject, ...rest),
    );
    const picture = readFileSync('docs/pictures/groups.jpg');
    const { status, backdrop } = await call(node, 'PUT', '/api/halls/main/art/backdrop', picture);
    expect([status, unanswered > 1]).toEqual([200, true]);
    expect(picture.equals((await node.halls.art('main', backdrop)).bytes)).toBe(true);
  });

  test('a server that stands alone is named as the cause', async () => {
    const { url } = await startNats(program);
    await expect(clusterNode(url, { natsCopies: 3 })).rejects.toThrow(/stands alone.*--nats-copies/);
  });
});
