/** What waits for a host or a co-host, brought to them with the likely answer so that they open no panel. */

import { type Signal, useSignal } from '@preact/signals';
import type { JSX } from 'preact';
import { useEffect } from 'preact/hooks';
import { shownName } from '../../protocol/names.ts';
import { isOnStage } from '../../protocol/rights.ts';
import { shortage } from '../bandwidth/reports.ts';
import { otherSpeaker, TakeLectern } from '../chair/lectern.tsx';
import { invitationUrl } from '../platform/rest-api.ts';
import type { App } from '../shell/app.ts';
import { goUpAndUnmute } from '../stage/stage.tsx';
import { talkTab } from '../talk/talk-panel.tsx';
import * as format from '../text/format.ts';
import { text } from '../text/index.ts';
import { CopyButton } from '../widgets/link-box.tsx';
import { Prompt } from '../widgets/prompt.tsx';
import type { PanelName } from '../widgets/side-panel.tsx';
import { useFresh } from '../widgets/use-fresh.ts';
import { facesHiddenAudience } from './moderation.tsx';
import { RemovalPrompt } from './removal.tsx';

const words = text.prompts;

interface Props {
  readonly app: App;
  readonly panel: Signal<PanelName | undefined>;
}

/** Whether People or the rail lists the lobby and the hands, so that a prompt would only say it again. */
function showsQueues({ app, panel: { value: panel } }: Props): boolean {
  if (app.fullScreen.value && app.poppedOut.value?.part !== 'stage') return false;
  return panel === 'people' || (app.arrangement.rail.value && (!panel || panel === 'talk'));
}

function AlonePrompt({ app: { visit } }: { app: App }): JSX.Element | null {
  const url = useFresh(() => invitationUrl(visit.hall.value.id, visit.secret ?? ''), true).value;
  if (!url) return null;
  return (
    <Prompt says={text.moderation.alone} patient>
      <CopyButton url={url} noun={text.setup.links.invitation.noun} />
    </Prompt>
  );
}

function LobbyPrompt({ app, panel }: Props): JSX.Element | null {
  const { visit } = app;
  const waiting = visit.talk.waiting.value;
  if (waiting.length === 0 || showsQueues({ app, panel })) return null;
  const [{ id }] = waiting;
  const answers = {
    [text.moderation.admit]: waiting.length === 1 && (() => visit.act({ type: 'admit', id })),
    [text.moderation.admitAll]: waiting.length > 1 && (() => visit.act({ type: 'admitAll' })),
    [words.review]: () => (panel.value = 'people'),
  };
  const about = waiting.length === 1 ? id : undefined;
  return (
    <Prompt
      says={words.waiting({ count: waiting.length, name: shownName(waiting[0]) })}
      about={about}
      answers={answers}
    />
  );
}

/** The first in the queue. Once put off, it comes again with the next hand that goes up. */
export function HandPrompt({ app, panel }: Props): JSX.Element | null {
  const { visit } = app;
  const putOffAt = useSignal(-1);
  const hands = visit.hands.value.filter(({ seat }) => seat !== visit.seat.value);
  const latestAt = hands.at(-1)?.handAt ?? 0;
  if (hands.length === 0 || latestAt <= putOffAt.value || showsQueues({ app, panel })) return null;
  const [{ seat }] = hands;
  const { giveFloor, invite } = text.moderation.actions;
  const answers = {
    [giveFloor]: () => visit.act({ type: 'moderate', action: 'giveFloor', seat }),
    [invite]: !isOnStage(hands[0]) && (() => visit.act({ type: 'moderate', action: 'invite', seat })),
    [text.moderation.later]: () => (putOffAt.value = latestAt),
  };
  const name = shownName(hands[0]);
  return (
    <Prompt says={text.moderation.firstHand({ name, hands: hands.length })} about={name} answers={answers} patient />
  );
}

/** Whoever speaks should see the audience, and only a host can let someone who stepped up uninvited. */
function WalkedOnPrompt({ app: { visit } }: { app: App }): JSX.Element | null {
  const putOff = useSignal<readonly string[]>([]);
  const waits = visit.onStage.value.find(
    (attendee) => !attendee.via && facesHiddenAudience(visit, attendee) && !putOff.value.includes(shownName(attendee)),
  );
  if (!waits) return null;
  const name = shownName(waits);
  const answers = {
    [text.moderation.showAudience]: () => visit.act({ type: 'moderate', action: 'invite', seat: waits.seat }),
    [words.decline]: () => (putOff.value = [...putOff.value, name]),
  };
  return <Prompt says={text.moderation.walkedOn({ name })} about={name} answers={answers} patient />;
}

/** It counts them and quotes none, since a host's screen may be on a projector. */
function QuestionsPrompt({ app, panel }: Props): JSX.Element | null {
  const { visit } = app;
  const questions = visit.talk.questions.value;
  const seen = useSignal(new Set<string>());
  const inSight = panel.value === 'talk' || (!panel.value && showsQueues({ app, panel }));
  const reading = inSight && talkTab.value === 'questions';
  const seeAll = (): void => {
    seen.value = new Set([...seen.value, ...questions.map(({ id }) => id)]);
  };
  useEffect(() => {
    if (reading) seeAll();
  }, [reading, questions]);
  const fresh = questions.filter(
    ({ id, answered }) => !answered && !seen.value.has(id) && !visit.talk.isBacklog(id),
  ).length;
  if (reading || fresh === 0) return null;
  const read = (): void => {
    talkTab.value = 'questions';
    panel.value = 'talk';
  };
  const answers = { [text.moderation.read]: read, [text.moderation.later]: seeAll };
  return <Prompt says={text.moderation.newQuestions({ count: fresh })} answers={answers} patient />;
}

/** It comes again if the limit is changed to another that is too small. */
function ShortagePrompt({ app: { visit } }: { app: App }): JSX.Element | null {
  const dismissedKbps = useSignal(0);
  const limitKbps = visit.hall.value.bandwidthKbps;
  const short = shortage(visit.bandwidth.value, limitKbps);
  if (!short || limitKbps === dismissedKbps.value) return null;
  const answers = {
    [text.setup.bandwidth.raise({ rate: format.rate(short.offerKbps) })]: () =>
      visit.act({ type: 'configure', settings: { bandwidthKbps: short.offerKbps } }),
    [text.status.dismiss]: () => (dismissedKbps.value = limitKbps),
  };
  return <Prompt says={text.setup.bandwidth.tooSmall({ limit: format.rate(limitKbps) })} answers={answers} />;
}

/** For the chair who has handed over, the way back. */
function LecternPrompt({ app: { visit } }: { app: App }): JSX.Element | null {
  const putOff = useSignal('');
  const speaker = otherSpeaker(visit);
  if (!visit.handedOver.value) putOff.value = '';
  if (!speaker || !visit.handedOver.value || putOff.value === shownName(speaker)) return null;
  const name = shownName(speaker);
  return (
    <Prompt
      says={text.chair.isSpeaker({ name })}
      answers={{ [text.status.dismiss]: () => (putOff.value = name) }}
      patient
    >
      <TakeLectern visit={visit} />
    </Prompt>
  );
}

/** The empty stage's own offer, for a host whose slides have taken its place. */
function FreeStagePrompt({ app }: { app: App }): JSX.Element | null {
  const putOff = useSignal(false);
  const { onStage, place } = app.visit;
  if (!app.slides.driving.value || onStage.value.length > 0 || place.value || putOff.value) return null;
  const answers = { [text.stage.speak]: () => goUpAndUnmute(app), [words.decline]: () => (putOff.value = true) };
  return <Prompt says={text.stage.empty} answers={answers} patient />;
}

export function HostPrompts({ app, panel }: Props): JSX.Element {
  const { me, present, talk, place, screen } = app.visit;
  const alone = present.value === 1 && talk.waiting.value.length === 0;
  // Someone who speaks or shares to an empty hall is rehearsing or recording.
  const expecting = alone && me.value?.role === 'host' && !place.value && !screen.value;
  return (
    <>
      {expecting && <AlonePrompt app={app} />}
      <LobbyPrompt app={app} panel={panel} />
      <WalkedOnPrompt app={app} />
      <LecternPrompt app={app} />
      <FreeStagePrompt app={app} />
      <QuestionsPrompt app={app} panel={panel} />
      <RemovalPrompt visit={app.visit} />
      <ShortagePrompt app={app} />
    </>
  );
}
