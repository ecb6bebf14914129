/** Which rows of a class list are people, and who they are. */
import { quote } from '../files/file-error.ts';
import { BROKEN_QUOTE, type Row } from '../files/table.ts';
import { email, type Invitee, identityOf } from '../hall/invitee.ts';
import * as fields from '../protocol/fields.ts';
import { MAX_NAME_LENGTH } from '../protocol/limits.ts';
import { foldName } from '../protocol/names.ts';
import { addressIn, cellAt, excerpt, isAddress, isNothing, splitMailbox, turnName } from './cells.ts';
import { hasAddress } from './header.ts';
import { foldHeading, isVisitHeading, meaningOf } from './headings.ts';
import { type Columns, type Entry, type Fault, NAME_FIELDS, type PassedOver } from './reading.ts';

/** What gradebooks and reports write where a name would be. */
const LABEL =
  /^(points(possible)?|(max(imum)?|total)(points|marks|score)|outof|(due)?date|(grand|sub)?totals?|(class|overall|group)?average|mean|median|range|weight|muted|readonly)$/;
/** A note or a footer, such as "# spring term" or "Total: 31 students". */
const NOTE =
  /^(#|\/\/) |^(total|count|sum|page|generated|exported|printed|last (updated|downloaded))\b.*\d|^\d+ (students|people|participants|rows|records)\b/i;
/** The accounts with which a teacher sees Canvas and Blackboard as a student does. */
const TEST_STUDENT = /^(test student|student, test)$/i;
const PREVIEW_USER = /_previewuser\b/i;
/** Teams adds these to the name of someone from outside. */
const VISITOR_TAG = / \((guest|external|unverified)\)$/i;
/** Signs that no name has, a capital within a word, a run of accents, or two alphabets in a word. */
const GARBLED =
  /[^ -~\p{L}\p{M}‘’“”„«»–—·´°®™\u3000-\u30ff\uff00-\uff5e]|[ƒˆˇ]|\p{Ll}[ŠŽŸŒŤŚŹÃÂ]|\p{L}[„“‘]\p{Ll}|[À-ÿ]{4}|(?<!\p{L})[À-ÿ]{3}(?!\p{L})|[a-z][\u0370-\u06ff]|[\u0370-\u06ff][a-z]/u;

export interface Rules {
  readonly turn: boolean;
  readonly skip: ReadonlySet<number>;
  /** The encoding is an old code page, and nobody said which. */
  readonly guessed: boolean;
  /** It comes from text, where a line break in a name means a stray quotation mark. In a workbook it is only a wrap. */
  readonly isText: boolean;
  isCohost(role: string): boolean;
}

/** Beside only one of the parts, "name" is the other part, unless it holds both: Vorname, Name. */
function joinName(name: string, first: string, last: string): string {
  if (!name || (first && last)) return name || `${first} ${last}`.trim();
  return ` ${name.replaceAll(',', ' ')} `.includes(` ${first || last} `) ? name : `${first} ${name} ${last}`.trim();
}

/** Moodle writes "No groups", and lists all of someone's groups in one cell, which may be long. */
function groupIn(cell: string): string {
  if (isNothing(cell) || /^no groups?$/i.test(cell)) return '';
  return cell
    .replace(/\p{Cc}/gu, ' ')
    .slice(0, MAX_NAME_LENGTH)
    .trim();
}

function faultInText({ cells, brokenQuote }: Row, columns: Columns, header: Row | undefined): string | undefined {
  if (brokenQuote) return BROKEN_QUOTE;
  if (NAME_FIELDS.some((field) => cells[columns[field] - 1]?.includes('\n'))) {
    return 'the name runs over several lines. Check its quotation marks.';
  }
  if (!header || !cells.slice(header.cells.length).some(Boolean)) return undefined;
  return 'it has more cells than the header. Put quotation marks around a cell that holds the separator.';
}

function faultInPerson(person: Invitee, guessed: boolean): string | undefined {
  if (!person.name) return 'there is no name.';
  for (const field of ['name', 'affiliation', 'email'] as const) {
    if (person[field].includes('\ufffd') || (guessed && GARBLED.test(person[field]))) {
      return `the ${field} reads as ${quote(person[field])}, so the file's encoding is in doubt. Choose another, or save it as "CSV UTF-8".`;
    }
  }
  for (const field of ['name', 'affiliation'] as const) {
    if (person[field].length > MAX_NAME_LENGTH) return `the ${field} is longer than ${MAX_NAME_LENGTH} characters.`;
    if (!fields.label.safeParse(person[field]).success) return `the ${field} holds a control character.`;
  }
  if (/\S@\S+\.\S/.test(person.name)) return `there is an email address, ${quote(person.name)}, in place of a name.`;
  return email.safeParse(person.email).success ? undefined : `${quote(person.email)} is not an email address.`;
}

/** Sorts the rows of a list, table by table, into people, rows passed over, and faults. */
export class PersonRows {
  readonly entries: Entry[] = [];
  readonly passedOver: PassedOver[] = [];
  readonly faults: Fault[] = [];
  readonly #rules: Rules;
  readonly #byIdentity = new Map<string, Entry>();
  readonly #names = new Set<string>();

  constructor(rules: Rules) {
    this.#rules = rules;
  }

  pass(row: Row, reason: PassedOver['reason'], text: string = excerpt(row)): void {
    this.passedOver.push({ line: row.line, text, reason });
  }

  read(header: Row | undefined, rows: readonly Row[], columns: Columns): void {
    const visits = header?.cells.some(isVisitHeading) ?? false;
    // Under another heading, such as a login's, whatever is no address is not meant as one.
    const logins = header !== undefined && meaningOf(cellAt(header, columns.email))?.field !== 'email';
    for (const row of rows) {
      const entry = this.#entryIn(row, columns, { visits, logins });
      const earlier = this.#byIdentity.get(identityOf(entry));
      if (this.#rules.skip.has(row.line)) this.pass(row, 'skipped');
      else if (!row.brokenQuote && this.#isNobody(row, entry, columns, header)) this.pass(row, 'not-a-person');
      else if (this.#isRepeat(entry, earlier, visits)) this.pass(row, 'repeated', entry.name);
      else {
        const same = entry.email ? quote(entry.email) : `${quote(entry.name)}, with no email to tell them apart,`;
        const message =
          (this.#rules.isText ? faultInText(row, columns, header) : undefined) ??
          faultInPerson(entry, this.#rules.guessed) ??
          (earlier && `${same} is also on line ${earlier.line}.`);
        if (message) this.faults.push({ line: row.line, message });
        else this.#add(entry);
      }
    }
  }

  #add(entry: Entry): void {
    this.entries.push(entry);
    this.#byIdentity.set(identityOf(entry), entry);
    this.#names.add(foldName(entry.name));
  }

  /** Outside a log of visits, a name twice may be namesakes, and an address twice may be a slip. */
  #isRepeat(entry: Entry, earlier: Entry | undefined, visits: boolean): boolean {
    if (visits) return earlier !== undefined || (!entry.email && this.#names.has(foldName(entry.name)));
    if (!earlier || !entry.email) return false;
    return foldName(earlier.name) === foldName(entry.name) && (!entry.role || entry.role === earlier.role);
  }

  #entryIn(row: Row, columns: Columns, { visits, logins }: { visits: boolean; logins: boolean }): Entry {
    const [whole, first, last] = NAME_FIELDS.map((field) => cellAt(row, columns[field]));
    const mailbox = splitMailbox(joinName(whole, first, last));
    const name = visits ? mailbox.name.replace(VISITOR_TAG, '') : mailbox.name;
    const [address, role] = [cellAt(row, columns.email), cellAt(row, columns.role)];
    const given = isNothing(address) || (logins && !isAddress(address)) ? '' : address;
    const said = foldHeading(role) === 'attendee' ? 'attendee' : undefined;
    return {
      line: row.line,
      name: this.#rules.turn ? turnName(name) : name,
      affiliation: cellAt(row, columns.affiliation),
      email: addressIn(given || mailbox.address),
      role: role && this.#rules.isCohost(role) ? 'cohost' : said,
      ...(columns.group > 0 && { group: groupIn(cellAt(row, columns.group)) }),
    };
  }

  #isNobody(row: Row, { name, affiliation }: Invitee, columns: Columns, header: Row | undefined): boolean {
    if (PREVIEW_USER.test(name)) return true;
    if (hasAddress(row)) return false;
    const firstFilled = row.cells.findIndex(Boolean);
    if (NOTE.test(row.cells[firstFilled].slice(0, 200))) return true;
    if (!header) return false;
    if (name) {
      const hasBothNames = cellAt(row, columns.first) !== '' && cellAt(row, columns.last) !== '';
      return TEST_STUDENT.test(name) || (!hasBothNames && LABEL.test(foldHeading(name)));
    }
    // A gradebook's rows about its columns have no name. Somebody whose name is missing has a number or the like.
    const isAtTop = this.entries.length === 0 && this.faults.length === 0;
    return (
      firstFilled >= Math.max(...Object.values({ ...columns, group: 0 })) ||
      LABEL.test(foldHeading(row.cells[firstFilled])) ||
      (isAtTop && !affiliation && !/\d/.test(row.cells.join('')))
    );
  }
}
