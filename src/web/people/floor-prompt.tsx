import { useSignal } from '@preact/signals';
import type { JSX } from 'preact';
import { unmute } from '../devices/switch-on.ts';
import type { App } from '../shell/app.ts';
import { text } from '../text/index.ts';
import { Prompt } from '../widgets/prompt.tsx';

const words = text.prompts;

export function FloorPrompt({ app }: { app: App }): JSX.Element | null {
  const { visit } = app;
  const me = visit.me.value;
  const answered = useSignal(false);
  // Once they have spoken, muting themselves must not bring the prompt back.
  if (!me?.floor) answered.value = false;
  else if (visit.microphone.value) answered.value = true;
  if (me?.invited && me.stage === null && !visit.place.value) {
    const answers = {
      [words.accept]: () => (visit.place.value = 'speaker'),
      [words.decline]: () => visit.act({ type: 'decline' }),
    };
    return <Prompt says={words.invited} about="stage" answers={answers} late />;
  }
  if (!me?.floor || answered.value) return null;
  const answers = { [words.speak]: () => unmute(app), [words.decline]: () => (answered.value = true) };
  return <Prompt says={words.floor} answers={answers} />;
}
