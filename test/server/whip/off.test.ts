import { expect, test } from 'vitest';
import { ADDRESS_RATES } from '../../../src/server/http/allowances.ts';
import { Client } from '../../support/client.ts';
import { testHall, testNode } from '../../support/node.ts';
import { offerOf } from '../../support/offers.ts';

async function openHall() {
  const node = await testNode();
  const hall = testHall(node);
  const attachment = { id: 'one', createdAt: 0, kind: 'whip', name: 'Room', token: 'the-token' };
  await hall.server.ask({ type: 'attach', attachment });
  const post = (token) =>
    fetch(new URL(`/h/${hall.id}/whip`, node.link), {
      method: 'POST',
      headers: { authorization: `Bearer ${token}`, 'content-type': 'application/sdp' },
      body: offerOf('sendonly'),
    });
  return { hall, post };
}

test('with WebRTC off, an encoder and its host are told so', async () => {
  const { hall, post } = await openHall();
  const host = await Client.join(hall.hostUrl);
  const answer = await post('the-token');
  expect([answer.status, (await answer.json()).message]).toEqual([501, expect.stringContaining('--webrtc-port')]);
  expect((await host.message('trouble')).message).toContain('“Room” was turned away. WebRTC is off');
});

test('wrong tokens and offers each have a rate, and guesses do not shut out the right token', async () => {
  const { post } = await openHall();
  const untilLimited = async (token) => {
    for (let count = 0; count < 1000; count++) {
      const answer = await post(token);
      await answer.text();
      if (answer.status === 429 && answer.headers.has('retry-after')) return count;
    }
    return 0;
  };
  expect(await untilLimited('a-guess')).toBeGreaterThanOrEqual(ADDRESS_RATES.wrongTokens.burst);
  expect(await untilLimited('the-token')).toBeGreaterThanOrEqual(ADDRESS_RATES.offers.burst);
});

test('only an encoder may send large voice packets', async () => {
  const { hall } = await openHall();
  const guest = await Client.join(hall.inviteUrl);
  guest.sendRecord({
    kind: 'voice',
    seat: 0,
    frame: { level: 9, last: false, capturedAt: 1, data: new Uint8Array(513) },
  });
  expect(await guest.message('error')).toMatchObject({ code: 'malformed', message: expect.stringContaining('512') });
});
