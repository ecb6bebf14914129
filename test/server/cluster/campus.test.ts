import { expect, test } from 'vitest';
import { BBB_SECRET, caller, coursePlatform, doorOf, signedUrl } from '../../support/campus.ts';
import { Client } from '../../support/client.ts';
import { startNats } from '../../support/nats.ts';
import { findProgram } from '../../support/outside.ts';
import { soon } from '../../support/soon.ts';
import { call, clusterNode, through } from './rig.ts';

const program = findProgram('nats');

test.skipIf(!program)(
  "a platform's calls and a lecturer's token work at either node, and a callback is made once",
  async () => {
    const [{ url }, platform] = [await startNats(program), await coursePlatform()];
    const nodes = [
      await clusterNode(url, { bbbSecret: BBB_SECRET }),
      await clusterNode(url, { bbbSecret: BBB_SECRET }),
    ];
    const [a, b] = nodes;
    const meetingID = 'course';
    const settings = { meetingID, meta_endCallbackUrl: `${platform.url}/end` };
    const [one, other] = await Promise.all(nodes.map((node) => caller(node)('create', settings)));
    expect([one.returncode, other.internalMeetingID]).toEqual(['SUCCESS', one.internalMeetingID]);
    const door = await doorOf(signedUrl(a, 'join', { meetingID, fullName: 'Ann Lee', userID: '3', role: 'VIEWER' }));
    await (await Client.join(through(b, door.url))).ask({ type: 'chat', text: 'Hello' });
    await soon(async () => expect((await caller(a)('getMeetingInfo', { meetingID })).participantCount).toBe('1'));
    await caller(a)('end', { meetingID });
    await soon(() => expect(platform.to('/end')).not.toEqual([]));

    const { token } = await call(a, 'POST', '/api/lecturers', { name: 'ada' });
    const status = async () =>
      (await fetch(new URL('/api/halls', b.link), { headers: { authorization: `Bearer ${token}` } })).status;
    expect(await status()).toBe(200);
    await call(a, 'DELETE', '/api/lecturers/ada');
    expect(await status()).toBe(401);

    expect((await call(b, 'POST', '/api/erasures', { userId: '3' })).halls).toMatchObject([{ meetings: 1 }]);
    const hall = one.internalMeetingID.split('-')[0];
    expect((await call(a, 'GET', `/api/halls/${hall}/register`)).people).toEqual([]);
    await new Promise((resolve) => setTimeout(resolve, 2500));
    expect(platform.to('/end')).toHaveLength(1);
  },
);
