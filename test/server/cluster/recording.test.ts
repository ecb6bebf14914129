/** A job of a cluster runs on one node, and is reached through any. */
import { execFileSync } from 'node:child_process';
import { mkdirSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { Client } from '../../support/client.ts';
import { startNats } from '../../support/nats.ts';
import { testFolder } from '../../support/node.ts';
import { findProgram } from '../../support/outside.ts';
import { soon } from '../../support/soon.ts';
import { call, clusterNode, TOKEN, through } from './rig.ts';

const [program, ffmpeg] = ['nats', 'ffmpeg'].map(findProgram);

test.skipIf(!program || !ffmpeg)('a recording goes on when its node stops, and any node hands it out', async () => {
  const { url } = await startNats(program);
  const folder = testFolder();
  const [first, second] = await Promise.all([clusterNode(url, { data: folder }), clusterNode(url)]);
  const hall = await call(first, 'POST', '/api/halls', { title: 'Optics 101' });
  const path = `/api/halls/${hall.id}`;
  const host = await Client.join(through(second, hall.hostUrl));
  const recordingsAt = async (node) => (await call(node, 'GET', `${path}/recordings`)).recordings;
  const growing = (node) => soon(async () => expect((await recordingsAt(node)).at(-1)?.bytes).toBeGreaterThan(5000));

  const { id } = await call(first, 'POST', `${path}/attachments`, { kind: 'recording' });
  await host.message('news', ({ observers }) => observers?.length === 1);
  expect(await call(second, 'GET', `${path}/attachments`)).toMatchObject({ attachments: [{ running: true }] });
  await growing(second);
  // Long enough for the second node to have tried for the job.
  await sleep(2000);
  expect(await recordingsAt(second)).toMatchObject([{ live: true }]);

  await first.close();
  await growing(second);
  const again = await clusterNode(url, { data: folder });
  expect(await call(again, 'DELETE', `${path}/attachments/${id}`)).toMatchObject({ status: 204 });
  const recordings = await recordingsAt(again);
  expect(recordings).toMatchObject([{ live: false }, { live: false }]);

  // Each through the node that does not have it, by a cookie from the one that does.
  for (const [i, [has, other]] of [
    [again, second],
    [second, again],
  ].entries()) {
    const address = `${path}/recordings/${recordings[i].id}`;
    const pass = await fetch(new URL(`${address}/pass`, has.link), {
      method: 'POST',
      headers: { authorization: `Bearer ${TOKEN}` },
    });
    const cookie = pass.headers.get('set-cookie').split(';')[0];
    const download = async (headers = {}) =>
      Buffer.from(await (await fetch(new URL(address, other.link), { headers: { cookie, ...headers } })).arrayBuffer());
    const whole = await download();
    expect([whole.length, await download({ range: 'bytes=100-199' })]).toEqual([
      recordings[i].bytes,
      whole.subarray(100, 200),
    ]);
    writeFileSync(join(folder, 'copy.mp4'), whole);
    const frames = execFileSync(ffmpeg, [
      '-v',
      'error',
      '-xerror',
      '-i',
      join(folder, 'copy.mp4'),
      '-f',
      'framecrc',
      '-',
    ]);
    expect(`${frames}`).toMatch(/^0, /m);
    expect(await call(other, 'DELETE', address)).toMatchObject({ status: 204 });
  }
  expect(await recordingsAt(second)).toEqual([]);
});

test.skipIf(!program)('a node that was away deletes its recordings of what was deleted meanwhile', async () => {
  const { url } = await startNats(program);
  const [staying, data] = [await clusterNode(url), testFolder()];
  const meet = async ({ id, hostUrl }, name) => {
    const host = await Client.join(hostUrl);
    const startedAt = Date.now();
    await sleep(20);
    host.send({ type: 'end' });
    await host.message('error', ({ code }) => code === 'ended');
    mkdirSync(join(data, 'recordings', id), { recursive: true });
    writeFileSync(join(data, 'recordings', id, `${name}.mp4`), 'video');
    const note = { startedAt, audience: false, durationMs: 10, whole: true };
    writeFileSync(join(data, 'recordings', id, `${name}.json`), JSON.stringify(note));
    await sleep(20);
  };
  const make = (title) => call(staying, 'POST', '/api/halls', { title });
  const [kept, deleted] = [await make('Kept'), await make('Deleted')];
  await meet(kept, 'first');
  await meet(kept, 'second');
  await meet(deleted, 'third');
  const { meetings } = await call(staying, 'GET', `/api/halls/${kept.id}/meetings`);
  for (const path of [`/api/halls/${kept.id}/meetings/${meetings[0].id}`, `/api/halls/${deleted.id}`])
    expect(await call(staying, 'DELETE', path)).toMatchObject({ status: 204 });

  await clusterNode(url, { data });
  const files = () => [kept, deleted].flatMap(({ id }) => readdirSync(join(data, 'recordings', id)));
  await soon(() => expect(files()).toEqual(['second.json', 'second.mp4']));
});
