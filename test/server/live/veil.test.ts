import { setTimeout as sleep } from 'node:timers/promises';
import { expect, onTestFinished, test } from 'vitest';
import { RUNGS } from '../../../src/protocol/rungs.ts';
import { Client } from '../../support/client.ts';
import { testHall, testNode } from '../../support/node.ts';
import { observeAsRecording } from '../../support/recording-observer.ts';
import { encodeSeat } from '../../support/seats.ts';

const KEYS = RUNGS.map((rung) => encodeSeat(0, 1, rung.coded)[0].frame);
/** Five ticks. */
const QUIET_MS = 1000;
const TWIN = 512;

/** Their client sends every rung, whether it is asked to or not. */
async function filming(link, presence) {
  const client = await Client.join(link);
  await client.ask({ type: 'offer', willing: true, able: true });
  await client.ask({ type: 'presence', camera: true, ...presence });
  const timer = setInterval(() => {
    for (const { id: rung } of RUNGS) client.sendRecord({ kind: 'seat', rung, frame: KEYS[rung] });
  }, 400);
  onTestFinished(() => clearInterval(timer));
  return client;
}

const picturesOf = ({ records }, { seat }) =>
  records.filter(
    ({ kind, rung, section, frame }) =>
      kind === 'section' && (RUNGS[rung].seats > 1 ? frame.shown & (1 << seat) : section === seat && frame.shown),
  );
const sees = (viewers, who) => viewers.map((viewer) => picturesOf(viewer, who).length > 0);
const allSee = (viewers, who) => expect.poll(() => sees(viewers, who), { timeout: 25_000 }).not.toContain(false);

async function hallWithAnn() {
  const node = await testNode();
  const hall = testHall(node);
  const [ann, bo] = [await filming(hall.inviteUrl, { veiled: true }), await filming(hall.inviteUrl)];
  const wishes = [
    { sections: 'all' },
    { sections: 'all', far: 'all' },
    { sections: [0], live: 0 },
    { close: [ann.seat, bo.seat] },
  ];
  const watching = (link) =>
    Promise.all(
      wishes.map(async (wish) => {
        const client = await Client.join(link);
        client.watch(wish);
        return client;
      }),
    );
  /** From now on, even if they ask for catch-ups. */
  const noneSees = async (viewers) => {
    for (const viewer of viewers) await viewer.settle?.();
    for (const viewer of viewers) {
      viewer.records.length = 0;
      viewer.send({ type: 'refresh', sections: [0], front: [ann.seat], close: [ann.seat], stage: false });
    }
    await sleep(QUIET_MS);
    expect(sees(viewers, ann)).not.toContain(true);
  };
  return { ...hall, node, ann, bo, watching, noneSees };
}

test('hosts see a veiled attendee in every way, and no other attendee or output does in any', async () => {
  const { node, server, hostUrl, inviteUrl, ann, bo, watching, noneSees } = await hallWithAnn();
  const [hosts, others] = [await watching(hostUrl), await watching(inviteUrl)];
  const observer = await observeAsRecording(node, server);
  observer.send({ type: 'watch', sections: 'all', close: [ann.seat], stage: false });
  others.push(observer);

  await allSee(hosts, ann);
  await allSee([...hosts, ...others], bo);
  expect(new Set(picturesOf(hosts[0], ann).map(({ section }) => section))).toEqual(new Set([TWIN]));
  expect(sees(others, ann)).not.toContain(true);
  expect(others[0].roster.get(ann.seat)).toMatchObject({ camera: true, veiled: true });
  const prying = await Client.join(inviteUrl);
  prying.watch({ sections: [TWIN] });
  expect(await prying.message('error')).toMatchObject({ code: 'malformed' });

  // She lifts it and draws it again.
  await ann.ask({ type: 'presence', veiled: false });
  await allSee(others.slice(0, 2), ann);
  await ann.ask({ type: 'presence', veiled: true });
  await others[0].until(() => others[0].roster.get(ann.seat).veiled);
  await noneSees([...others, ...(await watching(inviteUrl))]);
  hosts[0].records.length = 0;
  await allSee([hosts[0]], ann);
});

test('the stage sees her while it is there by invitation, and everyone does while she is on it', async () => {
  const { hostUrl, inviteUrl, ann, bo, watching, noneSees } = await hallWithAnn();
  const host = await Client.join(hostUrl);
  const [guest, , , intruder] = await watching(inviteUrl);
  intruder.watch({ sections: 'all', close: [ann.seat] });
  await intruder.ask({ type: 'stage', place: 'panelist' });
  await host.ask({ type: 'moderate', action: 'invite', seat: guest.seat });
  await guest.ask({ type: 'stage', place: 'speaker' });
  await allSee([guest], ann);
  await allSee([intruder], bo);
  expect(sees([intruder], ann)).toEqual([false]);
  await guest.ask({ type: 'stage', place: null });
  await noneSees([guest, intruder]);

  await ann.ask({ type: 'stage', place: 'speaker' });
  await allSee([guest, intruder], ann);
  await ann.ask({ type: 'stage', place: null });
  await guest.until(() => guest.roster.get(ann.seat).stage === null);
  await noneSees([guest, intruder]);
});
