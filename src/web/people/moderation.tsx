/** The parts of the People panel by which hosts run the door and the floor. */

import { BadgeCheck, X } from 'lucide-preact';
import type { ComponentChildren, JSX } from 'preact';
import { useEffect, useRef } from 'preact/hooks';
import type { Attendee } from '../../protocol/messages.ts';
import { type Named, shownName } from '../../protocol/names.ts';
import type { Moderation } from '../../protocol/requests.ts';
import { objectionTo, runsHall, seesAudience } from '../../protocol/rights.ts';
import type { Visit } from '../link/visit.ts';
import type { App } from '../shell/app.ts';
import { text } from '../text/index.ts';
import type { Intent } from './confirmations.tsx';

const words = text.moderation;
/** A queue is worked from its head, so its tail is only counted. */
const LISTED = 100;

interface QueueProps<Item> {
  readonly title: string;
  readonly all: JSX.Element | false;
  readonly items: readonly Item[];
  readonly keyOf: (item: Item) => string;
  readonly actions: (item: Item) => ComponentChildren;
}

function Queue<Item extends Named & { affiliation: string; personal?: true }>({
  title,
  all,
  items,
  keyOf,
  actions,
}: QueueProps<Item>): JSX.Element | null {
  if (items.length === 0) return null;
  return (
    <section class="queue" aria-label={title}>
      <div class="queue-head">
        <h3>{title}</h3>
        {all}
      </div>
      {/* biome-ignore lint/a11y/noNoninteractiveTabindex: it scrolls, and for attendees holds nothing else to focus. */}
      <ol tabIndex={0}>
        {items.slice(0, LISTED).map((item) => (
          <li key={keyOf(item)}>
            <span class="person-words">
              <bdi>{shownName(item)}</bdi>
              <span class="hint">
                {item.personal && (
                  <span class="vouched" title={words.personalHint}>
                    <BadgeCheck />
                    {words.personal}
                  </span>
                )}
                <bdi>{item.affiliation}</bdi>
              </span>
            </span>
            {actions(item)}
          </li>
        ))}
        {items.length > LISTED && <li class="hint queue-rest">{words.more(items.length - LISTED)}</li>}
      </ol>
    </section>
  );
}

interface YesOrNoProps {
  readonly name: string;
  readonly yes: [string, () => void];
  readonly no: [string, () => void];
}

function YesOrNo({ name, yes, no }: YesOrNoProps): JSX.Element {
  return (
    <>
      <button type="button" class="button small" aria-label={words.about(yes[0], name)} onClick={yes[1]}>
        {yes[0]}
      </button>
      <button
        type="button"
        class="icon-button small"
        aria-label={words.about(no[0], name)}
        title={no[0]}
        onClick={no[1]}
      >
        <X />
      </button>
    </>
  );
}

export function LobbyQueue({ app: { visit } }: { app: App }): JSX.Element {
  const waiting = visit.talk.waiting.value;
  return (
    <Queue
      title={words.lobby(waiting.length)}
      items={waiting}
      keyOf={({ id }) => id}
      all={
        <button type="button" class="button small primary" onClick={() => visit.act({ type: 'admitAll' })}>
          {words.admitAll}
        </button>
      }
      actions={({ id, ...named }) => (
        <YesOrNo
          name={shownName(named)}
          yes={[words.admit, () => visit.act({ type: 'admit', id })]}
          no={[words.turnAway, () => visit.act({ type: 'turnAway', id })]}
        />
      )}
    />
  );
}

export function HandQueue({ app: { visit } }: { app: App }): JSX.Element {
  const hands = visit.hands.value;
  const hosting = visit.may(runsHall);
  const answer = (action: Moderation, seat: number): [string, () => void] => [
    words.actions[action],
    () => visit.act({ type: 'moderate', action, seat }),
  ];
  return (
    <Queue
      title={words.hands(hands.length)}
      items={visit.may(seesAudience) ? hands : []}
      keyOf={shownName}
      all={
        hosting && (
          <button type="button" class="button small" onClick={() => visit.act({ type: 'lowerHands' })}>
            {words.lowerAll}
          </button>
        )
      }
      actions={({ seat, ...named }) =>
        hosting && <YesOrNo name={shownName(named)} yes={answer('giveFloor', seat)} no={answer('lowerHand', seat)} />
      }
    />
  );
}

/** Whether they are on stage and not shown the audience, which a host's invitation would change. */
export function facesHiddenAudience({ hall }: Visit, attendee: Attendee): boolean {
  return attendee.stage !== null && !!hall.value && !seesAudience(attendee, hall.value);
}

/** What would change something for this attendee. */
function usefulActions(visit: Visit, attendee: Attendee): Moderation[] {
  const { stage, invited, floor, microphone, screen, blanked, silenced, captioner, role, via } = attendee;
  const writes = !role && !via;
  const { chat } = visit.talk;
  const actions: (Moderation | false | undefined)[] = [
    stage !== null || invited ? 'sendBack' : 'invite',
    !via && facesHiddenAudience(visit, attendee) && 'invite',
    // An RTP sender or an encoder cannot unmute itself, even on stage.
    floor || microphone ? 'mute' : (stage === null || via === 'rtp' || via === 'whip') && !role && 'giveFloor',
    screen && 'stopScreen',
    blanked ? 'unblank' : 'blank',
    writes && (silenced ? 'unsilence' : 'silence'),
    writes && (chat.earlier.value !== 'none' || !!visit.talk.postBy(attendee)) && 'clearPosts',
    !role && (captioner ? 'dropCaptioner' : 'makeCaptioner'),
    role ? 'dropCohost' : 'makeCohost',
    'remove',
  ];
  return actions.flatMap((action) => action || []);
}

function labelOf(action: Moderation, { stage }: Attendee): string {
  if (action === 'sendBack' && stage === null) return words.withdraw;
  return action === 'invite' && stage !== null ? words.showAudience : words.actions[action];
}

interface PersonActionsProps {
  readonly app: App;
  readonly attendee: Attendee;
  /** Whether to scroll to them: the queues above may have pushed them out of sight. */
  readonly reveal?: boolean;
  /** Takes what must be confirmed first. */
  readonly onIntent: (intent: Intent) => void;
  /** Buttons that come before those of a host. */
  readonly children?: ComponentChildren;
}

/** It must be keyed by the person, so that no button passes from one to another. */
export function PersonActions({
  app: { visit },
  attendee,
  reveal,
  onIntent,
  children,
}: PersonActionsProps): JSX.Element {
  const box = useRef<HTMLFieldSetElement>(null);
  const { seat } = attendee;
  const name = shownName(attendee);
  useEffect(() => {
    if (reveal) box.current?.scrollIntoView({ block: 'nearest' });
  }, [reveal]);
  const moderates = visit.may(runsHall) && seat !== visit.seat.value;
  const take = (action: Moderation): void => {
    if (action === 'remove' || action === 'clearPosts') onIntent({ action, whom: attendee });
    else void visit.act({ type: 'moderate', action, seat });
  };
  return (
    <fieldset ref={box} class="person-actions" aria-label={words.actionsFor(name)}>
      <h3 dir="auto">{name}</h3>
      {children && <div>{children}</div>}
      {moderates && (
        <div>
          {usefulActions(visit, attendee)
            .filter((action) => !objectionTo(action, visit.me.value, attendee))
            .map((action) => (
              <button
                key={action}
                type="button"
                class={action === 'remove' ? 'button small danger' : 'button small'}
                onClick={() => take(action)}
              >
                {labelOf(action, attendee)}
              </button>
            ))}
        </div>
      )}
    </fieldset>
  );
}
