/** Every request of a hall, sent twice: on one connection, after a reconnection, and from a second tab. */
import { describe, expect, test } from 'vitest';
import { MODERATIONS, parseRequest, REQUEST_TYPES } from '../../src/protocol/requests.ts';
import { Rig } from './rig.ts';

const BOARD = { deck: 'board', page: 1 };
const STROKE = { ...BOARD, id: 'line', pen: 'red', points: [1, 1] };
const DECK = { id: 'deck', name: 'Deck', pages: 2, bytes: 1, extension: 'pdf', storedBytes: 1, createdAt: 0 };
const [ANN, BOB] = [1, 2];
const last = (rig, table) => [...rig.state.rows[table].keys()].at(-1);
const idIn =
  (table, fields = {}) =>
  (rig) => ({ id: last(rig, table), ...fields });
const inGroup = (fields) => (rig) => ({ group: rig.state.groups.rowOf('ann').id, ...fields });

const GROUPS = ['host', 'startGroups', { size: 2, seconds: 600 }];
const SLIDE = ['host', 'slide', BOARD];
const ASK = ['bob', 'ask', { text: 'Why?' }];
const POLL = ['host', 'poll', { question: 'Why?', options: ['a', 'b'] }];
const INVITATION = ['bob', 'privateAsk', { seat: ANN }];
const PRIVATE = [INVITATION, ['ann', 'privateAccept', { seat: BOB }]];
const moderate = (action) => ['host', 'moderate', { action, seat: ANN }];
const waiting = (rig) => {
  rig.set({ lobby: true });
  rig.join('late');
  return { id: 'late' };
};

/** Those that do their work again. After any other, the hall is as the first left it. */
const ADDS = ['chat', 'ask', 'note', 'groupText', 'caption', 'poll', 'callOn', 'extendGroups'];
/** The second is refused, with this code. Any other is answered with `done`. */
const REFUSED = {
  startGroups: 'limit',
  privateAsk: 'forbidden',
  privateAccept: 'not-found',
  ...Object.fromEntries(
    ['admit', 'turnAway', 'delete', 'clearPosts', 'moderate remove'].map((one) => [one, 'not-found']),
  ),
};
/** These go with the connection, so a new one finds the hall as it was before the first. */
const OF_A_CONNECTION = { privateAsk: 'done', privateText: 'forbidden' };
/** A node answers these by itself, and they change nothing in the hall. */
const OF_THE_NODE = [
  ...['join', 'ping', 'watch', 'interest', 'refresh', 'getSlide', 'listGroups', 'history', 'transcript'],
  ...['rtcReady', 'rtcAnswer', 'rtcPath'],
];

/** Each row is some steps of who, what and its fields. The last is the one that is repeated. */
const TABLE = [
  [['ann', 'presence', { camera: true, hand: true, veiled: true }]],
  [['ann', 'sit', { seat: 20 }]],
  [['ann', 'sit', { seat: BOB, beside: true }]],
  [GROUPS],
  [GROUPS, ['host', 'joinGroup', inGroup({})]],
  [GROUPS, ['host', 'joinGroup', inGroup({ seat: 4 })]],
  [GROUPS, ['ann', 'groupText', inGroup({ text: 'x' })]],
  [GROUPS, ['ann', 'groupAnswer', inGroup({ text: 'x' })]],
  [GROUPS, ['ann', 'groupHelp', inGroup({ on: true })]],
  [GROUPS, ['ann', 'groupUnveil', inGroup({ on: true })]],
  [GROUPS, ['host', 'extendGroups', { seconds: 60 }]],
  [GROUPS, ['host', 'endGroups', { seconds: 30 }]],
  [GROUPS, ['host', 'endGroups']],
  [moderate('makeSpeaker'), ['ann', 'stage', { place: 'speaker' }]],
  [moderate('invite'), ['ann', 'decline']],
  [moderate('giveFloor'), ['ann', 'spotlight', { on: true }]],
  [['ann', 'signal', { signal: 'lost' }]],
  [
    ['ann', 'signal', { signal: 'lost' }],
    ['host', 'clearSignals'],
  ],
  [['ann', 'offer', { willing: true, able: true }]],
  [INVITATION],
  PRIVATE,
  [...PRIVATE, ['ann', 'privateText', { text: 'x' }]],
  [...PRIVATE, ['ann', 'privateEnd']],
  [['ann', 'react', { reaction: 'applause' }]],
  [['ann', 'chat', { text: 'x' }]],
  [['host', 'note', { seat: ANN, text: 'x' }]],
  [['host', 'caption', { text: 'x' }]],
  [SLIDE],
  [SLIDE, ['host', 'trace', { ...STROKE, from: 0 }]],
  [SLIDE, ['host', 'stroke', STROKE]],
  [SLIDE, ['host', 'stroke', STROKE], ['host', 'erase', { ...BOARD, ids: [STROKE.id] }]],
  [['host', 'giveDeck', { id: DECK.id, seat: ANN }]],
  [ASK],
  [ASK, ['ann', 'upvote', idIn('questions', { on: true })]],
  [ASK, ['host', 'answer', idIn('questions', { answered: true })]],
  [ASK, ['host', 'moderateAuthor', idIn('questions', { action: 'remove' })]],
  ...['showQuestion', 'delete', 'clearPosts'].map((type) => [ASK, ['host', type, idIn('questions')]]),
  [POLL],
  [POLL, ['ann', 'vote', idIn('polls', { option: 1 })]],
  [POLL, ['ann', 'vote', idIn('polls', { option: 1 })], ['host', 'setPoll', idIn('polls', { state: 'closed' })]],
  [['host', 'configure', { settings: { audience: 'stage' } }]],
  ...['admit', 'admitAll', 'turnAway'].map((type) => [['host', type, waiting]]),
  ...MODERATIONS.map((action) => [moderate(action)]),
  [moderate('remove'), ['host', 'readmit', { id: 'ann' }]],
  ...['muteAll', 'lowerHands', 'callOn'].map((type) => [['host', type]]),
  ...['timer', 'break'].map((type) => [['host', type, { seconds: 60 }]]),
  [['host', 'pin', { text: 'x' }]],
  [['api', 'end']],
];

/** Each returns the connection that sends the second. */
const BETWEEN = {
  'at once': (_, who) => who,
  'after a reconnection'(rig, who) {
    rig.leave(who);
    return this['from a second tab'](rig, who);
  },
  'from a second tab'(rig, who) {
    if (who === 'api') return who;
    expect(rig.join('again', who === 'host' ? 'host' : 'shared', who, { name: who })).toBe('seated');
    return 'again';
  },
};

/** All but who is on which connection, and how often they came. */
function hallOf({ state: { hall, members, lobby, pairings, rows } }) {
  const { attendance: _, ...rest } = rows;
  const seated = Array.from(members.values(), ({ attendee }) => attendee).sort((a, b) => a.seat - b.seat);
  const tables = Object.entries(rest).map(([name, table]) => [name, Object.fromEntries(table)]);
  return JSON.parse(
    JSON.stringify({ hall, seated, waiting: lobby.size, talks: pairings.size, ...Object.fromEntries(tables) }),
  );
}

test('every request has a row', () => {
  expect(new Set([...OF_THE_NODE, ...TABLE.map((steps) => steps.at(-1)[1])])).toEqual(new Set(REQUEST_TYPES));
});

describe.each(Object.keys(BETWEEN))('sent again %s', (when) => {
  const named = TABLE.map((steps) => {
    const [, type, fields] = steps.at(-1);
    return [type === 'moderate' ? `${type} ${fields.action}` : type, steps];
  });

  test.each(named)('%s', (name, steps) => {
    const rig = new Rig();
    for (const who of ['ann', 'bob', 'cy', 'di']) rig.join(who);
    rig.ask('api', { type: 'addDeck', deck: DECK });
    const [who, request] = steps
      .map(([who, type, fields]) => {
        const request = parseRequest(
          JSON.stringify({ type, ...(typeof fields === 'function' ? fields(rig) : fields) }),
        );
        expect(rig.ask(who, request)).toMatchObject({ type: 'done' });
        return [who, request];
      })
      .at(-1);
    const once = hallOf(rig);
    const sender = BETWEEN[when](rig, who);
    const answer = rig.ask(sender, request);
    expect(answer.code ?? answer.type).toBe((sender !== who && OF_A_CONNECTION[name]) || REFUSED[name] || 'done');
    if (ADDS.includes(name)) expect(hallOf(rig)).not.toEqual(once);
    else if (sender !== who && name.startsWith('private'))
      expect(hallOf(rig)).toEqual({ ...once, talks: answer.code ? 0 : once.talks });
    else expect(hallOf(rig)).toEqual(once);
  });
});
