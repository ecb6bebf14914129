import { useSignal } from '@preact/signals';
import { Eye, EyeOff, Lock, MessageSquareX, Reply, Trash2 } from 'lucide-preact';
import type { JSX } from 'preact';
import { shownName } from '../../protocol/names.ts';
import { runsHall } from '../../protocol/rights.ts';
import type { ChatLine, Note, Question } from '../../protocol/talk.ts';
import type { App } from '../shell/app.ts';
import * as format from '../text/format.ts';
import { text } from '../text/index.ts';
import { IconButton } from '../widgets/icon-button.tsx';
import { Name, RoleTag } from '../widgets/name.tsx';
import { Linked } from './linked.tsx';
import { readerOf } from './notes.ts';

const words = text.talk;

export interface PageProps {
  readonly app: App;
  /** Its box takes the keyboard when it comes into sight. */
  readonly focused: boolean;
  /** A host asks to clear all that this post's author has written. */
  readonly onClear: (post: ChatLine) => void;
}

interface SaidProps extends Omit<PageProps, 'focused'> {
  readonly line: ChatLine & Pick<Question, 'anonymous'>;
}

/** A chat message or a question. A host's screen may be on a projector, so an anonymous asker is named only on demand. */
export function Said({ app: { visit }, line, onClear }: SaidProps): JSX.Element {
  const hosting = visit.may(runsHall);
  const revealed = useSignal(false);
  const named = !line.anonymous || (hosting && revealed.value);
  return (
    <div class="said">
      <div class="said-head">
        {named ? <Name of={line} /> : <i>{words.anonymous}</i>}
        {named && line.fromHost && <RoleTag of={{ role: 'host' }} />}
        <time>{format.time(line.at)}</time>
        {hosting && named && !line.fromHost && (
          <IconButton
            class="small clear-posts"
            icon={MessageSquareX}
            label={words.clearPosts({ name: shownName(line) })}
            onClick={() => onClear(line)}
          />
        )}
        {hosting && line.anonymous && (
          <IconButton
            class="small"
            icon={named ? EyeOff : Eye}
            label={named ? words.hideAsker : words.showAsker}
            onClick={() => (revealed.value = !named)}
          />
        )}
        {hosting && (
          <IconButton
            class="small delete-post"
            icon={Trash2}
            label={words.delete}
            onClick={() => visit.act({ type: 'delete', id: line.id })}
          />
        )}
      </div>
      <p dir="auto">
        <Linked text={line.text} />
      </p>
    </div>
  );
}

export function SaidPrivately({ app: { visit }, note }: { app: App; note: Note }): JSX.Element {
  const { to, mine } = note;
  const reader = to === null ? words.notes.hosts : mine ? shownName(to) : undefined;
  return (
    <div class="said said-privately">
      <div class="said-head">
        {mine ? <span class="name">{text.you}</span> : <Name of={note} />}
        {!mine && note.fromHost && <RoleTag of={{ role: 'host' }} />}
        <time>{format.time(note.at)}</time>
        {!mine && (
          <IconButton
            class="small"
            icon={Reply}
            label={words.notes.reply}
            onClick={() => visit.talk.notes.writeTo(readerOf(note))}
          />
        )}
      </div>
      <div class="said-to">
        <Lock />
        {reader === undefined ? words.notes.toYou : words.notes.to({ name: reader })}
      </div>
      <p dir="auto">
        <Linked text={note.text} />
      </p>
    </div>
  );
}
