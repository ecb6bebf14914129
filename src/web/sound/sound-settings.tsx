import './sound.css';
import { Volume2 } from 'lucide-preact';
import type { JSX } from 'preact';
import { useId } from 'preact/hooks';
import type { App } from '../app.ts';
import { text as common } from '../text.ts';
import { Choice } from '../ui/choice.tsx';
import { text } from './text.ts';

export function SpeakerPicker({ app: { sound } }: { app: App }): JSX.Element {
  const id = useId();
  const { choices, chosenId, activeId, failed } = sound.speaker;
  return (
    <div class="field">
      <label for={id}>{text.speaker}</label>
      <div class="speaker-row">
        <select id={id} value={activeId.value} onChange={({ currentTarget }) => (chosenId.value = currentTarget.value)}>
          <option value="">{common.devices.automatic}</option>
          {choices.value.map(({ deviceId, label }, i) => (
            <option key={deviceId} value={deviceId}>
              {label || text.numbered(i + 1)}
            </option>
          ))}
        </select>
        <button type="button" class="button" aria-label={text.testLabel} onClick={() => sound.test()}>
          <Volume2 />
          {text.test}
        </button>
      </div>
      {failed.value && (
        <p class="field-error" role="alert">
          {text.failed}
        </p>
      )}
    </div>
  );
}

export function MicrophoneChoices({ app: { pushToTalk, visit } }: { app: App }): JSX.Element {
  return (
    <div class="settings-sharing">
      <Choice says={text.pushToTalk} checked={pushToTalk.value} onChange={(on) => (pushToTalk.value = on)} />
      <Choice says={text.music} checked={visit.music.value} onChange={(on) => (visit.music.value = on)} />
    </div>
  );
}
