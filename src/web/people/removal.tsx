/** How hosts and co-hosts undo a removal: at once, or later from the People panel. */

import { useSignal } from '@preact/signals';
import { ChevronRight } from 'lucide-preact';
import type { JSX } from 'preact';
import { useEffect } from 'preact/hooks';
import { shownName } from '../../protocol/names.ts';
import type { Visit } from '../link/visit.ts';
import { replaceInvitation } from '../platform/rest-api.ts';
import { text } from '../text/index.ts';
import { Prompt } from '../widgets/prompt.tsx';

const words = text.removal;
/** A prompt that offers nothing but Undo goes by itself. The list stays. */
const UNDO_MS = 20_000;

async function readmit(visit: Visit, id: string, name: string): Promise<boolean> {
  const done = await visit.act({ type: 'readmit', id });
  if (done) visit.notice.value = words.readmitted({ name });
  return done !== undefined;
}

export function RemovalPrompt({ visit }: { visit: Visit }): JSX.Element | null {
  const { lastRemoval } = visit.talk;
  const removal = lastRemoval.value;
  useEffect(() => {
    const timer =
      removal && !removal.sharedLink ? setTimeout(() => (lastRemoval.value = undefined), UNDO_MS) : undefined;
    return () => clearTimeout(timer);
  }, [removal, lastRemoval]);
  const hall = visit.hall.value;
  if (!removal) return null;
  const { id, name, sharedLink } = removal;
  const then = (act?: () => unknown) => (): void => {
    lastRemoval.value = undefined;
    act?.();
  };
  const replace = async (): Promise<void> => {
    const outcome = replaceInvitation(hall.id, visit.secret ?? '');
    visit.notice.value = await outcome.then(
      () => words.replaced,
      ({ message }: Error) => message,
    );
  };
  const answers = {
    [words.undo]: id !== undefined && then(() => readmit(visit, id, name)),
    [words.useLobby]:
      sharedLink && !hall.lobby && then(() => visit.act({ type: 'configure', settings: { lobby: true } })),
    [words.replaceLink]: sharedLink && visit.me.value?.role === 'host' && then(replace),
    [text.status.dismiss]: then(),
  };
  return (
    <Prompt says={sharedLink ? words.sharedLink({ name }) : words.done({ name })} about={name} answers={answers} />
  );
}

function LetBack({ visit, id, name }: { visit: Visit; id: string; name: string }): JSX.Element {
  // The row stays until the next news, and takes no second press meanwhile.
  const asked = useSignal(false);
  const ask = async (): Promise<void> => {
    if (asked.value) return;
    asked.value = true;
    asked.value = await readmit(visit, id, name);
  };
  return (
    <button
      type="button"
      class="button small"
      aria-label={text.moderation.about({ action: words.letBack, name })}
      aria-disabled={asked.value}
      onClick={ask}
    >
      {words.letBack}
    </button>
  );
}

/** It starts folded, since a host's screen may be on a projector. */
export function RemovedList({ visit }: { visit: Visit }): JSX.Element | null {
  const removed = visit.talk.removed.value;
  if (removed.length === 0) return null;
  return (
    <details class="queue removed">
      <summary>
        <ChevronRight />
        {words.list({ count: removed.length })}
      </summary>
      <ol>
        {removed.map(({ id, affiliation, ...named }) => (
          <li key={id}>
            <span class="person-words">
              <bdi>{shownName(named)}</bdi>
              <bdi class="hint">{affiliation}</bdi>
            </span>
            <LetBack visit={visit} id={id} name={shownName(named)} />
          </li>
        ))}
      </ol>
    </details>
  );
}
