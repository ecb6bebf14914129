import { expect, test } from 'vitest';
import { EMPTY_MS } from '../../src/hall/meeting.ts';
import { welcomeFor } from '../../src/hall/views/welcome.ts';
import { MAX_KEPT } from '../../src/protocol/limits.ts';
import { Rig } from './rig.ts';

const MINUTE = 60_000;
const POLL = { type: 'poll', question: 'Clear?', options: ['Yes', 'No'], state: 'open' };
const meetingsOf = (rig) => [...rig.state.rows.meetings.values()];
const welcome = (rig, who) => welcomeFor(rig.state.members.get(who), rig.state);

test('the end makes a record, and nothing of the meeting reaches the next', () => {
  const rig = new Rig({ floor: 'moderated' });
  for (const who of ['a', 'b']) rig.join(who);
  const [poll, draft] = [POLL, { ...POLL, state: 'draft' }].map((request) => rig.ask('host', request).id);
  rig.ask('a', { type: 'vote', id: poll, option: 0 });
  rig.ask('b', { type: 'vote', id: poll, option: 1 });
  const chat = rig.ask('a', { type: 'chat', text: 'Hello' }).id;
  const question = rig.ask('a', { type: 'ask', text: 'Why?' }).id;
  rig.ask('b', { type: 'upvote', id: question, on: true });
  rig.ask('host', { type: 'caption', text: 'Good morning.' });
  for (const action of ['giveFloor', 'invite', 'makeCohost', 'makeCaptioner']) rig.moderate(action, 'a');
  rig.ask('b', { type: 'presence', hand: true });
  rig.now += MINUTE;
  rig.leave('a');
  rig.now += 10_000;
  rig.join('a');
  rig.now += 35_000;
  rig.nextWeek();
  const pages = new Map(rig.pages);

  for (const who of ['b', 'a']) rig.join(who);
  expect(welcome(rig, 'a')).toMatchObject({ seat: 2, chat: [], questions: [], polls: [], upvoted: [], voted: {} });
  expect(welcome(rig, 'host').polls).toMatchObject([{ id: draft }]);
  for (const who of ['a', 'b'])
    for (const grant of ['floor', 'invited', 'role', 'captioner', 'handAt'])
      expect(rig.attendee(who)[grant]).toBe(undefined);
  const changes = [
    { type: 'vote', id: poll, option: 1 },
    { type: 'upvote', id: question, on: true },
    { type: 'answer', id: question, answered: true },
    { type: 'setPoll', id: poll, state: 'open' },
    { type: 'delete', id: chat },
  ];
  for (const request of changes) expect(rig.ask('host', request).code).toBe('not-found');

  expect(rig.pages).toEqual(pages);
  expect(meetingsOf(rig)).toMatchObject([{ startedAt: 1000, endedAt: 106_000, attended: 3 }, { endedAt: null }]);
  expect(rig.record(0, 'polls')).toMatchObject([{ id: poll, state: 'closed', counts: [1, 1], voters: 2 }]);
  expect(rig.record(0, 'questions')).toMatchObject([{ text: 'Why?', upvotes: 1 }]);
  expect(rig.record(0, 'attendance')).toMatchObject([
    { name: 'host', role: 'host' },
    { name: 'a', role: 'cohost', stay: { firstAt: 1000, leftAt: 106_000, presentMs: 95_000 } },
    { name: 'b' },
    { name: 'Ada L' },
  ]);
  expect(rig.record(0, 'attendance')[3].stay).toBeUndefined();
});

test('a meeting outlasts a pause, and ends when its last person left once the hall has been empty for 30 minutes', () => {
  const rig = new Rig();
  rig.now += 5 * EMPTY_MS;
  rig.leave('host');
  rig.now += EMPTY_MS - 1;
  rig.join('a');
  expect(meetingsOf(rig)).toMatchObject([{ endedAt: null }]);
  rig.leave('a');
  const [leftAt, { id }] = [rig.now, rig.state.meeting];
  rig.now += EMPTY_MS;
  // A laptop that wakes must not begin a meeting, though someone who asks for a seat does.
  expect([rig.join('a', 'shared', 'a', { meeting: id }), rig.state.meeting]).toEqual(['ended', undefined]);
  expect(rig.join('a')).toBe('seated');
  expect(meetingsOf(rig)).toMatchObject([{ endedAt: leftAt }, { startedAt: rig.now, endedAt: null }]);
});

test('running out stops its own recording, but not one that was asked for since', () => {
  for (const [delayMs, left] of [
    [0, 0],
    [MINUTE, 1],
  ]) {
    const rig = new Rig();
    rig.leave('host');
    rig.ask('api', { type: 'attach', attachment: { id: 'r', kind: 'recording', createdAt: rig.now + delayMs } });
    rig.now += EMPTY_MS;
    rig.ask('api', { type: 'lapse' });
    expect([rig.state.meeting, rig.state.rows.attachments.size]).toEqual([undefined, left]);
  }
});

test('whoever comes to a closed hall waits, and is seated when a host arrives', () => {
  const rig = new Rig({ seatLimit: 4 });
  rig.join('known');
  rig.ask('host', { type: 'end' });
  expect(rig.toldTo('known')).toMatchObject([{ code: 'ended' }]);
  for (const who of ['known', 'a', 'b', 'late']) rig.join(who);
  rig.join('expiring', 'brief');
  expect(rig.toldTo('expiring')).toEqual([{ type: 'lobby', closed: true }]);
  // Neither a second press nor a change of the rules moves them.
  rig.ask('api', { type: 'end' });
  rig.ask('api', { type: 'configure', settings: { look: 'ocean' } });
  expect([rig.state.lobby.size, meetingsOf(rig).length]).toEqual([5, 1]);

  rig.now += MINUTE;
  rig.join('host', 'host');
  expect([...rig.state.members.keys()]).toEqual(['host', 'known', 'a', 'b']);
  expect(rig.toldTo('late')).toEqual([{ type: 'lobby' }]);
  expect(rig.toldTo('expiring')).toMatchObject([{ code: 'bad-link' }]);
  expect(meetingsOf(rig)).toHaveLength(2);
});

test.each(['lobby', 'locked'])('waiting for a host is no way past the rule %s', (rule) => {
  const rig = new Rig();
  rig.join('known');
  rig.ask('host', { type: 'end' });
  for (const who of ['known', 'stranger']) rig.join(who);
  rig.ask('api', { type: 'configure', settings: { [rule]: true } });
  rig.join('host', 'host');
  expect([[...rig.state.members.keys()], [...rig.state.lobby.keys()]]).toEqual([['host', 'known'], ['stranger']]);
});

test('limits count for each meeting', () => {
  const rig = new Rig();
  const fill = (request, most) => {
    const codes = Array.from({ length: most + 1 }, () => rig.ask('host', request).code);
    expect([codes.indexOf('limit'), request.type]).toEqual([most, request.type]);
  };
  fill({ ...POLL, state: 'draft' }, MAX_KEPT.drafts);
  const [draft] = rig.state.rows.polls.keys();
  for (let week = 0; week < 2; week++) {
    fill({ type: 'ask', text: 'Why?' }, MAX_KEPT.questions);
    fill(POLL, MAX_KEPT.polls);
    expect(rig.ask('host', { type: 'setPoll', id: draft, state: 'open' }).code).toBe('limit');
    rig.nextWeek();
  }
  expect(rig.ask('host', { type: 'setPoll', id: draft, state: 'open' }).type).toBe('done');
  expect(rig.state.rows.polls.get(draft).at).toBe(rig.now);
});

test('neither revoked links nor those who once came fill a hall for good', () => {
  const rig = new Rig();
  const links = (tag, count, revoked) =>
    Array.from({ length: count }, (_, i) => ({
      id: tag + i,
      secret: tag + i,
      kind: 'invitation',
      expiresAt: null,
      revoked,
    }));
  for (const tag of 'abc') rig.ask('api', { type: 'addLinks', links: links(tag, MAX_KEPT.links / 2, true) });
  expect(rig.ask('api', { type: 'addLinks', links: links('d', MAX_KEPT.links - 4, false) }).type).toBe('done');
  expect(rig.state.rows.links.size).toBe(MAX_KEPT.links + MAX_KEPT.revokedLinks);
  expect(rig.ask('api', { type: 'addLinks', links: links('e', 1, false) }).code).toBe('limit');

  rig.join('barred');
  rig.moderate('remove', 'barred');
  for (let i = 0; i < MAX_KEPT.people + 10; i++) {
    rig.now++;
    rig.join(`p${i}`);
    rig.leave(`p${i}`);
  }
  rig.nextWeek();
  const { people } = rig.state.rows;
  expect([people.has('p9'), people.has('p10'), rig.join('barred')]).toEqual([false, true, 'removed']);
  expect(rig.record(0, 'attendance')).toHaveLength(MAX_KEPT.people + 13);
});

test('what is posted between meetings goes to the next, but for captions that nobody saw long before it', () => {
  const rig = new Rig();
  rig.ask('host', { type: 'end' });
  rig.ask('api', { type: 'caption', text: 'A straggler' });
  rig.ask('api', POLL);
  rig.now += EMPTY_MS;
  rig.ask('api', { type: 'caption', text: 'We begin shortly' });
  rig.join('host', 'host');
  rig.nextWeek();
  expect(rig.record(1, 'captions')).toMatchObject([{ text: 'We begin shortly' }]);
  expect([rig.record(0, 'polls').length, rig.record(1, 'polls').length]).toEqual([0, 1]);
});
