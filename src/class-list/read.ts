/** Reads a class list as a spreadsheet or a course system saves it, or as someone pastes it. See docs/integrating/class-lists.md. */
import { Csv } from '../files/csv.ts';
import { type Decoded, decodeText } from '../files/decode.ts';
import { FileError, quote } from '../files/file-error.ts';
import { isWorkbook, readWorkbook, type Sheet } from '../files/workbook.ts';
import { fieldsNamed, findHeader, HEAD_ROWS, hasAddress } from './header.ts';
import type { Choices, Doubt, Layout, Reading } from './reading.ts';
import { readTables } from './tables.ts';

/** The one under which the header names the most fields, or else the one that splits the most rows. */
function chooseDelimiter(csv: Csv): string {
  const trials = csv.delimiters.map((delimiter) => {
    const head = csv.rows(delimiter, HEAD_ROWS + 5);
    const { header, weight } = findHeader(head);
    const split = (weight > 0 && header ? [header] : head).filter(({ cells }) => cells.length > 1).length;
    // Without its commas "First,Name" would read as one heading.
    return { delimiter, weight, named: header ? fieldsNamed(header) : 0, split };
  });
  return trials.sort((a, b) => b.weight - a.weight || b.named - a.named || b.split - a.split)[0].delimiter;
}

function inDoubt(layout: Layout, doubt: Doubt): Reading {
  return { layout, doubt, entries: [], passedOver: [], faults: [] };
}

function readDecoded({ text, encoding }: Decoded, choices: Choices): Reading {
  const csv = new Csv(text);
  const delimiter = chooseDelimiter(csv);
  const guessed = choices.encoding === undefined && !encoding.startsWith('utf-');
  const rows = csv.rows(delimiter);
  return readTables({ rows, commas: delimiter === ',', guessed, encoding, sheets: [], sheet: null }, choices);
}

/** Of two encodings that fit the bytes, the one that gives names is right. If both do, the host must say. */
function readText(bytes: Uint8Array, choices: Choices): Reading {
  const decoded = decodeText(bytes, choices.encoding);
  const one = readDecoded(decoded, choices);
  if (!decoded.rival) return one;
  const other = readDecoded(decodeText(bytes, decoded.rival), choices);
  if (!one.layout.header && other.layout.header) return other;
  if (decoded.encoding.startsWith('utf-')) return one;
  if (one.faults.length !== other.faults.length) return other.faults.length < one.faults.length ? other : one;
  const [these, those] = [one, other].map(({ entries }) =>
    entries.flatMap(({ name, affiliation }) => [name, affiliation]),
  );
  const at = these.findIndex((text, i) => text !== those[i]);
  if (at < 0) return one;
  const readings = [
    { encoding: decoded.encoding, sample: these[at] },
    { encoding: decoded.rival, sample: those[at] ?? '' },
  ];
  const both = readings.map(({ encoding, sample }) => `${quote(sample)} (encoding=${encoding})`).join(' or ');
  return inDoubt(one.layout, { about: 'encoding', message: `The file could say ${both}. Choose one.`, readings });
}

/** Those with a header or addresses, if there are any: the others hold notes or totals. */
function likelySheets(sheets: readonly Sheet[]): readonly Sheet[] {
  const lists = sheets.filter(
    ({ rows }) => (findHeader(rows).weight >= 1 && rows.length > 1) || rows.filter(hasAddress).length > rows.length / 2,
  );
  return lists.length > 0 ? lists : sheets;
}

function readSheets(workbook: readonly Sheet[], choices: Choices): Reading {
  const filled = workbook.filter(({ rows }) => rows.length > 0);
  const sheets = filled.map(({ name }) => name);
  const candidates =
    choices.sheet === undefined ? likelySheets(filled) : filled.filter(({ name }) => name === choices.sheet);
  if (filled.length === 0) throw new FileError('The workbook is empty.');
  if (candidates.length === 0) {
    throw new FileError(
      `No sheet ${quote(choices.sheet ?? '')} has anything in it. There is ${sheets.map(quote).join(', ')}.`,
    );
  }
  const [{ name, rows }, ...others] = candidates;
  const reading = readTables({ rows, commas: false, guessed: false, encoding: null, sheets, sheet: name }, choices);
  if (others.length === 0) return reading;
  const message = `The people could be on the sheet ${candidates.map((one) => quote(one.name)).join(' or ')}. Choose with sheet=.`;
  return inDoubt({ ...reading.layout, sheet: null }, { about: 'sheet', message });
}

/** Throws a FileError if there is nothing to show for the file. Doubts and bad rows are part of the reading. */
export async function readClassList(bytes: Uint8Array, choices: Choices = {}): Promise<Reading> {
  return isWorkbook(bytes) ? readSheets(await readWorkbook(bytes), choices) : readText(bytes, choices);
}
