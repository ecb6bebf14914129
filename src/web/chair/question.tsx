import type { ComponentChildren, JSX } from 'preact';
import { shownName } from '../../protocol/names.ts';
import { runsHall } from '../../protocol/rights.ts';
import { groupTitle } from '../groups/title.ts';
import type { App } from '../shell/app.ts';
import { text } from '../text/index.ts';

const words = text.chair.question;

/** The stage, which gives up a part of its room to a question that the chair has put on screen. */
export function WithQuestion(props: { app: App; projected?: boolean; children: ComponentChildren }): JSX.Element {
  const { visit } = props.app;
  const { question } = visit.program.value;
  const asker = question?.name === undefined ? undefined : shownName({ ...question, name: question.name });
  const asked = asker === undefined ? words.title : words.from({ name: asker });
  return (
    <div class="stage-area">
      {props.children}
      <div class="shown-question" aria-live="polite">
        {question && (
          <figure key={question.id} style={{ '--letters': question.text.length }}>
            <figcaption>
              {question.group ? text.groups.host.answerOf({ group: groupTitle(question.group) }) : asked}
            </figcaption>
            {/* biome-ignore lint/a11y/noNoninteractiveTabindex: a long one scrolls. */}
            <blockquote dir="auto" tabIndex={0}>
              {question.text}
            </blockquote>
            {visit.may(runsHall) && !props.projected && (
              <button type="button" class="button small" onClick={() => visit.act({ type: 'showQuestion', id: null })}>
                {words.stop}
              </button>
            )}
          </figure>
        )}
      </div>
    </div>
  );
}
