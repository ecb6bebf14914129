/** Data into a cluster and out of it. */
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { backUpCluster } from '../../../src/server/backup/cluster-export.ts';
import { importFolder } from '../../../src/server/backup/cluster-import.ts';
import { checkCluster } from '../../../src/server/checkup/cluster.ts';
import { Client } from '../../support/client.ts';
import { makeHall } from '../../support/operator.ts';
import { findProgram } from '../../support/outside.ts';
import { soon } from '../../support/soon.ts';
import { folder, natsWith, nodeHere, run } from './operator-rig.ts';
import { chatOf, through } from './rig.ts';

const program = findProgram('nats');
/** Larger than one message of NATS. */
const PICTURE = {
  name: 'picture',
  type: 'image/png',
  bytes: Uint8Array.from({ length: 1_200_000 }, (_, i) => i % 251),
};

const contentsOf = (data) => readdirSync(data).map((name) => [name, readFileSync(join(data, name), 'base64')]);

async function say(link, text) {
  const client = await Client.join(link, { key: 'ada'.padEnd(16) });
  expect(await client.ask({ type: 'chat', text })).toMatchObject({ type: 'done' });
  await client.close();
}

/** A node that stands alone, with talk in `main` and in a hall with a backdrop. */
async function usedNode() {
  const data = folder();
  const node = await nodeHere({ data });
  const hall = await makeHall(node.link, node.newToken);
  await say(node.link, 'In main');
  await say(hall.inviteUrl, 'Alone');
  await node.halls.setArt(hall.id, 'backdrop', PICTURE);
  await node.halls.get(hall.id).ask({ type: 'setArt', kind: 'backdrop', name: PICTURE.name });
  await soon(() => expect(node.halls.inMemory.every(({ isEmpty }) => isEmpty)).toBe(true));
  return { data, node, hall, rows: node.halls.store.read(hall.id).stored };
}

async function expectPicture(node, { id }) {
  const response = await fetch(new URL(`/h/${id}/art/${PICTURE.name}`, node.link));
  expect(Buffer.from(await response.arrayBuffer()).equals(PICTURE.bytes)).toBe(true);
}

describe.skipIf(!program).concurrent('moving data', () => {
  test('import, token and backup take a node into a cluster and out again', async () => {
    const { url: nats } = await natsWith(program);
    const { data, node: alone, hall, rows } = await usedNode();
    await expect(importFolder(data, { nats }, false)).rejects.toThrow('A node is running');
    await alone.close();
    const untouched = contentsOf(data);
    expect(await checkCluster({ nats, data })).toMatchObject([
      { verdict: 'ok', text: expect.stringContaining('The first start makes') },
      { subject: 'NATS disk', text: expect.stringContaining('sync_interval: always') },
      { verdict: 'warning', text: expect.stringContaining('amphitheater import') },
    ]);
    await expect(backUpCluster({ nats }, join(folder(), 'none.db'))).rejects.toThrow('There is no cluster');

    const running = await nodeHere({ nats });
    const imported = await run('import', '--data', data, '--nats', nats);
    expect(imported).toMatchObject({ status: 0, stdout: expect.stringMatching(/imported: 2\n.*now the cluster's/) });
    expect(contentsOf(data)).toEqual(untouched);
    await soon(() => expect(running.halls.store.read(hall.id).stored).toEqual(rows));
    await expectPicture(running, hall);
    expect(chatOf(await Client.join(running.link))).toEqual(['In main']);
    const made = await makeHall(running.link, alone.newToken);
    expect(made.status).toBe(201);

    await say(through(running, hall.inviteUrl), 'Together');
    const [token] = /(?<=token: )\S+/.exec((await run('token', '--nats', nats)).stdout);
    expect(await importFolder(data, { nats }, false)).toMatchObject({
      halls: [{ outcome: 'there' }, { outcome: 'there' }],
      token: 'cluster',
    });
    expect((await makeHall(running.link, alone.newToken)).status).toBe(401);

    const out = folder();
    const [backup, doctor] = await Promise.all([
      run('backup', '--nats', nats, '-o', join(out, 'amphitheater.db')),
      run('doctor', '--nats', nats, '--data', data, '--port', '0'),
    ]);
    expect(backup).toMatchObject({ status: 0, stderr: '' });
    expect(doctor.stdout).toMatch(/^ok +NATS +Version .*journal has/m);
    expect(doctor.stdout).not.toContain('amphitheater import');
    const restored = await nodeHere({ data: out });
    expect(chatOf(await Client.join(through(restored, hall.inviteUrl)))).toEqual(['Alone', 'Together']);
    await expectPicture(restored, hall);
    expect((await makeHall(restored.link, token)).status).toBe(201);

    await running.halls.delete(hall.id);
    expect((await importFolder(data, { nats }, false)).halls[1]).toEqual({ id: hall.id, outcome: 'deleted' });
  });

  test('a main hall that has been used is not overwritten, and a node tells of what was left behind', async () => {
    const { url: nats } = await natsWith(program);
    const { data, node: alone, hall } = await usedNode();
    await alone.close();
    const beside = await nodeHere({ nats, data });
    expect(beside.unimported).toContain('amphitheater import');
    await say(beside.link, 'In the cluster');
    await beside.close();

    await expect(importFolder(data, { nats }, false)).rejects.toThrow('--keep-main');
    expect(await importFolder(data, { nats }, true)).toEqual({
      halls: [
        { id: 'main', outcome: 'kept' },
        { id: hall.id, outcome: 'imported' },
      ],
      token: 'cluster',
    });
    const again = await nodeHere({ nats, data });
    expect(again.unimported).toBeUndefined();
    expect(chatOf(await Client.join(again.link))).toEqual(['In the cluster']);
  });

  test('an import that NATS has no room for leaves no hall in part', async () => {
    const store = `listen: 127.0.0.1:-1\njetstream { store_dir: "${folder()}", max_file_store: 500KB }`;
    const { url: nats } = await natsWith(program, store);
    const { data, node: alone, hall } = await usedNode();
    await alone.close();
    await expect(importFolder(data, { nats }, false)).rejects.toThrow(/stopped after 1 of 2 halls.*run it again/);
    const output = join(folder(), 'amphitheater.db');
    await backUpCluster({ nats }, output);
    const { halls } = await nodeHere({ data: join(output, '..') });
    expect(halls.store.has(hall.id)).toBe(false);
  });
});
