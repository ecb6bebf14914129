import { Mic, MicOff, Video, VideoOff } from 'lucide-preact';
import type { JSX } from 'preact';
import type { App } from '../shell/app.ts';
import { text } from '../text/index.ts';
import type { Device } from './device.ts';

const ICONS = { camera: { on: Video, off: VideoOff }, microphone: { on: Mic, off: MicOff } } as const;

function DeviceSwitch({ device }: { device: Device }): JSX.Element {
  const on = device.wanted.value;
  const Icon = ICONS[device.kind][on ? 'on' : 'off'];
  return (
    <button
      type="button"
      class="button quiet device-switch"
      role="switch"
      aria-checked={on}
      onClick={() => (on ? device.close() : device.open())}
    >
      <Icon />
      {text.devices[device.kind].label}
    </button>
  );
}

/** Whether each device is open at all. An open microphone is still muted to the hall. */
export function DeviceSwitches({ app }: { app: App }): JSX.Element {
  return (
    <div class="device-switches">
      <DeviceSwitch device={app.cameraDevice} />
      <DeviceSwitch device={app.microphoneDevice} />
    </div>
  );
}
