import type { JSX } from 'preact';
import { useId, useRef, useState } from 'preact/hooks';
import { CalibrationGuide } from './calibration-guide.tsx';
import type { Camera, CameraState } from './camera.ts';
import { CameraPreview } from './camera-preview.tsx';
import { type CutoutMode, MODES } from './messages.ts';
import { TEXT } from './text.ts';
import './camera.css';

function trainingSentence({ status, training }: CameraState): string {
  if (training.step === 'refused') return TEXT.training.refused[training.reason];
  if (training.step !== 'idle') return TEXT.training[training.step];
  if (status === 'untrained') return TEXT.training.guide;
  if (status === 'live' || status === 'starting') return TEXT.training.trained;
  return status in TEXT.notice ? TEXT.notice[status as keyof typeof TEXT.notice] : '';
}

function TrainingGuide({ camera, track }: { camera: Camera; track: MediaStreamTrack }): JSX.Element {
  const state = camera.state.value;
  const running = state.status === 'training';
  const needed = state.status === 'untrained' || state.status === 'moved';
  const start = state.status === 'untrained' ? TEXT.actions.train : TEXT.actions.trainAgain;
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
          {running ? TEXT.actions.cancel : start}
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
      <legend>{TEXT.background}</legend>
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
            <strong>{TEXT.modes[mode].name}</strong>
            <small>{mode === 'none' && unconfirmed ? TEXT.unconfirmed : TEXT.modes[mode].detail}</small>
          </span>
        </label>
      ))}
      {unconfirmed && (
        <button type="button" class="button" onClick={(event) => confirm(event.currentTarget)}>
          {TEXT.confirmRealBackground}
        </button>
      )}
    </fieldset>
  );
}

/** How the background is removed, and whether a really raised hand counts. */
export function BackgroundSettings({ camera }: { camera: Camera }): JSX.Element {
  const { mode, handDetection, hands } = camera.state.value;
  const track = camera.track.value;
  return (
    <div class="camera-settings">
      <ModeChoice camera={camera} />
      {mode === 'emptyRoom' && (
        <div class="camera-room">
          {track ? <TrainingGuide camera={camera} track={track} /> : <p class="hint">{TEXT.noCamera}</p>}
          {track && <CalibrationGuide camera={camera} track={track} />}
        </div>
      )}
      <label class="choice">
        <input
          type="checkbox"
          checked={handDetection}
          onChange={(event) => camera.setHandDetection(event.currentTarget.checked)}
        />
        <span>
          <strong>{TEXT.hand.name}</strong>
          <small>{hands === 'loading' || hands === 'failed' ? TEXT.hand[hands] : TEXT.hand.detail}</small>
        </span>
      </label>
    </div>
  );
}
