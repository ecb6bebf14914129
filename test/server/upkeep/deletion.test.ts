import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { pino } from 'pino';
import { expect, test } from 'vitest';
import { knock, placeRecording } from '../../support/campus.ts';
import { Client } from '../../support/client.ts';
import { testFolder } from '../../support/node.ts';
import { soon } from '../../support/soon.ts';
import { apiRig, OPERATOR } from '../api/rig.ts';

test('an erased person is in no export and nowhere in the data folder, and the others are whole', async () => {
  const data = testFolder();
  const { node, hall, api, send } = await apiRig({ data });
  const { url } = (await api('POST', '/links', { kind: 'personal', name: 'Zenobia Q', email: 'Zenobia@example.org' }))
    .json;
  const erase = async () =>
    (await send(OPERATOR, 'POST', '/api/erasures', { email: 'zenobia@EXAMPLE.org' })).json.halls;
  for (const week of [1, 2]) {
    const [host, she] = [
      await Client.join(hall.hostUrl, { name: 'Dr Okafor', key: 'the-key-of-the-host' }),
      await Client.join(url),
    ];
    await she.ask({ type: 'chat', text: `Zenobia writes in week ${week}` });
    await host.ask({ type: 'chat', text: `Kept from week ${week}` });
    expect(await erase()).toMatchObject([{ trouble: expect.stringContaining('still going on') }]);
    await api('POST', '/end');
  }
  expect(await erase()).toEqual([{ id: hall.id, title: 'Optics 101', meetings: 2, recorded: [] }]);
  expect([await erase(), (await knock(url)).status]).toEqual([[], 403]);
  expect((await api('GET', '/exports/chat.csv')).text).toMatch(/Kept from week 1.*Kept from week 2/s);
  expect(new Set((await api('GET', '/register')).json.people.map(({ name }) => name))).toEqual(new Set(['Dr Okafor']));
  await node.close();
  const files = readdirSync(data, { withFileTypes: true }).filter((entry) => entry.isFile());
  const stored = files.map(({ name }) => readFileSync(join(data, name), 'latin1')).join();
  expect([/Dr Okafor/.test(stored), /zenobia/i.test(stored)]).toEqual([true, false]);
});

test('what is older than the operator keeps is deleted, and by default nothing is', async () => {
  const data = testFolder();
  const first = await apiRig({ data });
  const { id, hostUrl } = first.hall;
  const meet = async () => {
    await Client.join(hostUrl);
    await first.api('POST', '/end');
  };
  await meet();
  const between = Date.now();
  await new Promise((resolve) => setTimeout(resolve, 3000));
  await meet();
  const [old, recent] = [31, 29].map((days) =>
    placeRecording(data, id, `d${days}`, { startedAt: Date.now() - days * 86_400_000 }),
  );
  await first.node.close();
  const logged = [];
  const log = pino({}, { write: (line) => logged.push(JSON.parse(line)) });
  const meetingsWith = async (options, check) => {
    const { node, send } = await apiRig({ data, log, ...options });
    await soon(async () => check((await send(OPERATOR, 'GET', `/api/halls/${id}/meetings`)).json.meetings.length));
    await node.close();
  };
  await meetingsWith({}, (count) => expect([count, existsSync(old)]).toEqual([2, true]));
  await meetingsWith({ keepRecordingsDays: 30 }, (count) =>
    expect([count, existsSync(old), existsSync(recent)]).toEqual([2, false, true]),
  );
  await meetingsWith({ keepMeetingsDays: (Date.now() - between) / 86_400_000 }, (count) =>
    expect([count, existsSync(recent)]).toEqual([1, false]),
  );
  expect(logged.filter(({ msg }) => msg.includes('time was up'))).toMatchObject([
    { hall: id, recordings: 1 },
    { hall: id, recordings: 1 },
    { hall: id, meetings: 1 },
  ]);
});
