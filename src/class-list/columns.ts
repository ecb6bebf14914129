/** Which column of a class list holds what, judged by headings and cells together. */
import { quote } from '../files/file-error.ts';
import type { Row } from '../files/table.ts';
import { cellAt, couldBeName, isAddress, isNothing, splitMailbox } from './cells.ts';
import { widthOf } from './header.ts';
import { foldHeading, isAboutOthers, type Meaning, meaningOf } from './headings.ts';
import { type Columns, type Doubt, FIELDS, type Field, NAME_FIELDS } from './reading.ts';

/** A column is judged by this many of its cells. */
const SAMPLE = 200;

export interface Column {
  /** Counted from 1. */
  readonly column: number;
  readonly heading: string;
  readonly meaning: Meaning | undefined;
  /** The first that say something. */
  readonly cells: readonly string[];
}

export interface Judgement {
  readonly columns: Columns;
  readonly doubt: Doubt | null;
}

/** The columns that have a heading or a cell. */
export function survey(header: Row | undefined, rows: readonly Row[]): Column[] {
  const samples: string[][] = header?.cells.map(() => []) ?? [];
  for (const row of rows) {
    for (const [i, raw] of row.cells.entries()) {
      samples[i] ??= [];
      const cell = raw && samples[i].length < SAMPLE ? cellAt(row, i + 1) : '';
      if (!isNothing(cell)) samples[i].push(cell);
    }
  }
  return samples.flatMap((cells, i) => {
    const heading = header ? cellAt(header, i + 1) : '';
    return heading || cells.length > 0 ? [{ column: i + 1, heading, meaning: meaningOf(heading), cells }] : [];
  });
}

function mostly({ cells }: Column, test: (cell: string) => boolean): boolean {
  return cells.length > 0 && cells.filter(test).length >= cells.length / 2;
}

const holdsNames = (column: Column): boolean => mostly(column, couldBeName);
const holdsAddresses = (column: Column): boolean => mostly(column, isAddress);

function describe({ column, heading, cells }: Column): string {
  return `column ${column} (${quote(heading || cells[0] || '')})`;
}

/** Gives out the columns, each to one field at most. The host's choices come first. */
class ColumnAssigner {
  readonly columns: Columns = { name: 0, first: 0, last: 0, email: 0, affiliation: 0, role: 0, group: 0 };
  doubt: Doubt | null = null;
  readonly #all: readonly Column[];
  readonly #settled = new Set<Field>();

  constructor(all: readonly Column[], chosen: Partial<Columns>) {
    this.#all = all;
    for (const field of FIELDS) {
      this.columns[field] = chosen[field] ?? 0;
      if (chosen[field] !== undefined) this.#settled.add(field);
    }
    if (this.hasName) for (const field of NAME_FIELDS) this.#settled.add(field);
  }

  get hasName(): boolean {
    return NAME_FIELDS.some((field) => this.columns[field] > 0);
  }

  get free(): Column[] {
    return this.#all.filter(({ column }) => !Object.values(this.columns).includes(column));
  }

  /** The free columns with the best heading for a field, among those that pass a test. */
  headed(field: Meaning['field'], test: (column: Column) => boolean = () => true): Column[] {
    const found = this.free.filter((column) => column.meaning?.field === field && test(column));
    const best = Math.min(...found.map(({ meaning }) => meaning?.rank ?? 0));
    return found.filter(({ meaning }) => meaning?.rank === best);
  }

  /** Takes the first list that has a column. Several that hold different things are a doubt. */
  give(field: Field, ...lists: Column[][]): void {
    const [first, ...others] = lists.find(({ length }) => length > 0) ?? [];
    if (!first || this.#settled.has(field)) return;
    this.#settled.add(field);
    const held = ({ cells }: Column): string => cells.join('\n').toLowerCase();
    if (others.every((other) => held(other) === held(first))) {
      this.columns[field] = first.column;
      return;
    }
    const readings = [first, ...others].slice(0, 5);
    const [which, how] = [readings.map(describe), readings.map(({ column }) => `${field}=${column}`)];
    const isPart = field === 'first' || field === 'last';
    const message = `could be in ${which.join(' or ')}. Choose with ${how.join(' or ')}.`;
    this.ask(isPart ? 'name' : field, `The ${isPart ? `${field} name` : field} ${message}`);
  }

  ask(about: Doubt['about'], message: string): void {
    this.doubt ??= { about, message };
  }
}

function assignByHeadings(assigner: ColumnAssigner): void {
  const filled = ({ cells }: Column): boolean => cells.length > 0;
  const sure = (column: Column): boolean => !column.meaning?.weak;
  assigner.give('first', assigner.headed('first', holdsNames));
  assigner.give('last', assigner.headed('last', holdsNames));
  const { first, last } = assigner.columns;
  assigner.give(
    'name',
    assigner.headed('name', (column) => holdsNames(column) && (sure(column) || !(first && last))),
    // A host may give people numbers for names.
    assigner.hasName ? [] : assigner.headed('name', (column) => sure(column) && filled(column)),
  );
  if (!assigner.columns.name)
    assigner.give(last ? 'first' : 'name', first ? [] : assigner.headed('preferred', holdsNames));
  assigner.give(
    'email',
    assigner.headed('email', ({ cells }) => cells.some(isAddress)),
    assigner.free.filter((column) => holdsAddresses(column) && !isAboutOthers(column.heading)),
    assigner.headed('email', filled),
  );
  assigner.give('affiliation', assigner.headed('affiliation', filled));
  assigner.give('role', assigner.headed('role', filled));
  assigner.give('group', assigner.headed('group'));
  if (assigner.hasName) return;
  // No heading that we know, as in another language. Logins and titles are not people's names.
  const unknown = assigner.free.filter((column) => !column.meaning && holdsNames(column));
  const [only] = unknown;
  const plain =
    unknown.length === 1 && !isAboutOthers(only.heading) && !/name|id$|login/.test(foldHeading(only.heading));
  assigner.give('name', plain || unknown.length > 1 ? unknown : [], assigner.headed('name', sure));
}

/** A name, then perhaps an affiliation, with an address anywhere. */
function assignByContents(assigner: ColumnAssigner, rows: readonly Row[], commas: boolean): void {
  if (assigner.free.length === 1 && !assigner.hasName) assigner.give('name', assigner.free);
  const isMailbox = (cell: string): boolean => splitMailbox(cell).address !== '' && couldBeName(cell);
  assigner.give(
    'name',
    assigner.free.filter((column) => mostly(column, isMailbox)),
  );
  assigner.give('email', assigner.free.filter(holdsAddresses));
  const [name, affiliation, ...more] = assigner.free.filter(holdsNames);
  if (assigner.hasName || !name) return;
  const { email } = assigner.columns;
  const [top] = rows;
  if (!top.brokenQuote && widthOf(top) === 1 && rows.length > 1) {
    const how = `Leave it out with skip=${top.line}, or keep it with name=${name.column}.`;
    assigner.ask('header', `Line ${top.line} could be a title or a person. ${how}`);
    return;
  }
  // Two words side by side may be "Lovelace, Ada".
  const fullNames = name.cells.filter((cell) => /\s/.test(cell)).length > name.cells.length / 2;
  const apart = email > name.column && email < affiliation?.column;
  if (more.length > 0) assigner.give('name', [name, affiliation, ...more]);
  else if (!affiliation || apart || (fullNames && (email > 0 || !commas))) {
    assigner.give('name', [name]);
    assigner.give('affiliation', affiliation ? [affiliation] : []);
  } else {
    const [a, b] = [name.column, affiliation.column];
    assigner.ask(
      'name',
      `It is not clear what ${describe(name)} and ${describe(affiliation)} are: last and first name (last=${a}&first=${b}), ` +
        `first and last name (first=${a}&last=${b}), or name and affiliation (name=${a}&affiliation=${b}). ` +
        'Choose one, or put a header above the people.',
    );
  }
}

export interface Table {
  readonly header: Row | undefined;
  readonly rows: readonly Row[];
  /** Its cells were separated by commas, which may also be within a name. */
  readonly commas: boolean;
}

export function judgeColumns(
  { header, rows, commas }: Table,
  all: readonly Column[],
  chosen: Partial<Columns>,
): Judgement {
  const assigner = new ColumnAssigner(all, chosen);
  if (header) assignByHeadings(assigner);
  else assignByContents(assigner, rows, commas);
  if (!assigner.hasName) {
    assigner.ask('name', 'No column holds names. Head one "name", or choose with name=, or with first= and last=.');
  }
  return { columns: assigner.columns, doubt: assigner.doubt };
}
