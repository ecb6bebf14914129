/** Groups in a hidden audience, while the hall is recorded and captioned and has callers. */
import { expect, onTestFinished, test } from 'vitest';
import { HallClient } from '../../../src/bridges/hall-client.ts';
import { RUNGS } from '../../../src/protocol/rungs.ts';
import { WATCH_NOTHING } from '../../../src/protocol/watch-nothing.ts';
import { Client } from '../../support/client.ts';
import { testHall, testNode } from '../../support/node.ts';
import { encodeSeat, voiceRecord } from '../../support/seats.ts';
import { soon } from '../../support/soon.ts';

const KEYS = RUNGS.map((rung) => encodeSeat(0, 1, rung.coded)[0].frame);
const [ANN, BO, CALLER, CY, OTHER_CALLER, HOST] = [0, 1, 2, 3, 4, 5];
const EVERYTHING = { ...WATCH_NOTHING, sections: 'all', close: [ANN, BO, CY], stage: true };
const ATTACHMENTS = [
  { id: 'recording', kind: 'recording', audience: true },
  { id: 'captions', kind: 'captions', language: 'en' },
  { id: 'phone', kind: 'dialIn', pin: '123456' },
];

const sorted = (seats) => [...new Set(seats)].sort();
const heardBy = ({ records }) => sorted(records.flatMap(({ kind, seat }) => (kind === 'voice' ? seat : [])));
const seenBy = ({ records }) =>
  sorted(
    records.flatMap(({ kind, rung, section, frame }) => {
      if (kind !== 'section' || !frame.shown) return [];
      return RUNGS[rung].seats > 1 ? [ANN, BO, CY].filter((seat) => frame.shown & (1 << seat)) : section;
    }),
  );

test('a group is heard by its own caller alone, and a face that is shown to a group reaches no output', async () => {
  const node = await testNode();
  const { id: hall, server, hostUrl, inviteUrl } = testHall(node, { audience: 'stage' });
  const door = await node.door.path();
  const bridge = async (attachment, as, key = attachment) => {
    const records = [];
    const client = new HallClient(
      { door, hall, attachment, as, key, name: key },
      { record: (one) => records.push(one) },
    );
    onTestFinished(() => client.close());
    await soon(() => expect(client.seat).toBeDefined());
    client.send({ type: 'watch', ...EVERYTHING });
    return { records, client };
  };
  const person = async (link, presence = {}) => {
    const client = await Client.join(link);
    await client.ask({ type: 'offer', willing: true, able: true });
    await client.ask({ type: 'presence', camera: true, ...presence });
    client.watch(EVERYTHING);
    return client;
  };
  for (const one of ATTACHMENTS) await server.ask({ type: 'attach', attachment: { ...one, createdAt: 0 } });
  const [ann, bo] = [await person(inviteUrl, { veiled: true }), await person(inviteUrl)];
  const caller = await bridge('phone', 'phone', 'first');
  const cy = await person(inviteUrl);
  const otherCaller = await bridge('phone', 'phone', 'second');
  const host = await Client.join(hostUrl);
  const outputs = [await bridge('recording', 'observer'), await bridge('captions', 'observer')];

  const seats = [
    [ANN, BO, CALLER],
    [CY, OTHER_CALLER],
  ];
  await host.ask({ type: 'startGroups', by: 'hand', size: 3, seats, seconds: 600 });
  const { group } = await ann.message('group', ({ group }) => group);
  await ann.ask({ type: 'groupUnveil', group: group.id, on: true });
  for (const client of [ann, cy, host]) await client.ask({ type: 'presence', microphone: true });
  caller.client.send({ type: 'presence', microphone: true });
  const timer = setInterval(() => {
    for (const client of [ann, bo, cy])
      for (const { id: rung } of RUNGS) client.sendRecord({ kind: 'seat', rung, frame: KEYS[rung] });
    for (const client of [ann, cy, host]) client.sendRecord(voiceRecord(20));
    caller.client.sendRecord({ kind: 'voice', seat: 0, from: 'person', to: 'hall', frame: voiceRecord(20).frame });
  }, 400);
  onTestFinished(() => clearInterval(timer));

  const everyone = [bo, caller, cy, otherCaller, ...outputs];
  const others = (one, own) => heardBy(one).filter((seat) => seat !== own);
  const expectApart = () => {
    expect(everyone.map((one, i) => others(one, [BO, CALLER, CY, OTHER_CALLER][i]))).toEqual([
      [ANN, CALLER, HOST],
      [ANN, HOST],
      [HOST],
      [CY, HOST],
      [HOST],
      [HOST],
    ]);
    expect(seenBy(bo).filter((seat) => seat !== BO)).toEqual([ANN]);
    expect(seenBy(cy).filter((seat) => seat !== CY)).toEqual([]);
    // A recording of the audience has all but the veiled, and cannot be published.
    expect(outputs.map(seenBy)).toEqual([[BO, CY], []]);
    expect(seenBy(otherCaller).filter((seat) => seat !== CY)).toEqual([]);
  };
  await soon(expectApart);

  // Their clients go on sending after the end, as if they had not heard of it.
  await host.ask({ type: 'endGroups' });
  const after = outputs[0].records.length;
  await soon(() =>
    expect(outputs[0].records.slice(after).filter(({ kind }) => kind === 'voice').length).toBeGreaterThan(2),
  );
  expectApart();
});
