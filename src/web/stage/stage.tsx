import { useSignal } from '@preact/signals';
import { MicOff } from 'lucide-preact';
import type { JSX } from 'preact';
import { useLayoutEffect, useRef } from 'preact/hooks';
import type { Look } from '../../protocol/hall-info.ts';
import type { Attendee } from '../../protocol/messages.ts';
import { isFromFloor, mayStepUp, runsHall } from '../../protocol/rights.ts';
import { curtainStops, deskStops, stageAccents } from '../../room/stage-finish.ts';
import { PALETTES } from '../../vision/look.ts';
import { WithQuestion } from '../chair/question.tsx';
import { unmute } from '../devices/switch-on.ts';
import { whileVisible } from '../platform/while-visible.ts';
import { SeatPicture } from '../room/close-up.tsx';
import { backdropUrl, decor } from '../room/decor.ts';
import { hidesSelf } from '../room/hide-self.ts';
import { alongEdge } from '../room/reaction-particles.ts';
import { RisingReactions } from '../room/rising-reactions.tsx';
import { StandInPicture } from '../room/stand-in-picture.tsx';
import { SharedScreen } from '../screen/shared-screen.tsx';
import type { App } from '../shell/app.ts';
import { PresenterDesk } from '../slides/presenter-desk.tsx';
import { SlideView } from '../slides/slide-view.tsx';
import { text } from '../text/index.ts';
import { Name } from '../widgets/name.tsx';
import type { PictureKind } from './ports.ts';

const FOLD_REM = 2.1;

/** The custom properties by which the stage's styles follow a look. */
function stageColours(look: Look): Record<string, string> {
  const palette = PALETTES[look];
  const folds = curtainStops(palette).map(([at, colour]) => `${colour} ${at * FOLD_REM}rem`);
  const wood = deskStops(palette).map(([at, colour]) => `${colour} ${100 * at}%`);
  const { trim, plate, glow } = stageAccents(palette);
  return {
    '--curtain': `repeating-linear-gradient(90deg, ${folds.join()})`,
    '--wood': `linear-gradient(${wood.join()})`,
    '--trim': trim,
    '--plate': plate,
    '--glow': glow,
  };
}

/** Reactions that rise along the stage at once, where they have no seats to rise from. */
const MOST_AT_EDGE = 14;
/** A stage picture that has not come by then may never, as from a browser with no `VideoEncoder`. */
const OVERDUE_MS = 4000;

/** In place of a stage picture that does not come, or cannot be decoded. An encoder has no seat picture either. */
function FromSeat({ app, attendee: { seat, name, via } }: { app: App; attendee: Attendee }): JSX.Element {
  return via === 'whip' ? (
    <div class="podium-picture absent">
      <StandInPicture name={name} via={via} seated={false} />
      <p class="hint">{text.screen.noVideo}</p>
    </div>
  ) : (
    <div class="podium-picture from-seat">
      <SeatPicture app={app} seat={seat} bare />
    </div>
  );
}

function StagePicture({ app, attendee }: { app: App; attendee: Attendee }): JSX.Element {
  const { seat } = attendee;
  const canvas = useRef<HTMLCanvasElement>(null);
  const kind = useSignal<PictureKind | 'waiting'>('waiting');
  const overdue = useSignal(false);
  const drawn = kind.value === 'cut-out' || kind.value === 'framed';
  const fromSeat = kind.value === 'undecodable' || (!drawn && overdue.value && attendee.via !== 'whip');
  useLayoutEffect(() => {
    if (!canvas.current) return;
    const detach = app.stage.attach({ seat, from: 'person' }, canvas.current, (shown) => (kind.value = shown));
    // The picture covers the canvas, so a wide one shows it larger than its own height.
    const observer = new (canvas.current.ownerDocument.defaultView ?? window).ResizeObserver(([{ contentRect }]) =>
      app.watchReporter.measureOnStage(seat, Math.max(contentRect.height, (contentRect.width * 9) / 16)),
    );
    observer.observe(canvas.current);
    const timer = setTimeout(() => (overdue.value = true), OVERDUE_MS);
    return () => {
      clearTimeout(timer);
      observer.disconnect();
      app.watchReporter.measureOnStage(seat);
      detach();
    };
  }, [app, seat, kind, overdue]);
  return (
    <>
      <div class={`podium-picture ${drawn ? kind.value : 'waiting'}`}>
        <canvas ref={canvas} />
      </div>
      {fromSeat && <FromSeat app={app} attendee={attendee} />}
    </>
  );
}

function Podium({ app, attendee }: { app: App; attendee: Attendee }): JSX.Element {
  const { seat, name, affiliation, camera, microphone, stage } = attendee;
  const talking = app.visit.talking.value.includes(seat);
  const hidden = camera && hidesSelf.value && seat === app.visit.seat.value;
  return (
    <figure class="podium" data-position={stage} data-talking={talking} data-via={attendee.via}>
      {camera && !hidden ? (
        <StagePicture app={app} attendee={attendee} />
      ) : (
        <div class="podium-picture absent">
          <StandInPicture name={name} via={attendee.via} seated={false} />
          {hidden && <p class="hint">{text.stage.hidden}</p>}
        </div>
      )}
      <figcaption class="nameplate">
        <span class="visually-hidden">
          {text.stage[stage === 0 ? 'speaker' : isFromFloor(attendee) ? 'fromFloor' : 'panelist']}:{' '}
        </span>
        <strong>
          {!microphone && <MicOff role="img" aria-label={text.stage.muted} />}
          <Name of={attendee} />
        </strong>
        {affiliation && <bdi class="affiliation">{affiliation}</bdi>}
      </figcaption>
    </figure>
  );
}

export function goUpAndUnmute(app: App): void {
  app.visit.place.value = 'speaker';
  app.visit.hand.value = false;
  void unmute(app);
}

function EmptyStage({ app }: { app: App }): JSX.Element {
  const { visit } = app;
  const isOpen = visit.may(mayStepUp) && visit.hall.value.floor === 'open';
  return (
    <p class="stage-empty">
      <strong>{text.stage.empty}</strong>
      {visit.may(runsHall) ? (
        <button type="button" class="text-button" onClick={() => goUpAndUnmute(app)}>
          {text.stage.speak}
        </button>
      ) : (
        <span class="hint">{isOpen ? text.stage.emptyHint : text.stage.moderatedHint}</span>
      )}
    </p>
  );
}

/** `projected`: it is in a window of its own, which a room may be watching, so even a presenter gets the audience's view. */
export function Stage({ app, projected }: { app: App; projected?: boolean }): JSX.Element {
  const { visit, slides } = app;
  const element = useRef<HTMLElement>(null);
  const people = visit.onStage.value;
  const { sharer } = visit.roster;
  const slide = sharer ? null : slides.live.value;
  const atDesk = slide && slides.driving.value && !projected;
  const hasPicture = !!sharer || !!slide;
  const backdrop = backdropUrl.value;
  const hasSpeaker = people[0]?.stage === 0;
  const panelists = people.length - Number(hasSpeaker);
  useLayoutEffect(
    () => whileVisible(element.current, (visible) => (app.watchReporter.stageVisible.value = visible)),
    [app],
  );

  const cast = (
    <div
      key="cast"
      class={hasPicture ? 'stage-strip' : 'stage-set'}
      data-tiers={hasSpeaker && panelists > 0 ? 2 : 1}
      style={{ '--panelists': panelists || 1 }}
    >
      {people.map((attendee) => (
        <Podium key={attendee.seat} app={app} attendee={attendee} />
      ))}
      {people.length === 0 && !hasPicture && <EmptyStage app={app} />}
    </div>
  );
  const stage = (
    <section
      ref={element}
      class="stage"
      aria-label={text.stage.title}
      data-screen={hasPicture && !atDesk}
      data-backdrop={backdrop !== undefined}
      style={{ ...stageColours(decor.value.look), '--people': people.length }}
    >
      {backdrop && <img class="stage-backdrop" src={backdrop} alt="" />}
      {sharer && <SharedScreen key={sharer.seat} app={app} sharer={sharer} />}
      {slide && !atDesk && <SlideView app={app} slide={slide} />}
      {atDesk ? (
        <PresenterDesk app={app} slide={slide}>
          {cast}
        </PresenterDesk>
      ) : (
        cast
      )}
      <RisingReactions
        visit={visit}
        most={MOST_AT_EDGE}
        takes={(seat) => seat < 0 || !app.room.shown}
        startOf={alongEdge}
      />
      {!hasSpeaker && visit.place.value === 'panelist' && (
        <button type="button" class="button take-lectern" onClick={() => (visit.place.value = 'speaker')}>
          {text.stage.takeLectern}
        </button>
      )}
    </section>
  );
  return (
    <WithQuestion app={app} projected={projected}>
      {stage}
    </WithQuestion>
  );
}
