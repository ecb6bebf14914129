/** Which column of a roster holds what: by its header, or else by its cells. */
import type { Row } from './roster-rows.ts';
import { rosterError } from './roster-text.ts';

/** Without case, accents, spaces or punctuation. Of two columns for one field, the earlier word wins. */
const HEADINGS = {
  name: `fullname name names displayname attendeename participantname studentname guestname membername contactname
    yourname nomcomplet nombrecompleto nom nombre nome naam namn navn 姓名 氏名 名前 имя фио
    attendee attendees participant participants student students guest guests person people teilnehmer`,
  first: 'firstname givenname givennames forename forenames first fname vorname prenom voornaam',
  last: `lastname surname familyname last lname nachname familienname nomdefamille apellido apellidos cognome
    sobrenome achternaam фамилия`,
  email: `email emailaddress emails mail emailadresse mailadresse emailadres emailid workemail primaryemail youremail
    courriel adresseemail adressemail correo correoelectronico epost`,
  affiliation: `affiliation affiliations organisation organization organisationname organizationname institution
    company companyname org employer university institute school firma unternehmen societe entreprise empresa
    organizacion institucion department dept`,
};

type Field = keyof typeof HEADINGS;
export type Columns = Partial<Record<Field, number>>;

const MEANINGS = new Map(
  Object.entries(HEADINGS).flatMap(([field, words]) =>
    words.split(/\s+/).map((word, rank) => [fold(word), { field: field as Field, rank }] as const),
  ),
);

const MAX_HEADING_LENGTH = 200;
const ADD_HEADER = 'Put a header above the people, such as "name,affiliation,email".';

/** Also drops a remark such as "(optional)". */
function fold(heading: string): string {
  return heading
    .normalize('NFKD')
    .toLowerCase()
    .replace(/\([^()]*\)|[^\p{L}\d]/gu, '');
}

export function hasAddress({ cells }: Row): boolean {
  return cells.some((cell) => cell.includes('@'));
}

export interface Header {
  readonly row: Row;
  readonly columns: Columns;
  /** How many fields it names. */
  readonly score: number;
  /** A heading that two columns have. */
  readonly repeated: string | undefined;
}

export function readHeader(row: Row): Header | undefined {
  if (row.brokenQuote || hasAddress(row)) return undefined;
  const columns: Columns = {};
  const ranks: Columns = {};
  const repeats: Partial<Record<Field, string>> = {};
  for (const [column, cell] of row.cells.entries()) {
    const meaning = cell && cell.length <= MAX_HEADING_LENGTH ? MEANINGS.get(fold(cell)) : undefined;
    if (!meaning) continue;
    const { field, rank } = meaning;
    if (rank === ranks[field]) repeats[field] = cell;
    if (rank >= (ranks[field] ?? Infinity)) continue;
    columns[field] = column;
    ranks[field] = rank;
    delete repeats[field];
  }
  const score = Object.keys(columns).length;
  // "Ada,University" is a person.
  if (score === (columns.affiliation === undefined ? 0 : 1)) return undefined;
  return { row, columns, score, repeated: Object.values(repeats)[0] };
}

/** The columns in which something is written, and those of them that are mostly addresses. */
function survey(rows: readonly Row[]): { filled: number[]; addresses: number[] } {
  const balance = new Map<number, number>();
  for (const { cells } of rows) {
    for (const [column, cell] of cells.entries()) {
      if (cell) balance.set(column, (balance.get(column) ?? 0) + (cell.includes('@') ? 1 : -1));
    }
  }
  const filled = [...balance.keys()].sort((a, b) => a - b);
  return { filled, addresses: filled.filter((column) => (balance.get(column) ?? 0) >= 0) };
}

/** Addresses under a heading that we do not know are still addresses. */
export function columnsUnder({ row, columns, repeated }: Header, rows: readonly Row[]): Columns {
  if (repeated) throw rosterError(`Line ${row.line}: two columns are headed "${repeated}". Rename one.`);
  if ((columns.name ?? columns.first ?? columns.last) === undefined) {
    throw rosterError(`Line ${row.line}: the header has no column "name", nor "first name" and "last name".`);
  }
  const known = Object.values(columns);
  const addresses = survey(rows).addresses.filter((column) => !known.includes(column));
  if (columns.email !== undefined || addresses.length === 0) return columns;
  if (addresses.length === 1) return { ...columns, email: addresses[0] };
  throw rosterError(`Line ${row.line}: several columns hold addresses. Head the right one "email".`);
}

/** With no header: a name, then perhaps an affiliation, with an address anywhere. */
export function guessColumns(rows: readonly Row[], delimiter: string): Columns {
  const { filled, addresses } = survey(rows);
  if (filled.length <= 1) return { name: filled[0] ?? 0 };
  const [name, affiliation, ...more] = filled.filter((column) => !addresses.includes(column));
  const [email] = addresses;
  const [first] = rows;
  if (!first.brokenQuote && first.cells.filter(Boolean).length === 1) {
    throw rosterError(`Line ${first.line} could be a title or a person. ${ADD_HEADER}`);
  }
  // Two words side by side may be "Lovelace, Ada".
  const fullNames = rows.filter(({ cells }) => /\s/.test(cells[name] ?? '')).length > rows.length / 2;
  const apart = email > name && email < affiliation;
  const clear = affiliation === undefined || apart || (fullNames && (email !== undefined || delimiter !== ','));
  if (name === undefined || addresses.length > 1 || more.length > 0 || !clear) {
    throw rosterError(`Line ${first.line}: it is not clear which column holds the names. ${ADD_HEADER}`);
  }
  return { name, affiliation, email };
}
