import { signal, useSignal } from '@preact/signals';
import { ChevronUp } from 'lucide-preact';
import type { JSX } from 'preact';
import { useEffect, useMemo, useRef } from 'preact/hooks';
import { mayAsk, mayCaption, mayChat, runsHall } from '../../protocol/rights.ts';
import type { ChatLine, Note, Question } from '../../protocol/talk.ts';
import { hasCaptions, Transcript } from '../captions/transcript.tsx';
import { ConfirmClearing } from '../people/confirmations.tsx';
import { Polls } from '../polls/polls.tsx';
import type { App } from '../shell/app.ts';
import * as format from '../text/format.ts';
import { text } from '../text/index.ts';
import { useAiming } from '../widgets/aiming.ts';
import { Choice } from '../widgets/choice.tsx';
import { SidePanel } from '../widgets/side-panel.tsx';
import { Tabs, tabPanel } from '../widgets/tabs.tsx';
import { ChatBox } from './chat-box.tsx';
import type { ChatLog } from './chat-log.ts';
import { Composer } from './composer.tsx';
import { Log } from './log.tsx';
import { keyOf, readerOf } from './notes.ts';
import { type PageProps, Said, SaidPrivately } from './said.tsx';

const words = text.talk;
const TABS = ['chat', 'questions', 'polls', 'captions'] as const;

export type TalkTab = (typeof TABS)[number];

export const talkTab = signal<TalkTab>('chat');

/** Above the chat's first line, while the meeting has earlier ones. */
function EarlierChat({ chat }: { chat: ChatLog }): JSX.Element {
  const earlier = chat.earlier.value;
  return (
    <p class="hint earlier">
      {earlier === 'full' ? (
        words.earlier.full({ count: chat.lines.value.length })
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

function Chat({ app, focused, onClear }: PageProps): JSX.Element {
  const { visit } = app;
  const { chat, notes } = visit.talk;
  const hosting = visit.may(runsHall);
  const [said, noted, reader] = [chat.lines.value, notes.all.value, notes.reader.value];
  const lines = useMemo(
    (): readonly (ChatLine | Note)[] => (noted.length > 0 ? [...said, ...noted].sort((a, b) => a.at - b.at) : said),
    [said, noted],
  );
  useEffect(() => chat.watch(), [chat]);
  // A busy chat could carry one past unread. So its prompt stays, unless a host has opened the chat or its author is being
  // written to.
  const [fresh] = notes.fresh.value;
  const seen = fresh && ((hosting && focused) || (reader && keyOf(reader) === keyOf(readerOf(fresh))));
  useEffect(() => {
    if (seen) notes.notice(fresh);
  }, [fresh, seen]);
  return (
    <>
      <Log
        label={words.tabs.chat}
        lines={lines}
        unread={chat.unread}
        empty={visit.may(mayChat) ? words.noChat : words.noChatToRead}
        pressable={hosting}
        head={chat.earlier.value !== 'none' && <EarlierChat chat={chat} />}
        onNearStart={() => chat.earlier.value === 'some' && chat.loadEarlier()}
      >
        {(line) =>
          'to' in line ? (
            <SaidPrivately key={line.id} app={app} note={line} />
          ) : (
            <Said key={line.id} app={app} line={line} onClear={onClear} />
          )
        }
      </Log>
      <div data-private={!!reader}>
        <ChatBox app={app} focused={focused} />
      </div>
    </>
  );
}

function QuestionCard({ app, question, onClear }: Omit<PageProps, 'focused'> & { question: Question }): JSX.Element {
  const { visit } = app;
  const { id, upvotes, answered } = question;
  const { upvoted } = visit.talk;
  const hosting = visit.may(runsHall);
  const onScreen = visit.program.value.question?.id === id;
  const on = upvoted.value.includes(id);
  const toggle = async (): Promise<void> => {
    if (!(await visit.act({ type: 'upvote', id, on: !on }))) return;
    upvoted.value = [...upvoted.value.filter((other) => other !== id), ...(on ? [] : [id])];
  };
  return (
    <article class="question-card" data-answered={answered}>
      <button
        type="button"
        class="upvote"
        aria-label={words.upvote({ count: upvotes })}
        aria-pressed={on}
        onClick={toggle}
      >
        <ChevronUp />
        {format.count(upvotes)}
      </button>
      <div>
        <Said app={app} line={question} onClear={onClear} />
        <div class="question-ways">
          {(answered || (onScreen && !hosting)) && (
            <span class="hint">{answered ? words.answered : words.onScreen}</span>
          )}
          {hosting && (onScreen || !answered) && (
            <button
              type="button"
              class={onScreen ? 'button small primary' : 'button small quiet'}
              data-means={onScreen ? 'down' : 'up'}
              onClick={() => visit.act({ type: 'showQuestion', id: onScreen ? null : id })}
            >
              {onScreen ? words.takeDown : words.putOnScreen}
            </button>
          )}
          {hosting && (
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
      </div>
    </article>
  );
}

function Questions({ app, focused, onClear }: PageProps): JSX.Element {
  const { aiming, handlers } = useAiming();
  const shown = useRef(new Map<string, number>());
  const held = ({ id }: Question): number => (aiming ? (shown.current.get(id) ?? shown.current.size) : 0);
  const questions = app.visit.talk.questions.value.toSorted(
    (a, b) => held(a) - held(b) || Number(a.answered) - Number(b.answered) || b.upvotes - a.upvotes || a.at - b.at,
  );
  shown.current = new Map(questions.map(({ id }, place) => [id, place]));
  const silenced = !app.visit.may(mayAsk);
  const { anonymous, drafts } = app.visit.talk;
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
        request={silenced ? undefined : { type: 'ask', anonymous: anonymous.value }}
        label={words.boxes.ask}
        draft={drafts.ask}
        hint={silenced ? words.silenced : undefined}
        focused={focused}
      >
        {!silenced && (anonymous.value || !app.visit.may(runsHall)) && (
          <Choice says={words.askAnonymously} checked={anonymous.value} onChange={(on) => (anonymous.value = on)} />
        )}
      </Composer>
    </>
  );
}

const PAGES = { chat: Chat, questions: Questions, polls: Polls, captions: Transcript };

/**
 * One tab's contents. It fills the height of its parent, in this window or another. Unless it is `focused` it leaves the
 * keyboard where it is, which may be turning slides.
 */
export function TalkPage({ app, tab, focused = false }: { app: App; tab: TalkTab; focused?: boolean }): JSX.Element {
  const Page = PAGES[tab];
  const clearing = useSignal<ChatLine | undefined>(undefined);
  return (
    <div class="talk-page">
      <Page app={app} focused={focused} onClear={(post) => (clearing.value = post)} />
      {clearing.value && (
        <ConfirmClearing visit={app.visit} post={clearing.value} onClose={() => (clearing.value = undefined)} />
      )}
    </div>
  );
}

/** The tabs to offer, and the one of them that is open. */
export function talkTabs(withCaptions: boolean): { tabs: TalkTab[]; tab: TalkTab } {
  const tabs = TABS.filter((name) => name !== 'captions' || withCaptions);
  return { tabs, tab: tabs.includes(talkTab.value) ? talkTab.value : 'chat' };
}

export function TalkPanel({ app, onClose }: { app: App; onClose: () => void }): JSX.Element {
  const { tabs, tab } = talkTabs(app.visit.may(mayCaption) || hasCaptions(app.visit));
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
        <TalkPage app={app} tab={tab} focused />
      </div>
    </SidePanel>
  );
}
