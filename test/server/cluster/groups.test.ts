import { expect, onTestFinished, test } from 'vitest';
import { Client } from '../../support/client.ts';
import { startCluster } from '../../support/cluster.ts';
import { findProgram } from '../../support/outside.ts';
import { voiceRecord } from '../../support/seats.ts';
import { soon } from '../../support/soon.ts';
import { call, through } from './rig.ts';

const program = findProgram('nats');
const groupOf = (client) => client.messages.findLast(({ type }) => type === 'group')?.group;

test.skipIf(!program)('groups talk across nodes, and outlive the node that owns their hall', async () => {
  const { nodes, owner } = await startCluster(program, onTestFinished, { size: 3 });
  const hall = await call(nodes[0], 'POST', '/api/halls', { title: 'Optics 101' });
  const join = (node, name, link = hall.inviteUrl) =>
    soon(async () => {
      const client = await Client.join(through(node, link), { name, key: name.padEnd(16) });
      expect(client.seat).toBeDefined();
      return client;
    });
  const ann = await join(nodes[0], 'Ann');
  await soon(() => expect(owner()).toBe(nodes[0]));
  const [bob, cy, di] = [await join(nodes[1], 'Bob'), await join(nodes[1], 'Cy'), await join(nodes[1], 'Di')];
  const host = await join(nodes[2], 'Host', hall.hostUrl);
  await call(nodes[2], 'POST', `/api/halls/${hall.id}/groups`, { size: 2, minutes: 10 });
  const { id } = await ann.until(() => groupOf(ann));
  const isHeard = async (speaker, level) => {
    await soon(async () => {
      await speaker.ask({ type: 'presence', microphone: true });
      speaker.sendRecord(voiceRecord(level));
      expect(bob.of('voice').map(({ frame }) => frame.level)).toContain(level);
      expect(host.messages.findLast(({ type }) => type === 'hum')?.talking).toEqual([1]);
    });
  };
  await isHeard(ann, 21);

  await nodes[0].stop('SIGKILL');
  const back = await join(nodes[2], 'Ann');
  expect((await back.until(() => groupOf(back))).id).toBe(id);
  await isHeard(back, 22);
  await call(nodes[1], 'DELETE', `/api/halls/${hall.id}/groups`);
  await back.message('off');
  back.sendRecord(voiceRecord(23));
  await Promise.all([back, host, cy, di].map((client) => client.settle()));
  expect([host, cy, di].flatMap((client) => client.of('voice'))).toEqual([]);
});
