/** What a column's heading says that it holds. */
import type { Field } from './reading.ts';

/** Whom a list is of. Alone, such a word may head their names, but also a number, a yes or no, or be a cell. */
const PEOPLE = `student attendee participant pupil learner guest member person people delegate registrant candidate
  employee invitee trainee teilnehmer teilnehmerin schuler etudiant eleve alumno estudiante`;

/** Of two columns for one field, the earlier word wins. */
const WORDS: Record<Field | 'preferred', string> = {
  name: `fullname wholename name names displayname firstandlastname firstnameandlastname firstnamelastname nameandsurname
    contactname nomcomplet nombrecompleto nomecompleto vollstandigername nomprenom nometprenom prenomnom
    nombreyapellidos imieinazwisko jmenoaprijmeni nom nombre nome naam namn navn nimi nev adsoyad 姓名 氏名 名前 이름 имя фио
    ganzername الاسم الاسمالكامل sortablename lastfirst lastnamefirstname`,
  first: `firstname givenname givennames forename forenames first fname vorname prenom voornaam fornamn fornavn etunimi imie jmeno
    名 الاسمالأول`,
  preferred: 'preferredname preferredfirstname chosenname knownas',
  last: `lastname surname familyname last lname nachname familienname nomdefamille apellido apellidos cognome
    sobrenome achternaam efternamn efternavn etternavn sukunimi nazwisko prijmeni фамилия 姓
    اسمالعائلة`,
  email: `email emailaddress emails mail emailadresse mailadresse emailadres emailid workemail primaryemail useremail
    schoolemail universityemail contactemail courriel adresseemail adressemail adressedecourriel correo
    correoelectronico direcciondecorreo epost 邮箱 电子邮箱 电子邮件 البريد البريدالإلكتروني`,
  affiliation: `affiliation affiliations organisation organization organisationname organizationname institution
    company companyname org employer university institute school firma unternehmen societe entreprise empresa
    organizacion institucion instituicao 单位 机构 الجهة المؤسسة department dept`,
  role: 'role roles rolle rol ruolo funcao 角色 الدور',
  group: `group groups groupname groupnumber groupno breakoutgroup breakoutroom preassignroomname team teamname gruppe
    gruppen groupe groupes grupo grupos gruppo groep grupp grupa 小组 分组 المجموعة`,
};

const split = (words: string): string[] => words.split(/\s+/);
const PERSON_WORDS = new Set(split(PEOPLE).flatMap((word) => [word, `${word}s`]));
/** What a form puts around a heading, as in "What is your name?". */
const FILLERS = new Set(split('what whats is please enter type your the of s legal official'));
const MAX_HEADING_LENGTH = 200;

export interface Meaning {
  readonly field: Field | 'preferred';
  /** The lowest wins. */
  readonly rank: number;
  /** It only says whom the column is about, so the cells must show that it holds their names. */
  readonly weak: boolean;
}

/** Without case, accents, punctuation or a remark such as "(optional)". A number sign stays, since it says much. */
function wordsOf(heading: string): string[] {
  return (
    heading
      .slice(0, MAX_HEADING_LENGTH)
      .normalize('NFKD')
      .toLowerCase()
      .replace(/\([^()]*\)|\p{M}/gu, '')
      .match(/[\p{L}\d]+|[#%]/gu) ?? []
  );
}

/** Equal for two spellings of one heading or label. */
export function foldHeading(heading: string): string {
  return wordsOf(heading).join('');
}

const MEANINGS = new Map<string, Meaning>(
  Object.entries(WORDS).flatMap(([field, words]) =>
    split(words).map((word, rank) => [foldHeading(word), { field: field as Field, rank, weak: false }] as const),
  ),
);
const QUALIFIER = new RegExp(`^(${[...PERSON_WORDS].reverse().join('|')}|your)`);
const QUALIFIED = 100;
const WEAK: Meaning = { field: 'name', rank: 2 * QUALIFIED, weak: true };

export function meaningOf(heading: string): Meaning | undefined {
  const words = wordsOf(heading);
  const whole = words.join('');
  if (MEANINGS.has(whole)) return MEANINGS.get(whole);
  if (PERSON_WORDS.has(whole)) return WEAK;
  // Zoom's "User Name (Original Name)" is a name. Elsewhere a user name is a login.
  if (whole === 'username' && /\(original name\)/i.test(heading)) return MEANINGS.get('name');
  const core = words.filter((word) => !FILLERS.has(word) && !PERSON_WORDS.has(word)).join('');
  const meaning = MEANINGS.get(core) ?? MEANINGS.get(whole.replace(QUALIFIER, ''));
  return meaning && { ...meaning, rank: meaning.rank + QUALIFIED };
}

/** Gradebooks write "Quill, Mara" under these. Under a plain "name" a comma is the host's own. */
export function isSortedBySurname(heading: string): boolean {
  return /student|pupil|learner|sortable|(last|surname).*first/i.test(heading);
}

/** A table with such a column has a row for each time that somebody came in. */
export function isVisitHeading(heading: string): boolean {
  return /^(first|last)?(join|leave)(time)?$|^(total|inmeeting)?duration$|^engagementtype$/.test(foldHeading(heading));
}

/** A report begins with a table about the meeting itself. */
export function isMeetingHeading(heading: string): boolean {
  return /^(topic|(meeting|webinar)id)$/.test(foldHeading(heading));
}

/** The column is about somebody else than the person of the row. */
export function isAboutOthers(heading: string): boolean {
  return /parent|guardian|teacher|tutor|instructor|advis[eo]r|manager|supervisor|buyer|emergency|host/i.test(heading);
}
