import { Lock, X } from 'lucide-preact';
import type { JSX } from 'preact';
import { shownName } from '../../protocol/names.ts';
import { runsHall } from '../../protocol/rights.ts';
import type { App } from '../shell/app.ts';
import { text } from '../text/index.ts';
import { IconButton } from '../widgets/icon-button.tsx';
import { Linked } from './linked.tsx';
import { readerOf } from './notes.ts';

const words = text.talk.notes;

/** The oldest private message that has had no notice. It is not quoted on a screen that others may be watching. */
export function NotePrompt({ app: { visit } }: { app: App }): JSX.Element | null {
  const { notes } = visit.talk;
  const [note] = notes.fresh.value;
  if (!note) return null;
  const quoted = !visit.may(runsHall) && !visit.screen.value;
  const answer = (): void => {
    notes.notice(note);
    notes.writeTo(readerOf(note));
  };
  return (
    <section key={note.id} class="note-prompt" aria-label={words.title}>
      <Lock />
      <p>
        <strong>{(note.to ? words.fromOne : words.fromOneToHosts)({ name: shownName(note) })}</strong>{' '}
        {quoted && (
          <bdi>
            <Linked text={note.text} />
          </bdi>
        )}
      </p>
      <button type="button" class="button small primary" onClick={answer}>
        {quoted ? words.reply : words.read}
      </button>
      <IconButton class="small" icon={X} label={text.status.dismiss} onClick={() => notes.notice(note)} />
    </section>
  );
}
