import { EventEmitter } from 'node:events';
import { PassThrough, Writable } from 'node:stream';
import fc from 'fast-check';
import { pino } from 'pino';
import { expect, test, vi } from 'vitest';
import { Receiver } from 'ws';
import { writeFrames } from '../../../src/server/live/frame-writer.ts';
import { Peer } from '../../../src/server/live/peer.ts';
import { Client } from '../../support/client.ts';
import { testHall, testNode } from '../../support/node.ts';

test.each([
  ['text', (peer) => peer.send({ type: 'lobby' })],
  ['pictures', (peer) => peer.write([], [Uint8Array.of(1)])],
])('a peer that leaves 8 MB unread is cut off, and not sent more %s', (_, send) => {
  const socket = Object.assign(new EventEmitter(), { bufferedAmount: 8_000_000, terminate: vi.fn() });
  const stream = new PassThrough();
  const peer = new Peer(socket, stream, pino({ enabled: false }), { bytesOut: 0 });
  send(peer);
  expect([stream.read() !== null, socket.terminate.mock.calls.length]).toEqual([true, 0]);
  socket.bufferedAmount++;
  send(peer);
  expect([stream.read(), socket.terminate.mock.calls.length]).toEqual([null, 1]);
});

test('`ws` reads what is written as the same messages, of any length, also when the stream lags', () => {
  const message = fc.tuple(
    fc.constantFrom('text', 'binary'),
    fc.constantFrom(1, 125, 126, 5000, 16_380, 65_535, 65_536),
  );
  const holds = (writes) => {
    const [read, written, waiting] = [[], [], []];
    const receiver = new Receiver({ allowSynchronousEvents: true });
    receiver.on('message', (data, binary) =>
      read.push([binary ? 'binary' : 'text', data.length, new Set(data).size, data[0]]),
    );
    const stream = new Writable({
      write: (chunk, _, done) => waiting.push(() => [receiver.write(Buffer.from(chunk)), done()]),
    });
    const drain = () => {
      while (waiting.length > 0) waiting.shift()();
    };
    for (const [messages, lags] of writes) {
      const fill = (kind, length) => [
        kind,
        [Buffer.alloc(length, written.push([kind, length, 1, written.length + 1]))],
      ];
      writeFrames(
        stream,
        messages.map(([kind, length]) => fill(kind, length)),
      );
      if (!lags) drain();
    }
    drain();
    expect(read).toEqual(written);
  };
  const writes = fc.array(fc.tuple(fc.array(message, { minLength: 1, maxLength: 4 }), fc.boolean()), { maxLength: 8 });
  fc.assert(fc.property(writes, holds), { seed: 23, numRuns: 50 });
});

test('on a node of 500 the audience is asked to ping less often, but not the stage', async () => {
  const { server, hostUrl } = testHall(await testNode());
  const client = await Client.join(hostUrl);
  expect((await client.settle()).nextPingMs).toBe(1000);
  for (let i = 1; i < 500; i++) server.admit({ id: `${i}`, listen() {}, close() {}, refuse() {} }, {}, Infinity);
  expect((await client.settle()).nextPingMs).toBe(2000);
  client.present({ camera: true });
  client.send({ type: 'stage', place: 'speaker' });
  client.watchAll();
  await client.asked('stageLow');
  expect((await client.settle()).nextPingMs).toBe(1000);
});
