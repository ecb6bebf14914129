/** What can be done with one person. */

import type { ComponentChildren, JSX } from 'preact';
import { useEffect, useRef } from 'preact/hooks';
import type { Attendee } from '../../protocol/messages.ts';
import { shownName } from '../../protocol/names.ts';
import type { Moderation } from '../../protocol/requests.ts';
import { objectionTo, runsHall, seesAudience } from '../../protocol/rights.ts';
import type { Visit } from '../link/visit.ts';
import type { App } from '../shell/app.ts';
import { text } from '../text/index.ts';
import type { Intent } from './confirmations.tsx';

const words = text.moderation;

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
