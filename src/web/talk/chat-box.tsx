import type { JSX } from 'preact';
import { shownName } from '../../protocol/names.ts';
import type { RequestOf } from '../../protocol/requests.ts';
import { mayAsk, mayChat, runsHall } from '../../protocol/rights.ts';
import type { App } from '../shell/app.ts';
import { text } from '../text/index.ts';
import { Composer } from './composer.tsx';
import { keyOf, type Reader } from './notes.ts';

const words = text.talk;

/** Why this attendee cannot write to everyone, or what holds them back. */
function chatHint({ visit }: App): string | undefined {
  const hall = visit.hall.value;
  if (visit.may(runsHall)) return hall.chat ? undefined : words.chatOffForHost;
  if (!visit.may(mayAsk)) return words.silenced;
  if (!hall.chat) return words.chatOff;
  return hall.slowModeSeconds ? words.slowMode({ seconds: hall.slowModeSeconds }) : undefined;
}

/** How a note reaches them now, or why none can. An answer waits for someone who has left. */
function wayTo({ visit }: App, reader: Reader): Omit<RequestOf<'note'>, 'text'> | string {
  const hosting = visit.may(runsHall);
  if (!visit.may(mayAsk)) return words.silenced;
  if (reader === 'hosts') return hosting ? { type: 'note' } : words.notes.noLongerHost;
  const seated = hosting && visit.roster.find(reader);
  if (seated) return { type: 'note', seat: seated.seat, name: shownName(reader) };
  const replyTo = visit.talk.notes.latestWith(reader)?.id;
  if (replyTo) return { type: 'note', replyTo };
  return hosting ? words.notes.gone({ name: shownName(reader) }) : words.notes.noLongerHost;
}

const nameOf = (reader: Reader): string => (reader === 'hosts' ? words.notes.hosts : shownName(reader));

/** It is there only for someone who has a choice. */
function ReaderChoice({ app: { visit } }: { app: App }): JSX.Element | null {
  const { notes } = visit.talk;
  const readers = [...new Set<Reader>([...(visit.may(runsHall) ? (['hosts'] as const) : []), ...notes.readers])];
  if (readers.length === 0) return null;
  const chosen = notes.reader.value;
  return (
    <select
      aria-label={words.notes.choose}
      value={chosen ? keyOf(chosen) : ''}
      onChange={({ currentTarget }) => (notes.reader.value = readers.find((one) => keyOf(one) === currentTarget.value))}
    >
      <option value="">{words.notes.toEveryone}</option>
      {readers.map((reader) => (
        <option key={keyOf(reader)} value={keyOf(reader)}>
          {words.notes.to({ name: nameOf(reader) })}
        </option>
      ))}
    </select>
  );
}

/** The chat's box, which writes to everyone or privately. */
export function ChatBox({ app, focused }: { app: App; focused: boolean }): JSX.Element {
  const { visit } = app;
  const { notes, drafts } = visit.talk;
  const reader = notes.reader.value;
  const open = visit.hall.value.chat;
  const way = reader ? wayTo(app, reader) : visit.may(mayChat) && ({ type: 'chat' } as const);
  const away = reader && reader !== 'hosts' && visit.may(runsHall) && !visit.roster.find(reader);
  const privateHint = typeof way === 'string' ? way : away ? words.notes.away({ name: shownName(reader) }) : undefined;
  return (
    <Composer
      app={app}
      request={typeof way === 'object' ? way : undefined}
      label={reader ? words.notes.box({ name: nameOf(reader) }) : words.boxes.chat}
      draft={reader ? notes.draftFor(reader) : drafts.chat}
      hint={reader ? privateHint : chatHint(app)}
      focused={focused}
      summoned={notes.summoned}
    >
      <ReaderChoice app={app} />
      {visit.may(runsHall) && !reader && (
        <button
          type="button"
          class="button small quiet"
          data-means={open ? 'off' : 'on'}
          onClick={() => visit.act({ type: 'configure', settings: { chat: !open } })}
        >
          {open ? words.turnChatOff : words.turnChatOn}
        </button>
      )}
    </Composer>
  );
}
