import { signal } from '@preact/signals';
import { expect, onTestFinished, test, vi } from 'vitest';
import { FloorChoice, LINGER_MS } from '../../../src/web/people/floor-choice.ts';
import { rightsNews } from '../../../src/web/people/rights-news.ts';
import { Roster } from '../../../src/web/people/roster.ts';
import { text } from '../../../src/web/text/index.ts';

const person = (more = {}) => ({ seat: 0, name: 'Ada', stage: null, microphone: false, ...more });

function onFloor(answer = () => Promise.resolve()) {
  vi.useFakeTimers();
  onTestFinished(() => void vi.useRealTimers());
  const asked = [];
  const visit = { me: signal(person({ floor: true })), phase: signal('seated'), microphone: signal(false) };
  const { chosen } = new FloorChoice({ ...visit, ask: ({ on }) => asked.push(on) && answer() });
  return { ...visit, chosen, asked };
}

test('they are large from unmuting until a while after muting, through the pauses of push to talk', () => {
  const { chosen, microphone, asked } = onFloor();
  chosen.value = 'large';
  expect(asked).toEqual([]);
  for (const on of [true, false, true, false]) {
    microphone.value = on;
    vi.advanceTimersByTime(LINGER_MS - 1);
  }
  expect(asked).toEqual([true]);
  vi.advanceTimersByTime(1);
  microphone.value = true;
  chosen.value = 'seat';
  expect(asked).toEqual([true, false, true, false]);
});

test('unmuting without an answer is the quiet choice, and no choice outlasts its turn or the stage', () => {
  const { chosen, microphone, me, asked } = onFloor();
  microphone.value = true;
  microphone.value = false;
  expect([chosen.value, asked]).toEqual(['seat', []]);
  const after = (next) => {
    chosen.value = 'large';
    me.value = person(next);
    return chosen.value;
  };
  const turns = [{ floor: true, hand: true }, { floor: true, called: 1 }, { floor: true, called: 1, stage: 1 }, {}];
  expect(turns.map(after)).toEqual(['large', undefined, 'seat', undefined]);
});

test('it is asked for again after a reconnection, and not after a refusal', async () => {
  const { chosen, microphone, phase, asked } = onFloor(() => Promise.reject(new Error('full')));
  [chosen.value, microphone.value] = ['large', true];
  await vi.advanceTimersByTimeAsync(10_000);
  expect(asked).toEqual([true]);
  for (const next of ['reconnecting', 'seated']) phase.value = next;
  expect(asked).toEqual([true, false, true]);
});

const { rights } = text;
test.each([
  [{}, { role: 'cohost' }, rights.cohost.on],
  [{ role: 'cohost' }, {}, rights.cohost.off],
  [{}, { captioner: true }, rights.captioner.on],
  [{ slides: true }, { silenced: true }, `${rights.slides.off} ${rights.silenced.on}`],
  [{}, { blanked: true }, text.off.camera],
  [{ blanked: true }, {}, rights.unblanked],
  [{ floor: true }, {}, rights.floorLost],
  [{ invited: true }, { sentBack: true }, rights.uninvited],
  // A reconnection, a prompt, their own refusal, and what `off` has explained.
  [{ role: 'cohost', slides: true, stage: 0 }, { role: 'cohost', slides: true }, ''],
  [{}, { floor: true, invited: true }, ''],
  [{ invited: true }, {}, ''],
  [{ floor: true, microphone: true }, {}, ''],
  [{ floor: true, invited: true, stage: 1 }, { sentBack: true }, ''],
])('from %o to %o, they are told "%s"', (before, after, told) => {
  expect(rightsNews(person(before), person(after), '')).toBe(told);
});

test('a panelist is told of being the speaker only if they did not ask for it', () => {
  const told = ['panelist', 'speaker'].map((place) => rightsNews(person({ stage: 1 }), person({ stage: 0 }), place));
  expect(told).toEqual([rights.speaker, '']);
});

test('signals are counted through changes, departures and a second welcome', () => {
  const roster = new Roster();
  const counts = () => Object.values(roster.signalled).map(({ value }) => value);
  const attendees = ['yes', 'yes', 'lost', undefined].map((signal, seat) => person({ seat, signal }));
  roster.welcome({ attendees });
  roster.change({ left: [2], changed: [person({ signal: 'no' })] });
  expect(counts()).toEqual([1, 1, 0, 0]);
  roster.welcome({ attendees });
  expect(counts()).toEqual([2, 0, 1, 0]);
  roster.clear();
  expect(counts()).toEqual([0, 0, 0, 0]);
});
