/** What only hosts may know, looked for in every message that a real node sends to anyone else. */
import { expect, onTestFinished, test } from 'vitest';
import { MAX_WORDS_LENGTH } from '../../../src/protocol/limits.ts';
import { Client } from '../../support/client.ts';
import { testHall, testNode } from '../../support/node.ts';

async function meeting(settings) {
  const hall = testHall(await testNode(), settings);
  const join = async (name, fields = {}, url = hall.inviteUrl) => {
    const client = await Client.join(url, { name, ...fields });
    onTestFinished(() => client.close());
    return client;
  };
  const host = await join('Host', {}, hall.hostUrl);
  const cohost = await join('Co-host');
  await host.ask({ type: 'moderate', action: 'makeCohost', seat: cohost.seat });
  await cohost.until(() => cohost.messages.filter(({ type }) => type === 'welcome').length === 2);
  /** From here on, the former co-host's messages are those since the node confirmed the change. */
  const demote = async () => {
    await host.ask({ type: 'moderate', action: 'dropCohost', seat: cohost.seat });
    await cohost.until(() => cohost.messages.filter(({ type }) => type === 'welcome').length === 3);
    cohost.messages.splice(
      0,
      cohost.messages.findLastIndex(({ type }) => type === 'welcome'),
    );
  };
  return { host, cohost, join, demote };
}

const hears = (client, words) => client.until(() => JSON.stringify(client.messages).includes(words));

test.each(['everyone', 'stage'])(
  'a right answer comes with the close and no sooner (%s sees the audience)',
  async (audience) => {
    const { host, cohost, join, demote } = await meeting({ audience });
    const others = [await join('Ada'), await join('Bob', { compact: true })];
    const quiz = { type: 'poll', question: 'Which?', options: ['A', 'B'], correct: 1 };
    const { id } = await host.ask({ ...quiz, state: 'draft' });
    await host.ask({ type: 'setPoll', id, state: 'open' });
    await hears(cohost, '"correct":1');
    await demote();
    for (const [option, voter] of others.entries()) {
      expect(await voter.ask({ type: 'vote', id, option })).toEqual({ type: 'done', ref: 0 });
    }
    others.push(cohost, await join('Late'));
    for (const client of others) {
      await hears(client, '"voters":2');
      expect(JSON.stringify(client.messages)).not.toMatch(/correct|"counts":\[/);
    }
    await host.ask({ type: 'setPoll', id, state: 'closed' });
    for (const client of others) await hears(client, '"correct":1');
  },
);

test('a poll closes by itself on the node’s clock, with nobody asking anything', async () => {
  const { host, join } = await meeting();
  const ada = await join('Ada');
  await host.ask({ type: 'poll', question: 'Which?', options: ['A', 'B'], correct: 0, seconds: 1 });
  await hears(ada, '"closed"');
  const [open, closed] = ada.messages.flatMap(({ polls = [] }) => polls);
  expect([open.closesAt - open.at, open.correct]).toEqual([1000, undefined]);
  expect(Date.now()).toBeGreaterThanOrEqual(open.closesAt);
  expect(closed).toMatchObject({ state: 'closed', correct: 0, counts: [0, 0] });
});

// With the audience hidden the roster names no attendee, so the name may be in no message at all.
test.each(['stage', 'everyone'])('only hosts learn who asked anonymously (%s sees the audience)', async (audience) => {
  const { host, cohost, join, demote } = await meeting({ audience });
  const others = [await join('Ada'), await join('Bob', { compact: true })];
  await join('Shy');
  const shy = await join('Shy');
  const ask = async (text) => (await shy.ask({ type: 'ask', text, anonymous: true })).id;
  const first = await ask('First?');
  // These fill a welcome, so the next one follows it as backlog.
  for (let i = 0; i < 9; i++) await host.ask({ type: 'ask', text: 'x'.repeat(MAX_WORDS_LENGTH) });
  const second = await ask('Second?');
  await hears(cohost, 'Second?');
  expect(cohost.messages.flatMap(({ questions = [] }) => questions).at(-1)).toMatchObject({
    name: 'Shy',
    namesake: 2,
    anonymous: true,
  });
  await demote();
  await others[0].ask({ type: 'upvote', id: second, on: true });
  await hears(others[0], '"upvotes":1');
  await host.ask({ type: 'showQuestion', id: second });
  await host.ask({ type: 'answer', id: first, answered: true });
  const late = await join('Late');
  await late.until(() =>
    late.messages.some(({ questions }) => questions?.some(({ id, backlog }) => id === second && backlog)),
  );
  for (const client of [...others, cohost, late]) {
    await hears(client, '"answered":true');
    await hears(client, `"question":{"id":"${second}","text":"Second?"}`);
    const roster = audience === 'everyone' ? ['attendees', 'changed'] : [];
    const heard = JSON.stringify(client.messages, (key, value) => (roster.includes(key) ? undefined : value));
    expect(heard).toContain('"name":"Anonymous"');
    expect(heard).not.toMatch(/Shy|namesake|"by"/);
  }
});
