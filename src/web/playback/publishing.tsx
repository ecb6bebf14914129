import { useSignal } from '@preact/signals';
import { Film, Play } from 'lucide-preact';
import type { JSX } from 'preact';
import { useId } from 'preact/hooks';
import { MAX_TITLE_LENGTH } from '../../protocol/limits.ts';
import { oneLine } from '../../protocol/names.ts';
import { playbackPath } from '../../protocol/playback.ts';
import type { Recording } from '../attachments/api.ts';
import type { Meeting } from '../meetings/api.ts';
import type { HallApi } from '../platform/rest-api.ts';
import { text } from '../text/index.ts';
import { Ask } from '../widgets/ask.tsx';

const words = text.playback.publishing;

interface PublishingProps {
  readonly api: HallApi;
  readonly meeting: Meeting;
  /** Its recordings. */
  readonly pieces: readonly Recording[];
  readonly reload: () => Promise<void>;
}

/** A meeting's playback, for its host. */
export function Publishing({ api, meeting, pieces, reload }: PublishingProps): JSX.Element | null {
  const id = useId();
  const typed = useSignal<string | undefined>(undefined);
  if (pieces.every(({ live }) => live)) return null;
  const { name, published, audienceShown } = meeting.playback;
  const withAudience = pieces.some(({ audience }) => audience);
  const barred = withAudience && !audienceShown && !published;
  const change = (to: object): Promise<void> => api.send('PATCH', `/meetings/${meeting.id}/playback`, to).then(reload);
  const publish = async (): Promise<void> => {
    const tidy = oneLine(typed.value ?? '');
    if (!tidy) throw new Error(words.nameMissing);
    await change({ name: tidy, published: true });
  };
  return (
    <div class="publishing" data-published={published}>
      <Film />
      <div class="item-words">
        <strong>
          <bdi>{name}</bdi>
        </strong>
        <span class="hint" role="status">
          {barred ? words.barred : published ? words.published : words.unpublished}
        </span>
      </div>
      <div class="button-row">
        {/* A tab that a script opens inherits this one's link. */}
        <button type="button" class="button" onClick={() => open(playbackPath(api.hallId, meeting.id))}>
          <Play />
          {words.watch}
        </button>
        {!barred && meeting.endedAt && (
          <button type="button" class={published ? 'button' : 'button primary'} onClick={() => (typed.value = name)}>
            {published ? words.change : words.verb}
          </button>
        )}
      </div>
      {typed.value !== undefined && (
        <Ask
          title={published ? words.changeTitle : words.title}
          advice={words.advice({ audience: withAudience })}
          verb={published ? words.save : words.verb}
          onConfirm={publish}
          other={published ? { verb: words.withdraw, onConfirm: () => change({ published: false }) } : undefined}
          onClose={() => (typed.value = undefined)}
        >
          <div class="field">
            <label for={id}>{words.name}</label>
            <input
              id={id}
              type="text"
              dir="auto"
              autocomplete="off"
              maxLength={MAX_TITLE_LENGTH}
              value={typed.value}
              onInput={({ currentTarget }) => (typed.value = currentTarget.value)}
            />
          </div>
        </Ask>
      )}
    </div>
  );
}
