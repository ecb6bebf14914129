import type { JSX } from 'preact';
import type { Choices, Doubt, Layout } from '../../class-list/reading.ts';
import { text } from '../text/index.ts';
import { toggled, withSheet } from './choices.ts';

const ROWS_SHOWN = 6;
const words = text.setup.classList.preview;

interface QuestionProps {
  readonly doubt: Doubt;
  readonly layout: Layout;
  readonly choices: Choices;
  readonly choose: (change: Choices) => void;
}

/** The answers that take one press. Columns are chosen in the form. */
function answersTo({ doubt, layout, choices }: QuestionProps): [label: string, change: Choices][] {
  if (doubt.readings) {
    const names: Readonly<Record<string, string>> = words.encodings;
    return doubt.readings.map(({ encoding, sample }) => [
      words.spelling({ sample, encoding: names[encoding] ?? encoding }),
      { encoding },
    ]);
  }
  if (doubt.about === 'sheet') return layout.sheets.map((sheet) => [sheet, withSheet(sheet)]);
  const first = layout.top.find(({ line }) => !choices.skip?.includes(line));
  if (doubt.about !== 'header' || !first) return [];
  return [
    [words.isTitle({ start: first.text }), { skip: toggled(choices.skip, first.line, true) }],
    [words.isPerson, { name: layout.available.find(({ column }) => column !== layout.columns.email)?.column }],
  ];
}

/** What the file leaves to the host, in place of its people. */
export function Question(props: QuestionProps): JSX.Element {
  const { doubt, layout, choose } = props;
  const { label: question, hint: advice } = words.doubts[doubt.about];
  const answers = answersTo(props);
  return (
    <>
      <div class="list-box asking" role="alert">
        <h3>{question}</h3>
        <p class="hint">{advice}</p>
        {answers.length > 0 && (
          <div class="button-row">
            {answers.map(([label, change]) => (
              <button key={label} type="button" class="button" onClick={() => choose(change)}>
                <bdi>{label}</bdi>
              </button>
            ))}
          </div>
        )}
      </div>
      {doubt.about !== 'sheet' && doubt.about !== 'encoding' && (
        <div class="list-start">
          <h3>{words.firstRows}</h3>
          <ul class="item-list">
            {layout.top.slice(0, ROWS_SHOWN).map(({ line, text }) => (
              <li key={line}>
                <span class="hint">{words.line({ line })}</span>
                <bdi>{text}</bdi>
              </li>
            ))}
          </ul>
        </div>
      )}
    </>
  );
}
