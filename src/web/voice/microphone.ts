import { effect } from '@preact/signals';
import type { Device } from '../devices.ts';
import type { Visit } from '../visit.ts';
import type { Sound } from './sound.ts';

/** One device serves the hall and a private talk. The link worker decides which of them gets its samples. */
export function wireMicrophone({ microphone, privateTalk }: Visit, device: Device, sound: Sound): void {
  effect(() => sound.setLive(microphone.value || privateTalk.microphone.value));
  device.track.subscribe((track) => sound.setMicrophone(track));
  effect(() => {
    if (device.problem || !device.wanted.value) microphone.value = privateTalk.microphone.value = false;
  });
}
