import type { JSX } from 'preact';
import { text } from '../text/index.ts';
import type { Camera } from './camera.ts';

interface Advice {
  readonly sentence: string;
  readonly actions: readonly (readonly [label: string, act: () => void])[];
}

function adviceFor(camera: Camera): Advice | undefined {
  const { status, mode, training, hands, stageFailed } = camera.state.value;
  const { notice, actions } = text.camera;
  const retry = [actions.retry, () => camera.retry()] as const;
  switch (status) {
    case 'failed': {
      const emptyRoom = [actions.useEmptyRoom, () => camera.setMode('emptyRoom')] as const;
      return { sentence: notice.failed, actions: mode === 'neural' ? [retry, emptyRoom] : [retry] };
    }
    case 'broken':
      return { sentence: notice.broken, actions: [[actions.reload, () => location.reload()]] };
    case 'stalled':
      return { sentence: notice.stalled, actions: [] };
    case 'training':
      return {
        sentence: training.step === 'countdown' ? text.camera.training.countdown : text.camera.training.looking,
        actions: [[actions.cancel, () => camera.cancelTraining()]],
      };
    case 'untrained':
    case 'moved':
      return {
        sentence: training.step === 'refused' ? text.camera.training.refused[training.reason] : notice[status],
        actions: [[status === 'moved' ? actions.trainAgain : actions.train, () => camera.train()]],
      };
    case 'live':
      if (stageFailed) return { sentence: notice.stageFailed, actions: [] };
      return hands === 'failed' ? { sentence: notice.handsFailed, actions: [retry] } : undefined;
    default:
      return undefined;
  }
}

/** Says what is wrong with the attendee's picture and offers the remedy. Nothing while all is well. */
export function CameraNotice({ camera }: { camera: Camera }): JSX.Element | null {
  const advice = adviceFor(camera);
  if (!advice) return null;
  return (
    <div class="notice camera-notice">
      <span role="status">{advice.sentence}</span>
      {advice.actions.map(([label, act], place) => (
        <button key={place} type="button" class="button" onClick={act}>
          {label}
        </button>
      ))}
    </div>
  );
}
