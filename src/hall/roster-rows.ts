/** RFC 4180 as people write it. A broken quote spoils only its own line, so that every bad line can be named. */
import { rosterError } from './roster-text.ts';

/** A roster is read on the thread that carries voices, so even a file of nothing but separators must be quick. */
const MAX_LINES = 50_000;
const MAX_COLUMNS = 1000;

export interface Row {
  /** Where it starts, counted from 1 as an editor does. */
  readonly line: number;
  /** Trimmed. */
  readonly cells: readonly string[];
  readonly brokenQuote: boolean;
}

/** A rule or a code fence, which comes along with text copied from Markdown. */
const DECORATION = /^(:?[-=_]{3,}:?|```\w*)$/;

/** The index of the quote that closes the one at `open`, or -1. */
function closingQuote(text: string, open: number): number {
  let at = text.indexOf('"', open + 1);
  while (at >= 0 && text[at + 1] === '"') at = text.indexOf('"', at + 2);
  return at;
}

function endFrom(text: string, from: number, stop: string): number {
  let at = from;
  while (at < text.length && text[at] !== stop && text[at] !== '\n') at++;
  return at;
}

/** `end` is the index of the delimiter or line end that follows. A broken quote gives no value. */
function readCell(text: string, start: number, delimiter: string): { value?: string; end: number } {
  if (text[start] === delimiter) return { value: '', end: start };
  const end = endFrom(text, start, delimiter);
  const plain = text.slice(start, end).trim();
  if (!plain.startsWith('"')) return { value: plain, end };
  const open = text.indexOf('"', start);
  const close = closingQuote(text, open);
  if (close >= 0) {
    const after = endFrom(text, close + 1, delimiter);
    const quoted = text
      .slice(open + 1, close)
      .split('""')
      .join('"');
    if (text.slice(close + 1, after).trim() === '') return { value: quoted.trim(), end: after };
    // Pasted cells are not escaped: "Bob" Smith.
    if (close < end) return { value: plain, end };
  }
  return { end: endFrom(text, open, '\n') };
}

/** Up to `limit` rows that say something. Lines end in \n. */
export function readRows(text: string, delimiter: string, limit: number): Row[] {
  const rows: Row[] = [];
  for (let at = 0, line = 1; at < text.length && rows.length < limit; ) {
    if (line > MAX_LINES) throw rosterError(`A roster has at most ${MAX_LINES} lines, empty ones included.`);
    const start = at;
    const cells: string[] = [];
    let brokenQuote = false;
    do {
      if (cells.length === MAX_COLUMNS) throw rosterError(`Line ${line} has more than ${MAX_COLUMNS} columns.`);
      const { value, end } = readCell(text, at, delimiter);
      cells.push(value ?? '');
      brokenQuote ||= value === undefined;
      at = end + 1;
    } while (text[at - 1] === delimiter);
    if (brokenQuote || cells.some((cell) => cell && !DECORATION.test(cell))) rows.push({ line, cells, brokenQuote });
    for (let i = start; i < at; i++) if (text[i] === '\n') line++;
  }
  return rows;
}
