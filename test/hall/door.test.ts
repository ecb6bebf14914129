import { expect, test } from 'vitest';
import { HOLD_MS } from '../../src/hall/seating.ts';
import { welcomeFor } from '../../src/hall/views/welcome.ts';
import { Rig } from './rig.ts';

test('only a living link opens the hall, though a dropped connection outlasts an invitation', () => {
  const rig = new Rig();
  expect([rig.join('a', null), rig.join('a', 'guess'), rig.join('a', 'brief'), rig.join('b')]).toEqual([
    'bad-link',
    'bad-link',
    'seated',
    'seated',
  ]);
  rig.now = 5000;
  rig.ask('api', { type: 'revokeLink', id: 'shared' });
  expect([rig.join('c', 'brief'), rig.join('c')]).toEqual(['bad-link', 'bad-link']);
  for (const who of ['a', 'b']) rig.leave(who);
  expect([rig.join('a', 'brief'), rig.join('b')]).toEqual(['seated', 'seated']);
  rig.leave('b');
  rig.now += HOLD_MS;
  expect(rig.join('b')).toBe('bad-link');
});

test('a personal link gives its own name and one seat, from any device, until it is withdrawn', () => {
  const rig = new Rig();
  rig.join('laptop', 'ada');
  rig.join('phone', 'ada');
  expect(rig.toldTo('laptop')).toMatchObject([{ code: 'replaced' }]);
  expect(rig.attendee('phone')).toMatchObject({ seat: 1, name: 'Ada L', affiliation: 'Maths' });
  rig.ask('api', { type: 'revokeLink', id: 'ada' });
  expect([rig.attendee('phone'), rig.join('phone', 'ada')]).toEqual([undefined, 'bad-link']);
});

test('a host is one only by the link', () => {
  const rig = new Rig();
  rig.ask('host', { type: 'presence', hand: true });
  rig.leave('host');
  rig.join('host');
  expect(rig.attendee('host').role).toBeUndefined();
});

test('the lobby admits one or all up to the seat limit, and the admitted need not wait again', () => {
  const rig = new Rig({ lobby: true, seatLimit: 3 });
  expect(['a', 'b', 'c', 'd'].map((who) => rig.join(who))).toEqual(Array(4).fill('lobby'));
  rig.ask('host', { type: 'admit', id: 'b' });
  rig.ask('host', { type: 'turnAway', id: 'a' });
  expect(rig.toldTo('a')).toMatchObject([{ code: 'turned-away' }]);
  expect(rig.ask('host', { type: 'admitAll' })).toMatchObject({ code: 'limit' });
  expect([[...rig.state.members.keys()], [...rig.state.lobby.keys()]]).toEqual([['host', 'b', 'c'], ['d']]);
  rig.leave('b');
  expect(rig.join('b')).toBe('seated');
  rig.set({ lobby: false, seatLimit: 4 });
  expect([rig.attendee('d').seat, rig.join('e'), rig.join('second host', 'host')]).toEqual([3, 'hall-full', 'seated']);
});

test('hosts are told who waits by a personal link, and typing the same name does not pass for it', () => {
  const rig = new Rig({ lobby: true });
  rig.join('ada', 'ada');
  rig.join('Ada L');
  expect(welcomeFor(rig.state.members.get('host'), rig.state).waiting).toEqual([
    { id: 'ada', name: 'Ada L', affiliation: 'Maths', personal: true },
    { id: 'Ada L', name: 'Ada L', namesake: 2, affiliation: '' },
  ]);
});

test('a locked hall lets back only those who have been in, and hosts', () => {
  const rig = new Rig();
  rig.join('a');
  rig.set({ locked: true });
  rig.leave('a');
  expect([rig.join('a'), rig.join('b'), rig.join('c', 'host')]).toEqual(['seated', 'locked', 'seated']);
});

test('removal cuts off, kills a personal link, and warns of a shared one', () => {
  const rig = new Rig();
  rig.join('ada', 'ada');
  rig.join('b');
  expect(rig.moderate('remove', 'ada')).toEqual({ type: 'done', ref: 1, id: 'ada' });
  expect(rig.toldTo('ada')).toMatchObject([{ code: 'removed', fatal: true }]);
  expect(rig.state.rows.links.get('ada').revoked).toBe(true);
  expect(rig.moderate('remove', 'b')).toMatchObject({ sharedLink: 'shared' });
  expect([rig.join('other device', 'ada'), rig.join('b'), rig.join('b anew')]).toEqual([
    'removed',
    'removed',
    'seated',
  ]);
});
