import { useSignal } from '@preact/signals';
import { Trash2 } from 'lucide-preact';
import type { JSX } from 'preact';
import { useRef } from 'preact/hooks';
import type { HallApi } from '../platform/rest-api.ts';
import * as format from '../text/format.ts';
import { fromNode, text } from '../text/index.ts';
import type { Action } from '../widgets/action.tsx';
import { Ask } from '../widgets/ask.tsx';
import { DownloadButton, save } from '../widgets/downloads.tsx';
import { deleteRecording, downloadRecording, type Recording } from './api.ts';

const words = text.attachments.recordings;

interface RecordingsProps {
  readonly api: HallApi;
  /** Oldest first. They are shown newest first. */
  readonly recordings: readonly Recording[];
  /** Their meeting is over, so one that is still live is only being finished. */
  readonly ended: boolean;
  readonly action: Action;
  /** Without it, none can be deleted. */
  readonly onDeleted?: () => Promise<void>;
}

export function Recordings({ api, recordings, ended, action, onDeleted }: RecordingsProps): JSX.Element {
  const heading = useRef<HTMLHeadingElement>(null);
  const doomed = useSignal<Recording | undefined>(undefined);
  const asked = doomed.value;
  return (
    <div class="recordings">
      <h4 ref={heading} tabIndex={-1}>
        {words.title}
      </h4>
      {recordings.length === 0 && <p class="hint">{words.none}</p>}
      <ul class="item-list" hidden={recordings.length === 0}>
        {recordings.toReversed().map((recording) => {
          const { id, durationMs, bytes, audience, live, trouble } = recording;
          const name = format.moment(recording.startedAt);
          const unfinished = ended ? words.finishing : words.live;
          return (
            <li key={id}>
              <div class="item-words">
                <strong>{name}</strong>
                <span class="hint">
                  {live
                    ? unfinished
                    : words.facts({ length: format.length(durationMs), size: format.size(bytes), audience })}
                </span>
                {trouble && <span class="field-error">{fromNode(trouble)}</span>}
              </div>
              {!live && (
                <div class="button-row">
                  <DownloadButton
                    label={words.download({ name })}
                    verb={words.video}
                    action={action}
                    get={() => downloadRecording(api, id).then(() => words.begun)}
                  />
                  <DownloadButton
                    label={words.downloadCaptions({ name })}
                    verb={words.captions}
                    action={action}
                    get={() => api.file(`/recordings/${id}/captions.vtt`).then(save)}
                  />
                  {onDeleted && (
                    <button
                      type="button"
                      class="icon-button"
                      aria-label={words.delete({ name })}
                      title={words.verb}
                      onClick={() => (doomed.value = recording)}
                    >
                      <Trash2 />
                    </button>
                  )}
                </div>
              )}
            </li>
          );
        })}
      </ul>
      {asked && (
        <Ask
          title={words.confirm}
          advice={words.advice({ name: format.moment(asked.startedAt) })}
          verb={words.verb}
          danger
          onConfirm={() => deleteRecording(api, asked.id).then(onDeleted)}
          onClose={(confirmed) => {
            doomed.value = undefined;
            if (confirmed) heading.current?.focus();
          }}
        />
      )}
    </div>
  );
}
