/** One attendee, or one hall, against the others, through real sockets. */
import { expect, test } from 'vitest';
import { Client } from '../../support/client.ts';
import { testHall, testNode } from '../../support/node.ts';
import { voiceRecord } from '../../support/seats.ts';

const LONG = 'é'.repeat(1000);
const all = (client, name) => client.messages.flatMap((message) => message[name] ?? []);

test('the lecturer is heard over three louder microphones', async () => {
  const hall = testHall(await testNode());
  const people = await Promise.all([hall.hostUrl, ...Array(4).fill(hall.inviteUrl)].map((url) => Client.join(url)));
  const [host, listener, ...loud] = people;
  for (const person of [host, ...loud]) await person.ask({ type: 'presence', microphone: true });
  for (let i = 0; i < 50; i++) {
    for (const person of [...loud, host]) {
      const record = voiceRecord(person === host ? 27 : 20);
      person.sendRecord({ ...record, frame: { ...record.frame, capturedAt: 20 * i } });
    }
  }
  const heard = () => listener.of('voice').filter(({ seat }) => seat === host.seat).length;
  expect(await listener.until(() => heard() >= 50 && heard())).toBe(50);
});

test('upvotes travel as counts, and a client that takes whole questions still ends with the right ones', async () => {
  const hall = testHall(await testNode());
  const [host, whole] = [await Client.join(hall.hostUrl), await Client.join(hall.inviteUrl)];
  const brief = await Client.join(hall.inviteUrl, { compact: true });
  const ids = [];
  for (let i = 0; i < 3; i++) ids.push((await host.ask({ type: 'ask', text: LONG })).id);
  const poll = await host.ask({ type: 'poll', question: LONG, options: ['Yes', 'No'] });
  await brief.until(() => all(brief, 'questions').length === 3 && all(brief, 'polls').length === 1);
  for (const on of [true, false, true]) {
    brief.messages.length = 0;
    for (const id of ids) await whole.ask({ type: 'upvote', id, on });
    await brief.message('news', ({ upvotes }) => upvotes?.[ids[2]] === Number(on));
    expect(all(brief, 'questions')).toEqual([]);
  }
  await whole.ask({ type: 'vote', id: poll.id, option: 1 });
  expect((await brief.message('news', ({ votes }) => votes)).votes).toEqual({ [poll.id]: { voters: 1, counts: null } });
  expect(all(brief, 'polls')).toEqual([]);
  const latest = () => new Map(all(whole, 'questions').map(({ id, upvotes }) => [id, upvotes]));
  await whole.until(() => all(whole, 'polls').at(-1)?.voters === 1 && ids.every((id) => latest().get(id) === 1));
});

test('a welcome stays small, and the questions that it has no room for follow in order', async () => {
  const hall = testHall(await testNode());
  const host = await Client.join(hall.hostUrl);
  const ids = [];
  for (let i = 0; i < 25; i++) {
    ids.push((await host.ask({ type: 'ask', text: LONG })).id);
    await host.ask({ type: 'chat', text: LONG });
  }
  await host.until(() => all(host, 'questions').length === 25);
  const late = await Client.join(hall.inviteUrl);
  expect(Buffer.byteLength(JSON.stringify(late.messages[0]))).toBeLessThan(32_000);
  expect(late.messages[0].earlierChat).toBe(true);
  await late.until(() => all(late, 'questions').length >= 25);
  expect(all(late, 'questions').map(({ id }) => id)).toEqual(ids);
  const { id: fresh } = await host.ask({ type: 'ask', text: 'New' });
  await late.until(() => all(late, 'questions').some(({ id }) => id === fresh));
  const marked = all(late, 'questions').flatMap(({ id, backlog }) => (backlog ? id : []));
  expect(marked).toEqual(ids.slice((await late.message('welcome')).questions.length));
});

test('a hall may fill a node, but gives way to another until both have their part', async () => {
  const node = await testNode({ maxAttendees: 8 });
  const [large, small] = [testHall(node), testHall(node)];
  const host = await Client.join(large.hostUrl);
  const crowd = [];
  for (let i = 0; i < 8; i++) crowd.push(await Client.join(large.inviteUrl));
  expect(crowd.map(({ seat }) => seat !== undefined)).toEqual([...Array(7).fill(true), false]);
  await crowd[6].ask({ type: 'presence', microphone: true });

  expect((await Client.join(`${small.inviteUrl}x`)).messages).toMatchObject([{ code: 'bad-link' }]);
  const guests = [];
  for (let i = 0; i < 5; i++) guests.push(await Client.join(small.inviteUrl));
  expect(guests.map(({ messages: [{ type, code }] }) => code ?? type)).toEqual([
    ...Array(4).fill('welcome'),
    'unavailable',
  ]);
  for (const gone of crowd.slice(2, 6)) await gone.message('error', ({ code }) => code === 'unavailable');
  expect([...large.server.state.members.values()].map(({ attendee }) => attendee.seat)).toEqual(
    [host, crowd[0], crowd[1], crowd[6]].map(({ seat }) => seat),
  );
  expect((await Client.join(large.inviteUrl)).messages).toMatchObject([{ code: 'unavailable' }]);
});

test('a long lobby, and the roster change that seats it, come in parts that voice can pass', async () => {
  const hall = testHall(await testNode(), { lobby: true });
  const [early, whole] = [await Client.join(hall.hostUrl, { compact: true }), await Client.join(hall.hostUrl)];
  const names = Array.from({ length: 60 }, (_, i) => `${i}`.padEnd(60, '字'));
  for (const name of names) await Client.join(hall.inviteUrl, { name });
  const late = await Client.join(hall.hostUrl, { compact: true });
  const lobbyOf = ({ messages }) => {
    let [lobby, ahead] = [[], []];
    for (const { waiting, waitingAhead = [] } of messages) {
      ahead.push(...waitingAhead);
      if (waiting) [lobby, ahead] = [[...ahead, ...waiting], []];
    }
    return lobby.map(({ name }) => name);
  };
  for (const host of [early, late, whole]) {
    await host.until(() => lobbyOf(host).length === names.length);
    expect(lobbyOf(host)).toEqual(names);
  }
  expect(all(whole, 'waitingAhead')).toEqual([]);

  await whole.ask({ type: 'admitAll' });
  for (const host of [early, late]) {
    await host.until(() => all(host, 'changed').filter(({ name }) => names.includes(name)).length === names.length);
    expect(Math.max(...host.messages.map((message) => Buffer.byteLength(JSON.stringify(message))))).toBeLessThan(7000);
  }
});
