import { Captions, CaptionsOff, Maximize, Pause, Play } from 'lucide-preact';
import type { JSX } from 'preact';
import { useEffect, useLayoutEffect, useRef } from 'preact/hooks';
import * as format from '../text/format.ts';
import { text } from '../text/index.ts';
import { SPEEDS, type Timeline } from './timeline.ts';

const words = text.playback;
const STEP_MS = 5000;

/** The picture and its controls. The space bar plays and pauses, and the arrows step. */
export function Player({ timeline, hasCaptions }: { timeline: Timeline; hasCaptions: boolean }): JSX.Element {
  const { video, atMs, durationMs, playing, speed, captioned, failure } = timeline;
  const frame = useRef<HTMLElement>(null);
  useLayoutEffect(() => frame.current?.prepend(video), [video]);
  useEffect(() => {
    const press = (event: KeyboardEvent): void => {
      const target = event.target as HTMLElement;
      if (event.altKey || event.metaKey || target.matches('select, [type=text], [role=tab]')) return;
      const step = { ArrowLeft: -STEP_MS, ArrowRight: STEP_MS }[event.key];
      if (step) timeline.seek(atMs.value + step);
      else if (event.key === ' ' && !target.matches('button')) timeline.toggle();
      else return;
      event.preventDefault();
    };
    addEventListener('keydown', press);
    return () => removeEventListener('keydown', press);
  }, [timeline]);
  const fill = (): unknown => {
    if (document.fullscreenElement) return document.exitFullscreen();
    // An iPhone gives the whole screen to a video alone.
    if (!document.fullscreenEnabled) return (video as { webkitEnterFullscreen?: () => void }).webkitEnterFullscreen?.();
    return frame.current?.requestFullscreen();
  };
  const button = (label: string, Icon: typeof Play, onClick: () => unknown, pressed?: boolean): JSX.Element => (
    <button type="button" class="icon-button" title={label} aria-label={label} aria-pressed={pressed} onClick={onClick}>
      <Icon />
    </button>
  );
  const place = `${format.position(atMs.value)} / ${format.position(durationMs)}`;
  return (
    <section ref={frame} class="player" aria-label={words.player}>
      {failure.value && (
        <p class="notice" role="alert">
          {failure.value}
        </p>
      )}
      <div class="player-controls">
        <input
          type="range"
          aria-label={words.position}
          aria-valuetext={place}
          max={durationMs}
          value={atMs.value}
          onInput={({ currentTarget }) => timeline.seek(currentTarget.valueAsNumber)}
        />
        {button(playing.value ? words.pause : words.play, playing.value ? Pause : Play, () => timeline.toggle())}
        <p class="hint">{place}</p>
        <select
          aria-label={words.speed}
          value={speed.value}
          onChange={({ currentTarget }) => (speed.value = currentTarget.value as typeof speed.value)}
        >
          {SPEEDS.map((one) => (
            <option key={one} value={one}>
              {`${format.count(Number(one))}×`}
            </option>
          ))}
        </select>
        {hasCaptions &&
          button(
            words.captions,
            captioned.value ? Captions : CaptionsOff,
            () => (captioned.value = !captioned.value),
            captioned.value,
          )}
        {button(words.fullScreen, Maximize, fill)}
      </div>
    </section>
  );
}
