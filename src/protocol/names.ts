/** What makes a name readable, and when two names look alike. */

/** Embeddings, overrides and isolates, which make a name read backwards or turn the text beside it around. */
const DIRECTION_CONTROLS = /[\u202a-\u202e\u2066-\u2069]/g;
/** What draws nothing. Joiners are among them, and stay within a name, since Persian and emoji need them. */
const INVISIBLE = /[\p{Default_Ignorable_Code_Point}\p{Cf}\u2800\ufffc\u{1d159}]/gu;
/** Of those, the ones that take up room like a space. */
const FILLERS = /[\u115f\u1160\u3164\uffa0\u2800\u{1d159}\p{Z}]+/gu;

/** A name, affiliation or title as it is kept. One that would show nothing becomes empty. */
export function tidyName(typed: string): string {
  const name = typed.replace(DIRECTION_CONTROLS, '').replace(FILLERS, ' ').trim();
  return /[^\s\p{M}]/u.test(name.replace(INVISIBLE, '')) ? name : '';
}

/** Equal for names that differ only in case, spacing, accents, or what cannot be seen. */
export function foldName(name: string): string {
  return name
    .normalize('NFKD')
    .toLowerCase()
    .replace(INVISIBLE, '')
    .replace(/\s|[\u0300-\u036f]/g, '');
}

/** Equal for namesakes. Typing "Ada (2)" makes one more Ada, and does not pass for the second. */
export function namesakeKey(name: string): string {
  return foldName(name).replace(/(\(\d+\))+$/, '');
}

export interface Named {
  readonly name: string;
  /** 2 for the second person of that name in a meeting, and so on. Left out for the first. */
  readonly namesake?: number;
}

/** The name as people are shown it. */
export function shownName({ name, namesake }: Named): string {
  return namesake ? `${name} (${namesake})` : name;
}

/** Pasted text may bring tabs along, which the node refuses in a name. */
export function oneLine(text: string): string {
  return tidyName(text.replace(/\p{Cc}+/gu, ' '));
}

/** The form in which addresses, and lecturers' names, are compared. */
export function foldCase(text: string): string {
  return text.normalize().toLowerCase();
}
