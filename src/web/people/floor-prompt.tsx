import type { JSX } from 'preact';
import { isFromFloor, isOnStage } from '../../protocol/rights.ts';
import { unmute } from '../devices/switch-on.ts';
import type { App } from '../shell/app.ts';
import { text } from '../text/index.ts';
import { Prompt } from '../widgets/prompt.tsx';

const words = text.prompts;
const { floor } = text;

/** An invitation to the stage, the floor, and for as long as it holds, that they are shown large. */
export function FloorPrompt({ app }: { app: App }): JSX.Element | null {
  const { visit } = app;
  const me = visit.me.value;
  const { chosen } = visit.floor;
  if (!me || isOnStage(me)) return null;
  const stay = (): void => {
    chosen.value = 'seat';
  };
  const speak = (how: 'large' | 'seat') => (): Promise<void> => {
    chosen.value = how;
    return unmute(app);
  };
  const invitation = {
    [me.lectern ? floor.takeOver : words.accept]: () => (visit.place.value = 'speaker'),
    [words.decline]: () => visit.act({ type: 'decline' }),
  };
  const ways = {
    [floor.speakLarge]: me.camera && speak('large'),
    [me.camera ? floor.speakSeated : words.speak]: speak('seat'),
    [words.decline]: stay,
  };
  const invited = me.invited && !visit.place.value;
  const large = isFromFloor(me) ? floor.large : visit.microphone.value ? words.floor : floor.largeWhenHeard;
  return (
    <>
      {invited && <Prompt says={me.lectern ? floor.askedToSpeak : words.invited} answers={invitation} late />}
      {me.floor && !chosen.value && !me.invited && <Prompt says={words.floor} answers={ways} />}
      {chosen.value === 'large' && (
        <Prompt says={large}>
          <button type="button" class="button" data-repeats onClick={stay}>
            {isFromFloor(me) ? floor.backToSeat : floor.stayInSeat}
          </button>
        </Prompt>
      )}
    </>
  );
}
