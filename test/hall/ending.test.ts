/** A meeting that ends in the middle of something leaves the next one as a quiet meeting would. */
import { describe, expect, test } from 'vitest';
import { EMPTY_MS } from '../../src/hall/meeting.ts';
import { welcomeFor } from '../../src/hall/views/welcome.ts';
import { Rig } from './rig.ts';

const WEEK_MS = 7 * 86_400_000;
const PEOPLE = ['ann', 'bob'];
const BOARD = { deck: 'board', page: 1 };
const STROKE = { ...BOARD, id: 'line', pen: 'red', points: [1, 1] };
/** Longer than an empty hall waits. */
const seconds = 3600;
const attach = (kind) => ['api', { type: 'attach', attachment: { id: kind, createdAt: 0, kind, audience: true } }];
const first = (rig, table) => [...rig.state.rows[table].keys()][0];

/** What is under way, and what comes too late. A request that needs an id is a function of the rig. */
const UNDER_WAY = {
  groups: {
    begun: [
      ['host', { type: 'startGroups', by: 'neighbours', size: 2, seconds }],
      ['ann', { type: 'presence', microphone: true }],
      ['ann', (rig) => ({ type: 'groupText', group: first(rig, 'groups'), text: 'Ours' })],
      ['ann', (rig) => ({ type: 'groupHelp', group: first(rig, 'groups'), on: true })],
      ['bob', (rig) => ({ type: 'groupAnswer', group: first(rig, 'groups'), text: 'So far' })],
      ['host', (rig) => ({ type: 'showQuestion', id: first(rig, 'answers') })],
    ],
    late: [
      ['bob', (rig) => ({ type: 'groupAnswer', group: first(rig, 'groups'), text: 'Late' })],
      ['api', { type: 'extendGroups', seconds }],
      ['api', { type: 'endGroups' }],
    ],
  },
  'a stroke': {
    begun: [
      ['host', { type: 'slide', ...BOARD }],
      ['host', { type: 'stroke', ...STROKE, id: 'earlier' }],
      ['host', { type: 'trace', ...STROKE, from: 0 }],
    ],
    late: [['host', { type: 'stroke', ...STROKE }]],
  },
  'a break': { begun: [['host', { type: 'break', seconds }]], late: [['host', { type: 'break', seconds }]] },
  'a timer': { begun: [['host', { type: 'timer', seconds }]], late: [['host', { type: 'timer', seconds }]] },
  'a quiz’s countdown': {
    begun: [
      ['host', { type: 'poll', question: 'Why?', options: ['a', 'b'], correct: 1, seconds, state: 'open' }],
      ['ann', (rig) => ({ type: 'vote', id: first(rig, 'polls'), option: 1 })],
    ],
    late: [
      ['bob', (rig) => ({ type: 'vote', id: first(rig, 'polls'), option: 0 })],
      ['api', (rig) => ({ type: 'setPoll', id: first(rig, 'polls'), state: 'open' })],
    ],
  },
  'a paused recording': {
    begun: [attach('recording'), ['api', { type: 'pauseRecording', id: 'recording', paused: true }]],
    late: [false, true].map((paused) => ['api', { type: 'pauseRecording', id: 'recording', paused }]),
  },
  captions: {
    begun: [attach('captions'), ['api', { type: 'transcribed', attachment: 'captions', text: 'Said', at: 1000 }]],
    late: [['api', { type: 'transcribed', attachment: 'captions', text: 'Late', at: 2000 }]],
  },
  'a handover': {
    begun: [
      ['host', { type: 'moderate', action: 'makeSpeaker', seat: 1 }],
      ['ann', { type: 'stage', place: 'speaker' }],
      ['ann', { type: 'slide', ...BOARD }],
      ['host', { type: 'moderate', action: 'makeSpeaker', seat: 2 }],
      ['host', { type: 'note', seat: 2, text: 'You are next' }],
    ],
    late: [['bob', { type: 'stage', place: 'speaker' }]],
  },
};

const ENDINGS = {
  'a host ends it': (rig) => rig.ask('host', { type: 'end' }),
  'everyone leaves'(rig) {
    for (const who of ['host', ...PEOPLE]) rig.leave(who);
    rig.now += EMPTY_MS;
    rig.ask('api', { type: 'lapse' });
  },
};

function twoWeeks(end, { begun = [], late = [] }) {
  const rig = new Rig();
  const worded = ([who, request]) => [who, typeof request === 'function' ? request(rig) : request];
  const ended = () => JSON.stringify([[...rig.state.rows.meetings.values()][0], [...rig.pages]]);
  for (const who of PEOPLE) rig.join(who);
  for (const step of begun) expect(rig.ask(...worded(step)).type).toBe('done');
  const stragglers = late.map(worded);
  end(rig);
  const record = ended();
  for (const step of stragglers) rig.ask(...step);
  rig.now += WEEK_MS;
  rig.join('host', 'host');
  for (const who of PEOPLE) rig.join(who);
  for (const who of PEOPLE) rig.ask(who, { type: 'presence', microphone: true });
  const { members, rows } = rig.state;
  const welcomes = Array.from(members.values(), (member) => ({ ...welcomeFor(member, rig.state), meeting: null }));
  rig.nextWeek();
  expect(ended().startsWith(record.slice(0, -2))).toBe(true);
  const kept = ['chat', 'polls', 'captions', 'answers', 'turns'].map((part) => rig.record(1, part));
  return { welcomes, kept, attachments: [...rows.attachments.keys()] };
}

describe.each(Object.entries(ENDINGS))('%s', (_, end) => {
  test.each(Object.entries(UNDER_WAY))('during %s', (_, steps) => {
    expect(twoWeeks(end, steps)).toEqual(twoWeeks(end, {}));
  });
});
