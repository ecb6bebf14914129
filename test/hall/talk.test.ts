import { expect, test } from 'vitest';
import { welcomeFor } from '../../src/hall/views/welcome.ts';
import { Rig } from './rig.ts';

const welcome = (rig, who) => welcomeFor(rig.state.members.get(who), rig.state);

test('slow mode holds attendees, also across a reconnection, and not hosts', () => {
  const rig = new Rig({ slowModeSeconds: 30 });
  const chat = (who) => rig.ask(who, { type: 'chat', text: `${rig.now}` });
  rig.join('a');
  chat('a');
  rig.leave('a');
  rig.now += 20_000;
  rig.join('a');
  expect(chat('a')).toMatchObject({ code: 'slow-down', message: expect.stringContaining('10 s') });
  expect([chat('host').type, chat('host').type]).toEqual(['done', 'done']);
  rig.now += 10_000;
  rig.ask('host', { type: 'delete', id: chat('a').id });
  expect(welcome(rig, 'a').chat.map(({ name, fromHost }) => [name, fromHost])).toEqual([
    ['a', false],
    ['host', true],
    ['host', true],
  ]);
});

test('each person has one vote and one upvote, and counts show when the poll closes', () => {
  const rig = new Rig();
  for (const who of ['a', 'b']) rig.join(who);
  const poll = rig.ask('host', { type: 'poll', question: 'Q', options: ['x', 'y'], state: 'open' }).id;
  const question = rig.ask('a', { type: 'ask', text: 'Why?' }).id;
  for (const [who, option] of [
    ['a', 0],
    ['a', 1],
    ['b', 1],
  ])
    rig.ask(who, { type: 'vote', id: poll, option });
  for (const [who, on] of [
    ['a', true],
    ['a', true],
    ['b', true],
    ['b', false],
  ])
    rig.ask(who, { type: 'upvote', id: question, on });
  expect(rig.ask('b', { type: 'vote', id: poll, option: 2 }).code).toBe('not-found');
  expect(welcome(rig, 'a')).toMatchObject({
    polls: [{ voters: 2, counts: null }],
    questions: [{ upvotes: 1 }],
    voted: { [poll]: 1 },
    upvoted: [question],
  });
  rig.ask('host', { type: 'setPoll', id: poll, state: 'closed' });
  expect(rig.ask('a', { type: 'vote', id: poll, option: 0 }).code).toBe('forbidden');
  expect(welcome(rig, 'b').polls[0].counts).toEqual([0, 2]);
  for (const id of [poll, question]) rig.ask('host', { type: 'delete', id });
  expect(rig.state.rows.votes.size).toBe(0);
});

test('on a full disk talk is refused and leaves no trace, while people still come and can be removed', () => {
  const rig = new Rig();
  rig.trouble = 'the disk is full.';
  expect(rig.join('a')).toBe('seated');
  expect(rig.ask('a', { type: 'chat', text: 'x' })).toMatchObject({
    code: 'storage',
    message: 'That was not saved: the disk is full.',
  });
  expect(welcome(rig, 'a').chat).toEqual([]);
  expect(rig.moderate('remove', 'a').message).toMatch(/was done, but/);
  expect(rig.attendee('a')).toBeUndefined();
});

const QUIZ = { type: 'poll', question: 'Q', options: ['x', 'y'], correct: 0, seconds: 30 };

test('a countdown runs from each opening, and a vote at its end is too late', () => {
  const rig = new Rig();
  for (const who of ['a', 'b']) rig.join(who);
  const { id } = rig.ask('host', { ...QUIZ, state: 'draft' });
  rig.now = 100_000;
  rig.ask('host', { type: 'setPoll', id, state: 'open' });
  rig.now = 129_999;
  rig.ask('host', { type: 'setPoll', id, state: 'open' });
  expect(rig.ask('a', { type: 'vote', id, option: 1 }).type).toBe('done');
  expect(welcome(rig, 'a').polls).toMatchObject([{ state: 'open', closesAt: 130_000, correct: undefined }]);
  rig.now = 130_000;
  expect(rig.ask('b', { type: 'vote', id, option: 0 }).code).toBe('forbidden');
  expect(welcome(rig, 'b').polls).toMatchObject([{ state: 'closed', closesAt: undefined, correct: 0, counts: [0, 1] }]);
  rig.ask('host', { type: 'setPoll', id, state: 'open' });
  expect(welcome(rig, 'b').polls).toMatchObject([{ closesAt: 160_000, correct: undefined, counts: null }]);
  rig.nextWeek();
  expect(rig.record(0, 'polls')).toMatchObject([{ state: 'closed', correct: 0, seconds: 30 }]);
});

test('a right answer is one of the options, also after an edit', () => {
  const rig = new Rig();
  expect(rig.ask('host', { ...QUIZ, correct: 2, state: 'open' }).code).toBe('not-found');
  const { id } = rig.ask('host', { ...QUIZ, options: ['x', 'y', 'z'], correct: 2, state: 'draft' });
  expect(rig.ask('api', { type: 'editPoll', id, options: ['x', 'y'] }).code).toBe('not-found');
  rig.ask('api', { type: 'editPoll', id, options: ['x', 'y'], correct: null });
  expect(welcome(rig, 'host').polls).toMatchObject([{ options: ['x', 'y'], correct: undefined, seconds: 30 }]);
});

test('a question leaves the screen when it is answered or deleted, and only a host puts one there', () => {
  const rig = new Rig();
  rig.join('a');
  for (const ending of [{ type: 'answer', answered: true }, { type: 'delete' }, { type: 'clearPosts' }]) {
    const { id } = rig.ask('a', { type: 'ask', text: 'Why?' });
    expect(rig.ask('a', { type: 'showQuestion', id }).code).toBe('forbidden');
    rig.ask('host', { type: 'showQuestion', id });
    expect(welcome(rig, 'a').program.question).toEqual({ id, text: 'Why?', name: 'a' });
    rig.ask('host', { ...ending, id });
    expect(rig.state.program.question).toBeUndefined();
  }
});
