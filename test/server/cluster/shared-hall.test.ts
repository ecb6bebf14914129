/** One node's copy of a hall. The test speaks for the other nodes, so messages come in just the order that it wants. */
import { pino } from 'pino';
import { expect, onTestFinished, test, vi } from 'vitest';
import { FrameBudget } from '../../../src/bandwidth/sharing/frame-budget.ts';
import { snapshotOf } from '../../../src/hall/snapshot.ts';
import { SharedHall } from '../../../src/server/cluster/shared-hall.ts';
import { Rig } from '../../hall/rig.ts';
import { stageRecord, voiceRecord } from '../../support/seats.ts';
import { SCREEN } from '../../support/wire.ts';

/** `owner` is the hall as another node has it. No beat passes, so the copy never tries to take it over. */
function follow(owner: Rig) {
  vi.useFakeTimers();
  const listeners = new Map();
  const nats = {
    node: 'here',
    up: true,
    send() {},
    sendFrames() {},
    watch: () => () => {},
    listen(topic, handle) {
      listeners.set(topic, handle);
      return () => {};
    },
  };
  const services = { nats, journal: { catchUp: () => new Promise(() => {}) }, log: pino({ enabled: false }) };
  const { server } = new SharedHall(snapshotOf(owner.state).stored, services, new FrameBudget(), async () => undefined);
  onTestFinished(() => void vi.useRealTimers());
  const hear = (topic, message, node = 'there') => listeners.get(`${topic}.h`)(structuredClone(message), node);
  const whole = (epoch, count = 0) => ({ type: 'whole', epoch, count, snapshot: snapshotOf(owner.state) });
  return { server, hear, whole };
}

test("a deposed owner's late word does not undo its successor's", () => {
  const owner = new Rig({ title: 'Old' });
  const { server, hear, whole } = follow(owner);
  const late = whole(3, 9);
  owner.ask('host', { type: 'configure', settings: { title: 'New' } });
  hear('hall', whole(7));
  hear('hall', late, 'deposed');
  expect(server.state.hall.title).toBe('New');

  const events = [{ type: 'hall', hall: { ...owner.state.hall, title: 'Newer' } }];
  hear('hall', { type: 'batch', epoch: 7, count: 1, events, answered: new Map() });
  expect(server.state.hall.title).toBe('Newer');
});

test.each([
  [{}, []],
  [{ microphone: true }, ['voice']],
  [{ stage: 0 }, ['stage']],
  [{ screen: true }, ['screen']],
])("of another node's frames, someone with %j gets through %j", (rights, passed) => {
  const { server, hear, whole } = follow(new Rig());
  const message = structuredClone(whole(1));
  const [member] = message.snapshot.company.members;
  Object.assign(member, { node: 'there', attendee: { ...member.attendee, ...rights } });
  hear('hall', message);
  for (const node of ['there', 'elsewhere']) hear('hall', { type: 'beat', inStep: true, at: message }, node);
  const heard = [];
  server.bus.subscribe('live', ({ kind, from }) => heard.push(from === 'screen' ? 'screen' : kind));

  const { seat } = member.attendee;
  const records = [voiceRecord(20, seat), stageRecord(true, seat), stageRecord(true, seat | SCREEN)];
  for (const node of ['there', 'elsewhere']) for (const record of records) hear('live', record, node);
  expect(heard).toEqual(passed);
});
