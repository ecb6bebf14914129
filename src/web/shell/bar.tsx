import type { Signal } from '@preact/signals';
import {
  CircleDot,
  Download,
  Ellipsis,
  GalleryThumbnails,
  Hand,
  KeyRound,
  LogOut,
  type LucideIcon,
  MessageSquare,
  Mic,
  MicOff,
  MonitorUp,
  Presentation,
  SlidersHorizontal,
  SmilePlus,
  Speech,
  TextSelect,
  Users,
  Video,
  VideoOff,
} from 'lucide-preact';
import type { ButtonHTMLAttributes, JSX } from 'preact';
import { useEffect, useRef } from 'preact/hooks';
import { shownName } from '../../protocol/names.ts';
import { isFromFloor, isVeiled, largestRung, mayShare, mayStepUp, mayUpload, runsHall } from '../../protocol/rights.ts';
import { AUDIENCE } from '../../protocol/rungs.ts';
import { REACTIONS, type Reaction } from '../../protocol/talk.ts';
import { observedMarks } from '../attachments/observers.tsx';
import { isCaptioned, isRecorded } from '../attachments/record.tsx';
import { usePushToTalk } from '../audio/push-to-talk.ts';
import { ownSignal, SignalRow } from '../chair/signals.tsx';
import { mute, startCamera, unmute } from '../devices/switch-on.ts';
import { LinkIndicator } from '../link/link-indicator.tsx';
import { PrivateStrip } from '../private-talk/strip.tsx';
import { REACTION_EMOJI } from '../room/reaction-emoji.ts';
import * as format from '../text/format.ts';
import { text } from '../text/index.ts';
import type { PanelName } from '../widgets/side-panel.tsx';
import type { App } from './app.ts';
import { VIEW_MENU, ViewMenu } from './view-menu.tsx';

export type DialogName = 'settings' | 'slides' | 'slideWords' | 'setup' | 'record' | 'captions' | 'leave';

const words = text.bar;
const REACTION_MENU = 'reaction-menu';
/** A held key repeats faster than the node takes messages. */
const REACTION_GAP_MS = 200;
const MOST_ON_BADGE = 99;

interface ControlProps extends ButtonHTMLAttributes<HTMLButtonElement> {
  readonly icon: LucideIcon | (() => JSX.Element);
  readonly label: string;
  /** Words beside the icon, where there is room. */
  readonly caption?: string;
  readonly badge?: number;
  readonly tone?: 'lit' | 'off';
  readonly wideOnly?: boolean;
  /** Its caption is the first to go. */
  readonly terse?: boolean;
  /** A press turns off what others see or hear, and so is never held back. */
  readonly urgent?: boolean;
}

function Control(props: ControlProps): JSX.Element {
  const { icon: Icon, label, caption, badge, tone, wideOnly, terse, urgent, ...rest } = props;
  const classes = ['control', caption === label && 'worded', wideOnly && 'wide-only', terse && 'terse']
    .filter(Boolean)
    .join(' ');
  return (
    <button
      type="button"
      class={classes}
      data-tone={tone}
      data-means={caption === label ? label : undefined}
      data-repeats={urgent || undefined}
      aria-label={label}
      title={label}
      {...rest}
    >
      <Icon />
      {caption && <span>{caption}</span>}
      {!!badge && <i class="badge" data-count={badge > MOST_ON_BADGE ? `${MOST_ON_BADGE}+` : badge} />}
    </button>
  );
}

function menuRow(control: ControlProps | false): JSX.Element | false {
  return (
    control && (
      <button
        key={control.label}
        type="button"
        class="menu-row"
        popovertarget={VIEW_MENU}
        // A dialog has closed the menu by then, and a toggle would open it again, on top.
        popovertargetaction="hide"
        onClick={control.onClick}
      >
        <control.icon />
        <span>{control.label}</span>
      </button>
    )
  );
}

function ReactionMenu({ app }: { app: App }): JSX.Element {
  const reactedAt = useRef(0);
  const react = (reaction: Reaction): void => {
    if (performance.now() - reactedAt.current < REACTION_GAP_MS) return;
    reactedAt.current = performance.now();
    void app.visit.act({ type: 'react', reaction });
  };
  return (
    <div id={REACTION_MENU} class="reaction-menu" popover="auto">
      {REACTIONS.map((name) => (
        <button
          key={name}
          type="button"
          aria-label={text.reactions[name]}
          title={text.reactions[name]}
          data-repeats
          onClick={() => react(name)}
        >
          {REACTION_EMOJI[name]}
        </button>
      ))}
      <SignalRow app={app} menu={REACTION_MENU} />
    </div>
  );
}

function seenBy({ visit }: App): string {
  const me = visit.me.value;
  if (visit.phase.value !== 'seated') return words.seenBy.cutOff;
  if (!me?.camera) return words.seenBy.nobody;
  const audience = isVeiled(me) ? 'stage' : me.stage === null ? visit.hall.value.audience : 'everyone';
  const talk = visit.privateTalk.now.value;
  if (isFromFloor(me)) return text.floor.seenLarge;
  if (visit.onBreak.value && me.stage === null)
    return talk?.state === 'talking'
      ? text.chair.break.onlySeenBy({ name: shownName(talk) })
      : text.chair.break.nobodySees;
  if (talk?.state === 'talking') return words.seenBy.privately[audience]({ name: shownName(talk) });
  const group = visit.groups.own.value;
  if (group && (!isVeiled(me) || group.unveiled.includes(me.seat))) return text.groups.seenBy[audience];
  const large = me.stage === null && largestRung(me, visit.present.value).id > AUDIENCE.id;
  return (large ? words.seenBy.large : words.seenBy)[audience];
}

/** The hall's title, and who can see this attendee now. */
function About({ app }: { app: App }): JSX.Element {
  const heading = useRef<HTMLHeadingElement>(null);
  useEffect(() => heading.current?.focus(), []);
  const seen = [...observedMarks(app.visit), seenBy(app)].join(' · ');
  return (
    <div class="bar-about">
      <h1 ref={heading} dir="auto" tabIndex={-1}>
        {app.visit.hall.value.title}
      </h1>
      <p role="status" title={seen}>
        {seen}
      </p>
    </div>
  );
}

interface BarProps {
  readonly app: App;
  readonly panel: Signal<PanelName | undefined>;
  readonly dialog: Signal<DialogName | undefined>;
}

export function Bar({ app, panel, dialog }: BarProps): JSX.Element {
  const { visit, cameraDevice, screen } = app;
  const inGroup = visit.groups.id.value !== undefined;
  const live = (inGroup ? visit.groupMicrophone : visit.microphone).value;
  const toUnmute = inGroup ? text.groups.own.unmute : words.unmute;
  const filming = cameraDevice.wanted.value && !cameraDevice.problem && !visit.me.value?.blanked;
  const onStage = visit.place.value !== '';
  const sharing = screen.sharing.value;
  const isHost = visit.me.value?.role === 'host';
  const hold = usePushToTalk(app);
  const unread = visit.talk.chat.unread.value;

  const show = (name: DialogName): void => {
    dialog.value = name;
  };
  const worded = (label: string): { label: string; caption: string } => ({ label, caption: label });
  const opens = (name: PanelName): Pick<ControlProps, 'id' | 'aria-expanded' | 'onClick'> => ({
    id: `open-${name}`,
    'aria-expanded': panel.value === name,
    onClick: () => (panel.value = panel.value === name ? undefined : name),
  });

  const stage: ControlProps | false = visit.may(mayStepUp) && {
    icon: Presentation,
    ...worded(onStage ? words.stepDown : words.stepUp),
    tone: onStage ? 'lit' : undefined,
    onClick: () => (visit.place.value = onStage ? '' : 'speaker'),
  };
  const share: ControlProps | false = screen.supported &&
    visit.may(mayShare) && {
      icon: MonitorUp,
      ...worded(sharing ? words.stopSharing : words.share),
      tone: sharing ? 'lit' : undefined,
      urgent: sharing,
      onClick: () => (sharing ? screen.stop() : screen.start()),
    };
  const slides: ControlProps | false = visit.may(mayUpload) && {
    icon: GalleryThumbnails,
    ...worded(text.slides.title),
    onClick: () => show('slides'),
  };
  const slideWords: ControlProps | false = !!app.slides.live.value && {
    icon: TextSelect,
    label: text.slides.words.open,
    onClick: () => show('slideWords'),
  };
  const handouts: ControlProps | false = !slides &&
    visit.handouts.value.length > 0 && {
      icon: Download,
      label: text.slides.download,
      onClick: () => show('slides'),
    };
  const host: ControlProps | false = visit.may(runsHall) && {
    icon: KeyRound,
    ...worded(words.host),
    onClick: isHost ? () => show('setup') : opens('rules').onClick,
  };
  // The strip that tells of a recording, or of captions, has the button that stops it.
  const record: ControlProps | false = isHost &&
    !isRecorded(visit) && {
      icon: CircleDot,
      ...worded(text.attachments.record.start),
      onClick: () => show('record'),
    };
  const captions: ControlProps | false = isHost &&
    !isCaptioned(visit) && {
      icon: Speech,
      label: text.captions.automatic.start,
      onClick: () => show('captions'),
    };
  const settings: ControlProps = {
    icon: SlidersHorizontal,
    label: words.settings,
    onClick: () => show('settings'),
  };

  return (
    <nav class="bar" aria-label={words.label}>
      <PrivateStrip app={app} panel={panel} />
      <div class="bar-lead">
        <LinkIndicator visit={visit} />
        <About app={app} />
      </div>
      <div class="bar-group">
        <Control
          icon={live ? Mic : MicOff}
          {...worded(hold ? (live ? text.sound.talking : text.sound.hold) : live ? words.mute : toUnmute)}
          data-group={inGroup || undefined}
          aria-disabled={visit.partner.value !== undefined}
          tone={live ? 'lit' : 'off'}
          urgent={live || !!hold}
          onClick={() => (live ? mute(app) : unmute(app))}
          {...hold}
        />
        <Control
          icon={filming ? Video : VideoOff}
          {...worded(filming ? words.cameraOff : words.cameraOn)}
          terse={isHost}
          tone={filming ? undefined : 'off'}
          urgent={filming}
          onClick={() => (filming ? cameraDevice.close() : startCamera(app))}
        />
        {(visit.me.value?.stage !== 0 || visit.hand.value) && (
          <Control
            icon={Hand}
            {...worded(visit.hand.value ? words.lowerHand : words.raiseHand)}
            terse={isHost}
            tone={visit.hand.value ? 'lit' : undefined}
            onClick={() => (visit.hand.value = !visit.hand.value)}
          />
        )}
        <Control icon={SmilePlus} label={words.react} {...ownSignal(visit)} popovertarget={REACTION_MENU} />
        <ReactionMenu app={app} />
        {stage && <Control {...stage} wideOnly />}
        {slides && <Control {...slides} wideOnly />}
        {share && <Control {...share} wideOnly terse />}
      </div>
      <div class="bar-group">
        {record && <Control {...record} wideOnly />}
        {host && <Control {...host} wideOnly />}
        {!app.arrangement.rail.value && (
          <Control icon={MessageSquare} label={words.chat({ unread })} badge={unread} {...opens('talk')} />
        )}
        <Control
          icon={Users}
          label={words.people({ count: visit.present.value })}
          caption={format.count(visit.present.value)}
          badge={visit.may(runsHall) ? visit.hands.value.length + visit.talk.waiting.value.length : 0}
          {...opens('people')}
        />
        <Control icon={Ellipsis} label={words.view} popovertarget={VIEW_MENU} />
        <ViewMenu app={app} overflow={[stage, slides, share, record, host].map(menuRow)}>
          {[settings, captions, slideWords, handouts].map(menuRow)}
        </ViewMenu>
        <Control
          icon={LogOut}
          label={words.leave}
          onClick={() => (isHost ? show('leave') : visit.leave(text.door.left))}
        />
      </div>
    </nav>
  );
}
