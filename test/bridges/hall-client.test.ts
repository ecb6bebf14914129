import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { WebSocketServer } from 'ws';
import { HallClient } from '../../src/bridges/hall-client.ts';
import { Client } from '../support/client.ts';
import { testFolder, testHall, testNode } from '../support/node.ts';
import { soon } from '../support/soon.ts';

const VOICE = { kind: 'voice', seat: 0, frame: { level: 20, last: false, capturedAt: 1, data: Uint8Array.of(0xf8) } };

function entrance(door, hall) {
  return (entry) => {
    const got = { messages: [], records: [], refusal: undefined };
    const client = new HallClient(
      { door, hall, attachment: 'one', key: 'k', name: 'Caller', ...entry },
      {
        message: (message) => got.messages.push(message),
        record: (record) => got.records.push(record),
        closed: (refusal) => (got.refusal = refusal),
      },
    );
    onTestFinished(() => client.close());
    return Object.assign(got, { client });
  };
}

async function attached(attachment, settings, setup = {}) {
  const node = await testNode(setup);
  const hall = testHall(node, settings);
  await hall.server.ask({ type: 'attach', attachment: { id: 'one', createdAt: 0, ...attachment } });
  return { node, hall, enter: entrance(await node.door.path(), hall.id), host: await Client.join(hall.hostUrl) };
}

test('a caller waits in the lobby, is seated under a clean name, and stays removed', async () => {
  const { enter, host } = await attached({ kind: 'dialIn', pin: '123456' }, { lobby: true });
  const caller = enter({ as: 'phone', name: `\u0000Ada\r\n${'x'.repeat(200)}` });
  const { waiting } = await host.message('news', (news) => news.waiting?.length);
  expect(caller.client.seat).toBeUndefined();
  await host.ask({ type: 'admit', id: waiting[0].id });
  await soon(() => expect(caller.client.self).toMatchObject({ via: 'phone', name: `Ada ${'x'.repeat(75)}` }));
  const { seat } = caller.client;
  expect(await host.ask({ type: 'privateAsk', seat })).toMatchObject({ code: 'forbidden' });
  await host.ask({ type: 'moderate', action: 'remove', seat });
  const again = enter({ as: 'phone' });
  await soon(() => expect([caller, again].map(({ refusal }) => refusal?.code)).toEqual(['removed', 'removed']));
});

test('a removal follows a claimed number to a new key, a new PIN and a new node, until it is undone', async () => {
  const data = testFolder();
  const before = await attached({ kind: 'dialIn', pin: '123456' }, {}, { data });
  const claim = '70123456';
  const caller = before.enter({ as: 'phone', claim });
  await soon(() => expect(caller.client.self).toBeDefined());
  await before.host.ask({ type: 'moderate', action: 'remove', seat: caller.client.seat });
  expect(JSON.stringify(before.hall.server.state.removed)).not.toContain(claim);
  await before.node.close();

  const node = await testNode({ data });
  const server = node.halls.get(before.hall.id);
  await server.ask({ type: 'detach', id: 'one' });
  await server.ask({ type: 'attach', attachment: { id: 'two', createdAt: 0, kind: 'dialIn', pin: '654321' } });
  const enter = entrance(await node.door.path(), before.hall.id);
  const outcome = async (entry) => {
    const got = enter({ as: 'phone', attachment: 'two', key: randomUUID(), ...entry });
    await soon(() => expect(got.refusal ?? got.client.self).toBeDefined());
    return got.refusal?.code ?? 'seated';
  };
  const outcomes = await Promise.all([{ claim }, { claim: '70123457' }, {}].map(outcome));
  expect(outcomes).toEqual(['removed', 'seated', 'seated']);
  await server.ask({ type: 'readmit', id: server.state.removed[0].id });
  expect(await outcome({ claim })).toBe('seated');
});

test('an observer has no seat and no voice, is announced, and goes with its attachment', async () => {
  const { hall, enter, host } = await attached({ kind: 'recording', audience: false }, { lobby: true, locked: true });
  const recorder = enter({ as: 'observer' });
  const { observers } = await host.message('news', (news) => news.observers);
  expect(observers).toEqual([{ kind: 'recording', name: '', audience: false }]);
  await soon(() => expect(recorder.client.seat).toBeDefined());
  expect(hall.server.state.members.size).toBe(1);

  recorder.client.send({ type: 'presence', microphone: true });
  recorder.client.sendRecord(VOICE);
  await soon(() => expect(recorder.messages.some(({ code }) => code === 'forbidden')).toBe(true));
  await host.ask({ type: 'presence', microphone: true });
  host.sendRecord(VOICE);
  await soon(() => expect(recorder.records.map(({ seat }) => seat)).toEqual([host.seat]));

  await hall.server.ask({ type: 'detach', id: 'one' });
  await host.message('news', (news) => news.observers?.length === 0);
  const late = enter({ as: 'observer' });
  await soon(() => expect([recorder, late].map(({ refusal }) => refusal?.code)).toEqual(['removed', 'removed']));
});

test('a bridge pings no more often than the node asks', async () => {
  const door = join(testFolder(), 'door');
  const server = createServer().listen(door);
  onTestFinished(() => server.close());
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout', 'setInterval', 'clearInterval', 'performance'] });
  onTestFinished(() => void vi.useRealTimers());
  const { client } = entrance(door, 'main')({ as: 'rtp' });
  const [socket] = await once(new WebSocketServer({ server }), 'connection');
  const pings = [];
  socket.on('message', (data) => {
    const { type, sentAt } = JSON.parse(data);
    if (type === 'ping') pings.push(sentAt);
    socket.send(JSON.stringify(type === 'join' ? { type: 'lobby' } : { type: 'pong', sentAt, nextPingMs: 5000 }));
  });
  await once(socket, 'message');
  for (let second = 0; second < 12; second++) {
    // Two round trips: the first brings what the client has sent, and the second shows that it has read the answer.
    for (let trip = 0; trip < 2; trip++) {
      socket.ping();
      await once(socket, 'pong');
    }
    vi.advanceTimersByTime(1000);
  }
  expect([client.phase, pings.map((at) => Math.round((at - pings[0]) / 1000))]).toEqual(['lobby', [0, 5, 10]]);
});
