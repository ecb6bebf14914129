import { signal } from '@preact/signals';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { PrivateTalk } from '../../../src/web/private-talk/private-talk.ts';

function open() {
  const visit = { microphone: signal(false), groupMicrophone: signal(false), notice: signal(''), act: async () => {} };
  const talk = new PrivateTalk(visit);
  const tell = (state, seat = 7, by?) => talk.change({ state, seat, name: 'Ada', by });
  return { visit, talk, tell };
}

test('whatever the node says, no microphone goes on, and the private one is on only in a talk', () => {
  const step = fc.tuple(
    fc.constantFrom('asking', 'asked', 'talking', 'ended', 'lost', 'unmute'),
    fc.constantFrom(7, 8),
    fc.constantFrom('you', 'other', 'host'),
  );
  const holds = (steps) => {
    const { visit, talk, tell } = open();
    let unmutedFor: number | undefined;
    for (const [what, seat, by] of steps) {
      if (what === 'lost') talk.lost();
      else if (what !== 'unmute') tell(what, seat, by);
      else if (talk.partner.value !== undefined) [visit.groupMicrophone.value, unmutedFor] = [true, talk.partner.value];
      if (talk.partner.value !== unmutedFor) unmutedFor = undefined;
      expect([visit.microphone.value, visit.groupMicrophone.value && unmutedFor === undefined]).toEqual([false, false]);
    }
  };
  fc.assert(fc.property(fc.array(step, { minLength: 8 }), holds), { seed: 5 });
});

test('accepting mutes the hall’s microphone before the node answers', () => {
  const { visit, talk, tell } = open();
  visit.microphone.value = true;
  tell('asked');
  expect(visit.microphone.value).toBe(true);
  talk.accept();
  expect(visit.microphone.value).toBe(false);
});

test('what was written outlasts the end, and no part of it reaches the next talk', () => {
  const { talk, tell } = open();
  tell('talking');
  talk.written(7, 'Hello');
  talk.draft.value = 'For Ada';
  talk.lost();
  expect([talk.now.value.by, talk.partner.value, talk.lines.value.length]).toEqual(['link', undefined, 1]);
  tell('talking', 8);
  expect([talk.lines.value, talk.draft.value, talk.unread.value]).toEqual([[], '', 0]);
});
