/** Which row of a class list is its header. */
import type { Row } from '../files/table.ts';
import { cellAt, couldBeName, isAddress, isFullName } from './cells.ts';
import { foldHeading, isMeetingHeading, meaningOf } from './headings.ts';
import { NAME_FIELDS } from './reading.ts';

/** The header is among this many rows that are not empty. */
export const HEAD_ROWS = 20;

const NAMING: readonly unknown[] = [...NAME_FIELDS, 'preferred'];

export const hasAddress = ({ cells }: Row): boolean => cells.some(isAddress);
export const widthOf = ({ cells }: Row): number => cells.filter(Boolean).length;

/** How many fields its cells name. */
export function fieldsNamed(row: Row): number {
  if (row.brokenQuote || hasAddress(row)) return 0;
  const fields = new Set(row.cells.map((cell) => cell && meaningOf(cell)?.field).filter(Boolean));
  // "Ada,University" is a person, and "Group" may be a title.
  fields.delete('group');
  return [...fields].every((field) => field === 'affiliation' || field === 'role') ? 0 : fields.size;
}

/** A word such as "Guest" heads a column only with names below it, and with none above it or to its left. */
function headsNames(rows: readonly Row[], at: number, column: number): boolean {
  const [row, above] = [rows[at], rows.slice(0, at)];
  const below = rows.slice(at + 1, at + 6).map((next) => cellAt(next, column));
  const underTitle = above.length === 1 && row.line > above[0].line + 1;
  return (
    below.some((cell) => couldBeName(cell) && !meaningOf(cell)) &&
    (underTitle || !above.some((title) => widthOf(title) >= widthOf(row) && /^[^\d:]+$/.test(title.cells.join('')))) &&
    !(isFullName(cellAt(row, 1)) && column > 1 && rows.slice(at + 1).every((next) => isFullName(cellAt(next, 1))))
  );
}

/** How good a header the row is. With 0 it is none. */
function weigh(rows: readonly Row[], at: number): number {
  const row = rows[at];
  const named = fieldsNamed(row);
  if (named === 0) return 0;
  // One lone heading below an address is somebody's cell.
  if (named === 1 && rows.slice(0, at).some(hasAddress) && row.line === rows[at - 1].line + 1) return 0;
  const meanings = row.cells.map(meaningOf);
  const sure = meanings.filter((meaning) => meaning && !meaning.weak).map((meaning) => meaning?.field);
  const hasNames =
    sure.some((field) => NAMING.includes(field)) ||
    meanings.some((meaning, i) => meaning?.weak && headsNames(rows, at, i + 1));
  if (!hasNames) return sure.includes('email') ? 0.5 : 0;
  if (row.cells.some(isMeetingHeading) && !hasAddress(rows[at + 2] ?? row)) return 0.75;
  return Math.min(named, 2) + (widthOf(row) > 1 ? 0.5 : 0);
}

/** In a language that we do not know, the header is the row with a word where all below have an address. */
function foreignHeader([first, ...rest]: readonly Row[]): Row | undefined {
  const column = rest[0]?.cells.findIndex(isAddress) + 1;
  if (!column || hasAddress(first) || widthOf(first) < 2 || (first.cells.some(isFullName) && rest.length < 2))
    return undefined;
  const heading = cellAt(first, column);
  const fits = couldBeName(heading) && !/[.\d]/.test(heading) && rest.every((row) => isAddress(cellAt(row, column)));
  return fits ? first : undefined;
}

/** The first of the best, and how good it is. */
export function findHeader(rows: readonly Row[]): { header: Row | undefined; weight: number } {
  const head = rows.slice(0, HEAD_ROWS + 5);
  const weights = head.slice(0, HEAD_ROWS).map((_, at) => weigh(head, at));
  const weight = Math.max(0, ...weights);
  return { header: weight > 0 ? head[weights.indexOf(weight)] : foreignHeader(head), weight };
}

/** Whether a row below the header begins another table, as in a report or in lists that were joined. */
export function isLaterHeader(row: Row, header: Row, nameColumn: number): boolean {
  const heading = foldHeading(cellAt(header, nameColumn));
  if (hasAddress(row) || row.brokenQuote) return false;
  if (heading && foldHeading(cellAt(row, nameColumn)) === heading) return true;
  if (widthOf(row) < 2) return false;
  const fields = new Set(row.cells.map((cell) => cell && meaningOf(cell)).map((one) => one && !one.weak && one.field));
  return (['name', 'first', 'last', 'email'] as const).filter((field) => fields.has(field)).length > 1;
}
