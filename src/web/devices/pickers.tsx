import { Mic, MicOff, Video, VideoOff } from 'lucide-preact';
import type { JSX } from 'preact';
import { useEffect, useId, useRef } from 'preact/hooks';
import type { Sound } from '../audio/sound.ts';
import { SpeakerPicker } from '../audio/sound-settings.tsx';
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

const NONE = 'none';
const METER_EVERY_MS = 60;
/** The meter runs from this many dB below full scale. */
const METER_RANGE_DB = 60;
/** The share of the meter's reading that is left after each step, so that it falls gently. */
const METER_DECAY = 0.85;

function LevelMeter({ sound }: { sound: Sound }): JSX.Element {
  const meter = useRef<HTMLMeterElement>(null);
  useEffect(() => {
    const timer = setInterval(() => {
      const element = meter.current;
      const loudness = 1 - sound.level() / METER_RANGE_DB;
      if (element) element.value = Math.round(100 * Math.max(0, loudness, element.value * METER_DECAY - 0.01)) / 100;
    }, METER_EVERY_MS);
    return () => clearInterval(timer);
  }, [sound]);
  return <meter ref={meter} aria-label={text.devices.level} />;
}

function DeviceNotice({ device }: { device: Device }): JSX.Element | null {
  const asking = device.status.value === 'asking' && device.choices.value.length === 0;
  if (asking) return <p class="notice asking">{text.devices[device.kind].asking}</p>;
  if (!device.problem) return null;
  return (
    <p class="notice" role="alert">
      <span>{text.devices[device.kind][device.problem]}</span>
      <button type="button" class="button" onClick={() => device.open()}>
        {text.devices.retry}
      </button>
    </p>
  );
}

function DevicePicker({ device, children }: { device: Device; children?: JSX.Element }): JSX.Element {
  const id = useId();
  const words = text.devices[device.kind];
  const choices = device.choices.value;
  const inUse = device.track.value?.getSettings().deviceId ?? device.chosenId.value;
  const listed = choices.find(({ deviceId }) => deviceId === inUse)?.deviceId;
  return (
    <div class="field">
      <label for={id}>{words.label}</label>
      <select
        id={id}
        value={device.wanted.value ? (listed ?? '') : NONE}
        onChange={({ currentTarget: { value } }) => (value === NONE ? device.close() : device.open(value))}
      >
        {listed === undefined && <option value="">{text.devices.automatic}</option>}
        {choices.map(({ deviceId, label }, i) => (
          <option key={deviceId} value={deviceId}>
            {label || words.numbered({ count: i + 1 })}
          </option>
        ))}
        <option value={NONE}>{words.none}</option>
      </select>
      {children}
    </div>
  );
}

/** What the browser is asking about the devices, or what is wrong with them. */
export function DeviceNotices({ app }: { app: App }): JSX.Element {
  return (
    <>
      <DeviceNotice device={app.cameraDevice} />
      <DeviceNotice device={app.microphoneDevice} />
    </>
  );
}

export function DevicePickers({ app }: { app: App }): JSX.Element {
  return (
    <>
      <DevicePicker device={app.cameraDevice} />
      <DevicePicker device={app.microphoneDevice}>
        <LevelMeter sound={app.sound} />
      </DevicePicker>
      <SpeakerPicker app={app} />
    </>
  );
}
