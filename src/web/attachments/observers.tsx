/** How everyone is told that the hall is recorded or sent out. */

import { useSignal } from '@preact/signals';
import { Captions, Pause, RadioTower, TriangleAlert } from 'lucide-preact';
import type { ComponentChildren, JSX } from 'preact';
import { useEffect, useRef } from 'preact/hooks';
import type { Observer } from '../../protocol/attachments.ts';
import type { Visit } from '../link/visit.ts';
import { text } from '../text/index.ts';
import { pauseRecording, stopCaptions, stopRecording } from './record.tsx';

const words = text.attachments.observers;
const KINDS = ['recording', 'rtp', 'captions'] as const;
/** No news comes at the door, so it asks this often. */
const KNOCK_MS = 15_000;

type Told = Pick<Observer, 'kind' | 'audience'>;

/** One for each kind, however many there are of it. */
function toldOf({ observers }: Visit): Told[] {
  return KINDS.flatMap((kind) => {
    const all = observers.value.filter((one) => one.kind === kind);
    return all.length > 0 ? { kind, audience: all.some(({ audience }) => audience) } : [];
  });
}

const takes = ({ kind, audience }: Told): string => (kind === 'captions' ? words.hears : words.takes({ audience }));
const sentence = (told: Told): string => `${words[told.kind]} ${takes(told)}`;

/** What else takes this attendee's picture, to go before who can see them. */
export function observedMarks(visit: Visit): string[] {
  const me = visit.me.value;
  if (!me?.camera) return [];
  return toldOf(visit).flatMap(({ kind, audience }) =>
    kind !== 'captions' && ((audience && !visit.onBreak.value) || me.stage !== null) ? words.mark[kind] : [],
  );
}

function Line({ told, children }: { told: Told; children?: ComponentChildren }): JSX.Element {
  return (
    <div class="observer" data-kind={told.kind}>
      {told.kind === 'rtp' ? <RadioTower /> : told.kind === 'captions' ? <Captions /> : <i class="on-air" />}
      <p>
        <strong>{words[told.kind]}</strong> <span>{takes(told)}</span>
      </p>
      {children}
    </div>
  );
}

export function ObserversAtDoor({ visit }: { visit: Visit }): JSX.Element {
  useEffect(() => {
    const timer = setInterval(() => document.hidden || visit.refreshHall(), KNOCK_MS);
    return () => clearInterval(timer);
  }, [visit]);
  return (
    <div class="door-observers" aria-live="polite">
      {toldOf(visit).map((told) => (
        <Line key={told.kind} told={told} />
      ))}
    </div>
  );
}

/** It lies across the top of the hall for as long as it is true, and cannot be dismissed. */
export function ObserverStrip({ visit }: { visit: Visit }): JSX.Element {
  const told = toldOf(visit);
  const paused = !!visit.program.value.recordingPaused;
  const before = useRef<Told[]>([]);
  const announcement = useSignal('');
  useEffect(() => {
    const come = told.filter((one) => !before.current.map(sentence).includes(sentence(one)));
    const gone = before.current.filter(({ kind }) => !told.some((one) => one.kind === kind));
    announcement.value = [
      ...come.map(sentence),
      ...gone.map(({ kind }) => (paused && kind === 'recording' ? words.paused : words.gone[kind])),
    ].join(' ');
    before.current = told;
    // A shared screen that fills the display would hide the strip.
    if (come.length > 0 && document.fullscreenElement) void document.exitFullscreen();
  }, [told.map(sentence).join()]);

  const trouble = visit.trouble.value;
  const { record } = text.attachments;
  const controls = visit.me.value?.role === 'host' && (
    <>
      <button type="button" class="button" onClick={() => pauseRecording(visit, !paused)}>
        {paused ? record.resume : record.pause}
      </button>
      <button type="button" class="button" aria-label={record.stop} onClick={() => stopRecording(visit)}>
        {record.stopBriefly}
      </button>
    </>
  );
  return (
    <section class="observers" aria-label={words.label}>
      {told.map((one) => (
        <Line key={one.kind} told={one}>
          {one.kind === 'recording' && controls}
          {one.kind === 'captions' && visit.me.value?.role === 'host' && (
            <button
              type="button"
              class="button"
              aria-label={text.captions.automatic.stop}
              onClick={() => stopCaptions(visit)}
            >
              {record.stopBriefly}
            </button>
          )}
        </Line>
      ))}
      {paused && !told.some(({ kind }) => kind === 'recording') && (
        <div class="observer" data-kind="paused">
          <Pause />
          <p>
            <strong>{words.paused}</strong>
          </p>
          {controls}
        </div>
      )}
      {trouble && (
        <div class="observer" data-kind="trouble">
          <TriangleAlert />
          <p role="alert">{trouble}</p>
          <button type="button" class="button" onClick={() => (visit.trouble.value = '')}>
            {record.dismiss}
          </button>
        </div>
      )}
      <p class="visually-hidden" aria-live="assertive">
        {announcement.value}
      </p>
    </section>
  );
}
