/** The schemes as clients meet them: from what is said on real sockets to the shares that come back. */
import { expect, onTestFinished, test } from 'vitest';
import { Client } from '../../support/client.ts';
import { testHall, testNode } from '../../support/node.ts';
import { voiceRecord } from '../../support/seats.ts';

const PATIENCE = { timeout: 30_000 };

/** The close rung is suitable at 100 kb/s and best at 135. Front stands in below about 60, and takes at most 36. */
test.for([
  { scheme: 'mrf', usable: 400, speaker: 80, watchedByThree: 80, watchedByTwo: 80, inPrivate: 80 },
  { scheme: 'mrf', usable: 560, speaker: 120, watchedByThree: 120, watchedByTwo: 120, inPrivate: 100 },
  { scheme: 'isf', usable: 400, speaker: 130, watchedByThree: 100, watchedByTwo: 100, inPrivate: 32 },
  { scheme: 'isf', usable: 300, speaker: 130, watchedByThree: 99, watchedByTwo: 66, inPrivate: 0 },
  { scheme: 'votes', usable: 360, speaker: 100, watchedByThree: 100, watchedByTwo: 80, inPrivate: 36 },
])('$scheme divides $usable kb/s by class and by viewers', async ({ scheme, usable, ...due }) => {
  const { inviteUrl } = testHall(await testNode(), { scheme, bandwidthKbps: usable / 0.8 });
  const people = await Promise.all(Array.from({ length: 5 }, () => Client.join(inviteUrl)));
  const [speaker, watchedByThree, watchedByTwo, inPrivate, partner] = people;
  for (const client of people) await client.ask({ type: 'presence', camera: true, microphone: client === speaker });
  await inPrivate.ask({ type: 'privateAsk', seat: partner.seat });
  await partner.ask({ type: 'privateAccept', seat: inPrivate.seat });
  inPrivate.watch({ close: [partner.seat] });
  partner.watch({ close: [inPrivate.seat] });
  speaker.watch({ close: [watchedByThree.seat, watchedByTwo.seat] });
  watchedByTwo.watch({ close: [speaker.seat] });

  const attend = () => {
    speaker.sendRecord(voiceRecord(1));
    speaker.send({ type: 'interest', seats: [watchedByThree.seat] });
    for (const viewer of [inPrivate, partner]) {
      viewer.send({ type: 'interest', seats: [watchedByThree.seat, watchedByTwo.seat] });
    }
  };
  attend();
  const timer = setInterval(attend, 1000);
  onTestFinished(() => clearInterval(timer));

  const shares = () =>
    Object.fromEntries(
      Object.entries({ speaker, watchedByThree, watchedByTwo, inPrivate }).map(([name, { streams }]) => [
        name,
        (streams.close ?? streams.front)?.kbps ?? 0,
      ]),
    );
  await expect.poll(shares, PATIENCE).toEqual(due);
});
