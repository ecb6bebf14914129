import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Bulletin } from '../../src/hall/views/bulletin.ts';
import { visibilityOf, welcomeFor } from '../../src/hall/views/welcome.ts';
import { SWITCHES } from '../../src/protocol/messages.ts';
import { MODERATIONS } from '../../src/protocol/requests.ts';
import { mayShare, maySpeak } from '../../src/protocol/rights.ts';
import { Rig } from './rig.ts';

function rigWith(settings, ...people) {
  const rig = new Rig(settings);
  for (const who of people) rig.join(who);
  return rig;
}

test('an invitation puts nobody on stage until they accept, and ends when they are sent back', () => {
  const rig = rigWith({ floor: 'moderated' }, 'a');
  const stepUp = () => rig.ask('a', { type: 'stage', place: 'speaker' });
  rig.moderate('invite', 'a');
  expect(rig.attendee('a')).toMatchObject({ invited: true, stage: null, microphone: false });
  rig.ask('a', { type: 'decline' });
  expect(stepUp().code).toBe('forbidden');
  rig.moderate('invite', 'a');
  stepUp();
  rig.leave('a');
  rig.join('a');
  expect(stepUp().type).toBe('done');
  rig.ask('a', { type: 'presence', microphone: true, screen: true });
  rig.moderate('sendBack', 'a');
  expect(rig.toldTo('a')).toEqual([{ type: 'off', what: ['microphone', 'screen', 'stage'] }]);
  expect(stepUp().code).toBe('forbidden');
});

test('moderating an open floor mutes the audience, and mute all spares hosts', () => {
  const rig = rigWith({}, 'a', 'b');
  rig.ask('b', { type: 'stage', place: 'panelist' });
  for (const who of ['host', 'a', 'b']) rig.ask(who, { type: 'presence', microphone: true });
  const live = () => ['host', 'a', 'b'].filter((who) => rig.attendee(who).microphone);
  rig.set({ floor: 'moderated' });
  expect(live()).toEqual(['host', 'b']);
  rig.ask('host', { type: 'muteAll' });
  expect(live()).toEqual(['host']);
});

test('hands queue in order, and keep their place over a dropped connection', () => {
  const rig = rigWith({ floor: 'moderated' }, 'a', 'b', 'c');
  const raise = (who) => {
    rig.now += 10;
    rig.ask(who, { type: 'presence', hand: true });
  };
  const queue = () =>
    ['a', 'b', 'c']
      .filter((who) => rig.attendee(who).hand)
      .sort((x, y) => rig.attendee(x).handAt - rig.attendee(y).handAt);
  for (const who of ['c', 'a', 'b']) raise(who);
  rig.leave('c');
  rig.join('c');
  raise('c');
  expect(queue()).toEqual(['c', 'a', 'b']);
  rig.moderate('giveFloor', 'c');
  raise('c');
  expect(queue()).toEqual(['a', 'b', 'c']);
  rig.ask('host', { type: 'lowerHands' });
  expect(queue()).toEqual([]);
});

test('hands that go up in the same millisecond still have an order', () => {
  const rig = rigWith({}, 'a', 'b');
  for (const who of ['b', 'a']) rig.ask(who, { type: 'presence', hand: true });
  expect(rig.attendee('a').handAt).toBe(rig.attendee('b').handAt + 1);
});

test('a blanked camera stays off after a reconnection, and after unblanking until its owner starts it', () => {
  const rig = rigWith({}, 'a');
  rig.ask('a', { type: 'presence', camera: true });
  rig.moderate('blank', 'a');
  rig.leave('a');
  rig.join('a');
  expect(rig.ask('a', { type: 'presence', camera: true }).code).toBe('forbidden');
  rig.moderate('unblank', 'a');
  expect(rig.attendee('a').camera).toBe(false);
  expect(rig.ask('a', { type: 'presence', camera: true }).type).toBe('done');
});

test('whatever is asked: nobody switches another on, rights hold, and bulletins keep every roster true', () => {
  const people = ['host', 'a', 'b', 'c'];
  const request = fc.oneof(
    fc.tuple(fc.constantFrom(...SWITCHES), fc.boolean()).map(([name, on]) => ({ type: 'presence', [name]: on })),
    fc.constantFrom('speaker', 'panelist', null).map((place) => ({ type: 'stage', place })),
    fc.record({
      type: fc.constant('moderate'),
      action: fc.constantFrom(...MODERATIONS.filter((action) => action !== 'remove')),
      seat: fc.nat(3),
    }),
    fc.constantFrom('open', 'moderated').map((floor) => ({ type: 'configure', settings: { floor } })),
    fc.constantFrom({ type: 'muteAll' }, { type: 'lowerHands' }, { type: 'reconnect' }),
  );
  const ticks = fc.array(fc.array(fc.tuple(fc.constantFrom(...people), request), { maxLength: 5 }), {
    minLength: 20,
    maxLength: 30,
  });
  fc.assert(
    fc.property(ticks, (all) => {
      const rig = rigWith({ audience: 'stage' }, 'a', 'b', 'c');
      const { state } = rig;
      const told = (who) => ({
        visibility: visibilityOf(rig.attendee(who), state),
        roster: new Map(welcomeFor(state.members.get(who), state).attendees.map((one) => [one.seat, one])),
      });
      const viewers = new Map(people.map((who) => [who, told(who)]));
      const apply = state.apply.bind(state);
      for (const tick of all) {
        const bulletin = new Bulletin(state);
        state.apply = (event) => {
          bulletin.note(event);
          apply(event);
        };
        for (const [who, asked] of tick) {
          const before = people.map((one) => rig.attendee(one));
          if (asked.type === 'reconnect') {
            rig.leave(who);
            rig.join(who, who === 'host' ? 'host' : 'shared');
            viewers.set(who, told(who));
          } else rig.ask(who, asked);
          for (const [i, one] of people.entries()) {
            const after = rig.attendee(one);
            if (one !== who) expect(SWITCHES.filter((name) => after[name] && !before[i][name])).toEqual([]);
            if (one !== who && before[i].stage === null) expect(after.stage).toBeNull();
            expect(after.microphone && !maySpeak(after, state.hall)).toBe(false);
            expect(after.screen && !mayShare(after)).toBe(false);
            if (visibilityOf(after, state) !== viewers.get(one).visibility) viewers.set(one, told(one));
          }
        }
        for (const [who, { visibility, roster }] of viewers) {
          const { seat } = rig.attendee(who);
          const change = bulletin.roster(visibility, bulletin.concerns(seat) ? seat : undefined);
          for (const left of change?.left ?? []) roster.delete(left);
          for (const attendee of change?.changed ?? []) roster.set(attendee.seat, attendee);
          expect(roster).toEqual(told(who).roster);
        }
      }
    }),
    { seed: 7, numRuns: 40 },
  );
});
