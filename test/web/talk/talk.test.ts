import { expect, test } from 'vitest';
import { TalkState } from '../../../src/web/talk/talk-state.ts';

const question = (at) => ({ id: `q${at}`, at, name: 'Ada', text: 'Why?', upvotes: 0, answered: false });
const poll = (state) => ({ id: 'p', at: 1, question: 'Which?', options: ['A', 'B'], state, voters: 0, counts: null });

function welcomed(fields, talk = new TalkState(async () => ({}))) {
  const lists = { chat: [], questions: [], polls: [], waiting: [], removed: [], upvoted: [], counted: [] };
  talk.welcome({ ...lists, earlierChat: false, voted: {}, ...fields });
  return talk;
}

test('counts change the numbers of what is known, and make nothing of what is not', () => {
  const talk = welcomed({ questions: [question(1), question(2)], polls: [poll('open')] });
  talk.news({ upvotes: { q2: 7, q9: 1 }, votes: { p: { voters: 3, counts: [1, 2] }, other: { voters: 1 } } });
  expect(talk.questions.value).toEqual([question(1), { ...question(2), upvotes: 7 }]);
  expect(talk.polls.value).toEqual([{ ...poll('open'), voters: 3, counts: [1, 2] }]);
});

test('a question is old if the node says so, whatever its time, and stays so until the next welcome', () => {
  const talk = welcomed({ questions: [question(1)] });
  const old = () => talk.questions.value.flatMap(({ id }) => (talk.isBacklog(id) ? id : []));
  const ahead = question(Number.MAX_SAFE_INTEGER);
  talk.news({ questions: [question(2), { ...ahead, backlog: true }] });
  talk.news({ questions: [{ ...ahead, upvotes: 1 }] });
  expect(old()).toEqual([ahead.id]);
  welcomed({ questions: [ahead] }, talk);
  expect(old()).toEqual([]);
});

test('a vote is final once its poll has closed, whichever is heard of first', () => {
  const steps = [(talk) => talk.noteVote('p', 1), (talk) => talk.news({ polls: [poll('closed')] })];
  for (const [first, second] of [steps, steps.toReversed()]) {
    const talk = welcomed({ polls: [poll('open')] });
    first(talk);
    expect(talk.counted.value).toEqual([]);
    second(talk);
    talk.news({ polls: [poll('open')] });
    expect(talk.counted.value).toEqual(['p']);
  }
  const talk = welcomed({ polls: [poll('open')], counted: ['p'] });
  expect([talk.hasVoted('p'), talk.hasVoted('other')]).toEqual([true, false]);
});

test('a post is its author’s, and not a namesake’s', () => {
  const talk = welcomed({ questions: [question(1), { ...question(2), namesake: 2 }] });
  const ids = [1, 2, 3].map((n) => talk.postBy({ name: 'Ada', namesake: n > 1 ? n : undefined })?.id);
  expect(ids).toEqual(['q1', 'q2', undefined]);
});
