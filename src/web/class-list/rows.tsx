/** The rows of a previewed list: those at fault, its people, and those passed over. */
import { useSignal } from '@preact/signals';
import { X } from 'lucide-preact';
import type { JSX } from 'preact';
import { useId, useMemo } from 'preact/hooks';
import type { Choices, Fault, PassedOver, Preview, PreviewedPerson } from '../../class-list/reading.ts';
import * as format from '../text/format.ts';
import { fromNode, text } from '../text/index.ts';
import { PagedList } from '../widgets/paged-list.tsx';
import { Tabs, tabPanel } from '../widgets/tabs.tsx';
import { toggled } from './choices.ts';
import { PersonWords } from './person-words.tsx';

const TABS = ['people', 'passedOver'] as const;
/** What needs a look comes first. */
const ORDER = ['changed', 'new', 'kept'];
const DETAILS = ['name', 'affiliation', 'email', 'group'] as const;
const FIRST_FAULTS = 4;
/** The lines that are left out travel in the address, which has a limit. So many faults mean a wrong column anyway. */
const MOST_LEFT_OUT = 500;
const words = text.setup.classList.preview;

interface Choosing {
  readonly choices: Choices;
  readonly choose: (change: Choices) => void;
}

interface MarkProps extends Choosing {
  readonly as: 'skip' | 'apart';
  readonly line: number;
  readonly row: string;
  readonly wanted: boolean;
}

const VERBS = {
  skip: [words.putBack, words.leaveOut],
  apart: [words.samePerson, words.someoneNew],
};

/** Adds a line to one of the host's lists of lines, or takes it off. */
function Mark({ as, line, row, wanted, choices, choose }: MarkProps): JSX.Element {
  const verb = VERBS[as][Number(wanted)];
  return (
    <button
      type="button"
      class="text-button"
      aria-label={words.about({ verb, row })}
      data-means={verb}
      onClick={() => choose({ [as]: toggled(choices[as], line, wanted) })}
    >
      {verb}
    </button>
  );
}

function Faults({ faults, ...choosing }: Choosing & { faults: readonly Fault[] }): JSX.Element {
  const { choices, choose } = choosing;
  const skip = [...new Set([...(choices.skip ?? []), ...faults.map(({ line }) => line)])];
  return (
    <div class="list-box faulty">
      <div role="alert">
        <h3>{words.faults({ count: faults.length })}</h3>
        <p class="hint">{words.faultsHint}</p>
      </div>
      <PagedList label={words.faults({ count: faults.length })} items={faults} first={FIRST_FAULTS}>
        {({ line, message, namesake }) => (
          <li key={line}>
            <div class="item-words">
              {words.fault({ line, message: fromNode(message) })}
              {namesake && <Mark {...choosing} as="apart" line={line} row={words.line({ line })} wanted />}
            </div>
            <Mark {...choosing} as="skip" line={line} row={words.line({ line })} wanted />
          </li>
        )}
      </PagedList>
      {faults.length > 1 && skip.length <= MOST_LEFT_OUT && (
        <button type="button" class="button" onClick={() => choose({ skip })}>
          {words.leaveOutAll}
        </button>
      )}
    </div>
  );
}

function changesOf(person: PreviewedPerson): string[] {
  const { was } = person;
  if (!was) return [];
  const changed = DETAILS.filter((field) => was[field] !== person[field]);
  const replaced = changed.flatMap((field) => was[field] || []);
  const added = changed.filter((field) => !was[field]).flatMap((field) => person[field] ?? []);
  return [
    ...(replaced.length > 0 ? [words.was({ details: format.facts(replaced) })] : []),
    ...(added.length > 0 ? [words.adds({ details: format.facts(added) })] : []),
    ...(was.role === person.role ? [] : [words.roleChange[person.role]]),
  ];
}

function PersonRow({ person, ...choosing }: Choosing & { person: PreviewedPerson }): JSX.Element {
  const { line, name, email, affiliation, status, was } = person;
  const { choices, choose } = choosing;
  const isApart = choices.apart?.includes(line) ?? false;
  // Only the name says that this is the person who has the link.
  const byName = was && (email ? was.email.toLowerCase() !== email.toLowerCase() : was.affiliation !== affiliation);
  return (
    <li>
      <PersonWords person={person} expired={person.expired}>
        {changesOf(person).map((change) => (
          <span key={change} class="list-change">
            {change}
          </span>
        ))}
        {(byName || isApart) && <Mark {...choosing} as="apart" line={line} row={name} wanted={!isApart} />}
      </PersonWords>
      <span class={`list-status ${status}`}>{words.status[status]}</span>
      <button
        type="button"
        class="icon-button"
        title={words.leaveOut}
        aria-label={words.about({ verb: words.leaveOut, row: name })}
        onClick={() => choose({ skip: toggled(choices.skip, line, true) })}
      >
        <X />
      </button>
    </li>
  );
}

function PassedRow({
  row: { line, text, reason, namesake },
  ...choosing
}: Choosing & { row: PassedOver }): JSX.Element {
  return (
    <li>
      <div class="item-words">
        <strong>
          <bdi>{text}</bdi>
        </strong>
        <span class="hint">
          {words.line({ line })} · {words.reasons[reason]}
        </span>
        {namesake && <Mark {...choosing} as="apart" line={line} row={text} wanted />}
      </div>
      {reason === 'skipped' && <Mark {...choosing} as="skip" line={line} row={text} wanted={false} />}
    </li>
  );
}

export function Rows({ preview, ...choosing }: Choosing & { preview: Preview }): JSX.Element {
  const id = useId();
  const tab = useSignal<(typeof TABS)[number]>('people');
  const { faults, passedOver } = preview;
  const people = useMemo(
    () => [...preview.people].sort((a, b) => ORDER.indexOf(a.status) - ORDER.indexOf(b.status)),
    [preview],
  );
  const cohosts = people.filter(
    ({ role, status, was }) => role === 'cohost' && status !== 'kept' && was?.role !== role,
  );
  const barred = passedOver.filter(({ link }) => link).map(({ text }) => text);
  const names = {
    people: words.tabs.people({ count: people.length }),
    passedOver: words.tabs.passedOver({ count: passedOver.length }),
  };
  return (
    <>
      {faults.length > 0 && <Faults faults={faults} {...choosing} />}
      {(cohosts.length > 0 || barred.length > 0) && (
        <div class="list-box asking">
          {cohosts.length > 0 && (
            <p>{words.cohosts({ count: cohosts.length, names: format.some(cohosts.map(({ name }) => name)) })}</p>
          )}
          {barred.length > 0 && <p>{words.barred({ names: format.some(barred) })}</p>}
        </div>
      )}
      <Tabs
        id={id}
        label={words.lists}
        tabs={TABS}
        names={names}
        chosen={tab.value}
        onChoose={(to) => (tab.value = to)}
      />
      <div key={tab.value} {...tabPanel(id, tab.value)}>
        {tab.value === 'people' ? (
          <PagedList label={names.people} items={people}>
            {(person) => <PersonRow key={person.line} person={person} {...choosing} />}
          </PagedList>
        ) : (
          <PagedList label={names.passedOver} items={passedOver}>
            {(row) => <PassedRow key={row.line} row={row} {...choosing} />}
          </PagedList>
        )}
        {preview[tab.value].length === 0 && (
          <p class="hint list-empty">{tab.value === 'people' ? words.nobody : words.nothingPassedOver}</p>
        )}
      </div>
    </>
  );
}
