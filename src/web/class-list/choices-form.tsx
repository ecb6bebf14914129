import type { JSX } from 'preact';
import { useId } from 'preact/hooks';
import { type Choices, FIELDS, type Layout } from '../../class-list/reading.ts';
import { text } from '../text/index.ts';
import { columnsOf, toggled, withColumn, withHeader, withSheet } from './choices.ts';

const words = text.setup.classList.preview;

interface SelectProps {
  readonly label: string;
  readonly hint?: string | false;
  readonly value: string | number;
  readonly options: readonly (readonly [value: string | number, label: string])[];
  readonly onChange: (value: string) => void;
}

function Select({ label, hint, value, options, onChange }: SelectProps): JSX.Element {
  const id = useId();
  return (
    <div class={value === 0 ? 'list-select unset' : 'list-select'}>
      <label for={id}>{label}</label>
      <select
        id={id}
        value={`${value}`}
        aria-describedby={hint ? `${id}-hint` : undefined}
        onChange={({ currentTarget }) => onChange(currentTarget.value)}
      >
        {options.map(([option, name]) => (
          <option key={option} value={`${option}`} disabled={option === ''}>
            {name}
          </option>
        ))}
      </select>
      {hint && (
        <p id={`${id}-hint`} class="hint">
          {hint}
        </p>
      )}
    </div>
  );
}

function Tick({
  label,
  checked,
  onChange,
}: {
  label: string;
  checked: boolean;
  onChange: (checked: boolean) => void;
}): JSX.Element {
  return (
    <label class="list-tick">
      <input type="checkbox" checked={checked} onChange={({ currentTarget }) => onChange(currentTarget.checked)} />
      {label}
    </label>
  );
}

interface ChoicesFormProps {
  readonly layout: Layout;
  readonly choices: Choices;
  /** Pasted cells have no encoding to choose. */
  readonly isFile: boolean;
  readonly choose: (change: Choices) => void;
}

export function ChoicesForm({ layout, choices, isFile, choose }: ChoicesFormProps): JSX.Element {
  const columns = columnsOf(layout, choices);
  const columnOptions = layout.available.map(
    ({ column, heading, sample }) => [column, heading || words.column({ column, sample })] as const,
  );
  const encoding = choices.encoding ?? layout.encoding;
  const sheet = choices.sheet ?? layout.sheet;
  const cohosts = choices.cohost ?? layout.roles.filter(({ cohost }) => cohost).map(({ value }) => value);
  const sheetSelect = layout.sheets.length > 1 && (
    <Select
      label={words.sheet}
      value={sheet ?? ''}
      options={[...(sheet ? [] : [['', words.choose] as const]), ...layout.sheets.map((name) => [name, name] as const)]}
      onChange={(name) => choose(withSheet(name))}
    />
  );
  if (layout.sheets.length > 1 && !layout.sheet) return <div class="list-form">{sheetSelect}</div>;
  return (
    <div class="list-form">
      {sheetSelect}
      {isFile && encoding && (
        <Select
          label={words.encoding}
          hint={!encoding.startsWith('utf-') && words.encodingHint}
          value={encoding}
          options={Object.entries({
            ...words.encodings,
            ...(!(encoding in words.encodings) && { [encoding]: encoding }),
          })}
          onChange={(chosen) => choose({ encoding: chosen })}
        />
      )}
      <Select
        label={words.header}
        value={choices.header ?? layout.header}
        options={[
          [0, words.noHeader],
          ...layout.top.map(({ line, text }) => [line, words.headerOn({ line, start: text })] as const),
        ]}
        onChange={(line) => choose(withHeader(Number(line)))}
      />
      <hr />
      {FIELDS.map((field) => (
        <Select
          key={field}
          label={words.fields[field]}
          value={columns[field]}
          options={[[0, words.noColumn], ...columnOptions]}
          onChange={(column) => choose(withColumn(columns, field, Number(column)))}
        />
      ))}
      {layout.turn !== null && (
        <Tick label={words.turn} checked={choices.turn ?? layout.turn} onChange={(turn) => choose({ turn })} />
      )}
      {layout.roles.length > 0 && (
        <fieldset class="choices">
          <legend>{words.cohostRoles}</legend>
          {layout.roles.map(({ value, count }) => (
            <Tick
              key={value}
              label={words.role({ value, count })}
              checked={cohosts.includes(value)}
              onChange={(checked) => choose({ cohost: toggled(cohosts, value, checked) })}
            />
          ))}
        </fieldset>
      )}
    </div>
  );
}
