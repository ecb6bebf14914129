import { signal } from '@preact/signals';
import { ChevronUp, Trash2 } from 'lucide-preact';
import type { JSX } from 'preact';
import { useLayoutEffect, useRef } from 'preact/hooks';
import { mayCaption, runsHall } from '../../protocol/rights.ts';
import type { ChatLine, Question } from '../../protocol/talk.ts';
import type { App } from '../app.ts';
import { text } from '../text.ts';
import { Composer } from './composer.tsx';
import { Polls } from './polls.tsx';
import { SidePanel } from './side-panel.tsx';

const words = text.talk;
const TABS = ['chat', 'questions', 'polls', 'captions'] as const;
/** A reader who is this many pixels from the end is following the chat, and not reading back. */
const FOLLOWING = 40;

const chosenTab = signal<(typeof TABS)[number]>('chat');
const clock = new Intl.DateTimeFormat(undefined, { timeStyle: 'short' });

function Said({ app: { visit }, line }: { app: App; line: ChatLine }): JSX.Element {
  return (
    <div class="said">
      <div class="said-head">
        <bdi>{line.name}</bdi>
        {line.fromHost && <span class="own">{text.people.roles.host}</span>}
        <time>{clock.format(line.at)}</time>
        {visit.may(runsHall) && (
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

function Chat({ app }: { app: App }): JSX.Element {
  const { talk, hall } = app.visit;
  const lines = talk.chat.value;
  const list = useRef<HTMLDivElement>(null);
  const following = useRef(true);
  const slowSeconds = app.visit.may(runsHall) ? 0 : hall.value?.slowModeSeconds;
  useLayoutEffect(() => {
    talk.unread.value = 0;
    if (following.current) list.current?.scrollTo(0, list.current.scrollHeight);
  }, [lines, talk]);
  return (
    <>
      <div
        ref={list}
        class="talk-list"
        role="log"
        aria-label={words.tabs.chat}
        // biome-ignore lint/a11y/noNoninteractiveTabindex: it scrolls, and for attendees holds nothing else to focus.
        tabIndex={0}
        onScroll={({ currentTarget: { scrollTop, clientHeight, scrollHeight } }) => {
          following.current = scrollHeight - scrollTop - clientHeight < FOLLOWING;
        }}
      >
        {lines.length === 0 && <p class="hint empty">{words.noChat}</p>}
        {lines.map((line) => (
          <Said key={line.id} app={app} line={line} />
        ))}
      </div>
      <Composer app={app} type="chat" hint={slowSeconds ? words.slowMode(slowSeconds) : undefined} />
    </>
  );
}

function QuestionCard({ app, question }: { app: App; question: Question }): JSX.Element {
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
        <Said app={app} line={question} />
        {answered && <span class="hint">{words.answered} </span>}
        {visit.may(runsHall) && (
          <button
            type="button"
            class="button small quiet"
            onClick={() => visit.act({ type: 'answer', id, answered: !answered })}
          >
            {answered ? words.reopen : words.markAnswered}
          </button>
        )}
      </div>
    </article>
  );
}

function Questions({ app }: { app: App }): JSX.Element {
  const questions = app.visit.talk.questions.value.toSorted(
    (a, b) => Number(a.answered) - Number(b.answered) || b.upvotes - a.upvotes,
  );
  return (
    <>
      <div class="talk-list">
        {questions.length === 0 && <p class="hint empty">{words.noQuestions}</p>}
        {questions.map((question) => (
          <QuestionCard key={question.id} app={app} question={question} />
        ))}
      </div>
      <Composer app={app} type="ask" />
    </>
  );
}

function Captioning({ app }: { app: App }): JSX.Element {
  return (
    <>
      <div class="talk-list">
        <p class="hint empty">{words.captionHint}</p>
      </div>
      <Composer app={app} type="caption" />
    </>
  );
}

const PAGES = { chat: Chat, questions: Questions, polls: Polls, captions: Captioning };

export function TalkPanel({ app, onClose }: { app: App; onClose: () => void }): JSX.Element {
  const tabs = TABS.filter((name) => name !== 'captions' || app.visit.may(mayCaption));
  const tab = tabs.includes(chosenTab.value) ? chosenTab.value : 'chat';
  const Page = PAGES[tab];
  const onKeyDown = ({ key }: KeyboardEvent): void => {
    const step = { ArrowRight: 1, ArrowLeft: tabs.length - 1 }[key];
    if (!step) return;
    chosenTab.value = tabs[(tabs.indexOf(tab) + step) % tabs.length];
    document.getElementById(`tab-${chosenTab.value}`)?.focus();
  };
  const head = (
    <div class="talk-tabs" role="tablist" aria-label={words.title}>
      {tabs.map((name) => (
        <button
          key={name}
          id={`tab-${name}`}
          type="button"
          role="tab"
          aria-selected={name === tab}
          aria-controls="talk-page"
          tabIndex={name === tab ? 0 : -1}
          onClick={() => (chosenTab.value = name)}
          onKeyDown={onKeyDown}
        >
          {words.tabs[name]}
        </button>
      ))}
    </div>
  );
  return (
    <SidePanel label={words.title} head={head} onClose={onClose}>
      <div id="talk-page" class="talk-page" role="tabpanel" aria-labelledby={`tab-${tab}`}>
        <Page app={app} />
      </div>
    </SidePanel>
  );
}
