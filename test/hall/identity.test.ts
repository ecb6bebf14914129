import { expect, test } from 'vitest';
import { GRACE_MS } from '../../src/hall/identity.ts';
import { welcomeFor } from '../../src/hall/views/welcome.ts';
import { Rig } from './rig.ts';

const MINUTE = 60_000;
const POLL = { type: 'poll', question: 'Clear?', options: ['Yes', 'No'], state: 'open' };
const came = (rig) => Array.from(rig.state.rows.attendance.values(), ({ name }) => name);
const counts = (rig, id) => rig.state.poll(rig.state.rows.polls.get(id)).counts;

test('a second tab takes over the seat, the place in the queue and the vote, and closing the first changes nothing', () => {
  const rig = new Rig();
  const { id } = rig.ask('host', POLL);
  rig.join('tab 1', 'shared', 'browser', { name: 'Mara' });
  rig.ask('tab 1', { type: 'presence', hand: true });
  rig.ask('tab 1', { type: 'vote', id, option: 0 });
  rig.set({ locked: true });
  rig.now += MINUTE;
  expect(rig.join('tab 2', 'shared', 'browser', { name: ' mára' })).toBe('seated');
  expect(rig.toldTo('tab 1')).toMatchObject([{ code: 'replaced' }]);
  rig.leave('tab 1', true);
  rig.ask('tab 2', { type: 'vote', id, option: 1 });
  expect(rig.attendee('tab 2')).toMatchObject({ seat: 1, handAt: 1000, namesake: undefined });
  expect([came(rig).length, counts(rig, id)]).toEqual([2, [0, 1]]);
});

test.each([
  ['shared', 'shared'],
  ['ada', 'shared'],
])('removal and blanking hold for a browser that came by %s, under any name and by %s', (first, second) => {
  const rig = new Rig();
  rig.join('one', first, 'browser');
  rig.moderate('blank', 'one');
  rig.leave('one', true);
  rig.join('two', second, 'browser');
  expect(rig.ask('two', { type: 'presence', camera: true }).code).toBe('forbidden');
  rig.join('one', first, 'browser');
  expect([rig.attendee('one').blanked, rig.state.members.size]).toEqual([true, 2]);
  rig.moderate('remove', 'one');
  rig.nextWeek();
  expect(rig.join('three', second, 'browser')).toBe('removed');
});

test('a browser that changes between the shared link and a personal one has one seat and one vote', () => {
  const rig = new Rig();
  const { id } = rig.ask('host', POLL);
  rig.join('tab 1', 'shared', 'browser', { name: 'Ada L' });
  rig.ask('tab 1', { type: 'vote', id, option: 0 });
  rig.join('tab 2', 'ada', 'browser');
  rig.ask('tab 2', { type: 'vote', id, option: 1 });
  rig.join('tab 3', 'shared', 'browser', { name: 'Someone else' });
  rig.ask('tab 3', { type: 'vote', id, option: 1 });
  expect([[...rig.state.members.keys()], counts(rig, id)]).toEqual([
    ['host', 'tab 3'],
    [0, 1],
  ]);
  expect(rig.attendee('tab 3')).toMatchObject({ name: 'Ada L', namesake: undefined });
  expect([...rig.state.rows.matches.values()]).toMatchObject([{ to: 'ada' }]);
  rig.nextWeek();
  rig.join('tab 4', 'shared', 'browser', { name: 'ada l' });
  expect(rig.state.rows.attendance.has('ada')).toBe(true);
});

test('another name in the same browser is another attendee, who inherits no right', () => {
  const rig = new Rig();
  rig.join('Mara', 'shared', 'browser');
  for (const action of ['makeCohost', 'makeCaptioner', 'giveFloor']) rig.moderate(action, 'Mara');
  rig.now += MINUTE;
  rig.leave('Mara', true);
  rig.join('Ben', 'shared', 'browser');
  expect(rig.attendee('Ben')).not.toMatchObject({ role: 'cohost' });
  expect([rig.attendee('Ben').captioner, rig.attendee('Ben').floor]).toEqual([undefined, undefined]);
  expect(came(rig)).toEqual(['host', 'Mara', 'Ben']);
  rig.set({ lobby: true });
  rig.nextWeek();
  expect([rig.join('Cy', 'shared', 'browser'), rig.join('Ben', 'shared', 'browser')]).toEqual(['lobby', 'seated']);
  expect(rig.state.attendanceOf('browser')).toMatchObject({ id: rig.record(0, 'attendance')[2].id, presentMs: 0 });
});

test('a name that is corrected at once leaves one row, and one that is typed over a long stay leaves two', () => {
  const rig = new Rig();
  rig.join('Mra', 'shared', 'browser');
  rig.now += MINUTE;
  rig.join('Mara', 'shared', 'browser');
  expect(rig.state.attendanceOf('browser')).toMatchObject({ firstAt: 1000, presentMs: MINUTE });
  rig.now += 50 * MINUTE;
  rig.join('Ben', 'shared', 'browser');
  expect(came(rig)).toEqual(['host', 'Mara', 'Ben']);
});

test('a co-host on a personal link stays one, and the roster corrects whoever is seated', () => {
  const rig = new Rig();
  rig.join('ada', 'ada');
  rig.moderate('makeCohost', 'ada');
  rig.nextWeek();
  rig.join('ada', 'ada');
  expect(rig.attendee('ada').role).toBe('cohost');
  const link = { ...rig.state.rows.links.get('ada'), name: 'Ada Lovelace', role: undefined };
  rig.ask('api', { type: 'addLinks', links: [link] });
  expect(rig.attendee('ada')).toMatchObject({ name: 'Ada Lovelace', role: undefined });
  expect([came(rig)[1], rig.record(0, 'attendance')[1].name]).toEqual(['Ada Lovelace', 'Ada L']);
  rig.leave('ada');
  rig.join('ada', 'ada');
  expect(rig.attendee('ada').role).toBeUndefined();

  // A change that was on its way does not bring a revoked link back.
  rig.ask('api', { type: 'revokeLink', id: 'ada' });
  rig.ask('api', { type: 'addLinks', links: [link] });
  expect(rig.join('ada', 'ada')).toBe('bad-link');
});

test('the grace of a dead link is for dropped connections alone, and does not renew itself', () => {
  const rig = new Rig();
  for (const who of ['leaves', 'drops', 'stays']) rig.join(who);
  rig.leave('leaves', true);
  rig.ask('api', { type: 'revokeLink', id: 'shared' });
  const awayFor = (ms) => {
    rig.leave('drops');
    rig.now += ms;
    return rig.join('drops');
  };
  expect(rig.join('leaves')).toBe('bad-link');
  expect([awayFor(GRACE_MS - MINUTE), awayFor(1000), awayFor(MINUTE)]).toEqual(['seated', 'seated', 'bad-link']);
  rig.ask('host', { type: 'end' });
  rig.join('host', 'host');
  expect(rig.join('stays')).toBe('bad-link');
});

test('hosts see who was removed, and can undo it', () => {
  const rig = new Rig({ lobby: false });
  rig.join('ada', 'ada');
  rig.join('b');
  rig.join('c');
  const ids = ['ada', 'b'].map((who) => rig.moderate('remove', who).id);
  const removed = (who) => welcomeFor(rig.state.members.get(who), rig.state).removed.map(({ name }) => name);
  expect([removed('host'), removed('c')]).toEqual([['b', 'Ada L'], []]);
  rig.set({ locked: true });
  for (const id of [...ids, ...ids]) expect(rig.ask('host', { type: 'readmit', id }).type).toBe('done');
  expect([removed('host'), rig.join('ada', 'ada'), rig.join('b')]).toEqual([[], 'seated', 'seated']);
  expect(rig.attendee('ada').seat).toBe(1);
});

test('namesakes get numbers that last the meeting, also when they are admitted together', () => {
  const rig = new Rig({ lobby: true });
  const names = { a: 'Mara Quill', b: 'mara  quill', c: 'Mara Quill (2)', d: 'Ma\u200dra Quíll', e: 'Mara Quills' };
  for (const [who, name] of Object.entries(names)) rig.join(who, 'shared', who, { name });
  rig.ask('host', { type: 'admitAll' });
  rig.leave('a');
  rig.leave('b');
  for (const who of ['b', 'a']) rig.join(who, 'shared', who, { name: names[who] });
  expect(Object.keys(names).map((who) => rig.attendee(who).namesake)).toEqual([undefined, 2, 3, 4, undefined]);
  rig.ask('b', { type: 'chat', text: 'Hello' });
  expect([...rig.state.rows.chat.values()]).toMatchObject([{ namesake: 2 }]);
  rig.moderate('remove', 'c');
  expect(welcomeFor(rig.state.members.get('host'), rig.state).removed).toMatchObject([{ namesake: 3 }]);
  rig.nextWeek();
  rig.join('b', 'shared', 'b', { name: names.b });
  expect(rig.attendee('b').namesake).toBeUndefined();
});
