/** Under the hall, or in a presenter's rail: the connection's state, refusals, and whatever waits for an answer. */

import type { JSX } from 'preact';
import { useEffect } from 'preact/hooks';
import { runsHall } from '../../protocol/rights.ts';
import { useMutedHint } from '../audio/muted-hint.ts';
import { CameraNotice } from '../camera/notice.tsx';
import { ProgramLines } from '../chair/program-lines.tsx';
import { unmute } from '../devices/switch-on.ts';
import { DeviceTrouble } from '../devices/trouble.tsx';
import { GroupPrompts } from '../groups/prompts.tsx';
import { RoundLine } from '../groups/round-line.tsx';
import { FloorPrompt } from '../people/floor-prompt.tsx';
import { HandPrompt, HostPrompts } from '../people/host-prompts.tsx';
import { PollPrompt } from '../polls/poll-prompt.tsx';
import { RoomNote } from '../room/audience.tsx';
import { NotePrompt } from '../talk/note-prompt.tsx';
import { text } from '../text/index.ts';
import { Prompt } from '../widgets/prompt.tsx';
import type { App } from './app.ts';
import { CompanionPrompt } from './companion.tsx';

const NOTICE_MS = 12_000;

function MutedPrompt({ app }: { app: App }): JSX.Element | null {
  if (!useMutedHint(app)) return null;
  return (
    <Prompt says={text.sound.muted} answers={{ [text.sound.switchOn]: !app.pushToTalk.value && (() => unmute(app)) }} />
  );
}

export function Notices({ app }: { app: App }): JSX.Element {
  const { visit, panel } = app;
  const { phase, notice, announcement } = visit;
  const hosting = visit.may(runsHall);
  // No answer would arrive. The prompts are hidden and not removed, so that what was put off stays put off.
  const cutOff = phase.value === 'reconnecting';
  const shown = notice.value;
  useEffect(() => {
    const timer = shown ? setTimeout(() => (notice.value = ''), NOTICE_MS) : undefined;
    return () => clearTimeout(timer);
  }, [shown, notice]);

  return (
    <section class="notices" aria-label={text.status.prompts}>
      <div class="prompts" aria-live="polite">
        {cutOff && <Prompt says={text.status.retrying({ why: visit.unavailable.value || text.status.lost })} />}
        {phase.value === 'seated' && !app.sound.playing.value && (
          <Prompt says={text.status.soundBlocked} answers={{ [text.status.soundOn]: () => app.sound.resume() }} late />
        )}
        <div class="pending" hidden={cutOff}>
          <NotePrompt app={app} />
          <GroupPrompts app={app} />
          <PollPrompt app={app} />
          <FloorPrompt app={app} />
          <MutedPrompt app={app} />
          <CompanionPrompt app={app} />
          {hosting && <HostPrompts app={app} panel={panel} />}
        </div>
        {shown && <Prompt says={shown} answers={{ [text.status.dismiss]: () => (notice.value = '') }} />}
      </div>
      {/* Outside the live region, since a raised hand is announced already. */}
      <div class="pending" hidden={cutOff}>
        {hosting && <HandPrompt app={app} panel={panel} />}
      </div>
      <RoundLine app={app} />
      <ProgramLines app={app} />
      <RoomNote app={app} />
      <CameraNotice camera={app.camera} />
      <DeviceTrouble app={app} device={app.cameraDevice} />
      <DeviceTrouble app={app} device={app.microphoneDevice} />
      <p class="visually-hidden" aria-live="polite">
        {announcement.value}
      </p>
    </section>
  );
}
