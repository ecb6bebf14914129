/** Finds the web addresses in what people write. */

export interface Piece {
  readonly text: string;
  /** Of an address: where it leads, by http or https. */
  readonly href?: string;
}

/** Embeddings, overrides and isolates. Nested deeply enough, they turn even an isolated link around. */
const DIRECTION_CONTROLS = /[\u202a-\u202e\u2066-\u2069]/g;
/** It starts a word, and ends before a space, a quotation mark, CJK or Arabic punctuation, an emoji or what is invisible. */
const CANDIDATE =
  /(?<![\w@./-])(?:https?:\/\/|www\.)[^\s<>"`\\\p{C}\p{Pi}\p{Pf}\p{So}\p{Default_Ignorable_Code_Point}…،؛؟、。「-】！（），：；？]+/giu;
const BRACKETS = { opening: '([{', closing: ')]}' } as const;
const SENTENCE_MARKS = ".,:;!?'*([{";

/** Without the brackets around it and the punctuation after it. Its own brackets come in pairs. */
function trimmed(candidate: string): string {
  let [end, depth] = [0, 0];
  for (; end < candidate.length; end++) {
    if (BRACKETS.opening.includes(candidate[end])) depth++;
    else if (BRACKETS.closing.includes(candidate[end]) && --depth < 0) break;
  }
  while (SENTENCE_MARKS.includes(candidate[end - 1])) end--;
  return candidate.slice(0, end);
}

function linkOf(typed: string): Piece | undefined {
  const [, scheme = '', host = '', rest = ''] = /^(https?:\/\/)?([^/?#]*)(.*)$/i.exec(typed) ?? [];
  // In https://bank.example@other.example the name that people read is not the host.
  if (!host || host.includes('@') || !(scheme || /^www\.[^.]+\.[^.]/i.test(host))) return undefined;
  try {
    const url = new URL(`${scheme || 'https://'}${host}${rest}`);
    // A host in look-alike letters, or in escapes, is shown as the browser will ask for it.
    return { text: url.host === host.toLowerCase() ? typed : `${scheme}${url.host}${rest}`, href: url.href };
  } catch {
    return undefined;
  }
}

/** The words in order, with each address as a piece of its own. */
export function findAddresses(written: string): Piece[] {
  const words = written.replace(DIRECTION_CONTROLS, '');
  const pieces: Piece[] = [];
  let from = 0;
  const search = new RegExp(CANDIDATE);
  for (let match = search.exec(words); match; match = search.exec(words)) {
    const typed = trimmed(match[0]);
    const link = linkOf(typed);
    search.lastIndex = match.index + typed.length;
    if (!link) continue;
    pieces.push({ text: words.slice(from, match.index) }, link);
    from = search.lastIndex;
  }
  if (pieces.length === 0) return [{ text: written }];
  return [...pieces, { text: words.slice(from) }].filter(({ text }) => text);
}
