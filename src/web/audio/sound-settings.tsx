import { Volume2 } from 'lucide-preact';
import type { JSX } from 'preact';
import { useId } from 'preact/hooks';
import type { App } from '../shell/app.ts';
import { text } from '../text/index.ts';
import { Choice } from '../widgets/choice.tsx';

export function SpeakerPicker({ app: { sound } }: { app: App }): JSX.Element {
  const id = useId();
  const { choices, chosenId, activeId, failed } = sound.speaker;
  return (
    <div class="field">
      <label for={id}>{text.sound.speaker}</label>
      <div class="speaker-row">
        <select id={id} value={activeId.value} onChange={({ currentTarget }) => (chosenId.value = currentTarget.value)}>
          <option value="">{text.devices.automatic}</option>
          {choices.value.map(({ deviceId, label }, i) => (
            <option key={deviceId} value={deviceId}>
              {label || text.sound.numbered({ count: i + 1 })}
            </option>
          ))}
        </select>
        <button type="button" class="button" aria-label={text.sound.testLabel} onClick={() => sound.test()}>
          <Volume2 />
          {text.sound.test}
        </button>
      </div>
      {failed.value && (
        <p class="field-error" role="alert">
          {text.sound.failed}
        </p>
      )}
    </div>
  );
}

export function MicrophoneChoices({ app: { pushToTalk, visit } }: { app: App }): JSX.Element {
  return (
    <div class="settings-sharing">
      <Choice says={text.sound.pushToTalk} checked={pushToTalk.value} onChange={(on) => (pushToTalk.value = on)} />
      <Choice says={text.sound.music} checked={visit.music.value} onChange={(on) => (visit.music.value = on)} />
    </div>
  );
}
