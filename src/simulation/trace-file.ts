/** Reads a trace as a program, a person or a spreadsheet saves it. docs/contributing/bandwidth.md has the format. */
import { Csv } from '../files/csv.ts';
import { decodeText } from '../files/decode.ts';
import { FileError, SAVE_AS_CSV } from '../files/file-error.ts';
import { BROKEN_QUOTE, MAX_LINES, type Row } from '../files/table.ts';
import { isWorkbook } from '../files/workbook.ts';
import { EVENT_KINDS, type EventKind, HOUR_MS, Meeting, type Trace, type TraceEvent } from './meeting.ts';

export const TRACE_LIMITS = { bytes: 8 * 2 ** 20, lines: MAX_LINES, people: 256, hours: 24 } as const;

const COLUMNS = ['seconds', 'person', 'event', 'target'] as const;
type Cells = Record<(typeof COLUMNS)[number], string>;

/** The header is among this many rows that are not empty. */
const HEAD_ROWS = 20;
const FAULTS_SHOWN = 10;

/** The file's fault, in words for whoever made it. */
export class TraceError extends Error {}

/** Neither case, spacing, a curly apostrophe nor the way an accent is encoded makes another word. */
function plain(cell: string): string {
  return cell
    .normalize('NFKC')
    .replace(/[\u200b\u2060\u00ad]/g, '')
    .replace(/[‘’]/g, "'")
    .replace(/\s+/g, ' ')
    .trim()
    .toLowerCase();
}

function quote(cell: string): string {
  return JSON.stringify(cell.length > 40 ? `${cell.slice(0, 40)}…` : cell);
}

function readTable(bytes: Uint8Array): { header: Row; rows: Row[]; delimiter: string } {
  try {
    if (isWorkbook(bytes)) throw new FileError(`This is a workbook. ${SAVE_AS_CSV}`);
    const csv = new Csv(decodeText(bytes).text);
    for (const delimiter of csv.delimiters) {
      const header = csv.rows(delimiter, HEAD_ROWS).find(isHeader);
      if (header) return { header, rows: csv.rows(delimiter), delimiter };
    }
    throw new FileError(`It has no header. Start it with the line "${COLUMNS.join()}".`);
  } catch (error) {
    throw error instanceof FileError ? new TraceError(error.message) : error;
  }
}

function isHeader({ cells }: Row): boolean {
  const headings = cells.map(plain);
  return COLUMNS.every((column) => column === 'target' || headings.includes(column));
}

function kindOf({ event }: Cells): EventKind | undefined {
  const word = plain(event);
  return EVENT_KINDS.find((kind) => kind === word);
}

/** `commaLocale`: the file comes from where 1.234 can mean 1234. */
function readMs(cell: string, commaLocale: boolean): number {
  const time = plain(cell);
  if (/^[1-9]\d{0,2},\d{3}$/.test(time) || (commaLocale && /^[1-9]\d{0,2}\.\d{3}$/.test(time))) {
    throw new TraceError(`${quote(cell)} may or may not mean thousands. Write ${time.replace(/\D/, '')} or ${time}0.`);
  }
  const match = /^(?:(\d+):([0-5]\d):(?=[0-5]\d(?!\d)))?(\d+(?:[.,]\d+)?(?:e[+-]?\d+)?)$/.exec(
    time.replace(/[ '](?=\d{3}(?!\d))/g, ''),
  );
  if (!match) throw new TraceError(`${quote(cell)} is not a time. Write seconds, as in 4830.5, or 1:20:30.5.`);
  const [, hours = 0, minutes = 0, seconds] = match;
  const ms = Math.round(1000 * (3600 * Number(hours) + 60 * Number(minutes) + Number(seconds.replace(',', '.'))));
  if (ms <= TRACE_LIMITS.hours * HOUR_MS) return ms;
  throw new TraceError(`${quote(cell)} is past ${TRACE_LIMITS.hours} hours. Count from the start of the meeting.`);
}

/** Turns rows into events, and checks each against those before it. */
class EventReader {
  readonly events: TraceEvent[] = [];
  readonly #meeting = new Meeting();
  readonly #seats = new Map<string, number>();

  read(cells: Cells, commaLocale: boolean): void {
    const kind = kindOf(cells);
    if (!kind) throw new TraceError(`${quote(cells.event)} is not one of ${EVENT_KINDS.join(', ')}.`);
    const [person, target] = [plain(cells.person), plain(cells.target)];
    if (!person) throw new TraceError('there is no person.');
    // Two names that lost different letters would pass for one.
    if (`${person}${target}`.includes('\ufffd')) throw new TraceError(`a name is garbled. ${SAVE_AS_CSV}`);
    if (kind === 'join' && !this.#seats.has(person)) {
      if (this.#seats.size === TRACE_LIMITS.people)
        throw new TraceError(`there are over ${TRACE_LIMITS.people} people.`);
      this.#seats.set(person, this.#seats.size);
    }
    const seatOf = (name: string): number => this.#seats.get(name) ?? -1;
    const targeted = target && (kind === 'focus' || kind === 'private');
    const untimed = { atMs: 0, seat: seatOf(person), kind, ...(targeted ? { target: seatOf(target) } : {}) };
    const missing = [cells.person, targeted && cells.target].find((name) => name && seatOf(plain(name)) < 0);
    if (missing) throw new TraceError(`${quote(missing)} has not joined.`);
    const objection = this.#meeting.objection(untimed);
    if (objection) throw new TraceError(`${quote(cells.person)} ${objection}.`);
    // Before its time is checked, so that one bad time does not put every later line at fault.
    this.#meeting.apply(untimed);

    const atMs = readMs(cells.seconds, commaLocale);
    const early = atMs < (this.events.at(-1)?.atMs ?? 0);
    this.events.push({ ...untimed, atMs });
    if (early) throw new TraceError(`${quote(cells.seconds)} is earlier than the line before. Sort the lines by time.`);
  }
}

/** Throws a TraceError that names the bad lines. */
export function readTrace(bytes: Uint8Array): Trace {
  if (bytes.length > TRACE_LIMITS.bytes) throw new TraceError(`It is larger than ${TRACE_LIMITS.bytes / 2 ** 20} MB.`);
  const { header, rows, delimiter } = readTable(bytes);
  const headings = header.cells.map(plain);
  const twice = COLUMNS.find((column) => headings.indexOf(column) !== headings.lastIndexOf(column));
  if (twice) throw new TraceError(`Line ${header.line}: two columns are called "${twice}".`);
  const cellsOf = ({ cells }: Row): Cells =>
    Object.fromEntries(COLUMNS.map((column) => [column, cells[headings.indexOf(column)] ?? ''])) as Cells;
  // A title stands above the header, and logs that were joined repeat it.
  const body = rows.filter(
    (row) => !/^#(\s|$)/.test(row.cells[0]) && (row.line < header.line ? kindOf(cellsOf(row)) : !isHeader(row)),
  );
  const commaLocale = delimiter === ';' || body.some((row) => cellsOf(row).seconds.includes(','));

  const reader = new EventReader();
  const faults: string[] = [];
  for (const row of body) {
    try {
      if (row.brokenQuote) throw new TraceError(BROKEN_QUOTE);
      if (row.cells.slice(headings.length).some(Boolean)) throw new TraceError('it has more cells than the header.');
      reader.read(cellsOf(row), commaLocale);
    } catch (error) {
      if (!(error instanceof TraceError)) throw error;
      faults.push(`Line ${row.line}: ${error.message}`);
    }
  }
  if (faults.length > FAULTS_SHOWN)
    faults.splice(FAULTS_SHOWN, Infinity, `There are ${faults.length} bad lines in all.`);
  if (faults.length > 0) throw new TraceError(faults.join('\n'));
  if (!reader.events.at(-1)?.atMs) throw new TraceError('It has no event after second 0, so no time passes.');
  return reader.events;
}
