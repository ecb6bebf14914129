import { expect, test } from 'vitest';
import { welcomeFor } from '../../src/hall/views/welcome.ts';
import { MAX_KEPT, TALK_RATES } from '../../src/protocol/limits.ts';
import { Rig } from './rig.ts';

/** A host, a co-host, and attendees a and b. */
function hall(settings) {
  const rig = new Rig(settings);
  for (const who of ['co', 'a', 'b']) rig.join(who);
  rig.moderate('makeCohost', 'co');
  const write = (who, fields) => rig.ask(who, { type: 'note', text: 'Psst', ...fields });
  const to = (who) => ({ seat: rig.attendee(who).seat, name: who });
  const readers = () =>
    rig.told.flatMap(({ connection, message }) => (message.type === 'note' ? connection : [])).sort();
  const held = (who) => welcomeFor(rig.state.members.get(who), rig.state).notes;
  return { rig, write, to, readers, held };
}

test('a host’s note and its answer reach those two alone, with chat and private talk off, and mute nobody', () => {
  const { rig, write, to, readers, held } = hall({ chat: false, privateTalk: false });
  rig.ask('host', { type: 'presence', microphone: true });
  const { id } = write('host', to('a'));
  expect(readers()).toEqual(['a', 'host']);
  expect(rig.attendee('host').microphone).toBe(true);
  for (const who of ['b', 'co']) expect(write(who, { replyTo: id }).code).toBe('not-found');
  write('a', { replyTo: id, text: 'Yes?' });
  expect(readers()).toEqual(['a', 'host']);
  expect(held('a')).toEqual([
    { id, at: 1000, name: 'host', fromHost: true, text: 'Psst', to: { name: 'a' } },
    { id: expect.any(String), at: 1000, name: 'a', fromHost: false, text: 'Yes?', to: { name: 'host' }, mine: true },
  ]);
  expect([held('b'), held('co')]).toEqual([[], []]);
  rig.nextWeek();
  expect(held('host')).toEqual([]);
  expect([...rig.pages.values()].join()).not.toContain('Psst');
});

test('a note to the hosts, and any answer to it, is for those who are hosts now', () => {
  const { rig, write, to, readers, held } = hall();
  const { id } = write('host', {});
  write('co', { replyTo: id });
  expect(readers()).toEqual(['co', 'host']);
  const own = write('co', to('a')).id;
  rig.moderate('dropCohost', 'co');
  expect(held('co').map((note) => note.id)).toEqual([own]);
  expect(write('co', { replyTo: id }).code).toBe('not-found');
  for (const who of ['co', 'a']) expect(write(who, { replyTo: own }).code).toBe('forbidden');
});

test('only a host begins, and a note that is unclear about its reader goes to nobody', () => {
  const { rig, write, to } = hall();
  for (const fields of [{}, to('b'), to('host')]) expect(write('a', fields).code).toBe('forbidden');
  const { id } = write('host', to('a'));
  for (const fields of [to('host'), { name: 'a' }, { ...to('b'), replyTo: id }])
    expect(write('host', fields).code).toBe('forbidden');
  expect(rig.state.rows.notes.size).toBe(1);
});

test('a note waits for its reader, and goes neither to the next in their seat nor to another name in their browser', () => {
  const { rig, write, to, readers, held } = hall();
  const address = to('a');
  const { id } = write('host', address);
  rig.leave('a', true);
  expect(write('host', address).code).toBe('not-found');
  rig.now += 20 * 60_000;
  rig.join('other', 'shared', 'a');
  expect(rig.attendee('other').seat).toBe(address.seat);
  expect(write('host', address).message).toBe('Someone else is in that seat now.');
  write('host', { replyTo: id });
  expect([readers(), held('other')]).toEqual([['host'], []]);
  rig.leave('other', true);
  rig.join('a');
  expect(held('a')).toHaveLength(2);
});

test('answers have a rate and stop with a silence, and the oldest notes make room', () => {
  const { rig, write, to } = hall();
  const { id } = write('host', to('a'));
  const answers = Array.from({ length: TALK_RATES.notes.burst + 1 }, () => write('a', { replyTo: id }).code);
  expect(answers.filter(Boolean)).toEqual(['slow-down']);
  rig.now += 60_000;
  rig.moderate('silence', 'a');
  expect(write('a', { replyTo: id }).code).toBe('forbidden');
  for (let i = 0; i < MAX_KEPT.notes; i++) write('host', {});
  expect([rig.state.rows.notes.size, rig.state.rows.notes.has(id)]).toEqual([MAX_KEPT.notes, false]);
});
