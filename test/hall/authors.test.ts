/** A host reaches whoever wrote a post, wherever they are by now. */
import { expect, test } from 'vitest';
import { Rig } from './rig.ts';

/** `a` has posted from the browser `a`, and left. */
function afterPost({ by = 'shared', type = 'chat', settings = {}, before = (_rig) => {} } = {}) {
  const rig = new Rig();
  rig.join('a', by);
  rig.set(settings);
  const { id } = rig.ask('a', { type, text: 'Abuse' });
  before(rig);
  rig.leave('a', true);
  rig.now += 60_000;
  const act = (action, who = 'host') => rig.ask(who, { type: 'moderateAuthor', action, id });
  const write = () => rig.ask('a', { type: 'chat', text: 'More' });
  return { rig, id, act, write };
}

test.each(['chat', 'ask'])(
  'a silence by a post (%s) meets its author when they come back, for this meeting',
  (type) => {
    const { rig, id, act, write } = afterPost({ type });
    expect(act('silence').type).toBe('done');
    rig.join('a', 'shared', 'a', { name: 'Another name' });
    expect(write().code).toBe('forbidden');
    act('unsilence');
    expect(write().type).toBe('done');
    act('silence');
    rig.ask('host', { type: 'clearPosts', id });
    expect([write().code, act('remove').code]).toEqual(['forbidden', 'not-found']);
    rig.nextWeek();
    rig.join('a');
    expect(write().type).toBe('done');
  },
);

test.each([
  ['shared', 'a', 'shared'],
  ['ada', 'ada', undefined],
])('someone who came by the link %s and left is removed until they are let back', (by, person, sharedLink) => {
  const { rig, act } = afterPost({ by });
  const stay = rig.state.attendanceOf(person);
  expect(act('remove')).toEqual({ type: 'done', ref: 1, id: person, sharedLink });
  expect(rig.state.attendanceOf(person)).toEqual({ ...stay, removed: true });
  expect([rig.join('a', by), rig.join('a', 'shared')]).toEqual(['removed', 'removed']);
  rig.ask('host', { type: 'readmit', id: person });
  expect(rig.join('a', by)).toBe('seated');
});

test.each([
  ['in their seat', 'shared', 'a', 'seated'],
  ['by a shared link after a personal one', 'ada', 'Another name', 'seated'],
  ['in the lobby', 'ada', 'Another name', 'lobby'],
])('a removal cuts off an author who is back %s', (_, by, name, where) => {
  const { rig, act } = afterPost({ by, settings: { lobby: where === 'lobby' } });
  expect(rig.join('a', 'shared', 'a', { name })).toBe(where);
  act('remove');
  expect(rig.toldTo('a')).toMatchObject([{ code: 'removed', fatal: true }]);
  expect([...rig.state.members.keys(), ...rig.state.lobby.keys()]).toEqual(['host']);
});

test.each([
  ['shared', 'ada'],
  ['ada', 'shared'],
])('a silence follows a browser from the link %s to the link %s', (by, next) => {
  const { rig, act, write } = afterPost({ by });
  rig.join('a', next);
  act('silence');
  expect(write().code).toBe('forbidden');
});

test('leaving takes no protection from a host or a co-host', () => {
  const host = afterPost({ by: 'host' });
  expect([host.act('silence').code, host.act('remove').code]).toEqual(['forbidden', 'forbidden']);
  const { rig, act } = afterPost({ before: (rig) => rig.moderate('makeCohost', 'a') });
  for (const who of ['b', 'c']) rig.join(who);
  rig.moderate('makeCohost', 'b');
  expect([act('remove', 'b').code, act('remove', 'c').code, act('remove').type]).toEqual([
    'forbidden',
    'forbidden',
    'done',
  ]);
});
