import type { Signal } from '@preact/signals';
import {
  Hand,
  LayoutPanelTop,
  LogOut,
  type LucideIcon,
  Mic,
  MicOff,
  Presentation,
  SlidersHorizontal,
  Users,
  Video,
  VideoOff,
} from 'lucide-preact';
import type { ButtonHTMLAttributes, JSX } from 'preact';
import type { App } from '../app.ts';
import type { Device } from '../devices.ts';
import { text } from '../text.ts';
import { VIEW_MENU, ViewMenu } from './view-menu.tsx';

export const PEOPLE_BUTTON = 'people-button';

interface ControlProps extends ButtonHTMLAttributes<HTMLButtonElement> {
  readonly icon: LucideIcon;
  readonly label: string;
  /** Words beside the icon, where there is room. */
  readonly caption?: string;
  readonly tone?: 'lit' | 'off';
}

function Control({ icon: Icon, label, caption, tone, ...rest }: ControlProps): JSX.Element {
  return (
    <button type="button" class="control" data-tone={tone} aria-label={label} title={label} {...rest}>
      <Icon />
      {caption && <span>{caption}</span>}
    </button>
  );
}

interface BarProps {
  readonly app: App;
  readonly directoryOpen: Signal<boolean>;
  readonly openSettings: () => void;
}

export function Bar({ app, directoryOpen, openSettings }: BarProps): JSX.Element {
  const { visit, cameraDevice, microphoneDevice } = app;
  const words = text.bar;
  const live = visit.microphone.value;
  const filming = cameraDevice.wanted.value && !cameraDevice.problem;
  const onStage = visit.place.value !== '';
  const present = visit.attendees.value.size;

  const open = async (device: Device): Promise<boolean> => {
    if (!device.track.value) await device.open();
    if (device.problem) visit.notice.value = text.devices[device.kind][device.problem];
    return device.track.value !== null;
  };
  const toggleMicrophone = async (): Promise<void> => {
    visit.microphone.value = !live && (await open(microphoneDevice));
  };
  const toggleStage = (): void => {
    visit.place.value = onStage ? '' : 'speaker';
    visit.hand.value = false;
  };
  const worded = (label: string): { label: string; caption: string } => ({ label, caption: label });

  return (
    <nav class="bar" aria-label={words.label}>
      <p class="brand">{text.product}</p>
      <div class="bar-group">
        <Control
          icon={live ? Mic : MicOff}
          {...worded(live ? words.mute : words.unmute)}
          tone={live ? 'lit' : 'off'}
          onClick={toggleMicrophone}
        />
        <Control
          icon={filming ? Video : VideoOff}
          {...worded(filming ? words.cameraOff : words.cameraOn)}
          tone={filming ? undefined : 'off'}
          onClick={() => (filming ? cameraDevice.close() : open(cameraDevice))}
        />
        <Control
          icon={Hand}
          {...worded(visit.hand.value ? words.lowerHand : words.raiseHand)}
          tone={visit.hand.value ? 'lit' : undefined}
          onClick={() => (visit.hand.value = !visit.hand.value)}
        />
        <Control
          icon={Presentation}
          {...worded(onStage ? words.stepDown : words.stepUp)}
          tone={onStage ? 'lit' : undefined}
          onClick={toggleStage}
        />
      </div>
      <div class="bar-group">
        <Control
          id={PEOPLE_BUTTON}
          icon={Users}
          label={words.people(present)}
          caption={words.count(present)}
          aria-expanded={directoryOpen.value}
          onClick={() => (directoryOpen.value = !directoryOpen.value)}
        />
        <Control icon={LayoutPanelTop} label={words.view} popovertarget={VIEW_MENU} />
        <ViewMenu app={app} />
        <Control icon={SlidersHorizontal} label={words.settings} onClick={openSettings} />
        <Control icon={LogOut} label={words.leave} onClick={() => visit.leave(text.door.left)} />
      </div>
    </nav>
  );
}
