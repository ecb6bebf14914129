import { expect, test } from 'vitest';
import { CLOSE } from '../../../src/protocol/rungs.ts';
import { Client } from '../../support/client.ts';
import { testFolder, testHall, testNode } from '../../support/node.ts';
import { encodeSeat, voiceRecord } from '../../support/seats.ts';
import { SCREEN } from '../../support/wire.ts';
import { apiRig } from '../api/rig.ts';

const [{ frame: CLOSE_KEY }] = encodeSeat(0, 1, CLOSE.coded);
const groupOf = (client) => client.messages.findLast(({ type }) => type === 'group')?.group;
const levels = (client) => client.of('voice').map(({ frame }) => frame.level);
const joinAs = (link, name) => Client.join(link, { name, key: name.padEnd(16) });

async function classOf(settings = {}, names = ['Ann', 'Bob', 'Cy', 'Di']) {
  const { hall, api } = await apiRig();
  await api('PATCH', '', settings);
  const host = await Client.join(hall.hostUrl, { name: 'Host' });
  const people = [];
  for (const name of names) people.push(await joinAs(hall.inviteUrl, name));
  const start = async (body = {}) => {
    const answer = await api('POST', '/groups', { size: 2, minutes: 5, ...body });
    await Promise.all(people.map((client) => client.until(() => groupOf(client))));
    return answer;
  };
  return { hall, api, host, people, start };
}

test('groups by the API, for clients that know nothing of them, with a host who speaks to all', async () => {
  const { api, host, people, start } = await classOf({ floor: 'moderated' });
  const [ann, bob, cy] = people;
  const { status, json } = await start({ task: '=1+1?' });
  expect([status, json]).toMatchObject([
    201,
    { task: '=1+1?', groups: [{ number: 1, names: ['Ann', 'Bob'] }, { seats: [3, 4] }] },
  ]);
  expect((await api('POST', '/groups', { size: 2 })).status).toBe(409);
  for (const [client, level] of [
    [ann, 11],
    [host, 12],
  ]) {
    expect((await client.ask({ type: 'presence', microphone: true })).type).toBe('done');
    client.sendRecord(voiceRecord(level));
  }
  await Promise.all([bob.until(() => levels(bob).length === 2), cy.until(() => levels(cy).length === 1)]);
  expect([
    levels(bob).sort(),
    levels(cy),
    bob
      .of('voice')
      .map(({ seat }) => seat)
      .sort(),
  ]).toEqual([[11, 12], [12], [0, 1]]);
  await host.message('hum', ({ talking }) => String(talking) === '1');
  expect(levels(host)).not.toContain(11);

  await bob.ask({ type: 'groupAnswer', group: groupOf(bob).id, text: 'Two, "surely"' });
  const { endsAt, groups } = (await api('PATCH', '/groups', { addMinutes: 1 })).json;
  expect([Date.parse(endsAt) - Date.parse(json.endsAt), groups[0].answer]).toEqual([60_000, 'Two, "surely"']);
  for (const _ of [1, 2]) expect((await api('DELETE', '/groups')).status).toBe(204);
  await ann.message('off', ({ what }) => what.includes('microphone'));
  expect((await api('GET', '/groups')).json).toMatchObject({ endsAt: null, groups: [] });
  await api('POST', '/end');
  expect((await api('GET', '/exports/answers.csv')).text).toMatch(/'=1\+1\?"?,1,"?Ann; Bob"?,"Two, ""surely"""/);
});

test.each([{ size: 1 }, { size: 13 }, { minutes: 0 }, { by: 'age' }, { sizes: 3 }])('%o is refused', async (body) => {
  const { api } = await classOf({}, []);
  expect((await api('POST', '/groups', body)).status).toBe(400);
});

test('time runs out by itself, and the hall can be spoken to at once', async () => {
  const { host, people, start } = await classOf();
  const [ann] = people;
  await ann.ask({ type: 'presence', microphone: true });
  await start({ minutes: 0.01 });
  await ann.message('off');
  expect([groupOf(ann), (await ann.ask({ type: 'presence', microphone: true })).type]).toEqual([null, 'done']);
  ann.sendRecord(voiceRecord(13));
  await host.until(() => levels(host).includes(13));
});

test('an unmuting that crosses the end opens no microphone to the hall', async () => {
  const { api, host, people, start } = await classOf();
  const [ann] = people;
  await start();
  ann.socket.pause();
  await api('DELETE', '/groups');
  const answer = ann.ask({ type: 'presence', microphone: true });
  ann.sendRecord(voiceRecord(14));
  ann.socket.resume();
  expect((await answer).code).toBe('forbidden');
  await ann.ask({ type: 'presence', microphone: true });
  ann.sendRecord(voiceRecord(15));
  await host.until(() => levels(host).length > 0);
  expect(levels(host)).toEqual([15]);
});

test('a host who drops in is shown, and nothing that the hall hears can carry the group', async () => {
  const { host, people, start } = await classOf();
  const [ann, bob, cy] = people;
  await start();
  await ann.ask({ type: 'groupText', group: groupOf(ann).id, text: 'Earlier' });
  await host.ask({ type: 'joinGroup', group: groupOf(ann).id });
  await ann.until(() => groupOf(ann).seats.includes(host.seat));
  expect((await host.message('group', ({ group }) => group)).chat).toMatchObject([{ name: 'Ann', text: 'Earlier' }]);
  await ann.ask({ type: 'presence', microphone: true });
  const say = async (level) => {
    ann.sendRecord(voiceRecord(level));
    await bob.until(() => levels(bob).includes(level));
    await host.settle();
  };
  await say(21);
  await host.ask({ type: 'presence', microphone: true, screen: true, group: null });
  await say(22);
  for (const record of [voiceRecord(23, SCREEN), voiceRecord(24)]) host.sendRecord(record);
  await cy.until(() => levels(cy).length > 0);
  expect([levels(host).filter((level) => level < 23), levels(cy)]).toEqual([[21], [24]]);
});

test('in a hidden audience a group sees its own up close, the veiled once they agree, and nobody else learns of them', async () => {
  const { api, people, start } = await classOf({ audience: 'stage' });
  const [ann, bob, cy] = people;
  await ann.ask({ type: 'presence', camera: true, veiled: true });
  await bob.ask({ type: 'presence', camera: true });
  await start();
  await ann.ask({ type: 'presence', microphone: true });
  for (const client of [ann, bob, cy]) client.watch({ close: [ann.seat, bob.seat] });
  await bob.asked('close');
  await bob.until(() => bob.roster.get(ann.seat)?.microphone);
  expect(ann.streams).toEqual({});
  await ann.ask({ type: 'groupUnveil', group: groupOf(ann).id, on: true });
  await ann.asked('close');
  ann.sendRecord({ kind: 'seat', rung: CLOSE.id, frame: CLOSE_KEY });
  await bob.until(() => bob.of('section').some(({ section, frame }) => section === ann.seat && frame.shown));
  await api('DELETE', '/groups');
  await Promise.all([ann.until(() => !ann.streams.close), bob.until(() => !bob.roster.has(ann.seat))]);
  expect([cy.records, JSON.stringify(cy.messages).match(/Ann|Bob/)]).toEqual([[], null]);
});

test('attendees list the groups only when they may choose', async () => {
  const { api, people } = await classOf();
  const [ann, bob] = people;
  expect((await ann.ask({ type: 'listGroups' })).code).toBe('forbidden');
  await api('POST', '/groups', { size: 2, by: 'choice' });
  const [{ id }] = (await ann.ask({ type: 'listGroups' })).groups;
  await ann.ask({ type: 'joinGroup', group: id });
  expect((await bob.ask({ type: 'listGroups' })).groups).toMatchObject([{ names: ['Ann'] }, { present: 0 }]);
});

test.each([
  ['commas', 'name,group\nAnn,Red\nBob,Blue\nCy,red\nDi,Blue\nEd,'],
  ['a title and semicolons', 'Group\n\nNAME;E-Mail;Gruppe\nAnn;;Red\nBob;;Blue\nCy;;RED\nDi;; Blue\nEd;;-'],
  ['Moodle’s words', 'First name\tGroups\nAnn\tRed\nBob\tBlue\nCy\tRed\nDi\tBlue\nEd\tNo groups'],
])('the roster’s groups, from a list with %s', async (_, list) => {
  const { api } = await apiRig();
  const { invitations } = (await api('POST', '/roster', list)).json;
  expect(invitations.map(({ group }) => group?.toLowerCase())).toEqual(['red', 'blue', 'red', 'blue', undefined]);
  for (const { url } of invitations.slice(0, 4)) await Client.join(url);
  const { groups } = (await api('POST', '/groups', { by: 'roster' })).json;
  expect(groups).toMatchObject([
    { name: 'Blue', names: ['Bob', 'Di'] },
    { name: 'Red', names: ['Ann', 'Cy'] },
  ]);
  // A list without the column leaves them as they are, and an empty cell takes one away.
  const again = async (text) => (await api('POST', '/roster', text)).json.invitations[0].group;
  expect([await again('name\nAnn'), await again('name,group\nAnn,')]).toEqual(['Red', undefined]);
});

test('groups, their chat and their time outlive a restart, in whatever order people come back', async () => {
  const data = testFolder();
  const node = await testNode({ data });
  const hall = testHall(node);
  const names = ['Ann', 'Bob', 'Cy', 'Di'];
  const before = [];
  for (const name of names) before.push(await joinAs(hall.inviteUrl, name));
  await hall.server.ask({ type: 'startGroups', by: 'neighbours', size: 2, seconds: 600 });
  const { round } = hall.server.state;
  const ids = await Promise.all(before.map((client) => client.until(() => groupOf(client)?.id)));
  await before[0].ask({ type: 'groupText', group: ids[0], text: 'Before' });
  await node.close();
  const link = Object.assign(new URL(hall.inviteUrl), { port: new URL((await testNode({ data })).link).port }).href;
  for (const i of [3, 1, 2, 0]) {
    const client = await joinAs(link, names[i]);
    const { group, chat } = await client.message('group');
    expect([group.id, chat.length, client.messages[0].program.groups]).toEqual([ids[i], i < 2 ? 1 : 0, round]);
  }
});
