import { EventEmitter } from 'node:events';
import { PassThrough } from 'node:stream';
import { pino } from 'pino';
import { expect, test, vi } from 'vitest';
import { Peer } from '../../../src/server/live/peer.ts';
import { Client } from '../../support/client.ts';
import { testHall, testNode } from '../../support/node.ts';

test.each([
  ['text', (peer) => peer.send({ type: 'lobby' })],
  ['pictures', (peer) => peer.sendBinary([Uint8Array.of(1)])],
])('a peer that leaves 8 MB unread is cut off, and not sent more %s', (_, send) => {
  const socket = Object.assign(new EventEmitter(), { bufferedAmount: 8_000_000, send: vi.fn(), terminate: vi.fn() });
  const peer = new Peer(socket, new PassThrough(), pino({ enabled: false }), { bytesOut: 0 });
  send(peer);
  expect([socket.send.mock.calls.length, socket.terminate.mock.calls.length]).toEqual([1, 0]);
  socket.bufferedAmount++;
  send(peer);
  expect([socket.send.mock.calls.length, socket.terminate.mock.calls.length]).toEqual([1, 1]);
});

test('on a node of 1,500 the audience is asked to ping less often, but not the stage', async () => {
  const { server, hostUrl } = testHall(await testNode());
  const client = await Client.join(hostUrl);
  expect((await client.settle()).nextPingMs).toBe(1000);
  for (let i = 1; i < 1500; i++) server.admit({ id: `${i}`, listen() {}, close() {}, refuse() {} }, {}, Infinity);
  expect((await client.settle()).nextPingMs).toBe(1500);
  client.present({ camera: true });
  client.send({ type: 'stage', place: 'speaker' });
  client.watchAll();
  await client.asked('stageLow');
  expect((await client.settle()).nextPingMs).toBe(1000);
});
