import { once } from 'node:events';
import { expect, onTestFinished, test, vi } from 'vitest';
import { WebSocketServer } from 'ws';
import { Crowd } from '../../src/crowd/crowd.ts';
import { readRecords } from '../../src/protocol/records.ts';
import { Client } from '../support/client.ts';
import { testHall, testNode } from '../support/node.ts';
import { soon } from '../support/soon.ts';

test('a simulated attendee offers itself, follows its share, answers a key-frame request, and comes back under the same key', async () => {
  const server = new WebSocketServer({ host: '127.0.0.1', port: 0 });
  await once(server, 'listening');
  const requests = [];
  const joins = () => requests.filter(({ type }) => type === 'join');
  const keyFrames = [];
  server.on('connection', (socket) =>
    socket.on('message', (data, binary) => {
      if (!binary) {
        const request = JSON.parse(data);
        requests.push(request);
        if (request.type === 'join') socket.send(JSON.stringify({ type: 'welcome', attendees: [] }));
        if (request.type === 'watch')
          socket.send(JSON.stringify({ type: 'share', streams: { audience: { kbps: 9, fps: 5 } }, slackMs: 3000 }));
        return;
      }
      readRecords(data, ({ frame }) => keyFrames.push(frame.key));
      if (keyFrames.length === 2) socket.send(JSON.stringify({ type: 'key', stream: 'audience' }));
      if (keyFrames.length === 5) socket.terminate();
    }),
  );
  const crowd = new Crowd(new URL(`http://127.0.0.1:${server.address().port}/h/main`));
  onTestFinished(() => {
    crowd.close();
    server.close();
    vi.restoreAllMocks();
  });
  // The first round lasts as long as it can, so that the loop does not come round by itself.
  vi.spyOn(Math, 'random').mockReturnValue(0.99);
  await crowd.fill({ size: 1, watching: 'far' });
  await expect.poll(() => joins().length, { timeout: 20_000 }).toBe(2);
  expect(keyFrames.slice(1, 5).filter(Boolean)).toHaveLength(1);
  expect(joins()[1]).toEqual({ ...joins()[0], name: 'Simulated 1' });
  expect(requests).toContainEqual({ type: 'offer', willing: true, able: true });
  expect(requests).toContainEqual(expect.objectContaining({ type: 'watch', sections: 'all', far: 'all' }));
});

function crowdAt(link) {
  const crowd = new Crowd(new URL(link));
  onTestFinished(() => crowd.close());
  return crowd;
}

test('at a full node the crowd says why it waits, and sits down as soon as there is room', async () => {
  const { inviteUrl } = testHall(await testNode({ maxAttendees: 1 }));
  const first = await Client.join(inviteUrl);
  const crowd = crowdAt(inviteUrl);
  const reasons = [];
  crowd.tally.onWait = (why) => reasons.push(why);
  const filled = crowd.fill({ size: 1 });
  await soon(() => expect([...crowd.tally.errors.values()][0]).toBeGreaterThan(1));
  await first.close();
  await filled;
  expect([crowd.tally.seated, reasons]).toEqual([1, [expect.stringContaining('full')]]);
});

test('the crowd gives up at a refusal that is final', async () => {
  const { inviteUrl } = testHall(await testNode(), { locked: true });
  await expect(crowdAt(inviteUrl).fill({ size: 1 })).rejects.toThrow(/Cannot join.*locked/);
});
