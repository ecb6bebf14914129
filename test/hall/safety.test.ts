/** What one attendee must not be able to do to a hall, under default settings. */

import { expect, test } from 'vitest';
import { visibilityOf, welcomeFor } from '../../src/hall/views/welcome.ts';
import { precedenceOf, VoiceSelector } from '../../src/hall/voice-selector.ts';
import { MAX_OPEN_QUESTIONS } from '../../src/protocol/limits.ts';
import { readRoute } from '../../src/protocol/route.ts';
import { Rig } from './rig.ts';

const MINUTE = 60_000;
const FIVE = ['a', 'b', 'c', 'd', 'e'];
const UP = { type: 'stage', place: 'speaker' };
const offTo = (rig, who) => rig.toldTo(who).flatMap(({ what = [] }) => what);

function rigWith(settings, ...people) {
  const rig = new Rig(settings);
  for (const who of people) rig.join(who);
  return rig;
}

test.each([
  ['a host at their seat', { role: 'host', stage: null }],
  ['an invited speaker', { stage: 0 }],
  ['a speaker who stepped up', { stage: 0, walkedOn: true }],
])('%s is heard beside three who are far louder, but holds no place in silence', (_, attendee) => {
  const heard = (level) => {
    const voices = new VoiceSelector();
    const say = (seat, level, now, precedence) =>
      voices.admit(
        { kind: 'voice', ...readRoute(seat), frame: { level, last: false, capturedAt: now } },
        now,
        precedence,
      );
    let frames = 0;
    for (let now = 0; now < 4000; now += 20) {
      for (const seat of [1, 2, 3]) say(seat, 5, now, precedenceOf({ stage: seat }));
      frames += say(0, level, now, precedenceOf(attendee))?.records.length ?? 0;
    }
    return frames;
  };
  expect([heard(45), heard(90)]).toEqual([200, 0]);
});

test('a host takes a place on a full stage, and the screen', () => {
  const rig = rigWith({}, ...FIVE, 'f', 'cohost');
  rig.moderate('makeCohost', 'cohost');
  rig.moderate('invite', 'e');
  for (const who of FIVE) rig.ask(who, UP);
  rig.ask('d', { type: 'presence', screen: true });
  expect(rig.ask('f', UP).code).toBe('stage-full');
  expect(rig.ask('a', { type: 'presence', screen: true }).message).toBe('d is already sharing a screen.');

  expect(rig.ask('host', UP).type).toBe('done');
  // Neither the one who was invited nor the one who is sharing, while there is another.
  expect([offTo(rig, 'c'), rig.attendee('c').sentBack, rig.attendee('host').stage]).toEqual([['stage'], undefined, 2]);
  expect(rig.ask('host', { type: 'presence', screen: true }).type).toBe('done');
  expect([offTo(rig, 'd'), rig.attendee('d').screen, rig.attendee('host').screen]).toEqual([['screen'], false, true]);
  expect(rig.ask('cohost', { type: 'presence', screen: true }).code).toBe('forbidden');
});

test.each(['open', 'moderated'])(
  'Send back silences, and lasts until a host invites, on a floor that is %s',
  (floor) => {
    const rig = rigWith({ floor }, 'a');
    for (const action of ['giveFloor', 'invite']) rig.moderate(action, 'a');
    rig.ask('a', UP);
    rig.ask('a', { type: 'presence', microphone: true });
    rig.moderate('sendBack', 'a');
    expect(rig.attendee('a')).toMatchObject({ stage: null, microphone: false, floor: undefined });
    rig.leave('a', true);
    rig.join('a', 'shared', 'a', { name: 'Another name' });
    expect(rig.ask('a', UP).code).toBe('forbidden');
    rig.moderate('invite', 'a');
    expect(rig.ask('a', UP).type).toBe('done');
  },
);

test('stepping up shows nobody a hidden audience, until a host invites them', () => {
  const rig = rigWith({ audience: 'stage' }, 'a', 'b');
  const visibility = () => visibilityOf(rig.attendee('a'), rig.state);
  rig.ask('a', { type: 'stage', place: 'panelist' });
  rig.ask('a', UP);
  expect(visibility()).toBe('stageOnly');
  rig.leave('a');
  rig.join('a');
  rig.ask('a', UP);
  expect([visibility(), rig.ask('a', { type: 'privateAsk', seat: 2 }).code]).toEqual(['stageOnly', 'not-found']);
  rig.moderate('invite', 'a');
  expect(visibility()).toBe('audience');
  rig.ask('a', { type: 'stage', place: null });
  rig.ask('a', UP);
  expect(visibility()).toBe('stageOnly');
});

test.each([
  ['has dropped out', true],
  ['is on a dead connection', false],
])('Mute all and Lower all reach someone who %s', (_, dropped) => {
  const rig = rigWith({}, 'a');
  const resume = (connection) => {
    rig.join(connection, 'shared', 'a', { name: 'a' });
    return ['microphone', 'hand', 'camera'].flatMap((name) => {
      rig.ask(connection, { type: 'presence', [name]: true });
      return offTo(rig, connection);
    });
  };
  rig.ask('a', { type: 'presence', microphone: true, hand: true });
  if (dropped) rig.leave('a');
  for (const type of ['muteAll', 'lowerHands']) rig.ask('host', { type });
  rig.now += 20 * MINUTE;
  // The first answer may be lost too.
  for (const connection of ['again', 'once more']) expect(resume(connection)).toEqual(['microphone', 'hand']);
  expect(rig.attendee('once more')).toMatchObject({ microphone: false, hand: false, camera: true });
  expect(rig.attendee('once more').handAt).toBeUndefined();
  rig.ask('once more', { type: 'presence', microphone: true, hand: true });
  expect(rig.attendee('once more')).toMatchObject({ microphone: true, hand: true });
  expect(resume('last')).toEqual([]);
});

test('one person cannot use up the questions, and hosts clear, silence and turn the chat off', () => {
  const rig = rigWith({}, 'a', 'b');
  const say = (who, type) => {
    rig.now += MINUTE;
    return rig.ask(who, { type, text: who });
  };
  const asked = Array.from({ length: MAX_OPEN_QUESTIONS + 1 }, () => say('a', 'ask'));
  expect([asked.at(-1).code, say('b', 'ask').type]).toEqual(['limit', 'done']);
  rig.ask('host', { type: 'answer', id: asked[0].id, answered: true });
  expect(say('a', 'ask').type).toBe('done');
  const [line] = [say('a', 'chat'), say('b', 'chat')];
  expect(JSON.stringify(welcomeFor(rig.state.members.get('b'), rig.state))).not.toContain('"by"');

  rig.moderate('silence', 'a');
  rig.leave('a', true);
  rig.ask('host', { type: 'clearPosts', id: line.id });
  const { chat, questions } = rig.state.rows;
  expect([...chat.values(), ...questions.values()].map(({ text }) => text)).toEqual(['b', 'b']);
  rig.join('a', 'shared', 'a', { name: 'Another name' });
  expect([say('a', 'chat').code, say('a', 'ask').code]).toEqual(['forbidden', 'forbidden']);
  rig.moderate('unsilence', 'a');
  rig.set({ chat: false });
  expect([say('a', 'chat').code, say('a', 'ask').type, say('host', 'chat').type]).toEqual([
    'forbidden',
    'done',
    'done',
  ]);
  rig.nextWeek();
  expect([...rig.pages.values()].join()).not.toContain('"by"');
});

test('a closed poll keeps its totals and who took part, but not who chose what', () => {
  const rig = rigWith({}, 'a', 'b', 'c');
  const { id } = rig.ask('host', { type: 'poll', question: 'Clear?', options: ['Yes', 'No'], state: 'open' });
  const set = (state) => rig.ask('host', { type: 'setPoll', id, state });
  rig.ask('b', { type: 'vote', id, option: 0 });
  rig.ask('a', { type: 'vote', id, option: 1 });
  set('closed');
  set('closed');
  expect([rig.state.rows.votes.size, rig.state.rows.polls.get(id).counted]).toEqual([
    0,
    { counts: [1, 1], people: ['a', 'b'] },
  ]);
  set('open');
  expect(['a', 'c'].map((who) => rig.ask(who, { type: 'vote', id, option: 0 }).code)).toEqual(['forbidden', undefined]);
  set('closed');
  const welcome = welcomeFor(rig.state.members.get('a'), rig.state);
  expect(welcome).toMatchObject({ voted: {}, counted: [id] });
  expect(welcome.polls).toEqual([expect.objectContaining({ counts: [2, 1], voters: 3 })]);
  expect(welcome.polls[0]).not.toHaveProperty('counted');
});

test.each([60, -60])('a clock that is set by %i minutes changes nobody’s minutes', (minutes) => {
  const rig = rigWith({}, 'a');
  rig.now += 10 * MINUTE;
  rig.clockSetMs = minutes * MINUTE;
  rig.now += 5 * MINUTE;
  rig.leave('a');
  rig.now += 5 * MINUTE;
  rig.ask('host', { type: 'end' });
  expect(rig.record(0, 'attendance').map(({ stay }) => stay?.presentMs)).toEqual([20 * MINUTE, 15 * MINUTE, undefined]);
});
