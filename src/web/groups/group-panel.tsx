import { Check } from 'lucide-preact';
import type { JSX } from 'preact';
import { useId } from 'preact/hooks';
import type { OwnGroup } from '../../protocol/groups.ts';
import { MAX_ANSWER_LENGTH } from '../../protocol/limits.ts';
import { oneLine, shownName } from '../../protocol/names.ts';
import type { Visit } from '../link/visit.ts';
import type { App } from '../shell/app.ts';
import { Composer } from '../talk/composer.tsx';
import { Linked } from '../talk/linked.tsx';
import { Log } from '../talk/log.tsx';
import { text } from '../text/index.ts';
import { Name } from '../widgets/name.tsx';
import { SidePanel } from '../widgets/side-panel.tsx';
import { groupTitle } from './title.ts';

const words = text.groups.panel;

/** What is refused stays in the box. */
export async function handIn(visit: Visit, group: string): Promise<void> {
  const { answerDraft, unanswered } = visit.groups;
  const written = answerDraft.value;
  const answer = oneLine(written);
  if (!answer || !(await visit.act({ type: 'groupAnswer', group, text: answer }))) return;
  if (answerDraft.value === written) answerDraft.value = '';
  unanswered.value = undefined;
}

function Answer({ visit, group }: { visit: Visit; group: OwnGroup }): JSX.Element {
  const id = useId();
  const draft = visit.groups.answerDraft;
  const submit = (event: Event): void => {
    event.preventDefault();
    void handIn(visit, group.id);
  };
  return (
    <form class="group-answer" onSubmit={submit}>
      <label for={id}>{words.answer}</label>
      {group.answer && (
        <p class="handed-in" dir="auto">
          <Check role="img" aria-label={words.handedIn} />
          {group.answer}
        </p>
      )}
      <div>
        <input
          id={id}
          type="text"
          dir="auto"
          autocomplete="off"
          maxLength={MAX_ANSWER_LENGTH}
          aria-describedby={`${id}-hint`}
          value={draft.value}
          onInput={({ currentTarget }) => (draft.value = currentTarget.value)}
        />
        <button type="submit" class={draft.value.trim() ? 'button small primary' : 'button small'}>
          {group.answer ? words.replace : words.handIn}
        </button>
      </div>
      <p id={`${id}-hint`} class="hint">
        {words.answerHint}
      </p>
    </form>
  );
}

/** It takes the place of the hall's chat, so that the two boxes are never on screen together. */
export function GroupPanel({ app, group, onClose }: { app: App; group: OwnGroup; onClose: () => void }): JSX.Element {
  const { groups, me } = app.visit;
  const title = groupTitle(group);
  const own = me.value && shownName(me.value);
  return (
    <SidePanel label={text.groups.own.chatCaption} head={<h2 dir="auto">{title}</h2>} onClose={onClose}>
      <div class="talk-page group-page">
        <Answer visit={app.visit} group={group} />
        <Log label={words.lines} lines={groups.lines.value} unread={groups.unread} empty={words.noLines}>
          {(line) => (
            <p key={line.id} class="private-line" data-own={shownName(line) === own} dir="auto">
              {shownName(line) !== own && <Name of={line} />}
              <Linked text={line.text} />
            </p>
          )}
        </Log>
        <Composer
          app={app}
          request={{ type: 'groupText', group: group.id }}
          label={words.box}
          draft={groups.draft}
          focused={false}
        />
      </div>
    </SidePanel>
  );
}
