import { useSignal } from '@preact/signals';
import { useEffect } from 'preact/hooks';
import { SPEECH_READING_MS, SpeechDetector } from '../../codec/audio/speech-detector.ts';
import { maySpeak } from '../../protocol/rights.ts';
import type { App } from '../shell/app.ts';

const SHOWN_MS = 6000;

/**
 * Whether to tell this attendee that they are talking while muted. It is said once each time that they are muted, and
 * only to someone who could speak. The sound is looked at in the page, and goes nowhere.
 */
export function useMutedHint({ visit, sound, microphoneDevice }: App): boolean {
  const shown = useSignal(false);
  const listens =
    !visit.microphone.value &&
    !visit.groupMicrophone.value &&
    !!microphoneDevice.track.value &&
    visit.partner.value === undefined &&
    (visit.may(maySpeak) || !!visit.groups.id.value);
  useEffect(() => {
    if (!listens) return;
    const watch = new SpeechDetector();
    let hiding: number | undefined;
    const timer = setInterval(() => {
      if (document.hidden || !watch.push(sound.level())) return;
      clearInterval(timer);
      shown.value = true;
      hiding = window.setTimeout(() => (shown.value = false), SHOWN_MS);
    }, SPEECH_READING_MS);
    return () => {
      clearInterval(timer);
      clearTimeout(hiding);
      shown.value = false;
    };
  }, [listens, sound, shown]);
  return shown.value;
}
