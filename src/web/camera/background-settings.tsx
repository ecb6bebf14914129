import type { JSX } from 'preact';
import { useId } from 'preact/hooks';
import { CalibrationGuide } from './calibration-guide.tsx';
import type { Camera, CameraState } from './camera.ts';
import { CameraPreview } from './camera-preview.tsx';
import { MODES } from './messages.ts';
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

/** How the background is removed, and whether a really raised hand counts. */
export function BackgroundSettings({ camera }: { camera: Camera }): JSX.Element {
  const { mode, handDetection, hands } = camera.state.value;
  const track = camera.track.value;
  const group = useId();
  return (
    <div class="camera-settings">
      <fieldset>
        <legend>{TEXT.background}</legend>
        {MODES.map((choice) => (
          <label class="choice" key={choice}>
            <input type="radio" name={group} checked={mode === choice} onChange={() => camera.setMode(choice)} />
            <span>
              <strong>{TEXT.modes[choice].name}</strong>
              <small>{TEXT.modes[choice].detail}</small>
            </span>
          </label>
        ))}
      </fieldset>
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
