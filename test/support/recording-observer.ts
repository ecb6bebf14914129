import { expect, onTestFinished } from 'vitest';
import { HallClient } from '../../src/bridges/hall-client.ts';
import { soon } from './soon.ts';

/** Enters a hall as a recording of its audience does, and keeps the records that it is sent. */
export async function observeAsRecording(node, server) {
  await server.ask({ type: 'attach', attachment: { id: 'r', createdAt: 0, kind: 'recording', audience: true } });
  const records = [];
  const recorder = new HallClient(
    { door: await node.door.path(), hall: server.state.hall.id, attachment: 'r', key: 'k', name: '', as: 'observer' },
    { record: (record) => records.push(record) },
  );
  onTestFinished(() => recorder.close());
  await soon(() => expect(recorder.seat).toBeDefined());
  return { records, send: (request) => recorder.send(request) };
}
