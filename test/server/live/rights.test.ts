/** Every message, from every role: what is refused changes nothing, and nobody is sent what is not theirs to know. */
import { describe, expect, test } from 'vitest';
import { MODERATIONS, REQUEST_TYPES } from '../../../src/protocol/requests.ts';
import { Client } from '../../support/client.ts';
import { testHall, testNode } from '../../support/node.ts';
import { encodeSeat, stageRecord, voiceRecord } from '../../support/seats.ts';
import { PRIVATE, SCREEN } from '../../support/wire.ts';

const [{ frame: KEY_FRAME }] = encodeSeat(0, 1);
const HOSTS = ['host', 'cohost'];
const STAGE = ['speaker', 'panelist'];
const SEATED = [...HOSTS, ...STAGE, 'floor', 'captioner', 'attendee'];
const ROLES = [...SEATED, 'lobby', 'stranger'];
const BOARD = { deck: 'board', page: 1 };
const STROKE = { ...BOARD, id: 'first', pen: 'red', points: [1, 1] };
const DECK = { id: 'deck', name: 'Secret deck', pages: 2, bytes: 1, extension: 'pdf', storedBytes: 1, createdAt: 0 };

/** A moderated hall with a lobby and a hidden audience, with something of everything in it, and an actor in `role`. */
async function scene(role) {
  const node = await testNode();
  const hall = testHall(node, { floor: 'moderated', audience: 'stage' });
  const host = await Client.join(hall.hostUrl, { name: 'Secret Host' });
  const bystander = await Client.join(hall.inviteUrl, { name: 'Secret Bystander' });
  await bystander.ask({ type: 'presence', camera: true, hand: true });
  const ids = {
    chat: (await host.ask({ type: 'chat', text: 'Secret chat' })).id,
    question: (await host.ask({ type: 'ask', text: 'Secret question' })).id,
    poll: (await host.ask({ type: 'poll', question: 'Secret poll', options: ['a', 'b'] })).id,
    draft: (await host.ask({ type: 'poll', question: 'Secret draft', options: ['a', 'b'], state: 'draft' })).id,
  };
  await hall.server.ask({ type: 'addDeck', deck: DECK });
  let actor = SEATED.includes(role) ? await Client.join(role === 'host' ? hall.hostUrl : hall.inviteUrl) : undefined;
  const action = {
    cohost: 'makeCohost',
    speaker: 'makeSpeaker',
    panelist: 'invite',
    floor: 'giveFloor',
    captioner: 'makeCaptioner',
  }[role];
  if (action) await host.ask({ type: 'moderate', action, seat: actor.seat });
  if (STAGE.includes(role)) await actor.ask({ type: 'stage', place: role });
  await host.ask({ type: 'configure', settings: { lobby: true } });
  await Client.join(hall.inviteUrl, { name: 'Secret Waiter' });
  [ids.waiting] = hall.server.state.lobby.keys();
  if (role === 'lobby') actor = await Client.join(hall.inviteUrl);
  if (role === 'stranger') {
    actor = await Client.open(hall.inviteUrl);
    // Its requests follow a join with another hall's host link so closely that the refusal has not yet come back.
    actor.send({
      type: 'join',
      version: 1,
      key: 'k'.repeat(16),
      secret: new URL(testHall(node).hostUrl).hash.slice(1),
      name: 'Stranger',
    });
  }
  return { ...hall, host, bystander, actor, ids };
}

function snapshot({ state }) {
  return JSON.stringify([
    state.hall,
    [...state.members],
    [...state.lobby],
    [...state.pairings],
    Object.values(state.rows).map((rows) => [...rows]),
  ]);
}

const moderation = (action) => [
  action.endsWith('Cohost') ? ['host'] : HOSTS,
  ({ bystander }) => ({ type: 'moderate', action, seat: bystander.seat }),
];

const groupIn = ({ server }) => [...server.state.rows.groups.keys()][0] ?? 'none';

/** In an order in which each leaves what the later ones need. */
const TABLE = [
  [SEATED, () => ({ type: 'presence', camera: true })],
  [SEATED, () => ({ type: 'presence', hand: true })],
  [[...HOSTS, ...STAGE, 'floor'], () => ({ type: 'presence', microphone: true })],
  [[...HOSTS, ...STAGE], () => ({ type: 'presence', screen: true })],
  [[...HOSTS, ...STAGE], () => ({ type: 'stage', place: 'speaker' })],
  // For those who are on stage by now it changes nothing.
  [[...HOSTS, ...STAGE, 'floor'], () => ({ type: 'spotlight', on: true })],
  [SEATED, () => ({ type: 'signal', signal: 'lost' })],
  [[...HOSTS, ...STAGE], () => ({ type: 'clearSignals' })],
  [[...HOSTS, 'speaker'], () => ({ type: 'slide', ...BOARD })],
  [[...HOSTS, 'speaker'], () => ({ type: 'trace', ...STROKE, from: 0 })],
  [[...HOSTS, 'speaker'], () => ({ type: 'stroke', ...STROKE })],
  [[...HOSTS, 'speaker'], () => ({ type: 'erase', ...BOARD })],
  [HOSTS, ({ bystander }) => ({ type: 'giveDeck', id: DECK.id, seat: bystander.seat })],
  [HOSTS, ({ bystander }) => ({ type: 'note', seat: bystander.seat, text: 'x' })],
  [HOSTS, () => ({ type: 'callOn' })],
  [HOSTS, () => ({ type: 'timer', seconds: 60 })],
  [HOSTS, () => ({ type: 'break', seconds: 60 })],
  [HOSTS, () => ({ type: 'pin', text: 'x' })],
  [HOSTS, ({ ids }) => ({ type: 'showQuestion', id: ids.question })],
  // Only those who see the audience can choose a place in it.
  [[...HOSTS, ...STAGE], () => ({ type: 'sit', seat: 30 })],
  [
    HOSTS,
    async (s) => {
      await Client.join(s.inviteUrl);
      await s.host.ask({ type: 'admit', id: [...s.server.state.lobby.keys()].at(-1) });
      return { type: 'startGroups', seconds: 600 };
    },
  ],
  [
    HOSTS,
    async ({ host }) => {
      await host.ask({ type: 'startGroups', seconds: 600 });
      return { type: 'extendGroups', seconds: 60 };
    },
  ],
  [[], () => ({ type: 'listGroups' })],
  [HOSTS, (s) => ({ type: 'joinGroup', group: groupIn(s) })],
  ...[
    { type: 'groupText', text: 'x' },
    { type: 'groupAnswer', text: 'x' },
    { type: 'groupHelp', on: true },
    { type: 'groupUnveil', on: true },
  ].map((request) => [SEATED.filter((role) => !STAGE.includes(role)), (s) => ({ ...request, group: groupIn(s) })]),
  [HOSTS, () => ({ type: 'endGroups' })],
  [
    SEATED,
    async ({ host }) => {
      await host.ask({ type: 'endGroups' });
      return { type: 'decline' };
    },
  ],
  [SEATED, () => ({ type: 'offer', willing: true, able: true })],
  [[], () => ({ type: 'privateText', text: 'x' })],
  [SEATED, ({ host }) => ({ type: 'privateAsk', seat: host.seat })],
  [SEATED, () => ({ type: 'privateEnd' })],
  [
    SEATED,
    async ({ host, actor }) => {
      if (actor.seat !== undefined) await host.ask({ type: 'privateAsk', seat: actor.seat });
      return { type: 'privateAccept', seat: host.seat };
    },
  ],
  [SEATED, () => ({ type: 'privateText', text: 'x' })],
  [SEATED, () => ({ type: 'react', reaction: 'applause' })],
  [SEATED, () => ({ type: 'chat', text: 'x' })],
  [SEATED, ({ ids }) => ({ type: 'history', before: ids.chat })],
  [SEATED, () => ({ type: 'transcript' })],
  [SEATED, () => ({ type: 'ask', text: 'x' })],
  [SEATED, ({ ids }) => ({ type: 'upvote', id: ids.question, on: true })],
  [SEATED, ({ ids }) => ({ type: 'vote', id: ids.poll, option: 1 })],
  [[], ({ ids }) => ({ type: 'vote', id: ids.draft, option: 1 })],
  [[...HOSTS, 'captioner'], () => ({ type: 'caption', text: 'x' })],
  [HOSTS, () => ({ type: 'configure', settings: { slowModeSeconds: 5 } })],
  [HOSTS, ({ ids }) => ({ type: 'answer', id: ids.question, answered: true })],
  [HOSTS, () => ({ type: 'poll', question: 'x', options: ['a', 'b'] })],
  [HOSTS, ({ ids }) => ({ type: 'setPoll', id: ids.poll, state: 'closed' })],
  [HOSTS, ({ ids }) => ({ type: 'delete', id: ids.chat })],
  [HOSTS, ({ ids }) => ({ type: 'moderateAuthor', action: 'unsilence', id: ids.question })],
  [HOSTS, ({ ids }) => ({ type: 'clearPosts', id: ids.question })],
  [HOSTS, () => ({ type: 'muteAll' })],
  [HOSTS, () => ({ type: 'lowerHands' })],
  [[], ({ host }) => ({ type: 'moderate', action: 'remove', seat: host.seat })],
  ...MODERATIONS.map(moderation),
  [HOSTS, ({ server }) => ({ type: 'readmit', id: server.state.removed[0]?.id ?? server.state.inSeat(1).person })],
  [HOSTS, ({ ids }) => ({ type: 'turnAway', id: ids.waiting })],
  [
    HOSTS,
    async (s) => ({ type: 'admit', id: (await Client.join(s.inviteUrl)) && [...s.server.state.lobby.keys()].at(-1) }),
  ],
  [HOSTS, () => ({ type: 'admitAll' })],
  [['host'], () => ({ type: 'end' })],
];

const SIGNALS = [{ type: 'rtcReady' }, { type: 'rtcAnswer', id: 1, sdp: '' }, { type: 'rtcPath', id: 1, path: 'up' }];

test.each(['attendee', 'lobby'])('WebRTC signals are for those in the hall: %s', async (role) => {
  const { actor } = await scene(role);
  for (const signal of SIGNALS) actor.send(signal);
  actor.send({ type: 'ping', sentAt: 7 });
  await actor.until(() => actor.messages.some(({ sentAt }) => sentAt === 7));
  const codes = actor.messages.filter(({ type }) => type === 'error').map(({ code }) => code);
  expect(codes).toEqual(role === 'lobby' ? SIGNALS.map(() => 'forbidden') : []);
});

test('a slide that is up is not for the lobby', async () => {
  const { host, actor } = await scene('lobby');
  await host.ask({ type: 'slide', ...BOARD });
  const answer = await actor.ask({ type: 'getSlide', wanted: [{ ...BOARD, part: 'strokes' }] });
  expect([answer.code, actor.records]).toEqual(['forbidden', []]);
});

describe.each(ROLES)('%s', (role) => {
  test('may send what the table says, and what is refused changes nothing', async () => {
    let setting = await scene(role);
    const sent = new Set([
      'join',
      'ping',
      'watch',
      'interest',
      'refresh',
      'getSlide',
      ...SIGNALS.map(({ type }) => type),
    ]);
    for (const [allowed, make] of TABLE) {
      const request = await make(setting);
      const before = snapshot(setting.server);
      sent.add(request.type);
      let answer = null;
      if (role === 'stranger') {
        setting.actor.send(request);
        await setting.actor.closed;
        expect(setting.actor.messages).toMatchObject([{ code: 'bad-link' }]);
      } else {
        answer = await setting.actor.ask(request);
        expect(answer.code ?? answer.type, JSON.stringify(request)).toBe(allowed.includes(role) ? 'done' : 'forbidden');
      }
      if (answer?.type !== 'done') expect(snapshot(setting.server), JSON.stringify(request)).toBe(before);
      if (role === 'stranger') setting = await scene(role);
    }
    expect(sent).toEqual(new Set(REQUEST_TYPES));
  });

  test('is sent only what is theirs to know', async () => {
    const { host, bystander, actor, ids } = await scene(role);
    actor.watch({ sections: 'all', close: [bystander.seat], stage: true });
    actor.send({ type: 'interest', seats: [bystander.seat] });
    actor.send({ type: 'refresh', sections: [0], stage: true });
    host.watchAll();
    await host.ask({ type: 'presence', camera: true, microphone: true, screen: true });
    await host.ask({ type: 'stage', place: 'speaker' });
    await Promise.all([host.asked('stageLow', 'screen'), bystander.asked('audience')]);
    bystander.sendRecord({ kind: 'seat', rung: 1, frame: KEY_FRAME });
    for (const record of [voiceRecord(10), stageRecord(true, 0, true), stageRecord(true, SCREEN)])
      host.sendRecord(record);
    await bystander.ask({ type: 'vote', id: ids.poll, option: 1 });
    await bystander.ask({ type: 'react', reaction: 'love' });
    await host.until(() => host.of('section').length > 0 && host.of('stage').length === 2);
    await host.ask({ type: 'caption', text: 'Secret caption' });
    await host.message('news', ({ captions }) => captions);
    await host.message('bandwidth');
    if (role !== 'stranger') await actor.settle();

    const all = JSON.stringify(actor.messages);
    const knows = (words) => all.includes(words);
    const [seated, hosts] = [SEATED.includes(role), HOSTS.includes(role)];
    const seesAudience = hosts || STAGE.includes(role);
    expect(['Secret Host', 'Secret chat', 'Secret question', 'Secret poll', 'Secret caption'].map(knows)).toEqual(
      Array(5).fill(seated),
    );
    expect(['Secret Waiter', 'Secret draft', '"counts":[0,1]', 'givenKbps'].map(knows)).toEqual(Array(4).fill(hosts));
    expect(['Secret Bystander', `"love":[${bystander.seat}]`].map(knows)).toEqual([seesAudience, seesAudience]);
    const kinds = new Set(actor.records.map(({ kind }) => kind));
    expect(kinds).toEqual(new Set([...(seated ? ['voice', 'stage'] : []), ...(seesAudience ? ['section'] : [])]));
    expect('close' in bystander.streams).toBe(seesAudience);
    expect(knows('Secret')).toBe(seated);
  });

  test('is seen and heard only where that is allowed', async () => {
    const { host, actor } = await scene(role);
    host.watchAll();
    for (const name of ['camera', 'microphone', 'screen']) actor.present({ [name]: true });
    if ([...HOSTS, ...STAGE].includes(role)) await actor.asked('screen');
    if (STAGE.includes(role)) await actor.asked('stageLow');
    const voices = [0, SCREEN, PRIVATE].map((seat) => voiceRecord(10, seat));
    for (const record of [...voices, stageRecord(true, 0, true), stageRecord(true, SCREEN)]) actor.sendRecord(record);
    await (SEATED.includes(role) ? actor.settle() : actor.closed);
    await host.ask({ type: 'presence', microphone: true });
    host.sendRecord(voiceRecord(99));
    await host.until(() => host.of('voice').some(({ frame }) => frame.level === 99));
    await host.settle();
    const got = host.records
      .filter(({ seat }) => seat !== host.seat)
      .map(({ kind, seat }) => `${seat & SCREEN ? 'screen ' : ''}${kind}`);
    const shared = ['voice', 'screen voice', 'screen stage'];
    const expected = {
      host: shared,
      cohost: shared,
      speaker: [...shared, 'stage'],
      panelist: [...shared, 'stage'],
      floor: ['voice'],
    }[role];
    expect(new Set(got)).toEqual(new Set(expected));
  });
});
