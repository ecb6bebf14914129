import { signal } from '@preact/signals';
import { expect, test } from 'vitest';
import { unmute, unmuteWhile } from '../../../src/web/devices/switch-on.ts';
import { text } from '../../../src/web/text/index.ts';

/** Someone who has the floor, and whose microphone is not open yet. */
function givenTheFloor(pushToTalk) {
  const track = signal(null);
  const visit = {
    microphone: signal(false),
    notice: signal(''),
    partner: signal(undefined),
    groupMicrophone: signal(false),
    groups: { id: signal(undefined) },
    may: () => true,
  };
  const microphoneDevice = { kind: 'microphone', track, open: async () => (track.value = await {}) };
  return { visit, microphoneDevice, pushToTalk: signal(pushToTalk) };
}

test('Speak turns the microphone on', async () => {
  const app = givenTheFloor(false);
  await unmute(app);
  expect([app.visit.microphone.value, app.visit.notice.value]).toEqual([true, '']);
});

test('under push to talk, Speak says to hold, and only a hold turns the microphone on', async () => {
  const app = givenTheFloor(true);
  await unmute(app);
  expect([app.visit.microphone.value, app.visit.notice.value]).toEqual([false, text.sound.holdHint]);
  await unmuteWhile(app, () => true);
  expect([app.visit.microphone.value, app.visit.notice.value]).toEqual([true, '']);
});

test('a hold that ends before the microphone has opened leaves it off', async () => {
  const app = givenTheFloor(true);
  let held = true;
  const opening = unmuteWhile(app, () => held);
  held = false;
  await opening;
  expect(app.visit.microphone.value).toBe(false);
});
