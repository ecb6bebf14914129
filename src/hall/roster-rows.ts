/** RFC 4180 as people write it. A broken quote spoils only its own line, so that every bad line can be named. */

export interface Row {
  /** Where it starts, counted from 1 as an editor does. */
  readonly line: number;
  /** Trimmed. */
  readonly cells: readonly string[];
  readonly brokenQuote: boolean;
}

/** The index of the quote that closes the one at `open`, or -1. */
function closingQuote(text: string, open: number): number {
  let at = text.indexOf('"', open + 1);
  while (at >= 0 && text[at + 1] === '"') at = text.indexOf('"', at + 2);
  return at;
}

/** `end` is the index of the delimiter or line end that follows. A broken quote gives no value. */
function readCell(text: string, start: number, delimiter: string): { value?: string; end: number } {
  const endFrom = (from: number, stop: string): number => {
    let at = from;
    while (at < text.length && text[at] !== stop && text[at] !== '\n') at++;
    return at;
  };
  const end = endFrom(start, delimiter);
  const plain = text.slice(start, end).trim();
  if (!plain.startsWith('"')) return { value: plain, end };
  const open = text.indexOf('"', start);
  const close = closingQuote(text, open);
  if (close >= 0) {
    const after = endFrom(close + 1, delimiter);
    const quoted = text.slice(open + 1, close).replaceAll('""', '"');
    if (text.slice(close + 1, after).trim() === '') return { value: quoted.trim(), end: after };
    // Pasted cells are not escaped: "Bob" Smith.
    if (close < end) return { value: plain, end };
  }
  return { end: endFrom(open, '\n') };
}

/** Up to `limit` rows that are not empty. Lines end in \n. */
export function readRows(text: string, delimiter: string, limit: number): Row[] {
  const rows: Row[] = [];
  for (let at = 0, line = 1; at < text.length && rows.length < limit; ) {
    const start = at;
    const cells: string[] = [];
    let brokenQuote = false;
    do {
      const { value, end } = readCell(text, at, delimiter);
      cells.push(value ?? '');
      brokenQuote ||= value === undefined;
      at = end + 1;
    } while (text[at - 1] === delimiter);
    if (brokenQuote || cells.some(Boolean)) rows.push({ line, cells, brokenQuote });
    for (let i = start; i < at; i++) if (text[i] === '\n') line++;
  }
  return rows;
}
