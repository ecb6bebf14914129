import { useSignal } from '@preact/signals';
import {
  ArrowLeftRight,
  DoorOpen,
  EyeOff,
  LifeBuoy,
  type LucideIcon,
  Megaphone,
  MessagesSquare,
  MicOff,
} from 'lucide-preact';
import type { ButtonHTMLAttributes, JSX } from 'preact';
import { useLayoutEffect, useRef } from 'preact/hooks';
import type { OwnGroup } from '../../protocol/groups.ts';
import { shownName } from '../../protocol/names.ts';
import { isVeiled, mayAddressHall, runsHall } from '../../protocol/rights.ts';
import { SEAT_ASPECT } from '../../room/geometry.ts';
import { holdButton } from '../audio/push-to-talk.ts';
import { mute, unmuteWhile } from '../devices/switch-on.ts';
import { CloseUp } from '../room/close-up.tsx';
import type { App } from '../shell/app.ts';
import { Linked } from '../talk/linked.tsx';
import { text } from '../text/index.ts';
import { Name, RoleTag } from '../widgets/name.tsx';
import { TimeLeft } from './time-left.tsx';
import { groupTitle } from './title.ts';

const words = text.groups.own;
/** In CSS pixels. */
const GAP = 6;
/** A tile may be this much narrower than its picture, whose shoulders are then cropped. */
const NARROWEST = 0.62;

interface Props {
  readonly app: App;
  readonly group: OwnGroup;
}

/** The grid in which so many pictures are highest. */
function tileFor(count: number, width: number, height: number): { width: number; height: number } {
  const tiles = Array.from({ length: Math.max(1, count) }, (_, i) => {
    const [columns, rows] = [i + 1, Math.max(1, Math.ceil(count / (i + 1)))];
    const [across, down] = [(width + GAP) / columns - GAP, (height + GAP) / rows - GAP];
    const high = Math.min(down, (across / NARROWEST) * SEAT_ASPECT);
    return { width: Math.floor(Math.min(across, high / SEAT_ASPECT)), height: Math.floor(high) };
  });
  return tiles.reduce((best, tile) => (tile.height ** 2 * tile.width > best.height ** 2 * best.width ? tile : best));
}

function Mate({ app, seat }: { app: App; seat: number }): JSX.Element {
  const attendee = app.visit.roster.get(seat);
  return (
    <figure class="mate" data-talking={app.visit.talking.value.includes(seat)}>
      {attendee && (
        <>
          <CloseUp app={app} seat={seat} />
          <figcaption>
            {!attendee.microphone && <MicOff role="img" aria-label={words.muted} />}
            <Name of={attendee} />
            <RoleTag of={attendee} />
          </figcaption>
        </>
      )}
    </figure>
  );
}

function Mates({ app }: { app: App }): JSX.Element {
  const element = useRef<HTMLDivElement>(null);
  const room = useSignal({ width: 0, height: 0 });
  useLayoutEffect(() => {
    const observer = new ResizeObserver(([{ contentRect }]) => (room.value = contentRect));
    if (element.current) observer.observe(element.current);
    return () => observer.disconnect();
  }, [room]);
  const mates = app.visit.mates.value;
  const { width, height } = tileFor(mates.length, room.value.width, room.value.height);
  return (
    <div ref={element} class="mates" style={{ '--width': `${width}px`, '--height': `${height}px`, gap: `${GAP}px` }}>
      {mates.length === 0 && <p class="hint">{words.alone}</p>}
      {mates.map((seat) => (
        <Mate key={seat} app={app} seat={seat} />
      ))}
    </div>
  );
}

interface ToolProps extends ButtonHTMLAttributes<HTMLButtonElement> {
  readonly icon: LucideIcon;
  readonly label: string;
  readonly badge?: number;
}

function Tool({ icon: Icon, label, badge, ...rest }: ToolProps): JSX.Element {
  return (
    <button type="button" class="control" aria-label={label} title={label} data-means={label} {...rest}>
      <Icon />
      <span>{label}</span>
      {!!badge && <i class="badge" data-count={badge} />}
    </button>
  );
}

function Tools({ app, group }: Props): JSX.Element {
  const { visit, panel } = app;
  const hosting = visit.may(runsHall);
  const live = visit.microphone.value;
  const unread = visit.groups.unread.value;
  const me = visit.me.value;
  return (
    <div class="group-tools">
      {me?.veiled && group.unveiled.includes(me.seat) && (
        <Tool
          icon={EyeOff}
          label={words.veil}
          data-repeats
          onClick={() => visit.act({ type: 'groupUnveil', group: group.id, on: false })}
        />
      )}
      {(live || visit.may(mayAddressHall)) && (
        <Tool
          icon={Megaphone}
          label={live ? words.toHallLive : words.toHall}
          data-tone={live ? 'lit' : undefined}
          data-repeats={live || app.pushToTalk.value || undefined}
          onClick={() => (live ? mute(app) : unmuteWhile(app, () => true))}
          {...(app.pushToTalk.value && holdButton(app.holds.hall))}
        />
      )}
      {!hosting && visit.round.value?.by === 'choice' && (
        <Tool id="open-groups" icon={ArrowLeftRight} label={words.change} onClick={() => (panel.value = 'groups')} />
      )}
      {!hosting && (
        <Tool
          icon={LifeBuoy}
          label={group.help ? words.helpAsked : words.help}
          data-tone={group.help && 'lit'}
          onClick={() => visit.act({ type: 'groupHelp', group: group.id, on: !group.help })}
        />
      )}
      <Tool
        id="open-group"
        icon={MessagesSquare}
        label={words.chatCaption}
        aria-label={words.chat({ unread })}
        badge={unread}
        aria-expanded={panel.value === 'group'}
        onClick={() => (panel.value = panel.value === 'group' ? undefined : 'group')}
      />
      {hosting && <Tool icon={DoorOpen} label={words.leave} onClick={() => visit.groups.join(null)} />}
    </div>
  );
}

/** Who sees and hears this attendee here. Someone who is veiled is asked, once for each group. */
function Company({ app: { visit }, group }: Props): JSX.Element {
  const declined = useSignal(false);
  const me = visit.me.value;
  const hidden = !!me && isVeiled(me) && !group.unveiled.includes(me.seat);
  const hosts = visit.mates.value.flatMap((seat) => visit.roster.get(seat) ?? []).filter(runsHall);
  const seen = !hidden && me?.camera && !visit.onBreak.value && words.seen;
  const visitors = hosts.map((host) => words.visitor({ name: shownName(host) })).join(' ');
  return (
    <div class="group-company" role="status" data-visited={hosts.length > 0}>
      <p>{visit.may(runsHall) ? words.droppedIn : visitors || seen}</p>
      {hidden && me?.camera && (
        <p class="group-question">
          {!declined.value && <span>{words.veiled}</span>}
          <button
            type="button"
            class={declined.value ? 'text-button' : 'button small primary'}
            onClick={() => visit.act({ type: 'groupUnveil', group: group.id, on: true })}
          >
            {words.unveil}
          </button>
          {!declined.value && (
            <button type="button" class="button small" onClick={() => (declined.value = true)}>
              {words.stayVeiled}
            </button>
          )}
        </p>
      )}
    </div>
  );
}

/** This attendee's group, in front of the hall and the stage. */
export function GroupView({ app, group }: Props): JSX.Element {
  const round = app.visit.round.value;
  return (
    <section class="own-group" aria-label={words.label}>
      <div class="group-head">
        <h2 dir="auto">{groupTitle(group)}</h2>
        {round && <TimeLeft visit={app.visit} round={round} />}
        <Company key={group.id} app={app} group={group} />
        <Tools app={app} group={group} />
      </div>
      {round?.task && (
        // biome-ignore lint/a11y/noNoninteractiveTabindex: a long one scrolls.
        <p class="group-task" dir="auto" tabIndex={0}>
          <Linked text={round.task} />
        </p>
      )}
      <Mates app={app} />
    </section>
  );
}
