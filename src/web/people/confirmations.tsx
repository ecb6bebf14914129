/** The questions that a host is asked before doing to someone what is hard to undo. They outlast that person's row. */

import { useSignal } from '@preact/signals';
import type { JSX } from 'preact';
import type { Attendee } from '../../protocol/messages.ts';
import { shownName } from '../../protocol/names.ts';
import { runsHall } from '../../protocol/rights.ts';
import type { ChatLine } from '../../protocol/talk.ts';
import type { Visit } from '../link/visit.ts';
import { text } from '../text/index.ts';
import { Ask } from '../widgets/ask.tsx';
import { Choice } from '../widgets/choice.tsx';

const words = text.moderation;

export interface Intent {
  readonly action: 'remove' | 'clearPosts';
  readonly whom: Attendee;
}

interface Props {
  readonly visit: Visit;
  readonly onClose: () => void;
}

interface Target {
  readonly name: string;
  /** While they are in the hall. */
  readonly seated: Attendee | undefined;
  /** One of their posts, by which the node finds them even if they have left. */
  readonly post: ChatLine | undefined;
}

async function moderate(visit: Visit, { name, seated, post }: Target, action: 'silence' | 'remove'): Promise<void> {
  const asked = seated
    ? visit.ask({ type: 'moderate', action, seat: seated.seat })
    : post && visit.ask({ type: 'moderateAuthor', action, id: post.id });
  const done = await asked;
  if (done && action === 'remove') visit.talk.lastRemoval.value = { id: done.id, name, sharedLink: !!done.sharedLink };
}

function ClearPosts({ visit, target, onClose }: Props & { target: Target }): JSX.Element {
  const { name, seated, post } = target;
  const [silencing, removing] = [useSignal(true), useSignal(false)];
  // The choices keep their place if that person goes or comes, so that the buttons under them keep theirs.
  const { value: offered } = useSignal({
    silence: !seated || !(seated.silenced || runsHall(seated)),
    // A seat is of no use once its person is removed, so the clearing needs a post.
    remove: !!post && !(seated && runsHall(seated)),
  });
  const clear = async (): Promise<void> => {
    // The posts go last: the node finds their author by them, and nothing can be written in between.
    if (offered.silence && silencing.value) await moderate(visit, target, 'silence');
    if (removing.value) await moderate(visit, target, 'remove');
    if (post) await visit.ask({ type: 'clearPosts', id: post.id });
    else if (seated) await visit.ask({ type: 'moderate', action: 'clearPosts', seat: seated.seat });
  };
  const barred = !seated && !post;
  return (
    <Ask
      danger
      title={words.confirmClear({ name })}
      advice={barred ? words.away : words.clearHint}
      verb={words.actions.clearPosts}
      barred={barred}
      onConfirm={clear}
      onClose={onClose}
    >
      {offered.silence && (
        <Choice says={words.alsoSilence} checked={silencing.value} onChange={(on) => (silencing.value = on)} />
      )}
      {offered.remove && (
        <Choice
          says={{ label: words.alsoRemove, hint: words.removeHint }}
          checked={removing.value}
          onChange={(on) => (removing.value = on)}
        />
      )}
    </Ask>
  );
}

export function ConfirmClearing({ visit, post, onClose }: Props & { post: ChatLine }): JSX.Element {
  const target = { name: shownName(post), seated: visit.roster.find(post), post };
  return <ClearPosts visit={visit} target={target} onClose={onClose} />;
}

export function ConfirmIntent({ visit, intent: { action, whom }, onClose }: Props & { intent: Intent }): JSX.Element {
  const target = { name: shownName(whom), seated: visit.roster.find(whom), post: visit.talk.postBy(whom) };
  if (action === 'clearPosts') return <ClearPosts visit={visit} target={target} onClose={onClose} />;
  const barred = !target.seated && !target.post;
  return (
    <Ask
      danger
      title={words.confirmRemove({ name: target.name })}
      advice={barred ? words.away : words.removeHint}
      verb={words.actions.remove}
      barred={barred}
      onConfirm={() => moderate(visit, target, 'remove')}
      onClose={onClose}
    />
  );
}
