import { signal, useSignal } from '@preact/signals';
import { Pencil } from 'lucide-preact';
import type { JSX } from 'preact';
import { useEffect } from 'preact/hooks';
import { MAX_WORDS_LENGTH } from '../../protocol/limits.ts';
import { mayCaption } from '../../protocol/rights.ts';
import type { Caption } from '../../protocol/talk.ts';
import { isCaptioned } from '../attachments/record.tsx';
import type { Visit } from '../link/visit.ts';
import { Composer } from '../talk/composer.tsx';
import { Log } from '../talk/log.tsx';
import type { PageProps } from '../talk/said.tsx';
import { text } from '../text/index.ts';
import { Ask } from '../widgets/ask.tsx';
import { IconButton } from '../widgets/icon-button.tsx';
import { CaptionChoice } from './lines.tsx';

const words = text.captions;
const unread = signal(0);

/** Whether there is, or soon will be, a transcript to read. */
export function hasCaptions(visit: Visit): boolean {
  const { lines, earlier } = visit.talk.captions;
  return lines.value.length > 0 || earlier.value !== 'none' || isCaptioned(visit);
}

function Correction({ visit, line, onClose }: { visit: Visit; line: Caption; onClose: () => void }): JSX.Element {
  const typed = useSignal(line.text);
  const save = async (): Promise<unknown> => {
    if (!typed.value.trim()) throw new Error(words.correction.missing);
    return visit.ask({ type: 'caption', id: line.id, text: typed.value });
  };
  return (
    <Ask {...words.correction} onConfirm={save} onClose={onClose}>
      <textarea
        rows={3}
        dir="auto"
        maxLength={MAX_WORDS_LENGTH}
        aria-label={words.correction.box}
        value={typed.value}
        onInput={({ currentTarget }) => (typed.value = currentTarget.value)}
      />
    </Ask>
  );
}

/** All that has been captioned. A captioner types and corrects here. */
export function Transcript({ app, focused }: PageProps): JSX.Element {
  const { visit } = app;
  const { captions, drafts } = visit.talk;
  const [lines, earlier] = [captions.lines.value, captions.earlier.value];
  const captioning = visit.may(mayCaption);
  const correcting = useSignal<Caption | undefined>(undefined);
  useEffect(() => void captions.loadEarlier(), [captions, visit.phase.value]);
  const firstOfTurn = new Set(lines.filter(({ name }, i) => name !== lines[i - 1]?.name));
  const head = earlier !== 'none' && (
    <p class="hint earlier">
      <button
        type="button"
        class="button small quiet"
        aria-disabled={earlier === 'loading'}
        onClick={() => captions.loadEarlier()}
      >
        {words.earlier}
      </button>
    </p>
  );
  return (
    <>
      <CaptionChoice />
      <Log
        label={words.transcript}
        lines={lines}
        empty={captioning ? text.talk.captionHint : words.none}
        unread={unread}
        head={head}
        pressable={captioning}
        onNearStart={() => captions.loadEarlier()}
      >
        {(line) => (
          <div key={line.id} class="transcribed">
            <p dir="auto">
              {firstOfTurn.has(line) && <b dir="auto">{line.name ?? words.nameless}</b>}
              {line.text}
            </p>
            {captioning && (
              <IconButton
                class="small"
                icon={Pencil}
                label={words.correction.title}
                onClick={() => (correcting.value = line)}
              />
            )}
          </div>
        )}
      </Log>
      {captioning && (
        <Composer
          app={app}
          request={{ type: 'caption' }}
          focused={focused}
          label={text.talk.boxes.caption}
          draft={drafts.caption}
        />
      )}
      {correcting.value && (
        <Correction visit={visit} line={correcting.value} onClose={() => (correcting.value = undefined)} />
      )}
    </>
  );
}
