import { effect } from '@preact/signals';
import type { Device } from '../devices/device.ts';
import type { Visit } from '../link/visit.ts';
import { listenOnly } from './session.ts';
import type { Sound } from './sound.ts';
import { samplesOf } from './track-reader.ts';

/** Echo cancellation stays, so that a musician with loudspeakers does not send the hall back to itself. */
const MUSIC = { noiseSuppression: false, autoGainControl: false } as const;

/** One device serves the hall and a group. The link worker decides which of them gets its samples. */
export function wireMicrophone(visit: Visit, device: Device, sound: Sound): void {
  const { microphone, music, groupMicrophone } = visit;
  effect(() => {
    const live = microphone.value || groupMicrophone.value;
    const samples = live && device.track.value ? samplesOf(device.track.value) : undefined;
    visit.setMicrophoneSamples(samples);
    sound.setLive(live && !samples);
  });
  music.subscribe((on) => {
    device.setFormat(on ? MUSIC : {});
    // Chromium settles its processing when it opens a microphone.
    if (device.track.peek()) void device.open();
  });
  device.track.subscribe((track) => sound.setMicrophone(track));
  device.status.subscribe((status) => {
    if (status !== 'asking' && status !== 'on') listenOnly();
  });
  effect(() => {
    if (device.problem || !device.wanted.value) microphone.value = groupMicrophone.value = false;
  });
}
