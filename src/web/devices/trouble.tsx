import { useSignal } from '@preact/signals';
import type { JSX } from 'preact';
import { useEffect } from 'preact/hooks';
import type { App } from '../shell/app.ts';
import { text } from '../text/index.ts';
import type { Device, DeviceProblem } from './device.ts';

/**
 * Explains a device that fails in the hall, for as long as it does. One that failed at the door was explained there.
 * A reload skips the door, so one that is then busy is explained here; a blocked or missing one is no news.
 * A microphone comes back muted, since only its owner turns it on, and so its return is told too.
 */
export function DeviceTrouble({ app, device }: { app: App; device: Device }): JSX.Element | null {
  const { notice, microphone } = app.visit;
  const trouble = useSignal<DeviceProblem | undefined>(undefined);
  useEffect(() => {
    let state: 'untried' | 'working' | 'failed' = 'untried';
    let unexplained = app.skippedDoor;
    return device.status.subscribe((status) => {
      if (status === 'asking') return;
      if (unexplained && status === 'busy') state = 'working';
      unexplained = false;
      if (status === 'on' || status === 'off') {
        if (status === 'on' && state === 'failed' && device.kind === 'microphone' && !microphone.peek()) {
          notice.value = text.devices.microphone.back;
        }
        trouble.value = undefined;
        state = status === 'on' ? 'working' : 'untried';
      } else if (state !== 'untried') {
        // What has been dismissed stays so.
        if (state === 'working' || trouble.peek()) trouble.value = status;
        state = 'failed';
      }
    });
  }, [app, device, notice, microphone, trouble]);

  const says = trouble.value && text.devices[device.kind][trouble.value];
  if (!says || says === notice.value) return null;
  return (
    <p class="notice" role="alert">
      <span>{says}</span>
      <span class="answers">
        <button type="button" class="button" onClick={() => device.open()}>
          {text.devices.retry}
        </button>
        <button type="button" class="button" onClick={() => (trouble.value = undefined)}>
          {text.status.dismiss}
        </button>
      </span>
    </p>
  );
}
