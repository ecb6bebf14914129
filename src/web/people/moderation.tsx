/** What can be done with one person. */

import type { ComponentChildren, JSX } from 'preact';
import { useEffect, useRef } from 'preact/hooks';
import type { Attendee } from '../../protocol/messages.ts';
import { shownName } from '../../protocol/names.ts';
import type { Moderation } from '../../protocol/requests.ts';
import { isOnStage, objectionTo, runsHall, seesAudience } from '../../protocol/rights.ts';
import type { Visit } from '../link/visit.ts';
import type { App } from '../shell/app.ts';
import { text } from '../text/index.ts';
import type { Intent } from './confirmations.tsx';

const words = text.moderation;

/** Whether they are on stage and not shown the audience, which a host's invitation would change. */
export function facesHiddenAudience({ hall }: Visit, attendee: Attendee): boolean {
  return isOnStage(attendee) && !seesAudience(attendee, hall.value);
}

/** What would change something for this attendee, in groups: speaking, roles, and keeping order. */
function usefulActions(visit: Visit, attendee: Attendee): Moderation[][] {
  const { stage, invited, lectern, floor, microphone, screen, slides, blanked, silenced, captioner, role, via } =
    attendee;
  const onStage = isOnStage(attendee);
  const writes = !role && !via;
  const { chat } = visit.talk;
  const groups: (Moderation | false | undefined)[][] = [
    [
      // An RTP sender or an encoder cannot unmute itself, even on stage.
      floor || microphone ? 'mute' : (!onStage || via === 'rtp' || via === 'whip') && !role && 'giveFloor',
      onStage || invited ? 'sendBack' : 'invite',
      stage !== 0 && !lectern && via !== 'phone' && via !== 'whep' && 'makeSpeaker',
      writes && (slides ? 'denySlides' : 'allowSlides'),
      !via && facesHiddenAudience(visit, attendee) && 'invite',
      screen && 'stopScreen',
    ],
    [role ? 'dropCohost' : 'makeCohost', !role && (captioner ? 'dropCaptioner' : 'makeCaptioner')],
    [
      blanked ? 'unblank' : 'blank',
      writes && (silenced ? 'unsilence' : 'silence'),
      writes && (chat.earlier.value !== 'none' || !!visit.talk.postBy(attendee)) && 'clearPosts',
      'remove',
    ],
  ];
  return groups
    .map((group) => group.flatMap((action) => (action && !objectionTo(action, visit.me.value, attendee) ? action : [])))
    .filter((group) => group.length > 0);
}

function labelOf(action: Moderation, attendee: Attendee): string {
  if (action === 'sendBack' && !isOnStage(attendee)) return words.withdraw;
  return action === 'invite' && isOnStage(attendee) ? words.showAudience : words.actions[action];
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
    if (action === 'makeSpeaker') visit.handedOver.value = true;
    if (action === 'remove' || action === 'clearPosts') onIntent({ action, whom: attendee });
    else void visit.act({ type: 'moderate', action, seat });
  };
  return (
    <fieldset ref={box} class="person-actions" aria-label={words.actionsFor({ name })}>
      <h3 dir="auto">{name}</h3>
      {children && <div>{children}</div>}
      {moderates &&
        usefulActions(visit, attendee).map((group, i) => (
          <div key={i}>
            {group.map((action) => (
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
        ))}
    </fieldset>
  );
}
