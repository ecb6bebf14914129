import { expect, onTestFinished, test, vi } from 'vitest';
import { RESULTS_MS, TalkState } from '../../../src/web/talk/talk-state.ts';

const question = (at) => ({ id: `q${at}`, at, name: 'Ada', text: 'Why?', upvotes: 0, answered: false });
const poll = (state) => ({ id: 'p', at: 1, question: 'Which?', options: ['A', 'B'], state, voters: 0, counts: null });

function welcomed(fields, talk = new TalkState(async () => ({}))) {
  const lists = { chat: [], questions: [], polls: [], waiting: [], removed: [], upvoted: [], counted: [], notes: [] };
  talk.welcome({ ...lists, earlierChat: false, voted: {}, meeting: 'm', ...fields });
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
});

test('a post is its author’s, and not a namesake’s', () => {
  const talk = welcomed({ questions: [question(1), { ...question(2), namesake: 2 }] });
  const ids = [1, 2, 3].map((n) => talk.postBy({ name: 'Ada', namesake: n > 1 ? n : undefined })?.id);
  expect(ids).toEqual(['q1', 'q2', undefined]);
});

test('results come up once, for a poll that was seen open, until their time is up or another opens', () => {
  vi.useFakeTimers();
  onTestFinished(() => void vi.useRealTimers());
  const talk = welcomed({ polls: [poll('closed')] });
  const after = (...polls) => {
    talk.news({ polls });
    return talk.results.value;
  };
  expect([talk.results.value, after(poll('closed')), after(poll('open'))]).toEqual([undefined, undefined, undefined]);
  talk.dismissPoll('p');
  expect([after(poll('closed')), talk.dismissedPolls.value]).toEqual(['p', []]);
  vi.advanceTimersByTime(RESULTS_MS);
  expect(welcomed({ polls: [poll('closed')] }, talk).results.value).toBeUndefined();
  after(poll('open'));
  after(poll('closed'));
  expect(after({ ...poll('open'), id: 'next' })).toBeUndefined();
});

test('a poll that closed during a reconnection brings its results, with the choice that the node has forgotten', () => {
  const talk = welcomed({ polls: [poll('open')], voted: { p: 1 } });
  welcomed({ polls: [poll('closed')], counted: ['p'] }, talk);
  expect([talk.results.value, talk.voted.value]).toEqual(['p', { p: 1 }]);
});

const note = (at, more) => ({
  id: `n${at}`,
  at,
  name: 'Host',
  fromHost: true,
  text: 'Psst',
  to: { name: 'Ada' },
  ...more,
});

test('a note is unread once, however it comes, and one’s own never', () => {
  const talk = welcomed({ notes: [note(1)] });
  for (const one of [note(1), note(2), note(3, { mine: true })]) talk.note(one);
  talk.notes.notice(note(1));
  welcomed({ notes: [note(1), note(2), note(3, { mine: true }), note(4)] }, talk);
  expect([talk.chat.unread.value, talk.notes.fresh.value]).toEqual([3, [note(2), note(4)]]);
});

test('a private draft is its reader’s alone, and does not outlast the stay', () => {
  const talk = welcomed({});
  const { notes } = talk;
  const readers = [{ name: 'hosts' }, { name: 'hosts', namesake: 2 }, 'hosts'];
  notes.writeTo(readers[0]);
  notes.draftFor(readers[0]).value = 'Secret';
  const drafts = () => [talk.drafts.chat, ...readers.map((reader) => notes.draftFor(reader))].map(({ value }) => value);
  expect(drafts()).toEqual(['', 'Secret', '', '']);
  talk.clear();
  expect([notes.reader.value, ...drafts()]).toEqual([undefined, '', '', '', '']);
});
