import { useSignal } from '@preact/signals';
import type { JSX } from 'preact';
import type { Visit } from '../link/visit.ts';
import { HallApi } from '../platform/rest-api.ts';
import { fromNode, language, text } from '../text/index.ts';
import { Ask } from '../widgets/ask.tsx';
import { Choice } from '../widgets/choice.tsx';
import { useFresh } from '../widgets/use-fresh.ts';
import { attach, detach, listAttachments, type Shown } from './api.ts';

const words = text.attachments.record;

export const hallOf = (visit: Visit): HallApi => new HallApi(visit.hall.value.id, visit.secret ?? '');

/** Also while the recording is paused. */
export function isRecorded(visit: Visit): boolean {
  return !!visit.program.value.recordingPaused || visit.observers.value.some(({ kind }) => kind === 'recording');
}

export function isCaptioned(visit: Visit): boolean {
  return visit.observers.value.some(({ kind }) => kind === 'captions');
}

/** The outcome becomes the notice. */
async function withAttachment(
  visit: Visit,
  wanted: Shown['kind'],
  change: (hall: HallApi, id: string) => Promise<unknown>,
  said = '',
): Promise<void> {
  const hall = hallOf(visit);
  try {
    const found = (await listAttachments(hall)).attachments.find(({ kind }) => kind === wanted);
    if (found) await change(hall, found.id);
    visit.notice.value = said;
  } catch (error) {
    visit.notice.value = (error as Error).message;
  }
}

export function stopRecording(visit: Visit): Promise<void> {
  return withAttachment(visit, 'recording', detach, words.saved);
}

export function stopCaptions(visit: Visit): Promise<void> {
  return withAttachment(visit, 'captions', detach);
}

export function pauseRecording(visit: Visit, paused: boolean): Promise<void> {
  return withAttachment(visit, 'recording', (hall, id) => hall.send('PATCH', `/attachments/${id}`, { paused }));
}

export function RecordDialog({ visit, onClose }: { visit: Visit; onClose: () => void }): JSX.Element {
  const audience = useSignal(false);
  const reason = useFresh(() => listAttachments(hallOf(visit)), true).value?.kinds.recording.reason;
  const start = async (): Promise<void> => {
    visit.trouble.value = '';
    if (!visit.hall.value.language) await hallOf(visit).configure({ language });
    await attach(hallOf(visit), { kind: 'recording', audience: audience.value });
  };
  return (
    <Ask
      title={words.title}
      advice={reason ? fromNode(reason) : words.advice}
      verb={words.confirm}
      barred={reason !== undefined}
      onConfirm={start}
      onClose={onClose}
    >
      {!reason && <Choice says={words.audience} checked={audience.value} onChange={(on) => (audience.value = on)} />}
    </Ask>
  );
}
