import { setTimeout as sleep } from 'node:timers/promises';
import { expect, onTestFinished, test } from 'vitest';
import { RUNGS } from '../../../src/protocol/rungs.ts';
import { Client } from '../../support/client.ts';
import { testHall, testNode } from '../../support/node.ts';
import { observeAsRecording } from '../../support/recording-observer.ts';
import { encodeSeat, stageRecord } from '../../support/seats.ts';
import { soon } from '../../support/soon.ts';

const KEYS = RUNGS.map((rung) => encodeSeat(0, 1, rung.coded)[0].frame);
/** Five ticks. */
const QUIET_MS = 1000;

const pictures = ({ records }) =>
  records.filter(({ kind, frame }) => kind === 'section' && !frame.ended && frame.shown);

test('in a break no seat picture reaches anyone by any way, the stage goes on, and only new pictures come after it', async () => {
  const node = await testNode();
  const { server, hostUrl, inviteUrl } = testHall(node);
  const [host, ann] = [await Client.join(hostUrl), await Client.join(inviteUrl)];
  await ann.ask({ type: 'presence', camera: true });
  await host.ask({ type: 'presence', camera: true });
  await host.ask({ type: 'stage', place: 'speaker' });

  const wishes = [
    { sections: 'all', stage: true },
    { sections: 'all', far: 'all' },
    { sections: [0], live: 0 },
    { close: [ann.seat] },
  ];
  const watching = async (wish, link = inviteUrl) => {
    const client = await Client.join(link);
    client.watch(wish);
    return client;
  };
  const viewers = await Promise.all([...wishes.map((wish) => watching(wish)), watching(wishes[0], hostUrl)]);
  const observer = await observeAsRecording(node, server);
  observer.send({ type: 'watch', sections: 'all', stage: false });
  viewers.push(observer);

  // Her client sends every rung, whether it is asked to or not.
  let sending = true;
  const timer = setInterval(() => {
    for (const { id: rung } of sending ? RUNGS : []) ann.sendRecord({ kind: 'seat', rung, frame: KEYS[rung] });
  }, 400);
  onTestFinished(() => clearInterval(timer));
  const seeing = () => viewers.map((viewer) => pictures(viewer).length > 0);
  const allSee = () => expect.poll(seeing, { timeout: 25_000 }).not.toContain(false);
  const forget = () => viewers.map((viewer) => viewer.records.splice(0));
  const askAgain = async () => {
    for (const viewer of viewers)
      viewer.send({ type: 'refresh', sections: [0], front: [ann.seat], close: [ann.seat], stage: false });
    await sleep(QUIET_MS);
  };
  await allSee();

  await host.ask({ type: 'break', seconds: 1 });
  await Promise.all(viewers.map((viewer) => viewer.message?.('news', ({ program }) => program?.break)));
  await soon(() => expect(observer.records.at(-1).frame.ended).toBe(true));
  forget();
  viewers.push(...(await Promise.all(wishes.map((wish) => watching(wish)))));
  await askAgain();
  await askAgain();
  expect(seeing()).not.toContain(true);
  expect(ann.streams).toEqual({});
  host.sendRecord(stageRecord(true, 0, true));
  await viewers[0].until(() => viewers[0].of('stage').length > 0);

  sending = false;
  await ann.settle();
  await host.ask({ type: 'break', seconds: null });
  await ann.asked('audience');
  await askAgain();
  expect(seeing(), 'a picture from before the break, or during it').not.toContain(true);
  sending = true;
  await allSee();
}, 60_000);
