import type { JSX } from 'preact';
import { useId, useRef, useState } from 'preact/hooks';
import { text } from '../text/index.ts';
import { CalibrationGuide } from './calibration-guide.tsx';
import type { Camera, CameraState } from './camera.ts';
import { CameraPreview } from './camera-preview.tsx';
import { type CutoutMode, MODES } from './messages.ts';

function trainingSentence({ status, training }: CameraState): string {
  if (training.step === 'refused') return text.camera.training.refused[training.reason];
  if (training.step !== 'idle') return text.camera.training[training.step];
  if (status === 'untrained') return text.camera.training.guide;
  if (status === 'live' || status === 'starting') return text.camera.training.trained;
  return status in text.camera.notice ? text.camera.notice[status as keyof typeof text.camera.notice] : '';
}

function TrainingGuide({ camera, track }: { camera: Camera; track: MediaStreamTrack }): JSX.Element {
  const state = camera.state.value;
  const running = state.status === 'training';
  const needed = state.status === 'untrained' || state.status === 'moved';
  const start = state.status === 'untrained' ? text.camera.actions.train : text.camera.actions.trainAgain;
  return (
    <div class="camera-guide">
      {running && (
        <CameraPreview track={track}>
          {state.training.step === 'countdown' && (
            <span class="camera-count" role="timer">
              {state.training.seconds}
            </span>
          )}
        </CameraPreview>
      )}
      <p class="hint" role="status">
        {trainingSentence(state)}
      </p>
      <div class="camera-actions">
        <button
          type="button"
          class={needed ? 'button primary' : 'button'}
          onClick={() => (running ? camera.cancelTraining() : camera.train())}
        >
          {running ? text.camera.actions.cancel : start}
        </button>
      </div>
    </div>
  );
}

/** An arrow key selects whatever it passes over, so a real background that is reached that way must be confirmed. */
function ModeChoice({ camera }: { camera: Camera }): JSX.Element {
  const group = useId();
  const arrowDown = useRef(false);
  const [unconfirmed, setUnconfirmed] = useState(false);
  const selected = unconfirmed ? 'none' : camera.state.value.mode;

  function choose(mode: CutoutMode): void {
    const passing = mode === 'none' && arrowDown.current;
    setUnconfirmed(passing);
    if (!passing) camera.setMode(mode);
  }

  function confirm(button: HTMLButtonElement): void {
    button.closest('fieldset')?.querySelector<HTMLInputElement>('input:checked')?.focus();
    choose('none');
  }

  return (
    <fieldset>
      <legend>{text.camera.background}</legend>
      {MODES.map((mode) => (
        <label class="choice" key={mode}>
          <input
            type="radio"
            name={group}
            checked={selected === mode}
            onKeyDown={({ key }) => {
              arrowDown.current = key.startsWith('Arrow');
            }}
            onKeyUp={() => {
              arrowDown.current = false;
            }}
            onChange={() => choose(mode)}
          />
          <span>
            <strong>{text.camera.modes[mode].name}</strong>
            <small>{mode === 'none' && unconfirmed ? text.camera.unconfirmed : text.camera.modes[mode].detail}</small>
          </span>
        </label>
      ))}
      {unconfirmed && (
        <button type="button" class="button" onClick={(event) => confirm(event.currentTarget)}>
          {text.camera.confirmRealBackground}
        </button>
      )}
    </fieldset>
  );
}

/** How the background is removed, whether the light is corrected, and whether a really raised hand counts. */
export function BackgroundSettings({ camera }: { camera: Camera }): JSX.Element {
  const { mode, handDetection, evenLight, hands } = camera.state.value;
  const track = camera.track.value;
  return (
    <div class="camera-settings">
      <ModeChoice camera={camera} />
      {mode === 'emptyRoom' && (
        <div class="camera-room">
          {track ? <TrainingGuide camera={camera} track={track} /> : <p class="hint">{text.camera.noCamera}</p>}
          {track && <CalibrationGuide camera={camera} track={track} />}
        </div>
      )}
      <label class="choice">
        <input
          type="checkbox"
          checked={evenLight}
          onChange={(event) => camera.setEvenLight(event.currentTarget.checked)}
        />
        <span>
          <strong>{text.camera.light.name}</strong>
          <small>{text.camera.light.detail}</small>
        </span>
      </label>
      <label class="choice">
        <input
          type="checkbox"
          checked={handDetection}
          onChange={(event) => camera.setHandDetection(event.currentTarget.checked)}
        />
        <span>
          <strong>{text.camera.hand.name}</strong>
          <small>{hands === 'loading' || hands === 'failed' ? text.camera.hand[hands] : text.camera.hand.detail}</small>
        </span>
      </label>
    </div>
  );
}
