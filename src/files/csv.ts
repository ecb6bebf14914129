/** From text to rows. csv-parse does the parsing, and this gives each row the line on which it starts. */
import { CsvError, parse } from 'csv-parse/sync';
import { FileError, SAVE_AS_CSV } from './file-error.ts';
import { MAX_COLUMNS, MAX_LINES, type Row } from './table.ts';

/** Tabs come first, so that in a single column a comma is part of the cell. */
const DELIMITERS = ['\t', ';', ',', '|'];
/** Excel's way to name the delimiter. */
const SEP_LINE = /^"?sep=([^\n"])"?[ \t,;]*(?=\n|$)/i;
/** A rule or a code fence, which comes along with text copied from Markdown, or a spreadsheet's empty row. */
const DECORATION = /^(:?[-=_]{3,}:?|```\w*|[,;| ]+)$/;

/** The parser keeps the quotation marks of a cell that has anything after them, even a space. */
function tidy(cell: string): string {
  return (/^"([^"]*)"\s+$/.exec(cell)?.[1] ?? cell).trim();
}

export class Csv {
  /** Those that it may have. Only a reader who knows what headings to expect can choose among them. */
  readonly delimiters: readonly string[];
  readonly #text: string;

  constructor(text: string) {
    // Files that were joined have a byte-order mark at each seam, and DOS ends a file with Ctrl-Z.
    const plain = text.replace(/\r\r\n|\r\n?/g, '\n').replace(/\ufeff|\cZ/g, '');
    if (plain.split('\n', MAX_LINES + 2).length > MAX_LINES + Number(plain.endsWith('\n'))) {
      throw new FileError(`The file has more than ${MAX_LINES} lines, empty ones included.`);
    }
    if (/^\s*(<[?!a-z][^@>]*>|[[{]\s*["{]|\{\\rtf)/i.test(plain)) {
      throw new FileError(`This is HTML, XML, JSON or RTF. ${SAVE_AS_CSV}`);
    }
    const [sepLine = '', named] = SEP_LINE.exec(plain) ?? [];
    this.delimiters = named ? [named] : DELIMITERS;
    this.#text = plain.slice(sepLine.length);
  }

  /** The first `limit` rows. */
  rows(delimiter: string, limit: number = Infinity): Row[] {
    const rows: Row[] = [];
    let linesRead = 0;
    const take = (record: string[], raw: string, lastLine: number): void => {
      const line = lastLine - (record.join('').split('\n').length - 1);
      if (record.length > MAX_COLUMNS) throw new FileError(`Line ${line} has more than ${MAX_COLUMNS} columns.`);
      const cells = record.map(tidy);
      // A quote that the parser gave back is one that a later line's opening quote closed.
      const brokenQuote = cells.some((cell) => cell[0] === '"' && cell.includes('\n')) && !raw.includes('"""');
      if (cells.some((cell) => cell && !DECORATION.test(cell))) rows.push({ line, cells, brokenQuote });
      linesRead = lastLine;
    };
    try {
      parse(this.#text, {
        delimiter,
        record_delimiter: '\n',
        ltrim: true,
        raw: true,
        skip_empty_lines: true,
        relax_quotes: true,
        relax_column_count: true,
        ignore_last_delimiters: MAX_COLUMNS + 1,
        on_record(entry, { lines }) {
          const { record, raw } = entry as unknown as { record: string[]; raw: string };
          take(record, raw, lines);
          if (rows.length === limit) throw new RowLimitReached();
          return null;
        },
      });
    } catch (error) {
      if (error instanceof RowLimitReached) return rows;
      if (!(error instanceof CsvError)) throw error;
      const lines = this.#text.split('\n');
      const at = lines.findIndex((text, i) => i >= linesRead && text.includes('"'));
      rows.push({ line: at + 1, cells: [lines[at] ?? ''], brokenQuote: true });
    }
    return rows;
  }
}

/** Stops the parser, whose own limit would count empty rows. */
class RowLimitReached extends Error {}
