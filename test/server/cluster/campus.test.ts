import { expect, test } from 'vitest';
import { BBB_SECRET, caller, coursePlatform, doorOf, knock, placeRecording, signedUrl } from '../../support/campus.ts';
import { Client } from '../../support/client.ts';
import { startNats } from '../../support/nats.ts';
import { testFolder } from '../../support/node.ts';
import { findProgram } from '../../support/outside.ts';
import { startProvider } from '../../support/provider.ts';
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

/** Follows the redirects of a sign-in as a browser would, and gives its cookies. */
async function signIn(node, login) {
  const jar = new Map();
  const cookie = () => [...jar].map((pair) => pair.join('=')).join('; ');
  for (let url = new URL('/auth/sign-in', node.link); url.pathname !== '/'; ) {
    if (url.pathname.startsWith('/interaction/')) url.searchParams.set('login', login);
    const { headers } = await fetch(url, { redirect: 'manual', headers: { cookie: cookie() } });
    for (const line of headers.getSetCookie()) jar.set(...line.match(/^([^=]*)=([^;]*)/).slice(1));
    url = new URL(headers.get('location') ?? '/', url);
  }
  return cookie();
}

test.skipIf(!program)('a sign-in at one node plays a recording through another', async () => {
  const [{ url }, provider, data] = [
    await startNats(program),
    await startProvider({ ann: { name: 'Ann' } }),
    testFolder(),
  ];
  const [a, b] = [await clusterNode(url, { ...provider.options, data }), await clusterNode(url, provider.options)];
  provider.allow(new URL(a.link).origin);
  const hall = await call(a, 'POST', '/api/halls', { title: 'Optics', signIn: true });
  const { meeting } = await (await Client.join(hall.hostUrl)).message('welcome');
  placeRecording(data, hall.id, 'one', { startedAt: Date.now() });
  await call(a, 'POST', `/api/halls/${hall.id}/end`);
  expect(
    (await call(b, 'PATCH', `/api/halls/${hall.id}/meetings/${meeting}/playback`, { published: true })).status,
  ).toBe(204);
  const open = (cookie) => knock(through(b, hall.inviteUrl), `/play/${meeting}/open`, { cookie });
  expect((await open('')).error).toBe('sign-in');
  const { pieces, cookie } = await open(await signIn(a, 'ann'));
  expect(await (await fetch(new URL(pieces[0].path, b.link), { headers: { cookie } })).text()).toBe('film one');
});
