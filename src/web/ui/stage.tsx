import { useSignal } from '@preact/signals';
import { MicOff } from 'lucide-preact';
import type { JSX } from 'preact';
import { useLayoutEffect, useRef } from 'preact/hooks';
import type { Attendee } from '../../protocol/messages.ts';
import type { App } from '../app.ts';
import { text } from '../text.ts';
import { whileVisible } from '../while-visible.ts';
import { StandInPicture } from './stand-in-picture.tsx';

function StagePicture({ app, seat }: { app: App; seat: number }): JSX.Element {
  const canvas = useRef<HTMLCanvasElement>(null);
  const kind = useSignal('waiting');
  useLayoutEffect(() => {
    if (!canvas.current) return;
    return app.stage.attach(seat, canvas.current, (cutOut) => {
      kind.value = cutOut ? 'cut-out' : 'framed';
    });
  }, [app, seat, kind]);
  return (
    <div class={`podium-picture ${kind.value}`}>
      <canvas ref={canvas} />
    </div>
  );
}

function Podium({ app, attendee }: { app: App; attendee: Attendee }): JSX.Element {
  const { seat, name, affiliation, camera, microphone, stage } = attendee;
  const talking = app.visit.talking.value.includes(seat);
  return (
    <figure class="podium" data-position={stage} data-talking={talking}>
      {camera ? (
        <StagePicture app={app} seat={seat} />
      ) : (
        <div class="podium-picture absent">
          <StandInPicture name={name} seated={false} />
        </div>
      )}
      <figcaption class="nameplate">
        <span class="visually-hidden">{stage === 0 ? text.stage.speaker : text.stage.panelist}: </span>
        <strong>
          {!microphone && <MicOff role="img" aria-label={text.stage.muted} />}
          <bdi>{name}</bdi>
        </strong>
        {affiliation && <bdi class="affiliation">{affiliation}</bdi>}
      </figcaption>
    </figure>
  );
}

export function Stage({ app }: { app: App }): JSX.Element {
  const { visit } = app;
  const element = useRef<HTMLElement>(null);
  const people = visit.onStage.value.toSorted((a, b) => Number(a.stage) - Number(b.stage));
  const hasSpeaker = people[0]?.stage === 0;
  const panelists = people.length - Number(hasSpeaker);
  useLayoutEffect(() => whileVisible(element.current, (visible) => (visit.watchesStage.value = visible)), [visit]);

  return (
    <section ref={element} class="stage" aria-label={text.stage.title}>
      <div class="stage-set" data-tiers={hasSpeaker && panelists > 0 ? 2 : 1} style={{ '--panelists': panelists || 1 }}>
        {people.map((attendee) => (
          <Podium key={attendee.seat} app={app} attendee={attendee} />
        ))}
        {people.length === 0 && (
          <p class="stage-empty">
            <strong>{text.stage.empty}</strong>
            <span class="hint">{text.stage.emptyHint}</span>
          </p>
        )}
      </div>
      {!hasSpeaker && visit.place.value === 'panelist' && (
        <button type="button" class="button take-lectern" onClick={() => (visit.place.value = 'speaker')}>
          {text.stage.takeLectern}
        </button>
      )}
    </section>
  );
}
