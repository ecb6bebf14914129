import { once } from 'node:events';
import { expect, onTestFinished, test } from 'vitest';
import { WebSocketServer } from 'ws';
import { Crowd } from '../../src/crowd/crowd.ts';
import { readRecords } from '../../src/protocol/records.ts';
import { encodeSeat } from '../support/seats.ts';

test('a simulated attendee answers a key-frame request, and comes back under the same key', async () => {
  const server = new WebSocketServer({ host: '127.0.0.1', port: 0 });
  await once(server, 'listening');
  const joins = [];
  const keyFrames = [];
  server.on('connection', (socket) =>
    socket.on('message', (data, binary) => {
      if (!binary && JSON.parse(data).type === 'join') {
        joins.push(JSON.parse(data));
        socket.send(JSON.stringify({ type: 'welcome' }));
      }
      if (!binary) return;
      readRecords(data, ({ frame }) => keyFrames.push(frame.key));
      if (keyFrames.length === 2) socket.send(JSON.stringify({ type: 'key', stream: 'seat' }));
      if (keyFrames.length === 5) socket.terminate();
    }),
  );
  const crowd = new Crowd(new URL(`http://127.0.0.1:${server.address().port}/h/main`));
  onTestFinished(() => {
    crowd.close();
    server.close();
  });
  // Long enough that the loop cannot come round by itself.
  const [key, update] = encodeSeat(0, 2).map(({ frame }) => frame);
  await crowd.fill({ size: 1, loops: [{ frames: [key, ...Array(500).fill(update)] }] });
  await expect.poll(() => joins.length, { timeout: 20_000 }).toBe(2);
  expect(keyFrames.slice(1, 5).filter(Boolean)).toHaveLength(1);
  expect(joins[1]).toEqual({ ...joins[0], name: 'Simulated 1' });
});
