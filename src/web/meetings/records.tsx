import type { JSX } from 'preact';
import type { Recording } from '../attachments/api.ts';
import { Recordings } from '../attachments/recordings.tsx';
import type { HallApi } from '../platform/rest-api.ts';
import { Publishing } from '../playback/publishing.tsx';
import { text } from '../text/index.ts';
import { Outcome, useAction } from '../widgets/action.tsx';
import { DownloadButton, download } from '../widgets/downloads.tsx';
import type { Meeting } from './api.ts';

const words = text.meetings;

interface RecordsProps {
  readonly api: HallApi;
  /** Without one, the files cover all meetings. */
  readonly meeting?: Meeting;
  /** Of the whole hall. */
  readonly recordings: readonly Recording[];
  readonly reload: () => Promise<void>;
  readonly deletable?: boolean;
}

/** What there is to download of a meeting. */
export function Records({ api, meeting, recordings, reload, deletable }: RecordsProps): JSX.Element {
  const action = useAction();
  const files = (Object.keys(words.files) as (keyof typeof words.files)[]).filter(
    (name) => !meeting || name !== 'register',
  );
  const pieces = meeting ? recordings.filter((one) => one.meeting === meeting.id) : recordings;
  return (
    <>
      {meeting && <Publishing api={api} meeting={meeting} pieces={pieces} reload={reload} />}
      <ul class="item-list" aria-label={words.lists}>
        {files.map((name) => (
          <li key={name}>
            <div class="item-words">
              <strong>{words.files[name].label}</strong>
              <span class="hint">{words.files[name].hint}</span>
            </div>
            <DownloadButton
              label={text.setup.downloads.of({ what: words.files[name].label })}
              action={action}
              get={() => download(api, `${name}.${name === 'captions' ? 'vtt' : 'csv'}`, meeting?.id)}
            />
          </li>
        ))}
      </ul>
      <Recordings
        api={api}
        recordings={pieces}
        ended={!!meeting?.endedAt}
        action={action}
        onDeleted={deletable ? reload : undefined}
      />
      <div class="outcome-bar">
        <Outcome action={action} />
      </div>
    </>
  );
}
