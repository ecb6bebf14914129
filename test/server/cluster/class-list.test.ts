import { expect, test } from 'vitest';
import { startNats } from '../../support/nats.ts';
import { findProgram } from '../../support/outside.ts';
import { soon } from '../../support/soon.ts';
import { call, clusterNode, TOKEN } from './rig.ts';

const program = findProgram('nats');

test.skipIf(!program)('one list imported through two nodes at once makes one link for each person', async () => {
  const { url } = await startNats(program);
  const nodes = await Promise.all([clusterNode(url), clusterNode(url)]);
  const path = `/api/halls/${(await call(nodes[0], 'POST', '/api/halls', { title: 'Optics' })).id}`;
  await soon(async () => expect((await call(nodes[1], 'GET', `${path}/links`)).links).toHaveLength(2));
  const body = Array.from({ length: 3000 }, (_, i) => `Guest ${i}`).join('\n');
  const request = { method: 'POST', headers: { authorization: `Bearer ${TOKEN}` }, body };
  const answers = await Promise.all(
    nodes.map(async ({ link }) => (await fetch(new URL(`${path}/roster`, link), request)).json()),
  );
  const ids = (links) => links.map(({ id }) => id);
  expect(ids(answers[0].invitations)).toEqual(ids(answers[1].invitations));
  await soon(async () => expect((await call(nodes[0], 'GET', `${path}/links`)).links).toHaveLength(3002));
});
