import type { Signal } from '@preact/signals';
import { LockKeyhole, MessageSquareLock, Mic, MicOff } from 'lucide-preact';
import type { JSX } from 'preact';
import type { Attendee } from '../../protocol/messages.ts';
import { shownName } from '../../protocol/names.ts';
import { holdButton } from '../audio/push-to-talk.ts';
import { unmuteInGroupWhile } from '../devices/switch-on.ts';
import type { App } from '../shell/app.ts';
import { text } from '../text/index.ts';
import type { PanelName } from '../widgets/side-panel.tsx';
import type { PrivateState } from './private-talk.ts';

const words = text.privateTalk;

/** Nothing where a private talk is not to be had. During one it stays, so that the keyboard keeps its place. */
export function PrivateTalkButton({
  app,
  attendee: { seat, via },
}: {
  app: App;
  attendee: Attendee;
}): JSX.Element | null {
  const { privateTalk, hall } = app.visit;
  if (!hall.value.privateTalk || via || app.visit.groups.id.value || seat === app.visit.seat.value) return null;
  const busy = (privateTalk.now.value?.state ?? 'ended') !== 'ended';
  return (
    <button
      type="button"
      class="button small private-ask"
      aria-disabled={busy}
      onClick={() => busy || privateTalk.ask(seat)}
    >
      {words.ask}
    </button>
  );
}

interface StripProps {
  readonly app: App;
  readonly panel: Signal<PanelName | undefined>;
}

/** What is going on, and who hears this attendee. */
function sentences({ visit }: App, talk: PrivateState): [string, string] {
  const { state, by } = talk;
  const name = shownName(talk);
  const heard = visit.microphone.value;
  switch (state) {
    case 'asking':
      return [words.asking({ name }), heard ? words.stillHeard : words.askingHint];
    case 'asked':
      return [words.asked({ name }), heard ? words.acceptMutes : words.askedHint];
    case 'talking':
      return [words.title({ name }), visit.groupMicrophone.value ? words.live({ name }) : words.muted];
    case 'ended':
      return [
        by && by !== 'other' ? words.ended[by] : words.ended.other({ name }),
        heard ? words.stillHeard : words.muted,
      ];
  }
}

function TalkingButtons({ app, panel }: StripProps): JSX.Element {
  const { privateTalk } = app.visit;
  const live = app.visit.groupMicrophone.value;
  const unread = privateTalk.unread.value;
  const held = app.pushToTalk.value;
  const [whileOn, whileOff] = held
    ? [text.sound.talkingPrivately, text.sound.holdPrivately]
    : [words.mute, words.unmute];
  return (
    <>
      <button
        type="button"
        class={live ? 'button private-microphone primary' : 'button private-microphone'}
        onClick={live ? () => (app.visit.groupMicrophone.value = false) : () => unmuteInGroupWhile(app, () => true)}
        {...(held && holdButton(app.holds.group))}
      >
        {live ? <Mic /> : <MicOff />}
        {live ? whileOn : whileOff}
      </button>
      <button
        id="open-private"
        type="button"
        class="control"
        aria-label={words.show({ unread })}
        title={words.show({ unread })}
        aria-expanded={panel.value === 'private'}
        onClick={() => (panel.value = panel.value === 'private' ? undefined : 'private')}
      >
        <MessageSquareLock />
        {unread > 0 && <i class="badge" data-count={unread} />}
      </button>
    </>
  );
}

/**
 * Every step of a private talk, above the bar and always in sight. It stays after the end until it is dismissed,
 * so that nothing which speaks to the hall slides under a pointer that was aimed at the private microphone.
 */
export function PrivateStrip({ app, panel }: StripProps): JSX.Element {
  const { privateTalk } = app.visit;
  const now = privateTalk.now.value;
  const [headline, detail] = now ? sentences(app, now) : [];
  const unseen = privateTalk.unread.value > 0 && panel.value !== 'private' && privateTalk.lines.value.at(-1);
  return (
    <div class="private-strip" data-state={now?.state} data-live={!!now && app.visit.groupMicrophone.value}>
      {now && <LockKeyhole />}
      {/* There before its words, or screen readers would miss them. */}
      <p aria-live="assertive" aria-atomic="true">
        <strong>{headline}</strong> <span>{detail}</span>
      </p>
      <p class="visually-hidden" aria-live="polite">
        {now && unseen && words.wrote({ name: shownName(now), line: unseen.text })}
      </p>
      {now && (
        <div class="private-buttons">
          {now.state === 'asked' && (
            <button type="button" class="button primary" onClick={() => privateTalk.accept()}>
              {words.accept}
            </button>
          )}
          {now.state === 'talking' && <TalkingButtons app={app} panel={panel} />}
          <button
            type="button"
            class="button"
            onClick={() => (now.state === 'ended' ? privateTalk.clear() : privateTalk.end())}
          >
            {words.stop[now.state]}
          </button>
        </div>
      )}
    </div>
  );
}
