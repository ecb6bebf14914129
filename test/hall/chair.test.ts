import { describe, expect, test } from 'vitest';
import { programOf } from '../../src/hall/views/screen.ts';
import { isPublic, mayPresent, mayShare, mayStepUp, seesAudience } from '../../src/protocol/rights.ts';
import { Rig } from './rig.ts';

function rigWith(settings, ...people) {
  const rig = new Rig(settings);
  for (const who of people) rig.join(who);
  return rig;
}

const step = (rig, who, place = 'speaker') => rig.ask(who, { type: 'stage', place });
const places = (rig, ...people) => people.map((who) => rig.attendee(who).stage);

function reconnect(rig, who) {
  rig.leave(who);
  rig.join(who, who === 'host' ? 'host' : 'shared');
}

describe('Make speaker', () => {
  test('a panelist takes the lectern at once, with slides, and a second press changes nothing', () => {
    const rig = rigWith({}, 'guest');
    for (const who of ['host', 'guest']) step(rig, who);
    rig.moderate('makeSpeaker', 'guest');
    expect(rig.toldTo('host')).toContainEqual({ type: 'off', what: ['stage'], handover: true });
    rig.moderate('makeSpeaker', 'guest');
    expect(rig.toldTo('guest')).toEqual([]);
    expect(places(rig, 'host', 'guest')).toEqual([null, 0]);
    expect(mayPresent(rig.attendee('guest'))).toBe(true);
    expect(rig.attendee('guest').walkedOn).toBeUndefined();
  });

  test('anyone else is asked, gets nothing by declining, and takes over on accepting, even after a reconnection', () => {
    const rig = rigWith({ floor: 'moderated' }, 'guest');
    step(rig, 'host');
    rig.moderate('makeSpeaker', 'guest');
    expect(rig.attendee('guest')).toMatchObject({ invited: true, lectern: true, stage: null });
    rig.ask('guest', { type: 'decline' });
    expect(rig.attendee('guest').slides).toBeUndefined();
    expect(step(rig, 'guest').code).toBe('forbidden');
    expect(places(rig, 'host', 'guest')).toEqual([0, null]);

    rig.moderate('makeSpeaker', 'guest');
    reconnect(rig, 'guest');
    step(rig, 'guest');
    expect(places(rig, 'host', 'guest')).toEqual([null, 0]);
    expect(mayPresent(rig.attendee('guest'))).toBe(true);
  });

  test.each(['here', 'away'])('only the last to be asked may take over, with the first %s', (first) => {
    const rig = rigWith({ floor: 'moderated' }, 'a', 'b');
    rig.moderate('makeSpeaker', 'a');
    if (first === 'away') rig.leave('a');
    rig.moderate('makeSpeaker', 'b');
    step(rig, 'b');
    if (first === 'away') rig.join('a');
    expect(step(rig, 'a').code).toBe('forbidden');
    expect(places(rig, 'a', 'b')).toEqual([null, 0]);
  });

  test('a host takes the lectern back, and the former speaker keeps neither the floor nor a live microphone', () => {
    const rig = rigWith({ floor: 'moderated' }, 'guest');
    for (const action of ['giveFloor', 'makeSpeaker']) rig.moderate(action, 'guest');
    step(rig, 'guest');
    rig.ask('guest', { type: 'presence', microphone: true, screen: true });
    rig.moderate('makeSpeaker', 'host');
    step(rig, 'host');
    expect(rig.toldTo('guest')).toEqual([{ type: 'off', what: ['microphone', 'screen', 'stage'], handover: true }]);
    expect(places(rig, 'host', 'guest')).toEqual([0, null]);
    expect(rig.attendee('host').slides).toBeUndefined();
  });

  describe.each(['host', 'former'])('on an open floor, the speaker (%s)', (who) => {
    function handedOver() {
      const rig = rigWith({}, 'former', 'guest');
      for (const one of [who, 'guest']) step(rig, one);
      rig.moderate('makeSpeaker', 'guest');
      return rig;
    }

    test('who never heard of the handover does not climb back, but may step up afresh', () => {
      const rig = handedOver();
      reconnect(rig, who);
      step(rig, who);
      expect(rig.toldTo(who)).toContainEqual({ type: 'off', what: ['stage'], handover: true });
      expect(places(rig, who, 'guest')).toEqual([null, 0]);
      step(rig, who);
      reconnect(rig, who);
      step(rig, who);
      expect(places(rig, who, 'guest')).toEqual([1, 0]);
    });

    test('who has heard of it is not told again', () => {
      const rig = handedOver();
      step(rig, who, null);
      reconnect(rig, who);
      step(rig, who);
      expect(places(rig, who, 'guest')).toEqual([1, 0]);
    });
  });
});

describe('from the floor', () => {
  const spotlight = (rig, who, on = true) => rig.ask(who, { type: 'spotlight', on });

  test('it takes the floor, has two places, and gives none of the rights of the stage', () => {
    const rig = rigWith({ floor: 'moderated', audience: 'stage' }, 'a', 'b', 'c');
    expect(spotlight(rig, 'a').code).toBe('forbidden');
    for (const who of ['a', 'b', 'c']) rig.moderate('giveFloor', who);
    const answers = ['a', 'a', 'b', 'c'].map((who) => spotlight(rig, who)).map(({ code, type }) => code ?? type);
    expect(answers).toEqual(['done', 'done', 'done', 'stage-full']);
    expect(places(rig, 'a', 'b', 'c')).toEqual([5, 6, null]);
    const rights = [isPublic, mayShare, mayStepUp, seesAudience].map((may) => may(rig.attendee('a'), rig.state.hall));
    expect(rights).toEqual([true, false, false, false]);
    spotlight(rig, 'a', false);
    spotlight(rig, 'c');
    expect(places(rig, 'a', 'b', 'c')).toEqual([null, 6, 5]);
  });

  test.each([
    ['Mute', (rig) => rig.moderate('mute', 'a')],
    ['Mute all', (rig) => rig.ask('host', { type: 'muteAll' })],
    ['a reconnection', (rig) => reconnect(rig, 'a')],
  ])('%s ends it, with no word of the stage', (_, end) => {
    const rig = rigWith({}, 'a');
    rig.moderate('giveFloor', 'a');
    spotlight(rig, 'a');
    end(rig);
    expect(places(rig, 'a')).toEqual([null]);
    expect(rig.toldTo('a')).toEqual([]);
  });

  test('it outlasts saying that one is not on stage, and cannot move someone who is', () => {
    const rig = rigWith({}, 'a');
    rig.moderate('giveFloor', 'a');
    spotlight(rig, 'a');
    step(rig, 'a', null);
    rig.ask('a', { type: 'decline' });
    expect(places(rig, 'a')).toEqual([5]);
    step(rig, 'a');
    spotlight(rig, 'a', false);
    expect(places(rig, 'a')).toEqual([0]);
  });
});

describe('Call on someone', () => {
  const call = (rig) => rig.state.inSeat(rig.ask('host', { type: 'callOn' }).seat).connection;

  test('everyone in the audience has a turn before anyone has a second, even over a reconnection', () => {
    const people = ['a', 'b', 'c', 'd', 'e'];
    const rig = rigWith({}, 'speaker', ...people);
    step(rig, 'speaker');
    for (let round = 0; round < 3; round++) {
      const called = people.map(() => {
        const who = call(rig);
        expect(people.filter((one) => rig.attendee(one).floor)).toEqual([who]);
        reconnect(rig, who);
        return who;
      });
      expect(called.toSorted()).toEqual(people);
    }
  });

  test('it turns no microphone on or off, and next week nobody has been called', () => {
    const rig = rigWith({ floor: 'moderated' }, 'a', 'b');
    const first = call(rig);
    expect(rig.attendee(first).microphone).toBe(false);
    rig.ask(first, { type: 'presence', microphone: true });
    call(rig);
    expect(rig.attendee(first)).toMatchObject({ microphone: true, floor: true });
    rig.nextWeek();
    expect(rig.ask('host', { type: 'callOn' }).code).toBe('not-found');
    rig.join(first);
    expect(rig.attendee(first).called).toBeUndefined();
  });
});

test('a signal replaces the last, and only a host or an invited speaker clears them', () => {
  const rig = rigWith({}, 'a', 'b');
  for (const signal of ['yes', 'lost']) rig.ask('a', { type: 'signal', signal });
  step(rig, 'b');
  expect(rig.ask('b', { type: 'clearSignals' }).code).toBe('forbidden');
  expect(rig.attendee('a').signal).toBe('lost');
  rig.moderate('makeSpeaker', 'b');
  rig.ask('b', { type: 'clearSignals' });
  expect(rig.attendee('a').signal).toBeUndefined();
});

describe('the program', () => {
  test("each part is a host's, stands by itself, outlasts its time and ends with the meeting", () => {
    const rig = rigWith({}, 'a');
    const requests = [
      { type: 'timer', seconds: 60 },
      { type: 'break', seconds: 300 },
      { type: 'pin', text: 'Page 12' },
    ];
    for (const request of requests) expect(rig.ask('a', request).code).toBe('forbidden');
    for (const request of requests) rig.ask('host', request);
    rig.now += 400_000;
    rig.ask('host', { type: 'timer', seconds: null });
    expect(programOf(rig.state)).toEqual({ break: { endsAt: 301_000, seconds: 300 }, notice: 'Page 12' });
    rig.nextWeek();
    expect(programOf(rig.state)).toEqual({});
  });

  test.each([{ type: 'answer', answered: true }, { type: 'delete' }, { type: 'clearPosts' }])(
    'an anonymous question is on screen with no name, until $type',
    (request) => {
      const rig = rigWith({}, 'a');
      const { id } = rig.ask('a', { type: 'ask', text: 'Why?', anonymous: true });
      rig.ask('host', { type: 'showQuestion', id });
      expect(programOf(rig.state).question).toEqual({ id, text: 'Why?' });
      rig.ask('host', { ...request, id });
      // Viewers hear of the program only when its row changes.
      expect(rig.state.program.question).toBeUndefined();
    },
  );
});
