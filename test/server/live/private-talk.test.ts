import { expect, test } from 'vitest';
import { CLOSE } from '../../../src/protocol/rungs.ts';
import { Rig } from '../../hall/rig.ts';
import { Client } from '../../support/client.ts';
import { testHall, testNode } from '../../support/node.ts';
import { encodeSeat, voiceRecord } from '../../support/seats.ts';
import { PRIVATE } from '../../support/wire.ts';

const [{ frame: CLOSE_KEY }] = encodeSeat(0, 1, CLOSE.coded);

test('text, voice and the close picture reach the partner alone, who still hears the hall', async () => {
  const { hostUrl, inviteUrl } = testHall(await testNode());
  const [host, ann, bob] = [await Client.join(hostUrl), await Client.join(inviteUrl), await Client.join(inviteUrl)];
  for (const client of [host, ann]) await client.ask({ type: 'presence', camera: true, microphone: true });
  for (const client of [host, bob]) client.watch({ close: [ann.seat] });
  await ann.asked('close');
  await ann.ask({ type: 'privateAsk', seat: bob.seat });
  ann.sendRecord(voiceRecord(1, PRIVATE));
  await ann.settle();
  await bob.ask({ type: 'privateAccept', seat: ann.seat });
  expect((await ann.message('off')).what).toEqual(['microphone']);
  expect(await ann.ask({ type: 'presence', microphone: true })).toMatchObject({ code: 'forbidden' });

  await ann.asked('close', 'front');
  for (const record of [voiceRecord(2, PRIVATE), voiceRecord(3), { kind: 'seat', rung: CLOSE.id, frame: CLOSE_KEY }]) {
    ann.sendRecord(record);
  }
  await ann.ask({ type: 'privateText', text: 'between us' });
  host.sendRecord(voiceRecord(4));
  await bob.message('privateText', ({ text, seat }) => text === 'between us' && seat === ann.seat);
  await bob.until(() => bob.of('section').length > 0 && bob.of('voice').length === 2);
  expect(bob.of('voice').map(({ seat, frame }) => [seat, frame.level])).toEqual([
    [ann.seat | PRIVATE, 2],
    [host.seat, 4],
  ]);

  await host.ask({ type: 'configure', settings: { privateTalk: false } });
  await ann.message('private', ({ state, by }) => state === 'ended' && by === 'host');
  ann.sendRecord(voiceRecord(5, PRIVATE));
  // Once the talk is over the host may see her close again, but nothing from before.
  await ann.until(() => !ann.streams.front);
  await Promise.all([host.settle(), bob.settle()]);
  expect(bob.of('voice')).toHaveLength(2);
  expect(host.records.map(({ kind, seat }) => [kind, seat])).toEqual([['voice', host.seat]]);
  expect(JSON.stringify(host.messages)).not.toMatch(/between us|"private"/);
});

test('it takes both to agree, one talk at a time, and ends with a no, a departure or the meeting', () => {
  const rig = new Rig();
  for (const who of ['ann', 'bob', 'cy']) rig.join(who);
  const seat = (who) => rig.attendee(who).seat;
  const ask = (who, whom) => rig.ask(who, { type: 'privateAsk', seat: seat(whom) });
  const accept = (who, whom) => rig.ask(who, { type: 'privateAccept', seat: seat(whom) });
  expect(ask('ann', 'ann').code).toBe('not-found');
  ask('ann', 'bob');
  expect(rig.toldTo('bob')).toMatchObject([{ type: 'private', state: 'asked', name: 'ann' }]);
  const refused = [accept('ann', 'bob'), accept('cy', 'ann'), accept('bob', 'cy'), ask('cy', 'bob'), ask('ann', 'cy')];
  expect(refused.map(({ code }) => code)).toEqual([...Array(4).fill('not-found'), 'forbidden']);
  rig.ask('bob', { type: 'privateEnd' });
  expect(rig.toldTo('ann')).toMatchObject([{ state: 'ended', by: 'other' }]);

  ask('ann', 'bob');
  accept('bob', 'ann');
  expect(rig.state.groups.matesOf(rig.state.members.get('ann'))).toMatchObject([{ person: 'bob' }]);
  rig.leave('bob');
  expect([rig.toldTo('ann'), rig.state.pairings.size]).toMatchObject([[{ state: 'ended' }], 0]);
  ask('ann', 'cy');
  rig.ask('host', { type: 'end' });
  expect([rig.toldTo('cy').filter(({ state }) => state).length, rig.state.pairings.size]).toEqual([1, 0]);
});

test('in a hidden audience, partners know of each other while they talk, and no longer', async () => {
  const { hostUrl, inviteUrl } = testHall(await testNode(), { audience: 'stage' });
  const [host, ann, bob] = [await Client.join(hostUrl), await Client.join(inviteUrl), await Client.join(inviteUrl)];
  await bob.ask({ type: 'presence', microphone: true });
  await ann.ask({ type: 'privateAsk', seat: bob.seat });
  await bob.ask({ type: 'privateAccept', seat: ann.seat });
  await bob.until(() => bob.roster.has(ann.seat));
  await bob.ask({ type: 'presence', camera: true });
  await ann.until(() => ann.roster.get(bob.seat)?.camera);
  ann.watch({ close: [bob.seat] });
  await bob.asked('close');
  await ann.ask({ type: 'privateEnd' });
  for (const client of [ann, bob]) {
    await client.until(() => client.roster.size === 2);
    expect(new Set(client.roster.keys())).toEqual(new Set([host.seat, client.seat]));
  }
});

test('invitations have a rate, and tell nothing of a hidden audience', () => {
  const rig = new Rig({ audience: 'stage' });
  for (const who of ['ann', 'bob']) rig.join(who);
  const answers = [rig.attendee('bob').seat, 99, 99, 99, 99, 0].map((seat) =>
    rig.ask('ann', { type: 'privateAsk', seat }),
  );
  expect(answers[0]).toEqual(answers[1]);
  expect(answers.map(({ code }) => code)).toEqual([...Array(5).fill('not-found'), 'slow-down']);
});

test('someone in two halls has a separate share in each', async () => {
  const node = await testNode();
  const shares = [];
  for (const bandwidthKbps of [40, 5000]) {
    const { inviteUrl } = testHall(node, { bandwidthKbps });
    const [sender, viewer] = [
      await Client.join(inviteUrl, { key: 'the same person in both' }),
      await Client.join(inviteUrl),
    ];
    await sender.ask({ type: 'presence', camera: true });
    viewer.send({ type: 'interest', seats: [sender.seat] });
    viewer.watch({ close: [sender.seat] });
    await sender.message('share');
    shares.push(() => Object.keys(sender.streams));
  }
  expect(shares.map((streams) => streams())).toEqual([['front'], ['close']]);
});
