/** From the rows of a class list to its people. A report has several tables, and so have lists that were joined. */
import { FileError } from '../files/file-error.ts';
import type { Row } from '../files/table.ts';
import { cellAt, excerpt, turnName } from './cells.ts';
import { type Column, judgeColumns, survey, type Table } from './columns.ts';
import { findHeader, HEAD_ROWS, hasAddress, isLaterHeader, widthOf } from './header.ts';
import { foldHeading, isSortedBySurname, meaningOf } from './headings.ts';
import { PersonRows } from './people.ts';
import { type Choices, type Columns, FIELDS, type Layout, MAX_LIST_PEOPLE, type Reading } from './reading.ts';

/** A column with more values than this is not one of roles, and the rest are not offered. */
const MAX_ROLES = 20;
const UNCLEAR_TABLE = 'another table begins, whose columns are not clear. Import it by itself.';

export interface Source extends Pick<Layout, 'encoding' | 'sheets' | 'sheet'> {
  readonly rows: readonly Row[];
  readonly commas: boolean;
  /** The encoding is an old code page, and nobody said which. */
  readonly guessed: boolean;
}

function chosenHeader(rows: readonly Row[], line: number | undefined): Row | undefined {
  if (line === undefined) return findHeader(rows).header;
  const header = rows.find((row) => row.line === line);
  if (header || line === 0) return header;
  throw new FileError(`Line ${line} is empty, so it cannot be the header.`);
}

/** Splits the rows below a header at each later header. The title of a later table is in no table. */
function splitTables(first: Table): { tables: Table[]; titles: Row[] } {
  const { header, rows, commas } = first;
  if (!header) return { tables: [first], titles: [] };
  const nameColumn = header.cells.findIndex((cell) => /^(name|first|last)$/.test(meaningOf(cell)?.field ?? '')) + 1;
  const tables = [{ header, rows: [] as Row[], commas }];
  const titles: Row[] = [];
  for (const row of rows) {
    const above = tables[tables.length - 1];
    if (!isLaterHeader(row, header, nameColumn || 1)) {
      above.rows.push(row);
      continue;
    }
    const [last, before = above.header] = above.rows.slice(-2).reverse();
    if (last && widthOf(header) > 1 && widthOf(last) === 1 && !hasAddress(last)) {
      // Somebody with only a name follows straight on, and has no number or word of a title.
      if (last.line > before.line + 1 || /\d|details$/i.test(excerpt(last))) titles.push(...above.rows.splice(-1));
    }
    tables.push({ header: row, rows: [], commas });
  }
  return { tables, titles };
}

/** The host's choices are of the first table's columns. In a later one they go by heading. */
function carriedOver(choices: Choices, from: Row, to: Row): Partial<Columns> {
  const headings = to.cells.map(foldHeading);
  const carried: Partial<Columns> = {};
  for (const field of FIELDS) {
    const column = choices[field];
    const found = column && headings.indexOf(foldHeading(cellAt(from, column))) + 1;
    if (found || column === 0) carried[field] = found;
  }
  return carried;
}

/** Null where there is nothing to turn. */
function shouldTurn(names: Column | undefined, chosen: boolean | undefined): boolean | null {
  const turnable = names?.cells.filter((name) => turnName(name) !== name).length;
  if (!names || !turnable) return null;
  return chosen ?? isSortedBySurname(names.heading);
}

function rolesIn(rows: readonly Row[], column: number, isCohost: (role: string) => boolean): Layout['roles'] {
  const roles = new Map<string, Layout['roles'][number]>();
  for (const value of rows.map((row) => cellAt(row, column)).filter(Boolean)) {
    const role = roles.get(value.toLowerCase()) ?? { value, count: 0, cohost: isCohost(value) };
    if (role.count > 0 || role.cohost || roles.size < MAX_ROLES) {
      roles.set(value.toLowerCase(), { ...role, count: role.count + 1 });
    }
  }
  return [...roles.values()];
}

export function readTables({ rows: all, commas, guessed, ...source }: Source, choices: Choices): Reading {
  const skip = new Set(choices.skip);
  const header = chosenHeader(all, choices.header);
  const headerLine = header?.line ?? 0;
  const { tables, titles } = splitTables({ header, rows: all.filter(({ line }) => line > headerLine), commas });
  // What the host left out says nothing about the columns, unless that is everything.
  const kept = (tables.find(({ rows }) => rows.length > 0) ?? tables[0]).rows.filter(({ line }) => !skip.has(line));
  const judged = kept.length > 0 ? kept : tables.flatMap(({ rows }) => rows);
  if (judged.length === 0) throw new FileError('The list has nobody in it. Put one person on each line.');
  const available = survey(header, judged);
  const absent = FIELDS.find((field) => choices[field] && !available.some(({ column }) => column === choices[field]));
  if (absent) throw new FileError(`Column ${choices[absent]} is empty, so it cannot be chosen for "${absent}".`);

  const { columns, doubt } = judgeColumns({ header, rows: judged, commas }, available, choices);
  const cohosts = choices.cohost && new Set(choices.cohost.map((role) => role.trim().toLowerCase()));
  const isCohost = (role: string): boolean => cohosts?.has(role.toLowerCase()) ?? foldHeading(role) === 'cohost';
  const names = available.find(({ column }) => column === columns.name);
  const layout: Layout = {
    ...source,
    header: headerLine,
    top: all.filter((row, i) => i < HEAD_ROWS || row === header).map((row) => ({ line: row.line, text: excerpt(row) })),
    available: available.map(({ column, heading, cells }) => ({
      column,
      heading: heading.slice(0, 80),
      sample: (cells[0] ?? '').slice(0, 80),
    })),
    columns,
    turn: shouldTurn(names, choices.turn),
    roles: rolesIn(judged, columns.role, isCohost),
  };
  if (doubt) return { layout, doubt, entries: [], passedOver: [], faults: [] };

  const people = new PersonRows({
    turn: layout.turn ?? false,
    skip,
    guessed,
    isText: source.encoding !== null,
    isCohost,
  });
  for (const row of [...all.filter(({ line }) => line < headerLine), ...titles]) people.pass(row, 'heading');
  for (const table of tables) {
    const later = table.header;
    if (!header || !later || later === header) {
      people.read(header, table.rows, columns);
      continue;
    }
    const isSame = later.cells.join() === header.cells.join();
    const own = isSame
      ? { columns, doubt }
      : judgeColumns(table, survey(later, table.rows), carriedOver(choices, header, later));
    // Leaving out a table's header leaves out the table.
    if (skip.has(later.line)) for (const row of [later, ...table.rows]) people.pass(row, 'skipped');
    else if (own.doubt && table.rows.length > 0) people.faults.push({ line: later.line, message: UNCLEAR_TABLE });
    else {
      people.pass(later, 'heading');
      people.read(later, table.rows, own.columns);
    }
  }
  const { entries, passedOver, faults } = people;
  if (entries.length + faults.length > MAX_LIST_PEOPLE) {
    throw new FileError(`A class list holds at most ${MAX_LIST_PEOPLE} people. Import it in parts.`);
  }
  return { layout, doubt, entries, passedOver: passedOver.sort((a, b) => a.line - b.line), faults };
}
