import { signal, useSignal } from '@preact/signals';
import { ChevronUp, MessageSquareX, Trash2 } from 'lucide-preact';
import type { JSX } from 'preact';
import { useEffect, useRef } from 'preact/hooks';
import { shownName } from '../../protocol/names.ts';
import { mayAsk, mayCaption, mayChat, runsHall } from '../../protocol/rights.ts';
import type { ChatLine, Question } from '../../protocol/talk.ts';
import { ConfirmClearing } from '../people/confirmations.tsx';
import { Polls } from '../polls/polls.tsx';
import type { App } from '../shell/app.ts';
import { text } from '../text/index.ts';
import { useAiming } from '../widgets/aiming.ts';
import { Name, RoleTag } from '../widgets/name.tsx';
import { SidePanel } from '../widgets/side-panel.tsx';
import { Tabs, tabPanel } from '../widgets/tabs.tsx';
import type { ChatLog } from './chat-log.ts';
import { Composer } from './composer.tsx';
import { Log } from './log.tsx';

const words = text.talk;
const TABS = ['chat', 'questions', 'polls', 'captions'] as const;

export type TalkTab = (typeof TABS)[number];

export const talkTab = signal<TalkTab>('chat');
const clock = new Intl.DateTimeFormat(undefined, { timeStyle: 'short' });

interface PageProps {
  readonly app: App;
  /** A host asks to clear all that this post's author has written. */
  readonly onClear: (post: ChatLine) => void;
}

function Said({ app: { visit }, line, onClear }: PageProps & { line: ChatLine }): JSX.Element {
  const hosting = visit.may(runsHall);
  return (
    <div class="said">
      <div class="said-head">
        <Name of={line} />
        {line.fromHost && <RoleTag of={{ role: 'host' }} />}
        <time>{clock.format(line.at)}</time>
        {hosting && !line.fromHost && (
          <button
            type="button"
            class="icon-button small clear-posts"
            aria-label={words.clearPosts(shownName(line))}
            title={words.clearPosts(shownName(line))}
            onClick={() => onClear(line)}
          >
            <MessageSquareX />
          </button>
        )}
        {hosting && (
          <button
            type="button"
            class="icon-button small"
            aria-label={words.delete}
            title={words.delete}
            onClick={() => visit.act({ type: 'delete', id: line.id })}
          >
            <Trash2 />
          </button>
        )}
      </div>
      <p dir="auto">{line.text}</p>
    </div>
  );
}

/** Above the chat's first line, while the meeting has earlier ones. */
function EarlierChat({ chat }: { chat: ChatLog }): JSX.Element {
  const earlier = chat.earlier.value;
  return (
    <p class="hint earlier">
      {earlier === 'full' ? (
        words.earlier.full(chat.lines.value.length)
      ) : (
        <button
          type="button"
          class="button small quiet"
          aria-disabled={earlier === 'loading'}
          onClick={({ currentTarget }) => {
            // The button goes with the last page, and would take the keyboard's place with it.
            currentTarget.closest<HTMLElement>('[role="log"]')?.focus();
            void chat.loadEarlier();
          }}
        >
          {earlier === 'loading' || earlier === 'failed' ? words.earlier[earlier] : words.earlier.some}
        </button>
      )}
    </p>
  );
}

/** Why this attendee cannot write in the chat, or what holds them back. */
function chatHint({ visit }: App): string | undefined {
  const hall = visit.hall.value;
  if (visit.may(runsHall)) return hall?.chat ? undefined : words.chatOffForHost;
  if (!visit.may(mayAsk)) return words.silenced;
  if (!hall?.chat) return words.chatOff;
  return hall.slowModeSeconds ? words.slowMode(hall.slowModeSeconds) : undefined;
}

function Chat({ app, onClear }: PageProps): JSX.Element {
  const { visit } = app;
  const { talk } = visit;
  const hosting = visit.may(runsHall);
  const open = visit.hall.value?.chat === true;
  const { chat } = talk;
  useEffect(() => chat.watch(), [chat]);
  return (
    <>
      <Log
        label={words.tabs.chat}
        lines={chat.lines.value}
        unread={chat.unread}
        empty={visit.may(mayChat) ? words.noChat : words.noChatToRead}
        pressable={hosting}
        head={chat.earlier.value !== 'none' && <EarlierChat chat={chat} />}
        onNearStart={() => chat.earlier.value === 'some' && chat.loadEarlier()}
      >
        {(line) => <Said key={line.id} app={app} line={line} onClear={onClear} />}
      </Log>
      <Composer
        app={app}
        type="chat"
        label={words.boxes.chat}
        draft={talk.drafts.chat}
        closed={!visit.may(mayChat)}
        hint={chatHint(app)}
      >
        {hosting && (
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
    </>
  );
}

function QuestionCard({ app, question, onClear }: PageProps & { question: Question }): JSX.Element {
  const { visit } = app;
  const { id, upvotes, answered } = question;
  const { upvoted } = visit.talk;
  const on = upvoted.value.includes(id);
  const toggle = async (): Promise<void> => {
    if (!(await visit.act({ type: 'upvote', id, on: !on }))) return;
    upvoted.value = [...upvoted.value.filter((other) => other !== id), ...(on ? [] : [id])];
  };
  return (
    <article class="question-card" data-answered={answered}>
      <button type="button" class="upvote" aria-label={words.upvote(upvotes)} aria-pressed={on} onClick={toggle}>
        <ChevronUp />
        {text.bar.count(upvotes)}
      </button>
      <div>
        <Said app={app} line={question} onClear={onClear} />
        {answered && <span class="hint">{words.answered} </span>}
        {visit.may(runsHall) && (
          <button
            type="button"
            class="button small quiet"
            data-means={answered ? 'reopen' : 'answer'}
            onClick={() => visit.act({ type: 'answer', id, answered: !answered })}
          >
            {answered ? words.reopen : words.markAnswered}
          </button>
        )}
      </div>
    </article>
  );
}

function Questions({ app, onClear }: PageProps): JSX.Element {
  const { aiming, handlers } = useAiming();
  const shown = useRef(new Map<string, number>());
  const held = ({ id }: Question): number => (aiming ? (shown.current.get(id) ?? shown.current.size) : 0);
  const questions = app.visit.talk.questions.value.toSorted(
    (a, b) => held(a) - held(b) || Number(a.answered) - Number(b.answered) || b.upvotes - a.upvotes || a.at - b.at,
  );
  shown.current = new Map(questions.map(({ id }, place) => [id, place]));
  const silenced = !app.visit.may(mayAsk);
  return (
    <>
      <div class="talk-list" {...handlers}>
        {questions.length === 0 && (
          <p class="hint empty">{app.visit.may(runsHall) ? words.noQuestionsForHost : words.noQuestions}</p>
        )}
        {questions.map((question) => (
          <QuestionCard key={question.id} app={app} question={question} onClear={onClear} />
        ))}
      </div>
      <Composer
        app={app}
        type="ask"
        label={words.boxes.ask}
        draft={app.visit.talk.drafts.ask}
        closed={silenced}
        hint={silenced ? words.silenced : undefined}
      />
    </>
  );
}

function Captioning({ app }: { app: App }): JSX.Element {
  return (
    <>
      <div class="talk-list">
        <p class="hint empty">{words.captionHint}</p>
      </div>
      <Composer app={app} type="caption" label={words.boxes.caption} draft={app.visit.talk.drafts.caption} />
    </>
  );
}

const PAGES = { chat: Chat, questions: Questions, polls: Polls, captions: Captioning };

/** One tab's contents. It fills the height of its parent, in this window or another. */
export function TalkPage({ app, tab }: { app: App; tab: TalkTab }): JSX.Element {
  const Page = PAGES[tab];
  const clearing = useSignal<ChatLine | undefined>(undefined);
  return (
    <div class="talk-page">
      <Page app={app} onClear={(post) => (clearing.value = post)} />
      {clearing.value && (
        <ConfirmClearing visit={app.visit} post={clearing.value} onClose={() => (clearing.value = undefined)} />
      )}
    </div>
  );
}

export function TalkPanel({ app, onClose }: { app: App; onClose: () => void }): JSX.Element {
  const tabs = TABS.filter((name) => name !== 'captions' || app.visit.may(mayCaption));
  const tab = tabs.includes(talkTab.value) ? talkTab.value : 'chat';
  const head = (
    <Tabs
      id="talk"
      label={words.title}
      tabs={tabs}
      names={words.tabs}
      chosen={tab}
      onChoose={(name) => (talkTab.value = name)}
    />
  );
  return (
    <SidePanel label={words.title} head={head} onClose={onClose}>
      <div class="talk-page" {...tabPanel('talk', tab)}>
        <TalkPage app={app} tab={tab} />
      </div>
    </SidePanel>
  );
}
