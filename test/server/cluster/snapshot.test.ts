import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Hall } from '../../../src/hall/hall.ts';
import { companyOf, eventsTo, snapshotOf, stillThere } from '../../../src/hall/snapshot.ts';
import { HallState } from '../../../src/hall/state.ts';
import { DEFAULT_SETTINGS } from '../../../src/protocol/hall-info.ts';

const STORED = {
  hall: { id: 'h', title: 'Optics', ...DEFAULT_SETTINGS, privateTalk: true, createdAt: 0, ended: false },
  links: [{ id: 'host', secret: 'host', kind: 'host', email: '', expiresAt: null, revoked: false }],
};
const few = fc.nat(3);
const id = few.map((n) => `id${n}`);
const of = (type, fields = {}) => fc.record({ type: fc.constant(type), ...fields });
const request = fc.oneof(
  of('presence', { camera: fc.boolean(), hand: fc.boolean() }),
  of('chat', { text: fc.string() }),
  of('ask', { text: fc.string() }),
  of('upvote', { id, on: fc.boolean() }),
  of('privateAsk', { seat: few }),
  of('privateAccept', { seat: few }),
  of('privateEnd'),
);
const fromHost = fc.oneof(
  of('delete', { id }),
  of('admitAll'),
  of('readmit', { id: few.map((n) => `person${n}`) }),
  of('configure', { settings: fc.record({ lobby: fc.boolean() }) }),
  of('moderate', { seat: few, action: fc.constantFrom('remove', 'blank', 'makeCohost', 'dropCohost') }),
);
const step = fc.oneof(
  { weight: 3, arbitrary: of('join', { who: few }) },
  { weight: 6, arbitrary: of('request', { who: few, request }) },
  { weight: 2, arbitrary: of('api', { request: fromHost }) },
  { weight: 1, arbitrary: of('leave', { who: few }) },
  { weight: 1, arbitrary: of('api', { request: fc.oneof(of('end'), of('deleteMeeting', { id })) }) },
);
const histories = fc.tuple(fc.array(step, { maxLength: 60, size: 'max' }), fc.nat(60));

/** The owner's state after all of the steps, and a copy that has missed those from `missedFrom` on. */
function play([steps, missedFrom]) {
  let ids = 0;
  const hall = new Hall(STORED, { newId: () => `id${ids++}`, save: () => undefined });
  const [owner, copy] = [new HallState(STORED), new HallState(STORED)];
  for (const [i, { who, ...command }] of steps.entries()) {
    const key = `person${who}`;
    const connection = (command.type !== 'join' && owner.connectionOf(key)) || `connection${i}`;
    const arrival = { key, name: key, affiliation: '', walkIn: true, secret: who === 0 ? 'host' : undefined };
    for (const event of hall.apply({ ...command, connection, arrival }, 1000 * i))
      for (const state of i < missedFrom ? [owner, copy] : [owner]) state.apply(event);
  }
  return { owner, copy };
}

const viewOf = (state) => ({
  ...state,
  removed: state.removed.map(({ id }) => id).sort(),
  seats: [0, 1, 2, 3].map((seat) => state.inSeat(seat)),
  connections: [0, 1, 2, 3].map((who) => state.connectionOf(`person${who}`)),
  upvotes: [0, 1, 2, 3].map((n) => state.ballots(`id${n}`)),
});

test('the events to a snapshot bring any copy to it, and then there are no more', () => {
  const property = fc.property(histories, fc.boolean(), (history, backwards) => {
    const { owner, copy } = play(history);
    // A copy is ahead of a snapshot when a new owner knows less than the last one told.
    const [goal, state] = backwards ? [copy, owner] : [owner, copy];
    const snapshot = structuredClone(snapshotOf(goal));
    for (const event of eventsTo(snapshot, state)) state.apply(event);
    expect(viewOf(state)).toEqual(viewOf(goal));
    expect(eventsTo(snapshot, state)).toEqual([]);
  });
  fc.assert(property, { seed: 9, numRuns: 150 });
});

test('an owner with an old copy keeps nobody who was sent away, and no right that was taken', () => {
  const rightsOf = ({ seat, role, blanked }) => ({ seat, role, blanked });
  const property = fc.property(histories, (history) => {
    const { owner, copy } = play(history);
    const { stored, company } = snapshotOf(owner);
    expect(stillThere(company, stored)).toEqual(company);
    for (const { person, attendee } of stillThere(companyOf(copy), stored).members)
      expect(rightsOf(attendee)).toEqual(rightsOf(owner.members.get(owner.connectionOf(person)).attendee));
  });
  fc.assert(property, { seed: 9, numRuns: 150 });
});
