import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { CLOSE } from '../../../src/protocol/rungs.ts';
import { Client } from '../../support/client.ts';
import { testHall, testNode } from '../../support/node.ts';
import { encodeSeat } from '../../support/seats.ts';

const [{ frame: KEY }] = encodeSeat(0, 1, CLOSE.coded);
/** Three ticks. */
const QUIET_MS = 600;

test('a seat on stage is given large to all, in a break too, but nothing from before or after its time there', async () => {
  const { hostUrl, inviteUrl } = testHall(await testNode(), { audience: 'stage' });
  const [host, ann, viewer] = [await Client.join(hostUrl), await Client.join(inviteUrl), await Client.join(inviteUrl)];
  await ann.ask({ type: 'presence', camera: true });
  const pictures = (client) => client.of('section').filter(({ frame }) => !frame.ended && frame.shown).length;
  const sendTo = async (client) => {
    client.records.splice(0);
    await ann.asked('close');
    ann.sendRecord({ kind: 'seat', rung: CLOSE.id, frame: KEY });
    await client.until(() => pictures(client) > 0);
  };
  for (const client of [host, viewer]) client.watch({ close: [ann.seat] });
  await sendTo(host);

  await ann.ask({ type: 'stage', place: 'speaker' });
  await sleep(QUIET_MS);
  expect(pictures(viewer)).toBe(0);
  await sendTo(viewer);
  await host.ask({ type: 'break', seconds: 60 });
  await sleep(QUIET_MS);
  await sendTo(viewer);

  await host.ask({ type: 'break', seconds: null });
  await ann.ask({ type: 'stage', place: null });
  await sleep(QUIET_MS);
  viewer.records.splice(0);
  await sendTo(host);
  await sleep(QUIET_MS);
  expect(pictures(viewer)).toBe(0);
});
