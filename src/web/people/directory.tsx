import { useSignal } from '@preact/signals';
import {
  Armchair,
  AudioLines,
  EyeOff,
  Hand,
  Hd,
  type LucideIcon,
  Mic,
  MonitorPlay,
  Phone,
  Presentation,
  RadioTower,
  ScanEye,
  Speech,
  Video,
  VideoOff,
} from 'lucide-preact';
import type { JSX } from 'preact';
import { useEffect, useLayoutEffect, useMemo, useReducer, useRef } from 'preact/hooks';
import type { Attendee } from '../../protocol/messages.ts';
import { shownName } from '../../protocol/names.ts';
import { isHeardByHall, isOnStage, isVeiled, runsHall, seesAudience } from '../../protocol/rights.ts';
import { hueOf, initialsOf } from '../../room/initials.ts';
import { SignalMark } from '../chair/signals.tsx';
import { ChairTools } from '../chair/tools.tsx';
import { GroupButtons } from '../groups/person-buttons.tsx';
import type { Visit } from '../link/visit.ts';
import { PrivateTalkButton } from '../private-talk/strip.tsx';
import { FrontRowButton } from '../room/focus.tsx';
import type { App } from '../shell/app.ts';
import { SMALL_SCREEN } from '../shell/arrangement.ts';
import { WriteToButton } from '../talk/write-to.tsx';
import { text } from '../text/index.ts';
import { useAiming } from '../widgets/aiming.ts';
import { isComposing } from '../widgets/composing.ts';
import { useFirstFocus } from '../widgets/first-focus.ts';
import { RoleTag } from '../widgets/name.tsx';
import { SidePanel } from '../widgets/side-panel.tsx';
import { ConfirmIntent, type Intent } from './confirmations.tsx';
import { PersonActions } from './moderation.tsx';
import { PeopleList } from './people-list.ts';
import { Queues } from './queues.tsx';
import { RemovedList } from './removal.tsx';

/** Rows are added as the list is scrolled or stepped through, this many at a time. */
const PAGE = 60;

const VIA_ICONS = { phone: Phone, rtp: RadioTower, whip: Video, whep: MonitorPlay };

/** The list, kept up to date. The component is drawn again when it changes. */
function usePeople({ roster, seat }: Visit, query: string): PeopleList {
  const me = seat.value;
  const list = useMemo(() => new PeopleList(roster.all, me), [roster, me]);
  const [, redraw] = useReducer((count: number, _: undefined) => count + 1, 0);
  useMemo(() => list.search(query), [list, query]);
  // At once, so that no change falls between the list's making and this.
  useLayoutEffect(
    () =>
      roster.listen((changes) => {
        list.follow(changes);
        redraw(undefined);
      }),
    [roster, list],
  );
  return list;
}

function Person({ app, attendee }: { app: App; attendee: Attendee }): JSX.Element {
  const { seat, name, affiliation, hand, floor, camera, blanked, signal, via } = attendee;
  const Via = via && VIA_ICONS[via];
  const signs: [boolean, LucideIcon, string][] = [
    [app.visit.talking.value.includes(seat), AudioLines, text.people.talking],
    [isHeardByHall(attendee) && !app.visit.talking.value.includes(seat), Mic, text.people.live],
    [hand, Hand, text.people.hand],
    [isOnStage(attendee), Presentation, text.people.onStage],
    [floor === true && !isOnStage(attendee), Speech, text.people.floor],
    [blanked === true, EyeOff, text.people.blanked],
    [!camera && !blanked, VideoOff, text.people.noCamera],
    [camera && isVeiled(attendee), ScanEye, text.people.veiled],
    [attendee.willing === true, Armchair, text.people.willing],
    [attendee.able === true, Hd, text.people.able],
  ];
  return (
    <>
      <span class="monogram" aria-hidden="true" style={{ '--hue': hueOf(name) }}>
        {Via ? <Via /> : initialsOf(name)}
      </span>
      <span class="person-words">
        <strong>
          <bdi>{shownName(attendee)}</bdi> <RoleTag of={attendee} />{' '}
          {seat === app.visit.seat.value && <span class="own">{text.you}</span>}
        </strong>
        <span class="hint">
          {affiliation && <bdi>{affiliation}</bdi>}
          {affiliation && ' · '}
          {via && `${text.attachments.via[via]} · `}
          {text.people.seat({ seat: seat + 1 })}
        </span>
      </span>
      {signal && (
        <span class="sign" role="img" aria-label={text.signals.names[signal]} title={text.signals.names[signal]}>
          <SignalMark of={signal} />
        </span>
      )}
      {signs.map(
        ([shown, Icon, label]) =>
          shown && (
            <span key={label} class="sign" role="img" aria-label={label} title={label}>
              <Icon />
            </span>
          ),
      )}
    </>
  );
}

/** The rows that are drawn. While `held`, each keeps its place even if its person goes, and newcomers join at the end. */
function useRows({ roster }: Visit, due: readonly Attendee[], query: string, held: boolean): readonly Attendee[] {
  const drawn = useRef({ query, rows: due });
  const kept = held && query === drawn.current.query ? drawn.current.rows : [];
  const seats = new Set(kept.map(({ seat }) => seat));
  const rows = [...kept.map((one) => roster.find(one) ?? one), ...due.filter(({ seat }) => !seats.has(seat))];
  drawn.current = { query, rows };
  return rows;
}

/** Everyone in the hall, as text: what the canvas shows, for search, keyboards and screen readers. */
export function Directory({ app, onClose }: { app: App; onClose: () => void }): JSX.Element {
  const query = useSignal('');
  const listed = useSignal(PAGE);
  /** Whose row is marked. The buttons under the list are theirs, and are there only while that row is. */
  const marked = useSignal<Attendee | undefined>(undefined);
  const intent = useSignal<Intent | undefined>(undefined);
  const search = useFirstFocus<HTMLInputElement>();
  const list = usePeople(app.visit, query.value);
  const people = list.found;
  const loading = app.visit.roster.loading.value;
  const hosting = app.visit.may(runsHall);
  const active = list.indexOf(app.visit.roster.find(marked.value)?.seat);
  const chosen: Attendee | undefined = people[active];
  const activeId = chosen && `person-${chosen.seat}`;
  const { aiming, handlers } = useAiming();
  const rows = useRows(app.visit, people.slice(0, Math.max(listed.value, active + PAGE)), query.value, aiming);

  // Choosing someone else in the room lets go of the row.
  useEffect(
    () =>
      app.room.chosen.subscribe((seat) => {
        if (seat !== undefined && seat !== marked.peek()?.seat) marked.value = undefined;
      }),
    [app, marked],
  );
  useEffect(() => {
    if (activeId) document.getElementById(activeId)?.scrollIntoView({ block: 'nearest' });
  }, [activeId]);

  const choose = (attendee: Attendee): void => {
    marked.value = attendee;
    app.findSeat(attendee.seat);
  };
  const focus = ({ seat }: Attendee): void => {
    // The card needs the list's room.
    if (matchMedia(SMALL_SCREEN).matches) onClose();
    app.watchReporter.focus(seat);
  };
  const showSeat = ({ seat }: Attendee): void => {
    onClose();
    app.findSeat(seat);
  };
  const onKeyDown = (event: KeyboardEvent): void => {
    const step = { ArrowDown: 1, ArrowUp: -1, PageDown: 10, PageUp: -10 }[event.key];
    if (isComposing(event)) return;
    if (event.key === 'Enter' && people.length > 0) choose(people[Math.max(0, active)]);
    else if (step) marked.value = people[Math.max(0, Math.min(people.length - 1, active + step))];
    else return;
    event.preventDefault();
  };
  const onScroll = ({ currentTarget: rows }: { currentTarget: HTMLElement }): void => {
    const nearEnd = rows.scrollTop + 2 * rows.clientHeight > rows.scrollHeight;
    if (nearEnd) listed.value = rows.childElementCount + PAGE;
  };

  return (
    <SidePanel
      label={text.people.title}
      onClose={onClose}
      head={
        <>
          <h2>{text.bar.people({ count: app.visit.present.value })}</h2>
          {hosting && (
            <button type="button" class="button quiet" onClick={() => app.visit.act({ type: 'muteAll' })}>
              {text.moderation.muteAll}
            </button>
          )}
        </>
      }
    >
      <ChairTools app={app} lectern />
      <Queues app={app} />
      <RemovedList visit={app.visit} />
      {!app.visit.may(seesAudience) && <p class="hint">{text.people.hidden}</p>}
      <input
        ref={search}
        type="text"
        role="combobox"
        aria-label={text.people.search}
        aria-controls="people"
        aria-expanded={people.length > 0}
        aria-autocomplete="list"
        aria-activedescendant={activeId}
        autocomplete="off"
        placeholder={text.people.search}
        onKeyDown={onKeyDown}
        onInput={({ currentTarget }) => {
          query.value = currentTarget.value;
          listed.value = PAGE;
          marked.value = undefined;
        }}
      />
      <p class={people.length > 0 ? 'visually-hidden' : 'hint'} role="status">
        {query.value &&
          (people.length > 0
            ? text.people.found({ count: people.length })
            : loading
              ? text.people.loading
              : text.people.nobody)}
      </p>
      <div
        id="people"
        role="listbox"
        aria-label={text.people.title}
        hidden={people.length === 0}
        onScroll={onScroll}
        {...handlers}
      >
        {rows.map((attendee, i) => (
          <div
            key={attendee.seat}
            id={`person-${attendee.seat}`}
            class={app.visit.roster.find(attendee) ? 'person' : 'person gone'}
            role="option"
            data-means={shownName(attendee)}
            tabIndex={-1}
            aria-selected={attendee.seat === chosen?.seat}
            aria-posinset={i + 1}
            aria-setsize={people.length}
            onClick={() => choose(attendee)}
            onKeyDown={onKeyDown}
          >
            <Person app={app} attendee={attendee} />
          </div>
        ))}
      </div>
      {chosen && (
        <PersonActions
          key={shownName(chosen)}
          app={app}
          attendee={chosen}
          reveal
          onIntent={(next) => (intent.value = next)}
        >
          <button type="button" class="button small" disabled={app.visit.onBreak.value} onClick={() => focus(chosen)}>
            {text.people.focus}
          </button>
          <FrontRowButton app={app} attendee={chosen} />
          <GroupButtons app={app} attendee={chosen} />
          <PrivateTalkButton app={app} attendee={chosen} />
          <WriteToButton app={app} attendee={chosen} />
          <button type="button" class="button small narrow-only" onClick={() => showSeat(chosen)}>
            {text.people.showSeat}
          </button>
        </PersonActions>
      )}
      {intent.value && (
        <ConfirmIntent visit={app.visit} intent={intent.value} onClose={() => (intent.value = undefined)} />
      )}
    </SidePanel>
  );
}
