import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { partition, shuffled } from '../../src/hall/groups/partition.ts';
import { LONELY_MS } from '../../src/hall/groups/placing.ts';
import { CHOOSING_MS, needTidying } from '../../src/hall/groups/round.ts';
import { companyOf, snapshotOf, stillThere } from '../../src/hall/snapshot.ts';
import { listenersOf } from '../../src/hall/views/groups.ts';
import { programOf } from '../../src/hall/views/screen.ts';
import { welcomeFor } from '../../src/hall/views/welcome.ts';
import { seatsInOrder } from '../../src/room/seating-order.ts';
import { Rig } from './rig.ts';

const range = (count) => Array.from({ length: count }, (_, i) => i);

/** Each letter is a person, seated in that order. */
function hallOf(letters, settings = {}) {
  const rig = new Rig(settings);
  for (const who of letters) rig.join(who);
  const idOf = (who) => rig.state.groups.of(rig.state.members.get(who))?.id;
  const namesIn = (group) => group.members.map(({ connection }) => connection);
  return Object.assign(rig, {
    idOf,
    start: (more = {}) => rig.ask('host', { type: 'startGroups', by: 'neighbours', size: 3, seconds: 300, ...more }),
    groups: () =>
      rig.state.round
        ? [...rig.state.rows.groups.values()].map((row) =>
            namesIn({ members: rig.state.groups.seatedIn(row) }).join(''),
          )
        : [],
    move: (who, toWhom) => rig.ask('host', { type: 'joinGroup', seat: rig.attendee(who).seat, group: idOf(toWhom) }),
    unmute: (who, group?) => rig.ask(who, { type: 'presence', microphone: true, group }),
    heardBy(who, to = 'hall') {
      const listeners = listenersOf(rig.state, rig.state.members.get(who), { seat: 0, from: 'person', to });
      return typeof listeners === 'object' ? namesIn(listeners).join('') : listeners;
    },
    wait(ms) {
      rig.now += ms;
      rig.ask('api', { type: 'lapse' });
    },
  });
}

test('a line is cut in order, into groups near the size, with nobody alone', () => {
  const holds = (count, size) => {
    const parts = partition(range(count), size);
    expect(parts.flat()).toEqual(range(count));
    for (const { length } of parts) expect(length >= 2 && length <= size + 1).toBe(true);
    if (count % size === 0) expect(new Set(parts.map(({ length }) => length))).toEqual(new Set([size]));
  };
  fc.assert(fc.property(fc.integer({ min: 2, max: 200 }), fc.integer({ min: 2, max: 12 }), holds), { seed: 22 });
  expect(shuffled(range(50), 'one').toSorted((a, b) => a - b)).toEqual(range(50));
  expect(shuffled(range(50), 'one')).not.toEqual(shuffled(range(50), 'two'));
});

describe('who is together', () => {
  test('neighbours, without hosts, the stage or bridges, and not twice', () => {
    const rig = hallOf('abcdefgh');
    rig.ask('b', { type: 'stage', place: 'speaker' });
    rig.join('player', 'shared', 'player', { via: 'whep' });
    expect(rig.start().type).toBe('done');
    expect(
      rig
        .groups()
        .map(({ length }) => length)
        .sort(),
    ).toEqual([3, 4]);
    expect(rig.groups().join('')).toBe('acdefgh');
    expect(rig.start().code).toBe('limit');
    expect(hallOf('a').start().message).toMatch(/at least two/);
  });

  test('whoever has moved is grouped where they sit, and friends are not parted', () => {
    const rig = hallOf('abcdefghi');
    const order = () =>
      seatsInOrder(new Map([...rig.state.members.values()].map(({ attendee }) => [attendee.seat, attendee])))
        .map((seat) => rig.state.inSeat(seat).connection)
        .join('');
    rig.ask('i', { type: 'sit', seat: rig.attendee('c').seat, beside: true });
    rig.leave('i');
    rig.join('i');
    expect(order()).toBe('hostabcidefgh');
    expect(rig.ask('a', { type: 'sit', seat: rig.attendee('d').seat }).message).toMatch(/taken/);
    rig.ask('a', { type: 'sit', seat: rig.attendee('i').seat });
    expect(order()).toBe('hostbcidefgha');
    rig.start({ size: 2 });
    expect(rig.idOf('i')).toBe(rig.idOf('c'));
    expect(rig.ask('a', { type: 'sit', seat: 40 }).code).toBe('forbidden');
    rig.nextWeek();
    rig.join('i');
    expect(rig.attendee('i').sitsAt).toBeUndefined();
  });

  test('at random, differently each time', () => {
    const rig = hallOf('abcdefghijkl');
    const rounds = range(3).map(() => {
      rig.ask('host', { type: 'endGroups' });
      rig.start({ by: 'random' });
      expect([...rig.groups().join('')].sort().join('')).toBe('abcdefghijkl');
      return rig.groups().join();
    });
    expect(new Set([...rounds, 'abc,def,ghi,jkl']).size).toBe(4);
  });

  test('by hand, where the rest are placed and a list of one is not left so', () => {
    const rig = hallOf('abcdefgh');
    const seats = ['ah', 'bgc', 'd'].map((names) => [...names].map((who) => rig.attendee(who).seat));
    rig.start({ by: 'hand', seats: [...seats, [0, 99]] });
    expect(rig.groups()).toEqual(['ah', 'bgc', 'def']);
  });

  test('by the roster, whatever its letter case, and a latecomer finds their own', () => {
    const rig = hallOf('');
    expect([rig.join('x'), rig.join('y'), rig.start({ by: 'roster' }).code]).toEqual(['seated', 'seated', 'limit']);
    const listed = { a: 'Team 10', b: 'Team 2', c: 'team 10', d: 'Team 2', e: 'Team 2' };
    const links = Object.entries(listed).map(([id, group]) => ({
      ...rig.state.rows.links.get('ada'),
      id,
      secret: `${id}!`,
      name: id,
      group,
    }));
    rig.ask('api', { type: 'addLinks', links });
    for (const who of 'abcd') rig.join(who, who);
    rig.start({ by: 'roster', size: 2 });
    rig.join('e', 'e');
    expect(rig.groups()).toEqual(['bde', 'ac', 'xy']);
    expect([...rig.state.rows.groups.values()].map(({ name }) => name)).toEqual(['Team 2', 'Team 10', undefined]);
  });

  test('by choice, until the rest are placed', () => {
    const rig = hallOf('abcdef');
    rig.start({ by: 'choice', size: 2 });
    const [first, second] = rig.state.rows.groups.keys();
    const choose = (who, group) => rig.ask(who, { type: 'joinGroup', group });
    expect([...'afc'].map((who) => choose(who, first).type)).toEqual(['done', 'done', 'done']);
    expect(choose('b', first).message).toMatch(/full/);
    expect(rig.ask('b', { type: 'joinGroup', group: second, seat: 1 }).code).toBe('forbidden');
    choose('c', second);
    expect([rig.groups(), needTidying(rig.state, rig.now)]).toEqual([['af', 'c', ''], false]);
    expect(needTidying(rig.state, rig.now + CHOOSING_MS)).toBe(true);
    rig.wait(CHOOSING_MS);
    expect(rig.groups()).toEqual(['afc', 'bde']);
  });

  test('latecomers fill groups, and then begin new ones', () => {
    const rig = hallOf('abcd');
    rig.start({ size: 2 });
    for (const who of 'efg') rig.join(who);
    expect(rig.groups()).toEqual(['ab', 'cde', 'fg']);
  });

  test('a group waits for someone who reloads, and not for someone who has left', () => {
    const rig = hallOf('abcdef');
    rig.start({ size: 2 });
    rig.leave('a');
    rig.wait(LONELY_MS - 1);
    rig.join('a');
    expect(rig.groups()).toEqual(['ab', 'cd', 'ef']);
    rig.leave('f', true);
    expect(rig.groups()).toEqual(['ab', 'cde']);
    rig.leave('a');
    rig.wait(LONELY_MS);
    expect(rig.groups()).toEqual(['cdeb']);
    rig.join('a');
    expect(rig.groups()).toEqual(['cdeab']);
  });

  test('whatever happens, everyone ends up in a group with someone, and then nothing more moves', () => {
    const person = fc.constantFrom(...'abcdefghijklmnop');
    const step = fc.tuple(
      fc.constantFrom('join', 'drop', 'leave', 'move', 'stage', 'down', 'dropIn', 'wait'),
      person,
      person,
    );
    const holds = (by, size, steps) => {
      const rig = hallOf('abcdefg');
      rig.start({ by, size, seconds: 3600 });
      for (const [what, who, other] of steps) {
        if (what === 'join') rig.join(who);
        else if (what === 'drop' || what === 'leave') rig.leave(who, what === 'leave');
        else if (what === 'wait') rig.wait(9000);
        else if (what === 'stage' || what === 'down')
          rig.ask(who, { type: 'stage', place: what === 'stage' ? 'panelist' : null });
        else if (!rig.attendee(who) || !rig.attendee(other) || !rig.idOf(other)) continue;
        else if (what === 'move') rig.move(who, other);
        else rig.ask('host', { type: 'joinGroup', group: rig.idOf(other) });
      }
      rig.ask('host', { type: 'joinGroup', group: null });
      rig.wait(CHOOSING_MS);
      const audience = [...rig.state.members.values()].filter(
        ({ attendee }) => !attendee.role && attendee.stage === null,
      );
      expect([...rig.groups().join('')].sort()).toEqual(audience.map(({ connection }) => connection).sort());
      if (audience.length > 1) expect(rig.groups().filter(({ length }) => length === 1)).toEqual([]);
      expect(needTidying(rig.state, rig.now + 600_000)).toBe(false);
    };
    const ways = fc.constantFrom('neighbours', 'random', 'choice', 'hand');
    fc.assert(
      fc.property(ways, fc.integer({ min: 2, max: 5 }), fc.array(step, { maxLength: 60, size: 'max' }), holds),
      { seed: 22, numRuns: 300 },
    );
  });
});

describe('microphones', () => {
  test('none is turned on, one that was on goes to the group alone, and a moderated floor does not bar it', () => {
    const rig = hallOf('abcdef', { floor: 'moderated' });
    rig.moderate('giveFloor', 'a');
    for (const who of ['a', 'host']) rig.unmute(who);
    rig.start();
    expect(['a', 'b', 'host'].map((who) => rig.heardBy(who))).toEqual(['abc', undefined, 'hall']);
    expect([rig.unmute('d').type, rig.heardBy('d'), rig.heardBy('d', 'group')]).toEqual(['done', 'def', 'def']);
    // Only the floor lets someone address the hall from a group.
    for (const who of 'ad') rig.unmute(who, null);
    expect([rig.heardBy('a'), rig.heardBy('a', 'group'), rig.heardBy('d')]).toEqual(['hall', undefined, 'def']);
    rig.ask('host', { type: 'muteAll' });
    expect(rig.heardBy('d', 'group')).toBeUndefined();
  });

  test('a host hears no group until they drop in, which answers its call for help', () => {
    const rig = hallOf('abcdef');
    rig.start();
    rig.unmute('a');
    rig.ask('a', { type: 'groupHelp', group: rig.idOf('a'), on: true });
    const help = () => rig.state.rows.groups.get(rig.idOf('a')).help;
    expect([rig.heardBy('a'), help()]).toEqual(['abc', true]);
    rig.ask('host', { type: 'joinGroup', group: rig.idOf('a') });
    expect([rig.heardBy('a'), help()]).toEqual(['abchost', undefined]);
    rig.unmute('host', rig.idOf('a'));
    rig.ask('host', { type: 'joinGroup', group: null });
    expect([rig.heardBy('a'), rig.heardBy('host')]).toEqual(['abc', undefined]);
  });

  test('the end counts down, can be put off, and leaves every one off, also for someone who comes back', () => {
    const rig = hallOf('abcdef');
    rig.start();
    const old = rig.idOf('d');
    for (const who of 'ab') rig.unmute(who);
    rig.leave('b');
    for (const _ of range(2)) rig.ask('host', { type: 'endGroups', seconds: 10 });
    rig.ask('host', { type: 'extendGroups', seconds: 5 });
    rig.wait(14_999);
    expect(rig.heardBy('a')).toBe('ac');
    rig.wait(1);
    expect(rig.toldTo('a')).toEqual([{ type: 'off', what: ['microphone'], regrouped: true }]);
    rig.join('b');
    rig.unmute('b');
    expect(rig.unmute('d', old).code).toBe('forbidden');
    expect([...'abd'].map((who) => rig.heardBy(who))).toEqual([undefined, undefined, undefined]);
    expect([rig.unmute('a').type, rig.heardBy('a'), programOf(rig.state).groups]).toEqual(['done', 'hall', undefined]);
  });

  test('groups end on a full disk too, and do not begin on one', () => {
    const rig = hallOf('ab');
    rig.start();
    rig.unmute('a');
    rig.trouble = 'the disk is full';
    rig.ask('host', { type: 'endGroups' });
    expect([rig.heardBy('a'), rig.start().code, rig.groups()]).toEqual([undefined, 'storage', []]);
  });

  test('a new owner takes over no microphone whose listeners have changed since its copy', () => {
    const rig = hallOf('abc');
    rig.unmute('a');
    const kept = (company) =>
      stillThere(company, snapshotOf(rig.state).stored).members.map(({ connection }) => connection);
    const before = companyOf(rig.state);
    rig.start();
    const during = companyOf(rig.state);
    expect([kept(before), kept(during)]).toEqual([
      ['host', 'b', 'c'],
      ['host', 'a', 'b', 'c'],
    ]);
    rig.ask('host', { type: 'endGroups' });
    expect(kept(during)).toEqual(['host', 'b', 'c']);
  });

  test('a private talk ends when groups begin, and none is had in one', () => {
    const rig = hallOf('abcdef');
    rig.ask('a', { type: 'privateAsk', seat: rig.attendee('f').seat });
    rig.ask('f', { type: 'privateAccept', seat: rig.attendee('a').seat });
    expect([rig.heardBy('a', 'group'), rig.heardBy('a')]).toEqual(['af', undefined]);
    rig.start();
    expect([rig.toldTo('f'), rig.heardBy('a', 'group')]).toMatchObject([[{ state: 'ended', by: 'host' }], undefined]);
    expect(['a', 'host'].map((who) => rig.ask(who, { type: 'privateAsk', seat: 2 }).code)).toEqual([
      'forbidden',
      'not-found',
    ]);
  });
});

test('a chat stays in its group and goes with it, and an answer is kept, even one handed in late', () => {
  const rig = hallOf('abcdef');
  rig.start({ task: 'Why?' });
  const [first, second] = [rig.idOf('a'), rig.idOf('d')];
  rig.ask('a', { type: 'groupText', group: first, text: 'Between us' });
  expect(rig.told.filter(({ message }) => message.text).map(({ connection }) => connection)).toEqual([...'abc']);
  expect(rig.ask('a', { type: 'groupText', group: second, text: 'x' }).code).toBe('forbidden');
  rig.ask('b', { type: 'groupAnswer', group: first, text: 'Because' });
  rig.ask('host', { type: 'showQuestion', id: first });
  expect(programOf(rig.state).question).toMatchObject({ text: 'Because', group: { number: 1 } });
  rig.ask('c', { type: 'groupAnswer', group: first, text: 'Something that no host has read' });
  expect(programOf(rig.state).question).toBeUndefined();
  const knows = (who) => JSON.stringify(welcomeFor(rig.state.members.get(who), rig.state)).match(/Between|Something/g);
  expect([knows('host'), knows('d')]).toEqual([['Something'], null]);
  rig.ask('host', { type: 'endGroups' });
  expect(rig.state.rows.groupChat.size).toBe(0);
  rig.ask('e', { type: 'groupAnswer', group: second, text: 'Late' });
  rig.start();
  expect(rig.ask('e', { type: 'groupAnswer', group: second, text: 'Too late' }).code).toBe('forbidden');
  rig.nextWeek();
  expect(rig.record(0, 'answers')).toMatchObject([
    { task: 'Why?', number: 1, names: [...'abc'], text: 'Something that no host has read' },
    { task: 'Why?', number: 2, names: [...'def'], text: 'Late' },
  ]);
  expect([rig.state.round, rig.state.rows.groups.size, rig.state.rows.answers.size]).toEqual([undefined, 0, 0]);
});
