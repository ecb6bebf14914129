import fc from 'fast-check';
import { expect, test } from 'vitest';
import { checkMayRead, handoutsOf, slideOf } from '../../src/hall/views/screen.ts';
import { MAX_POINTS, TALK_RATES } from '../../src/protocol/limits.ts';
import { Rig } from './rig.ts';

const deck = (id, more = {}) => ({ id, name: `${id}.pdf`, pages: 10, bytes: 1000, createdAt: 0, ...more });
const stroke = (id, more = {}) => ({ type: 'stroke', deck: 'quiz', page: 1, id, pen: 'red', points: [1, 2], ...more });

function lecture() {
  const rig = new Rig({ floor: 'moderated' });
  for (const who of ['ann', 'guest']) rig.join(who);
  rig.ask('api', { type: 'addDeck', deck: deck('quiz') });
  const turn = (who, page, id = 'quiz') => {
    rig.now += 100;
    const answer = rig.ask(who, { type: 'slide', deck: id, page });
    return answer.code ?? answer.type;
  };
  const readable = (who, id = 'quiz') =>
    [1, 2, 3, 4, 5, 6, 7, 8, 9, 10].filter((page) => {
      try {
        checkMayRead(rig.state, rig.state.members.get(who), { deck: id, page });
        return true;
      } catch {
        return false;
      }
    });
  const speak = (who) => {
    rig.moderate('makeSpeaker', who);
    rig.ask(who, { type: 'stage', place: 'speaker' });
  };
  return { rig, turn, readable, speak };
}

test('an attendee can read exactly the pages that have been shown, in whatever order', () => {
  fc.assert(
    fc.property(fc.array(fc.integer({ min: 1, max: 10 }), { minLength: 1, maxLength: 15 }), (pages) => {
      const { rig, turn, readable } = lecture();
      for (const page of pages) turn('host', page);
      const shown = [...new Set(pages)].sort((a, b) => a - b);
      expect(readable('ann')).toEqual(shown);
      expect(slideOf(rig.state).shown).toHaveLength(shown.filter((page) => !shown.includes(page - 1)).length);
    }),
    { seed: 20, numRuns: 50 },
  );
});

test('next week the deck is there, with nothing shown and nothing drawn', () => {
  const { rig, turn, readable } = lecture();
  turn('host', 1);
  rig.ask('host', stroke('a'));
  rig.nextWeek();
  rig.join('ann');
  expect([slideOf(rig.state), readable('ann')]).toEqual([null, []]);
  turn('host', 1);
  expect(slideOf(rig.state)).toMatchObject({ deck: 'quiz', page: 1, pages: 10, strokes: 0, presenter: 0 });
});

test('a page that is not there is refused by name, and the slide stays', () => {
  const { rig, turn } = lecture();
  turn('host', 3);
  expect([turn('host', 0), turn('host', 11), turn('host', 1, 'other')]).toEqual(Array(3).fill('not-found'));
  expect(rig.ask('host', { type: 'slide', deck: 'quiz', page: 11 }).message).toMatch(/pages 1 to 10/);
  expect(slideOf(rig.state).page).toBe(3);
});

test('being on stage is not enough to show slides, nor is the right to them from a seat', () => {
  const { rig, turn } = lecture();
  turn('host', 1);
  rig.moderate('invite', 'ann');
  rig.ask('ann', { type: 'stage', place: 'panelist' });
  rig.moderate('allowSlides', 'guest');
  for (const who of ['ann', 'guest']) {
    expect([turn(who, 2), turn(who, 1, null), turn(who, 1, 'board')]).toEqual(Array(3).fill('forbidden'));
    expect(rig.ask(who, stroke('a')).code).toBe('forbidden');
  }
});

test('a speaker turns a host’s deck in the open, and looks ahead only once it is given to them', () => {
  const { rig, turn, readable, speak } = lecture();
  speak('guest');
  expect(turn('guest', 1)).toBe('forbidden');
  turn('host', 1);
  expect(turn('guest', 2)).toBe('done');
  expect(readable('guest')).toEqual([1, 2]);
  // Back from the board, they cannot jump to a page that nobody has seen, and so cannot probe the other decks.
  turn('guest', 1, 'board');
  expect([turn('guest', 7), turn('guest', 99), turn('guest', 2)]).toEqual(['forbidden', 'forbidden', 'done']);
  const { seat } = rig.attendee('guest');
  rig.ask('host', { type: 'giveDeck', id: 'quiz', seat });
  expect([readable('guest').length, readable('ann'), slideOf(rig.state).owner]).toEqual([10, [1, 2], seat]);
  rig.moderate('denySlides', 'guest');
  expect(readable('guest')).toEqual([1, 2]);
});

test.each(['sendBack', 'denySlides', 'blank', 'stopScreen', 'remove'])(
  '%s takes down that person’s slide alone',
  (action) => {
    const { rig, turn, speak } = lecture();
    speak('guest');
    turn('guest', 1, 'board');
    rig.moderate(action, 'ann');
    expect(slideOf(rig.state).deck).toBe('board');
    rig.moderate(action, 'guest');
    expect(slideOf(rig.state)).toBeNull();
  },
);

test('the slide outlasts its presenter’s dropped connection', () => {
  const { rig, turn, speak } = lecture();
  speak('guest');
  turn('guest', 2, 'board');
  rig.leave('guest');
  expect(slideOf(rig.state)).toMatchObject({ page: 2, presenter: undefined });
  rig.join('guest');
  rig.ask('guest', { type: 'stage', place: null });
  expect(slideOf(rig.state)).toMatchObject({ page: 2, presenter: rig.attendee('guest').seat });
});

test('a slide takes the place of a screen only where a screen could', () => {
  const { rig, turn, speak } = lecture();
  speak('guest');
  rig.ask('host', { type: 'presence', screen: true });
  expect(turn('guest', 1, 'board')).toBe('forbidden');
  rig.ask('host', { type: 'presence', screen: false });
  rig.ask('guest', { type: 'presence', screen: true });
  expect([turn('host', 1), rig.attendee('guest').screen]).toEqual(['done', false]);
});

test('a stroke that is sent twice is there once, and undoing it twice takes no other', () => {
  const { rig, turn } = lecture();
  expect(rig.ask('host', stroke('early')).code).toBe('forbidden');
  turn('host', 1);
  turn('host', 2);
  for (const id of ['a', 'b', 'b']) rig.ask('host', stroke(id));
  rig.ask('host', stroke('c', { page: 2 }));
  const erase = (ids) => rig.ask('host', { type: 'erase', deck: 'quiz', page: 1, ids });
  erase(['b', 'c']);
  erase(['b']);
  expect([...rig.state.rows.strokes.keys()]).toEqual(['a', 'c']);
  erase(undefined);
  expect([...rig.state.rows.strokes.keys()]).toEqual(['c']);
});

test('ink has a rate and a page fills, each with a refusal that says so', () => {
  const { rig, turn } = lecture();
  turn('host', 1);
  const long = (id) => rig.ask('host', stroke(`${id}`, { points: Array(2 * MAX_POINTS.stroke).fill(7) }));
  const atOnce = Array.from({ length: 10 }, (_, i) => long(i).code);
  expect(atOnce.indexOf('slow-down')).toBe(Math.floor(TALK_RATES.ink.burst / (MAX_POINTS.stroke + 10)));
  let answer = {};
  for (let i = 10; !answer.code; i++) {
    rig.now += 1000;
    answer = long(i);
  }
  expect([answer.message, rig.state.rows.strokes.size]).toEqual([
    expect.stringMatching(/page is full/),
    MAX_POINTS.page / MAX_POINTS.stroke,
  ]);
});

test('a deleted deck leaves the screen with its strokes, and an offer that is made anew has a new address', () => {
  const { rig, turn, readable } = lecture();
  turn('host', 1);
  rig.ask('host', stroke('a'));
  const offer = (offered) =>
    rig.ask('api', { type: 'offerDeck', id: 'quiz', offered }) && handoutsOf(rig.state)[0]?.path;
  const [first, again, withdrawn, second] = [true, true, false, true].map(offer);
  expect([again, withdrawn, second === first]).toEqual([first, undefined, false]);
  rig.ask('api', { type: 'deleteDeck', id: 'quiz' });
  expect([slideOf(rig.state), rig.state.rows.strokes.size, readable('ann'), handoutsOf(rig.state)]).toEqual([
    null,
    0,
    [],
    [],
  ]);
});
